"""How each constraint goal is compiled."""

from collections.abc import Callable
from typing import Any

from aiokanren.constraints.disequality import ABSENCE, DISEQUALITY
from aiokanren.constraints.types import sort_for
from aiokanren.goals.constraints import Absent, Neq, Typed
from aiokanren.kernel.lowering import Lowering
from aiokanren.terms.cells import NIL


def _lower_neq(lowering: Lowering, goal: Neq, items: list[Any]) -> None:
    lowering.test(DISEQUALITY, goal.terms[0], goal.terms[1], items)


def _lower_absento(lowering: Lowering, goal: Absent, items: list[Any]) -> None:
    lowering.test(ABSENCE, goal.terms[0], goal.terms[1], items)


def _lower_type(lowering: Lowering, goal: Typed, items: list[Any]) -> None:
    if goal.cls is not object:
        lowering.test(sort_for(goal), goal.terms[0], NIL, items)
        lowering.borrowed.append(goal.kept)


CONSTRAINT_LOWERERS: dict[type, Callable[..., Any]] = {
    Neq: _lower_neq,
    Absent: _lower_absento,
    Typed: _lower_type,
}
