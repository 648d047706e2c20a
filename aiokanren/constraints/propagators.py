"""The waiters that may remain in an answer."""

from __future__ import annotations

from typing import Any

from aiokanren.kernel.waiters import Waiter
from aiokanren.kernel.watches import Rule
from aiokanren.native import native
from aiokanren.terms.reify import Reifier


@native
class Constraint(Waiter):
    """Its args are the terms that it restricts."""

    rule: Rule  # posts it again, given a list of such terms

    def goal(self, reifier: Reifier) -> Any:
        raise NotImplementedError
