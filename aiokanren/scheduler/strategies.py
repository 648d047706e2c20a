"""What each name of a strategy means: a way to compile, and a way to share steps."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from aiokanren.compiler.bodies import AsWritten, Delaying
from aiokanren.compiler.lowering import Dialect
from aiokanren.compiler.optimizing import OPTIMIZING
from aiokanren.kernel.machine import Machine
from aiokanren.scheduler.budgets import Budgets
from aiokanren.scheduler.interleaving import Interleaving
from aiokanren.scheduler.streams import FAIR, UNFAIR, Streams
from aiokanren.scheduler.tree import Strategy

_NESTED = AsWritten(keeps_nesting=True, is_balanced=False, inlines_tests=True)
_BALANCED = AsWritten(keeps_nesting=True, is_balanced=True, inlines_tests=True)


class Recipe(NamedTuple):
    dialect: Dialect
    policy: Callable[[Machine], Strategy]


def _streams(
    disjunction: int, conjunction: int, suspends: bool = True
) -> Callable[[Machine], Strategy]:
    return partial(Streams, disjunction=disjunction, conjunction=conjunction, suspends=suspends)


STRATEGIES = {
    "auto": Recipe(OPTIMIZING, Budgets),
    "interleave": Recipe(_NESTED, partial(Interleaving, is_scheme=False)),
    "balanced": Recipe(_BALANCED, partial(Interleaving, is_scheme=False)),
    "fair": Recipe(_NESTED, _streams(FAIR, UNFAIR)),
    "breadth": Recipe(_NESTED, _streams(FAIR, FAIR)),
    "scheme": Recipe(Delaying(), partial(Interleaving, is_scheme=True)),
    "depth": Recipe(_NESTED, _streams(UNFAIR, UNFAIR, suspends=False)),
}
