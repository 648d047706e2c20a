"""Constructive negation: a goal that says, as a constraint, that another does not hold."""

from collections.abc import Hashable

from aiokanren.compiler.blocks import Item
from aiokanren.compiler.lowering import Lowering
from aiokanren.constraints.constrain import Constrain
from aiokanren.constraints.goals import (
    Neq,
    renamed,
)
from aiokanren.constraints.mismatch import Mismatch
from aiokanren.goals.atomic import Atomic, Eq, Primitive
from aiokanren.goals.core import ORDERED, Conj, Disj, Fresh, Goal, Not
from aiokanren.goals.relation import Body, Call, Definition
from aiokanren.goals.rewriting import (
    Variables,
    substitute,
    variables_in,
    with_terms,
    written_variables,
)
from aiokanren.goals.variables import placeholder
from aiokanren.recursion import Recursive, evaluate
from aiokanren.terms.cells import list_of
from aiokanren.terms.values import Term, Variable

_MOST_DEFINITIONS = 500


class Unmatched(Atomic):
    """Its terms are a subject, and the variables of the pattern that are not its own."""

    __slots__ = ("mismatch",)
    _effects = ORDERED
    _is_in_proofs = False

    def __init__(self, subject: Term, pattern: Term, own: Variables, kept: list[object]) -> None:
        others = [each for serial, each in variables_in([pattern]).items() if serial not in own]
        self.name, self.kept, self.terms = "~eq", kept, (subject, *others)
        self.mismatch = Mismatch(list(own.values()), others, pattern)

    def _lower(self, lowering: Lowering, items: list[Item]) -> None:
        lowering.post(self.mismatch, self.terms, items)

    def _describe(self, depth: int) -> str:
        return repr(self.mismatch.goal(list(self.terms)))


class _Negated(Definition):
    def __init__(self, positive: Definition) -> None:
        super().__init__(positive.name, positive.arity, positive.owner)
        self.negates = self.positive = positive
        self.is_nested = positive.is_nested

    def describe_call(self, terms: str) -> str:
        return f"~constrain({self.positive.describe_call(terms)})"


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
        if type(goal) is Eq:
            return renamed(goal, Neq, "neq", goal.terms)
        if (opposite := goal._opposite(is_inside)) is None:
            raise _NotConstructiveError
        return opposite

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
            goal = yield self.of(body.goal, variables_in(body.owner.variables), True)
            negated.define(Body(body.parameters, body.owner, goal))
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
            renaming: dict[Hashable, Variable] = {
                v.serial: placeholder(v.name) for v in goal.variables
            }
            local |= variables_in(renaming.values())
            pending.append(substitute(goal.body, renaming))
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
