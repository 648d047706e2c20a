"""What the definition of a tabled relation allows its tables to do."""

from collections.abc import Sequence
from typing import NamedTuple

from aiokanren.goals.analysis import reachable, traits_of
from aiokanren.goals.core import Conj, Disj, Effects, Fresh, Goal, Not
from aiokanren.goals.relation import Call, Definition
from aiokanren.terms.cells import Cell

# A source, or a function that sees variables, may answer a general call with less than it
# answers a narrower one.
_SAME_FOR_ANY_CALL = Effects.PURE | Effects.SYNCHRONOUS | Effects.CLOSED


class Plan(NamedTuple):
    """Compiled code holds it, so it must not lead back to the definition."""

    relation: int  # the id of the definition
    reached: frozenset[int]  # the ids of those that it can call, and its own
    may_subsume: bool  # whether a call's answers are those of a more general call that fit
    is_stratified: bool  # whether it never asks a sub-search about itself
    is_finite: bool  # whether it makes no new value, so that all its tables end


def plan_of(definition: Definition) -> Plan:
    if Plan not in definition.code:
        definition.code[Plan] = _plan(definition)
    plan: Plan = definition.code[Plan]
    return plan


def _plan(definition: Definition) -> Plan:
    goals = reachable(definition.body().goal)
    own = id(definition)
    if goals is None:
        return Plan(own, frozenset([own]), False, False, False)
    is_pure = all(each._has(_SAME_FOR_ANY_CALL) for each in goals)
    asked = [
        part for each in goals if type(each) not in (Conj, Disj, Fresh) for part in each._parts()
    ]
    return Plan(
        own,
        _called(goals) | {own},
        is_pure and not traits_of(definition).captured,
        own not in _called(reachable(Conj(tuple(asked))) or goals),
        all(map(_makes_no_value, goals)),
    )


def _called(goals: Sequence[Goal]) -> frozenset[int]:
    return frozenset(id(each.definition) for each in goals if isinstance(each, Call))


def _makes_no_value(goal: Goal) -> bool:
    is_plain = isinstance(goal, Call | Not) or goal._has(Effects.LOGICAL)
    return is_plain and all(type(term) is not Cell or term.ground for term in goal._terms())
