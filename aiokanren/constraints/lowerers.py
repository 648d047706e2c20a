"""How each constraint goal is compiled."""

from collections.abc import Callable
from typing import Any

from aiokanren.constraints.complement import Denial, Unmatched
from aiokanren.constraints.disequality import ABSENCE, DISEQUALITY
from aiokanren.constraints.finite import Choices
from aiokanren.constraints.items import ITEMS, NO_ITEMS
from aiokanren.constraints.negation import lower_constrain, lower_negation, lower_test
from aiokanren.constraints.presence import PRESENCE
from aiokanren.constraints.types import Instances, sort_for
from aiokanren.errors import UsageError
from aiokanren.goals.analysis import Closure
from aiokanren.goals.constraints import Absent, HasItems, Neq, OneOf, Present, Typed
from aiokanren.goals.core import Disj, Goal, Not
from aiokanren.goals.rewriting import equation
from aiokanren.goals.wrappers import Constrain
from aiokanren.kernel.lowering import Lowering
from aiokanren.terms.cells import NIL, Cell, items_of
from aiokanren.terms.values import Variable


def _lower_neq(lowering: Lowering, goal: Neq, items: list[Any]) -> None:
    lowering.test(DISEQUALITY, goal.terms[0], goal.terms[1], items)


def _lower_absento(lowering: Lowering, goal: Absent, items: list[Any]) -> None:
    lowering.test(ABSENCE, goal.terms[0], goal.terms[1], items)


def _lower_type(lowering: Lowering, goal: Typed, items: list[Any]) -> None:
    if goal.cls is not object:
        lowering.test(sort_for(goal, lowering.borrowed), goal.terms[0], NIL, items)


def _lower_one_of(lowering: Lowering, goal: OneOf, items: list[Any]) -> Any:
    term, values = goal.terms[0], items_of(goal.terms[1])
    if values and not any(type(each) is Cell or isinstance(each, Variable) for each in values):
        return lowering.test(Choices(values, None), term, NIL, items)
    options = Constrain(Disj(tuple(equation(term, each) for each in values)))
    return lower_constrain(lowering, options, items)


def _lower_denial(lowering: Lowering, goal: Denial, items: list[Any]) -> None:
    denied: Any = goal.denied
    if isinstance(denied, Typed):
        lowering.test(Instances((), (denied.cls,)), goal.terms[0], NIL, items)
    else:
        rule = NO_ITEMS if isinstance(denied, HasItems) else denied._denial_rule()
        lowering.post(rule, goal.terms, items)


CONSTRAINT_LOWERERS: dict[type, Callable[..., Any]] = {
    Neq: _lower_neq,
    Absent: _lower_absento,
    Typed: _lower_type,
    OneOf: _lower_one_of,
    Present: lambda lowering, goal, items: lowering.post(PRESENCE, goal.terms, items),
    HasItems: lambda lowering, goal, items: lowering.post(ITEMS, goal.terms, items),
    Unmatched: lambda lowering, goal, items: lowering.post(goal.mismatch, goal.terms, items),
    Denial: _lower_denial,
    Constrain: lower_constrain,
    Not: lower_negation,
}


def lower_when_ground(lowering: Lowering, goal: Any, items: list[Any]) -> None:
    lower_test(lowering, Closure(goal.name, goal), True, items)


def refuse_impure(lowering: Lowering, goal: Goal, items: list[Any]) -> None:
    raise UsageError(
        f"{goal!r} is impure, so it cannot be part of a constraint. "
        "Move it out of constrain(...), or write the constraint with pconstraint."
    )
