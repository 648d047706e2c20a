"""From a conjunction to its clauses: one choice, and then every step that needs none."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from aiokanren.constraints.goals import Absent, Neq, Typed
from aiokanren.goals.analysis import reachable
from aiokanren.goals.atomic import Eq
from aiokanren.goals.core import Conj, Effects, Goal
from aiokanren.goals.relation import Call
from aiokanren.goals.rewriting import (
    Variables,
    equation,
    substitute,
    variables_in,
    with_terms,
    written_variables,
)
from aiokanren.kernel.store import Change
from aiokanren.terms.cells import NIL, Cell
from aiokanren.terms.values import Variable
from aiokanren.transform.bindings import Bindings
from aiokanren.transform.budget import Budget
from aiokanren.transform.deduction.conjunctions import Conjunction, Namer
from aiokanren.transform.deduction.whistle import Whistle
from aiokanren.transform.normal_form import NormalCall, NormalClause, NormalRelation

_CONSTRAINTS = (Neq, Absent, Typed)
_WORK_PER_GOAL = 10


class Unfolder:
    """What all the unfoldings of one tree share."""

    def __init__(self) -> None:
        self.budget = Budget()
        self.namer = Namer()
        self.whistle = Whistle(self.budget)
        self._reached: dict[NormalRelation, bool | None] = {}

    def clauses(self, conjunction: Conjunction) -> Iterator[list[Goal] | None]:
        """The goals left by each clause of the first call, or None where it fails."""
        first, *rest = conjunction.calls
        for clause in first.procedure.clauses:
            branch = _Branch(self, conjunction.parameters)
            own = [_Pending(goal, (first,)) for goal in self.instance(clause, first)]
            yield branch.goals if branch.run(own + [_Pending(call, ()) for call in rest]) else None

    def instance(self, clause: NormalClause, call: NormalCall) -> list[Goal]:
        self.budget.left -= _WORK_PER_GOAL * (1 + len(clause.goals))
        given = zip(call.procedure.parameters, call.terms, strict=True)
        values = {each.serial: term for each, term in given} | self.namer.renaming(clause.variables)
        return [self._unless_endless(substitute(goal, values)) for goal in clause.goals]

    def built_by(self, call: NormalCall) -> set[Hashable]:
        """The serials of the variables to which it gives structure, and then goes on calling."""
        built: set[Hashable] = set()
        variables = variables_in(call.terms)
        for goals in self.clauses(Conjunction([call], variables.keys())):
            if goals and any(isinstance(each, NormalCall) for each in goals):
                sides = [each.terms for each in goals if type(each) is Eq]
                built.update(left.serial for left, right in sides if type(right) is Cell)
        return built

    def is_logical(self, goal: Goal) -> bool:
        """Whether later bindings may be made before it runs."""
        if not isinstance(goal, NormalCall):
            return goal._has(Effects.LOGICAL) and type(goal) is not Call
        return bool(self._reaches_only_logical(goal.procedure))

    def _unless_endless(self, goal: Goal) -> Goal:
        """Keyword-only values can lead to endlessly many relations: such a call stays opaque."""
        if not isinstance(goal, NormalCall) or goal.procedure.definition is None:
            return goal
        if self._reaches_only_logical(goal.procedure) is not None:
            return goal
        return with_terms(Call(goal.procedure.definition, ()), goal.terms)

    def _reaches_only_logical(self, procedure: NormalRelation) -> bool | None:
        """None if what it reaches cannot be told."""
        if procedure not in self._reached:
            goals = reachable(procedure.goal)
            self._reached[procedure] = (
                None if goals is None else all(each._has(Effects.LOGICAL) for each in goals)
            )
        return self._reached[procedure]


class _Pending(NamedTuple):
    goal: Goal
    origins: tuple[NormalCall, ...]  # the calls whose unfolding, in this branch, gave it


class _Branch:
    """One clause in the making. Bindings flow forwards freely, but back only over logical goals."""

    def __init__(self, unfolder: Unfolder, parameters: Sequence[Variable]) -> None:
        self.goals: list[Goal] = []
        self._unfolder = unfolder
        self._bindings = Bindings(unfolder.budget)
        self._mentioned: Variables = {each.serial: each for each in parameters}

    def run(self, pending: list[_Pending]) -> bool:
        for is_logical, run in groupby(pending, lambda each: self._unfolder.is_logical(each.goal)):
            if not is_logical:
                self._emit([self._resolved(each.goal) for each in run])
            elif not self._run_logical(list(run)):
                return False
        return True

    def _run_logical(self, pending: list[_Pending]) -> bool:
        bound_before = self._bindings.version
        if not self._is_consistent([each.goal for each in pending]):
            return False
        left = self._without_determinate_calls([e for e in pending if type(e.goal) is not Eq])
        if left is None:
            return False
        constraints = [each for each in left if type(each) in _CONSTRAINTS]
        verdicts = [self._verdict(each) for each in constraints]
        undecided = [c for c, verdict in zip(constraints, verdicts, strict=True) if verdict is None]
        calls = [each for each in left if type(each) not in _CONSTRAINTS]
        self._emit([*self._equations(bound_before), *map(self._resolved, undecided + calls)])
        return False not in verdicts

    def _without_determinate_calls(self, pending: list[_Pending]) -> list[Goal] | None:
        """Unfolds the calls that only one clause fits, which never repeats work at run time."""
        has_changed = True
        while has_changed:
            has_changed, stack, pending = False, pending[::-1], []
            while stack:
                item = stack.pop()
                bodies = self._fitting_bodies(item)
                if bodies is None or len(bodies) > 1:
                    pending.append(item)
                elif not bodies:
                    return None
                else:
                    has_changed = True
                    stack += reversed(self._enter(bodies[0]))
        return [each.goal for each in pending]

    def _fitting_bodies(self, item: _Pending) -> list[list[_Pending]] | None:
        """At most two. None if the goal is not to be unfolded."""
        if not isinstance(item.goal, NormalCall) or self._unfolder.budget.is_spent:
            return None
        call = with_terms(item.goal, [*map(self._bindings.resolve, item.goal.terms)])
        bodies, bound = [], self._bindings.version
        for clause in call.procedure.clauses:
            goals = self._unfolder.instance(clause, call)
            if self._is_consistent(goals):
                bodies.append([_Pending(goal, (*item.origins, call)) for goal in goals])
            self._bindings.undo(bound)
            if len(bodies) > 1:
                return bodies
        earlier = (each for each in item.origins if each.procedure is call.procedure)
        is_growing = any(self._unfolder.whistle.blows([each], [call]) for each in earlier)
        return None if bodies and is_growing else bodies

    def _enter(self, body: list[_Pending]) -> list[_Pending]:
        self._is_consistent([each.goal for each in body])
        return [each for each in body if type(each.goal) is not Eq]

    def _is_consistent(self, goals: Sequence[Goal]) -> bool:
        """Makes their unifications, and looks whether a constraint is already broken."""
        return all(self._bindings.unify(*each.terms) for each in goals if type(each) is Eq) and all(
            self._verdict(each) is not False for each in goals
        )

    def _verdict(self, goal: Goal) -> bool | None:
        """Whether a constraint holds, where that is plain already."""
        if type(goal) is Neq:
            bound = self._bindings.version
            can_be_equal = self._bindings.unify(*goal.terms)
            is_open = self._bindings.version is not bound
            self._bindings.undo(bound)
            return None if can_be_equal and is_open else not can_be_equal
        if type(goal) is Typed and goal.name in ("symbolo", "numbero"):
            term = self._bindings.outermost(goal.terms[0])
            if type(term) in (str, int):
                return isinstance(term, goal.cls)
            if goal.cls is str and (term is NIL or type(term) is Cell):
                return False
        return None

    def _equations(self, bound_before: Change) -> list[Goal]:
        """The new bindings of those variables that the caller or an earlier goal can see."""
        return [
            equation(each, self._bindings.resolve(each))
            for each in self._bindings.bound_since(bound_before)
            if each.serial in self._mentioned
        ]

    def _resolved(self, goal: Goal) -> Goal:
        resolve = self._bindings.resolve
        variables = written_variables(goal)
        return substitute(goal, {serial: resolve(each) for serial, each in variables.items()})

    def _emit(self, goals: list[Goal]) -> None:
        self.goals += goals
        self._mentioned |= written_variables(Conj(tuple(goals)))
