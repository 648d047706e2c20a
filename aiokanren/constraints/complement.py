"""Constructive negation: a goal that says, as a constraint, that another does not hold."""

from collections.abc import Sequence
from numbers import Number
from typing import Any

from aiokanren.constraints.mismatch import Mismatch
from aiokanren.constraints.types import all_instances
from aiokanren.goals.atomic import Atomic, Eq, Primitive
from aiokanren.goals.connectives import Fresh
from aiokanren.goals.constraints import (
    Absent,
    HasItems,
    Neq,
    OneOf,
    Present,
    Typed,
    neq,
)
from aiokanren.goals.core import Conj, Disj, Goal, Not, fail, name_of
from aiokanren.goals.facts import FactsCall
from aiokanren.goals.host import Checked, pconstraint
from aiokanren.goals.relation import Body, Call, Definition
from aiokanren.goals.rewriting import (
    Variables,
    substitute,
    variables_in,
    with_terms,
    written_variables,
)
from aiokanren.goals.variables import placeholder
from aiokanren.goals.wrappers import Constrain
from aiokanren.recursion import Recursive, evaluate
from aiokanren.terms.cells import items_of, list_of
from aiokanren.terms.values import Term, Variable

_MOST_DEFINITIONS = 500
_OPPOSITES: dict[type, tuple[type[Atomic], str]] = {
    Eq: (Neq, "neq"),
    Neq: (Eq, "eq"),
    Absent: (Present, "presento"),
    Present: (Absent, "absento"),
}


class Denial(Atomic):
    """The negation of an atomic goal that has no opposite among the user's goals."""

    __slots__ = ("denied",)

    def __init__(self, denied: Atomic) -> None:
        self.name, self.kept, self.terms = denied.name, denied.kept, denied.terms
        self.denied = denied

    def _meaning(self) -> object:
        return self.denied._meaning()

    def _describe(self, depth: int) -> str:
        return f"~{with_terms(self.denied, self.terms)!r}"


class NoRow(Denial):
    __slots__ = ()

    def _describe(self, depth: int) -> str:
        return f"~constrain({with_terms(self.denied, self.terms)!r})"


class Unmatched(Atomic):
    """Its terms are a subject, and the variables of the pattern that are not its own."""

    __slots__ = ("mismatch",)

    def __init__(self, subject: Term, pattern: Term, own: Variables, kept: list[object]) -> None:
        others = [each for serial, each in variables_in([pattern]).items() if serial not in own]
        self.name, self.kept, self.terms = "~eq", kept, (subject, *others)
        self.mismatch = Mismatch(list(own.values()), others, pattern)

    def _describe(self, depth: int) -> str:
        return repr(self.mismatch.goal(list(self.terms)))


class _Negated(Definition):
    def __init__(self, positive: Definition) -> None:
        super().__init__(positive.name, positive.arity, positive.home)
        self.positive = positive
        self.is_nested = positive.is_nested

    def describe_call(self, terms: str) -> str:
        return f"~constrain({self.positive.describe_call(terms)})"

    def as_constraint(self, terms: Sequence[Term]) -> Goal:
        return Not(self.positive.as_constraint(terms))


class _NotConstructiveError(Exception):
    pass


def complement(goal: Goal) -> Goal | None:
    """A goal to be run under `constrain`, or None if there is none."""
    try:
        return evaluate(_Complementer().of(goal, {}, False))
    except _NotConstructiveError:
        return None


class _Complementer:
    def __init__(self) -> None:
        self.negated: dict[Definition, _Negated] = {}

    def of(self, goal: Goal, local: Variables, is_inside: bool) -> Recursive[Goal]:
        """No values of the `local` variables satisfy the goal. Calls count only in `constrain`."""
        if isinstance(goal, Constrain):
            return (yield self.of(goal.goal, local, True))  # type: ignore[no-any-return]
        if isinstance(goal, Primitive):
            goal = goal._as_several()
        if isinstance(goal, Disj):
            parts = []
            for clause in goal.goals:
                parts.append((yield self.of(clause, local, is_inside)))
            return Conj(tuple(parts))
        if isinstance(goal, Fresh) and not is_inside:
            raise _NotConstructiveError
        if isinstance(goal, Conj | Fresh) or _mentions(goal, local):
            return (yield from self.of_conjunction(goal, dict(local), is_inside))
        if isinstance(goal, Not):
            yield self.of(goal.goal, {}, False)
            return goal.goal
        if type(goal) is Call and is_inside:
            return (yield from self.of_call(goal))
        return NoRow(goal) if isinstance(goal, FactsCall) and is_inside else _of_atomic(goal)

    def of_conjunction(self, goal: Goal, local: Variables, is_inside: bool) -> Recursive[Goal]:
        """Either a match that takes a known term apart fails, or one of the other goals does."""
        rest = _conjuncts(goal, local, is_inside)
        matches = []
        while local and (found := _next_match(rest, local)) is not None:
            matches.append(found)
        owners = [set(written_variables(each)) & local.keys() for each in rest] if local else []
        if sum(map(len, owners)) > len(set().union(*owners)):
            raise _NotConstructiveError
        parts = []
        for each in rest if local else _with_one_equation(rest):
            if not isinstance(each, Disj) and _mentions(each, local):
                raise _NotConstructiveError
            parts.append((yield self.of(each, local, is_inside)))
        result: Goal = parts[0] if len(parts) == 1 else Disj(tuple(parts))
        for match, unmatched in reversed(matches):
            result = Disj((unmatched, Fresh(tuple(unmatched.mismatch.own), match & result)))
        return result

    def of_call(self, call: Call) -> Recursive[Goal]:
        definition = call.definition
        if definition not in self.negated:
            negated = self.negated[definition] = _Negated(definition)
            body = definition.body_if_sound()
            if body is None or len(self.negated) > _MOST_DEFINITIONS:
                raise _NotConstructiveError
            goal = yield self.of(body.goal, variables_in(body.home.variables), True)
            negated.define(Body(body.parameters, body.home, goal))
        result = with_terms(call, call.terms)
        result.definition = self.negated[definition]
        return result


