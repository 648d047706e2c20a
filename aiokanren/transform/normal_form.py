"""The form that all transformations start from: a relation as flat clauses of leaf goals.

A leaf is an `Eq`, an `NormalCall` of another procedure, or a goal left as it was written: a
constraint, a wrapper, a committed choice, a call of facts, a source, a rule or a tabled relation.
Leaves keep their order, and the `kept` of the goals that they came from.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import count
from typing import NamedTuple

from aiokanren.goals.analysis import reachable, subgoals
from aiokanren.goals.atomic import Atomic
from aiokanren.goals.core import Conj, Disj, Effects, Fresh, Goal
from aiokanren.goals.relation import Body, Call, Definition
from aiokanren.goals.rewriting import Variables, substitute, written_variables
from aiokanren.goals.variables import placeholder
from aiokanren.recursion import Recursive, evaluate
from aiokanren.terms.values import Term, Variable


class NormalClause(NamedTuple):
    variables: tuple[Variable, ...]  # those of its goals that are no parameters: new in each call
    goals: tuple[Goal, ...]


class NormalRelation:
    """Distinct parameters, and the clauses of which one must hold. Names need not be unique."""

    def __init__(
        self, program: NormalProgram, name: str, parameters: Sequence[Variable], goal: Goal
    ) -> None:
        self.program = program
        self.name = name
        self.parameters = tuple(parameters)
        self.goal = goal
        self.definition: Definition | None = None  # None if it stands for a nested disjunction

    @cached_property
    def clauses(self) -> list[NormalClause]:
        numbers = count(1)
        return [self._clause(each, numbers) for each in _operands(self.goal, Disj)]

    def _clause(self, goal: Goal, numbers: Iterator[int]) -> NormalClause:
        conjuncts = _operands(goal, Conj)
        mentions = [written_variables(each) for each in conjuncts]
        parameters = {each.serial for each in self.parameters}
        shared = _repeated(mentions) | parameters
        leaves: list[Goal] = []
        for conjunct, mentioned in zip(conjuncts, mentions, strict=True):
            if isinstance(conjunct, Disj):
                passed = [each for serial, each in mentioned.items() if serial in shared]
                lifted = NormalRelation(
                    self.program, f"{self.name}_{next(numbers)}", passed, conjunct
                )
                leaves.append(NormalCall(lifted, passed))
            else:
                leaves.append(self.program.leaf(conjunct))
        used = written_variables(Conj(tuple(leaves)))
        own = [each for serial, each in used.items() if serial not in parameters]
        return NormalClause(tuple(own), tuple(leaves))


class NormalCall(Atomic):
    """A call of a procedure."""

    __slots__ = ("procedure",)
    _effects = Effects.CLOSED

    def __init__(self, procedure: NormalRelation, terms: Sequence[Term]) -> None:
        super().__init__(procedure.name, ())
        self.procedure = procedure
        self.terms = tuple(terms)


class NormalProgram:
    """Procedures, one for each definition, whose clauses are made when first asked for."""

    def __init__(self) -> None:
        self._procedures: dict[Definition, NormalRelation | None] = {}

    def procedure(self, definition: Definition) -> NormalRelation | None:
        """None if its body cannot be moved elsewhere. An error in that body is raised."""
        if definition not in self._procedures:
            body = definition.body()
            made = None
            if not outer_variables(body) and not lends_variables(body):
                made = NormalRelation(self, definition.name, body.parameters, body.goal)
                made.definition = definition
            self._procedures[definition] = made
        return self._procedures[definition]

    def leaf(self, goal: Goal) -> Goal:
        """An invocation, if the goal is an ordinary call that can be looked into."""
        if type(goal) is not Call or goal.definition.body_if_sound() is None:
            return goal
        procedure = self.procedure(goal.definition)
        if procedure is None:
            return goal
        invocation = NormalCall(procedure, goal.terms)
        invocation.kept = goal.kept
        return invocation


def outer_variables(body: Body) -> Variables:
    """Those that the body has captured from outside."""
    own = {each.serial for each in (*body.parameters, *body.owner.variables)}
    mentioned = written_variables(body.goal)
    return {serial: each for serial, each in mentioned.items() if serial not in own}


def lends_variables(body: Body) -> bool:
    """Whether a function or an inner relation may mention its variables, which forbids renaming."""
    goals = list(subgoals(body.goal))
    own = {each.serial for each in (*body.parameters, *body.owner.variables)}
    own.update(v.serial for each in goals for v in each._own_variables())
    inner = [each for each in goals if isinstance(each, Call) and each.definition.is_nested]
    reached = reachable(Conj(tuple(inner)))
    if reached is None or any(not each._has(Effects.CLOSED) for each in goals + reached):
        return True
    bodies = [each.definition.body() for each in reached if isinstance(each, Call)]
    return any(own & outer_variables(each).keys() for each in bodies)


def _repeated(mentions: Sequence[Variables]) -> set[object]:
    seen: set[object] = set()
    repeated: set[object] = set()
    for mentioned in mentions:
        repeated.update(serial for serial in mentioned if serial in seen)
        seen.update(mentioned)
    return repeated


def _operands(goal: Goal, junction: type[Conj | Disj]) -> list[Goal]:
    found: list[Goal] = []
    evaluate(_collect(goal, junction, found))
    return found


def _collect(goal: Goal, junction: type[Conj | Disj], found: list[Goal]) -> Recursive[None]:
    if isinstance(goal, Fresh):
        # One `fresh` may be used twice in a clause, and means other variables each time.
        renaming = {each.serial: placeholder(each.name) for each in goal.variables}
        yield _collect(substitute(goal.body, renaming), junction, found)
    elif isinstance(goal, Conj | Disj) and (type(goal) is junction or len(goal.goals) == 1):
        for part in goal.goals:
            yield _collect(part, junction, found)
    else:
        found.append(goal)
