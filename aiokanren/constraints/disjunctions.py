"""`constrain`: the same clauses as ever, but a call that could fork waits instead.

It is tried again whenever its arguments change, and goes on once only one clause is left.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any

from aiokanren.constraints.concluding import decide
from aiokanren.constraints.credit import credit_left, spend_credit
from aiokanren.constraints.propagators import (
    AFTER_VARIABLES,
    FIRST,
    NEVER,
    Constraint,
    ConstraintType,
    install,
    variables_of,
)
from aiokanren.constraints.trials import Trial, only_binds, shared_bindings, try_clause
from aiokanren.goals.analysis import captured_variables, traits_of
from aiokanren.goals.core import Conj, Disj, Fresh, Goal, Not
from aiokanren.goals.relation import Call
from aiokanren.goals.rewriting import (
    equation,
    structure_key,
    substitute,
    with_terms,
    written_variables,
)
from aiokanren.kernel.clauses import Clause, Clauses, enter_clauses, try_clauses
from aiokanren.kernel.index import select
from aiokanren.kernel.machine import Machine, Procedure, call, proceed, row_of
from aiokanren.kernel.store import Store
from aiokanren.kernel.suspensions import retire
from aiokanren.kernel.unify import unify
from aiokanren.kernel.watches import settle
from aiokanren.native import Row, native
from aiokanren.scheduler.tasks import start_task
from aiokanren.terms.cells import NIL, Ref, items_of, shape_atom
from aiokanren.terms.values import Term, Variable


@native
class Disjunction(ConstraintType):
    """The waiting calls of one procedure."""

    examine: Procedure
    unfold: Procedure  # the same call, but it forks
    is_recursive: bool

    def __init__(self, examine: Procedure, unfold: Procedure, recursive: bool) -> None:
        ConstraintType.__init__(self)
        self.examine = examine
        self.unfold = unfold
        self.is_recursive = recursive

    def new_constraint(self, args: Row) -> Constraint:
        return Constraint(self, self.examine, args)

    def turn(self, store: Store) -> int:
        if not self.is_recursive:
            return FIRST
        return AFTER_VARIABLES if credit_left(store) else NEVER

    def branch(self, machine: Machine, constraint: Constraint) -> bool:
        retire(machine.store, constraint)
        if self.is_recursive and variables_of(machine.store, constraint.args):
            spend_credit(machine.store)
        return call(machine, self.unfold, constraint.args)

    def wait(self, machine: Machine, args: Row) -> bool:
        """With no variable to wait for, it is decided now."""
        constraint = self.new_constraint(args)
        if not variables_of(machine.store, args):
            return start_task(machine, decide(machine.store, constraint))
        install(machine.store, constraint)
        return proceed(machine)


@native
class Guarded(Clauses):
    kind: WrittenDisjunction | None
    wrap: Callable[[Goal], Goal]  # `constrain`, which is defined above this module

    def __init__(
        self, name: str, compile: Callable[[Clauses], None] | None, wrap: Callable[[Goal], Goal]
    ) -> None:
        Clauses.__init__(self, name, compile)
        self.wrap = wrap
        self.kind = None

    def step(self, machine: Machine) -> bool:
        self.prepare(machine)
        if self.kind is None:
            self.kind = WrittenDisjunction(self)
        machine.steps += self.is_relation
        if len(self.clauses) == 1 and not (self.kind.is_recursive and self.is_relation):
            return try_clauses(machine, self.clauses, 1)
        trials = self.viable_clauses(machine)
        if not trials:
            return False
        if any([trial.is_entailed for trial in trials]):
            return proceed(machine)
        is_guess = self.kind.is_recursive and self.is_guess(trials)
        if is_guess and not credit_left(machine.store):
            return self.kind.wait(machine, self.kind.watched(machine))
        common = None if len(trials) == 1 else shared_bindings(machine.store, trials)
        if len(trials) > 1 and common is None:
            return self.kind.wait(machine, self.kind.watched(machine))
        if is_guess:
            spend_credit(machine.store)
        if common is None:
            return try_clauses(machine, self.clauses, trials[0].clause)
        return unify(machine.store, common[0], common[1]) and settle(machine.store)

    def is_guess(self, trials: list[Trial]) -> bool:
        """Whether going on would do more than read the arguments."""
        first: Trial = trials[0]
        return bool(first.bound) or not any([clause.tests for clause in self.clauses])

    def viable_clauses(self, machine: Machine) -> list[Trial]:
        candidates = select(self.switches, self.every_clause, machine.args)
        trials = []
        for number in range(len(self.clauses)):
            if candidates >> number & 1:
                trial = try_clause(machine, self.clauses[number])
                if trial is not None:
                    trial.clause = 1 << number
                    trials.append(trial)
        return trials


@native
class Unfold(Procedure):
    guarded: Guarded

    def __init__(self, guarded: Guarded) -> None:
        Procedure.__init__(self, guarded.name)
        self.guarded = guarded

    def step(self, machine: Machine) -> bool:
        return enter_clauses(self.guarded, machine)


@native
class WrittenDisjunction(Disjunction):
    """One that comes from the user's goals, and can be turned back into them."""

    origin: Any
    clauses: list[Clause]
    arity: int
    wrap: Callable[[Goal], Goal]
    captured: list[Variable]

    def __init__(self, guarded: Guarded) -> None:
        self.origin = guarded.origin
        self.clauses = guarded.clauses
        self.wrap = guarded.wrap
        definition = self.origin.definition()
        Disjunction.__init__(self, guarded, Unfold(guarded), traits_of(definition).is_recursive)
        self.arity = len(self.origin.serials)
        self.captured = traits_of(definition).captured

    def watched(self, machine: Machine) -> Row:
        """The arguments, and then the user's variables that the clauses may reach on their own."""
        own = [each for each in self.captured if not each._is_placeholder]
        return row_of([*machine.args[: self.arity], *[machine.store.ref_for(each) for each in own]])

    def choices(self, constraint: Constraint) -> tuple[Goal, dict[Hashable, Term]] | None:
        terms = dict(zip(self.origin.serials, constraint.args, strict=False))
        return Disj(tuple(self.origin.goals)), terms

    def may_hide_entailment(self) -> bool:
        return any([clause.calls for clause in self.clauses])

    def can_be_met_by(self, store: Store, constraint: Constraint, free: set[Ref]) -> bool:
        machine, began = Machine(store, 0), store.clock
        machine.args = constraint.args
        self.examine.prepare(machine)  # type: ignore[attr-defined]
        for clause in self.clauses:
            trial = None if clause.calls else try_clause(machine, clause)
            if trial is not None and only_binds(store, trial.version, free, began):
                return True
        return False

    def identity(self) -> Hashable:
        if self.origin.definition().is_nested:
            return self
        return structure_key(
            self.bare_goal([shape_atom(n, None) for n in range(1, self.arity + 1)])
        )

    def goal(self, terms: list[Term]) -> Goal:
        """A nested relation in it finds what it captured through a `fresh` around it."""
        goal = self.bare_goal(terms)
        needed = [each for each in captured_variables(goal).values() if each._is_placeholder]
        if not needed:
            return goal
        values = dict(zip(self.origin.serials, terms, strict=False))
        context = items_of(values.get(None, NIL))
        values = dict(zip(context[-2::-2], context[::-2], strict=False)) | values
        known = [each for each in needed if each.serial in values]
        equations = [equation(each, values[each.serial]) for each in known]
        return Fresh(tuple(known), Conj((*equations, goal)))

    def bare_goal(self, terms: list[Term]) -> Goal:
        definition = self.origin.definition()
        if self.examine.is_relation and not definition.is_transparent:
            positive = definition.negates or definition
            goal = self.wrap(with_terms(Call(positive, ()), terms[: definition.arity]))
            return goal if definition.negates is None else Not(goal)
        goal = Disj(tuple(self.origin.goals))
        values = dict(zip(self.origin.serials, terms, strict=False))
        kept = {*values, *[each.serial for each in self.captured]}
        local = [each for serial, each in written_variables(goal).items() if serial not in kept]
        goal = substitute(goal, values, is_constraint=True)
        return self.wrap(Fresh(tuple(local), goal) if local else goal)