def _mentions(goal: Goal, local: Variables) -> bool:
    return bool(local) and not local.keys().isdisjoint(written_variables(goal))


def _conjuncts(goal: Goal, local: Variables, is_inside: bool) -> list[Goal]:
    """The variables of each `fresh` are renamed, and added to `local`."""
    found, pending = [], [goal]
    while pending:
        goal = pending.pop()
        if isinstance(goal, Conj) or (isinstance(goal, Disj) and len(goal.goals) == 1):
            pending += reversed(goal.goals)
        elif isinstance(goal, Constrain) and is_inside:
            pending.append(goal.goal)
        elif isinstance(goal, Fresh) and is_inside:
            renamed: dict[Any, Variable] = {v.serial: placeholder(v.name) for v in goal.variables}
            local |= variables_in(renamed.values())
            pending.append(substitute(goal.body, renamed))
        else:
            found.append(goal)
    return found


def _with_one_equation(goals: list[Goal]) -> list[Goal]:
    """So that their negation is one disequality."""
    equations = [each for each in goals if type(each) is Eq]
    if len(equations) < 2:
        return goals
    sides = [list_of([each.terms[side] for each in equations]) for side in (0, 1)]
    joined = with_terms(equations[0], sides)
    joined.kept = [each.kept for each in equations]
    return [joined, *(each for each in goals if type(each) is not Eq)]


def _next_match(goals: list[Goal], local: Variables) -> tuple[Goal, Unmatched] | None:
    """Takes out an equation that gives local variables their values, and those variables."""
    for place, goal in enumerate(goals):
        for subject, pattern in (goal.terms, goal.terms[::-1]) if type(goal) is Eq else ():
            own = {
                serial: each for serial, each in variables_in([pattern]).items() if serial in local
            }
            if own and local.keys().isdisjoint(variables_in([subject])):
                for serial in own:
                    del local[serial]
                return goals.pop(place), Unmatched(subject, pattern, own, goal.kept)  # type: ignore[attr-defined]
    return None


def _of_atomic(goal: Goal) -> Goal:
    if isinstance(goal, Checked):
        return _of_checked(goal)
    if not isinstance(goal, Primitive):
        raise _NotConstructiveError
    if type(goal) in _OPPOSITES:
        return _like(goal, *_OPPOSITES[type(goal)], goal.terms)
    if isinstance(goal, OneOf):
        term, values = goal.terms
        return Conj(tuple(_like(goal, Neq, "neq", [term, each]) for each in items_of(values)))
    if isinstance(goal, Typed):
        return _of_type(goal)
    if isinstance(goal, HasItems) or hasattr(goal, "_denial_rule"):
        return Denial(goal)
    raise _NotConstructiveError


def _like(goal: Atomic, cls: type[Atomic], name: str, terms: Sequence[Term]) -> Atomic:
    made = cls(name, ())
    made.terms, made.kept = tuple(terms), goal.kept
    return made


def _of_type(goal: Typed) -> Goal:
    if goal.cls is object:
        return fail
    if goal.name == "numbero":
        number, boolean = (with_terms(Typed("typeo", 0, c), goal.terms) for c in (Number, bool))
        number.kept = goal.kept
        return Denial(number) | boolean
    if (values := all_instances(goal.cls)) is not None:
        differences: list[Any] = [neq(0, value) for value in values]
        for each in differences:
            each.kept = [each.kept, goal.kept]
        return Conj(tuple(with_terms(each, [*goal.terms, each.terms[1]]) for each in differences))
    return Denial(goal)


def _of_checked(goal: Checked) -> Goal:
    check = goal.function

    def denied(*values: Any) -> Goal | None:
        result = check(*values)
        return result if result is None else ~result

    denied.__name__ = f"not_{name_of(check)}"
    made: Any = pconstraint(denied, conflicts=lambda other: other == check)
    made.terms, made.kept = goal.terms, goal.kept
    return made  # type: ignore[no-any-return]
