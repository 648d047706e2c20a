"""The simplest parts of a clause while it is compiled: its checks, its calls and their terms.

A term here is a `Pattern`, a `Local`, or any term, which stands for itself.
"""

from __future__ import annotations

from collections.abc import Hashable

from aiokanren.goals.core import Goal
from aiokanren.kernel.machine import Procedure
from aiokanren.kernel.watches import Checker
from aiokanren.native import Small, native, struct
from aiokanren.terms.values import Term


@native
class Local:
    uses: int
    serial: Hashable  # of the user's variable, if it is one

    def __init__(self, uses: int, serial: Hashable) -> None:
        self.serial = serial
        self.uses = uses


@struct
class Pattern:
    head: Term
    tail: Term
    kind: Small


@native
class Check:
    """A unification, or a constraint if it has a checker."""

    checker: Checker | None
    left: Term
    right: Term

    def __init__(self, checker: Checker | None, left: Term, right: Term) -> None:
        self.checker = checker
        self.left = left
        self.right = right


@native
class Invocation:
    procedure: Procedure
    templates: list[Term]
    goal: Goal | None  # the goal that it comes from, if checks may pass it

    def __init__(self, procedure: Procedure, templates: list[Term]) -> None:
        self.procedure = procedure
        self.templates = templates
        self.goal = None
