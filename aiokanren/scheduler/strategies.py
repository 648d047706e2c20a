"""What each name of a strategy means: a way to compile, and a way to share steps."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from aiokanren.constraints.lowerers import CONSTRAINT_LOWERERS
from aiokanren.goals.relation import Call
from aiokanren.kernel.compiler import lower_call
from aiokanren.kernel.lowering import Dialect
from aiokanren.kernel.machine import Machine
from aiokanren.scheduler.budgets import Budgets
from aiokanren.scheduler.streams import UNFAIR, Streams
from aiokanren.scheduler.tree import Strategy

_LOWERERS: dict[type, Callable[..., Any]] = {Call: lower_call, **CONSTRAINT_LOWERERS}
_FLAT = Dialect(_LOWERERS, keeps_nesting=False, is_balanced=False)
_NESTED = Dialect(_LOWERERS, keeps_nesting=True, is_balanced=False)


class Recipe(NamedTuple):
    dialect: Dialect
    policy: Callable[[Machine], Strategy]


STRATEGIES = {
    "auto": Recipe(_FLAT, Budgets),
    "interleave": Recipe(_NESTED, partial(Streams, disjunction=UNFAIR, conjunction=UNFAIR)),
}
