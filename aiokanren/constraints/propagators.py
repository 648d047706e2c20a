"""The suspensions that may remain in an answer."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from sys import maxsize
from typing import Final

from aiokanren.goals.core import Goal
from aiokanren.kernel.branch_locals import BranchLocal
from aiokanren.kernel.machine import Machine, Procedure, row_of
from aiokanren.kernel.store import Store
from aiokanren.kernel.suspensions import Suspension, add_to_agenda, retire, watch_for
from aiokanren.kernel.unify import unbound_in
from aiokanren.kernel.watches import Checker, Sort
from aiokanren.native import Row, native
from aiokanren.terms.cells import Ref, items_of, list_of
from aiokanren.terms.values import Term

# When the solver turns to a constraint.
FIRST: Final = 0
AFTER_VARIABLES: Final = 1
LAST: Final = 2
NEVER: Final = 3

# The constraints that the solver could not decide.
UNDECIDED: Final = BranchLocal(follows_into_tables=True)


@native
class ConstraintType(Checker):
    """What some constraints have in common. As a checker, it posts one on the list at its left."""

    waits_for_values: bool  # if so, a variable that is only narrowed does not wake them

    def __init__(self) -> None:
        self.waits_for_values = False

    def propagate(self, store: Store, constraint: Constraint) -> bool:
        raise NotImplementedError

    def is_entailed(self, store: Store, constraint: Constraint) -> bool:
        """For what `propagate` leaves unnoticed to save time."""
        return False

    def goal(self, terms: list[Term]) -> Goal:
        """The constraint on some terms, whose variables are the user's."""
        raise NotImplementedError

    def turn(self, store: Store) -> int:
        return NEVER

    def branch(self, machine: Machine, constraint: Constraint) -> bool:
        """Ends a step by trying each way to satisfy the constraint."""
        raise NotImplementedError

    def is_surely_satisfiable(self, store: Store, constraint: Constraint) -> bool:
        """Whether one that is left when the solver has had its turns can be taken to hold."""
        return False

    def may_hide_entailment(self) -> bool:
        """Whether only a search can tell that it always holds."""
        return False

    def can_be_met_by(self, store: Store, constraint: Constraint, free: set[Ref]) -> bool:
        """Whether values for these variables can satisfy it, whatever the others are."""
        return False

    def implies(self, sort: Sort, place: int) -> bool:
        """Whether it gives this sort to a variable at that place among its terms."""
        return False

    def choices(self, constraint: Constraint) -> tuple[Goal, dict[Hashable, Term]] | None:
        """For one that was written as goals: those, and the terms for their variables' serials."""
        return None

    def table(self, time: int) -> Sequence[Sequence[Term]] | None:
        """For one whose terms must be one of some rows: those rows."""
        return None

    def new_constraint(self, args: Row) -> Constraint:
        return Constraint(self, None, args)

    def post(self, store: Store, left: Term, right: Term) -> bool:
        constraint = self.new_constraint(row_of(items_of(left)))
        install(store, constraint)
        store.due[constraint] = None
        return True


@native
class Constraint(Suspension):
    """Its args are the terms that it restricts."""

    kind: ConstraintType

    def __init__(self, kind: ConstraintType, procedure: Procedure | None, args: Row) -> None:
        Suspension.__init__(self, procedure, args)
        self.kind = kind
        self.waits_for_values = kind.waits_for_values

    def propagate(self, store: Store) -> bool:
        return self.kind.propagate(store, self)


def variables_of(store: Store, args: Row) -> list[Ref]:
    return unbound_in(store, list_of(list(args)), maxsize)


def install(store: Store, constraint: Constraint) -> None:
    for ref in variables_of(store, constraint.args):
        watch_for(store, ref, constraint)
    add_to_agenda(store, constraint)
    constraint.began_at = store.clock


def retire_as_satisfiable(store: Store, constraint: Constraint) -> None:
    """For one that is no obstacle, but need not hold of its own accord."""
    retire(store, constraint)
    UNDECIDED.set(store, list(UNDECIDED.get(store) or ()))
