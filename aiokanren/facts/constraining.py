"""Facts under `constrain`: some row fits, or none does."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from itertools import islice

from aiokanren import native
from aiokanren.constraints.constrain import Constrain
from aiokanren.constraints.disjunctions import Disjunction
from aiokanren.constraints.finite import Choices, Finite
from aiokanren.constraints.propagators import Constraint, ConstraintType, install, variables_of
from aiokanren.facts.lookup import LookUp, look_up
from aiokanren.facts.storage import Storage
from aiokanren.goals.atomic import Atomic
from aiokanren.goals.core import Goal, Not
from aiokanren.goals.rewriting import with_terms
from aiokanren.kernel.machine import Machine, Procedure, proceed
from aiokanren.kernel.store import Store
from aiokanren.kernel.watches import could_unify, settle, sort_of
from aiokanren.scheduler.feeds import unify_rows
from aiokanren.terms.cells import Ref, embed, list_of, walk
from aiokanren.terms.copying import are_identical, resolved
from aiokanren.terms.loans import Loan
from aiokanren.terms.values import Term

_ROWS_EXAMINED = 200
_ROWS_NARROWING = 5000  # examined, if they may narrow a domain


def _visible_rows(
    machine: Machine, storage: Storage, most: int = _ROWS_EXAMINED
) -> list[native.Row] | None:
    """The first few that agree with the call's ground arguments. None until the index is ready."""
    cursor = look_up(storage, machine.args)
    machine.store.fuel = 0
    if cursor is None:
        return None
    terms = [resolved(term) for term in machine.args]
    known = [place for place, term in enumerate(terms) if embed(term)]
    visible = (
        row
        for row in cursor.rows
        if cursor.history.is_visible(row, machine.time)
        and all(are_identical(terms[place], row[place]) for place in known)
    )
    return list(islice(visible, most))


class _SeveralRows(Disjunction):
    def __init__(self, examine: SomeRow) -> None:
        super().__init__(examine, LookUp(examine.storage), False)
        self.storage, self.call = examine.storage, examine.call

    def identity(self) -> Hashable:
        return id(self.storage())

    def goal(self, terms: list[Term]) -> Goal:
        return Constrain(with_terms(self.call(), terms))

    def table(self, time: int) -> Sequence[Sequence[Term]]:
        return self.storage().rows_at(time)


class SomeRow(Procedure):
    """Takes a row if it is the only one that fits."""

    def __init__(self, storage: Loan[Storage], call: Loan[Atomic]) -> None:
        super().__init__(storage().name)
        self.storage, self.call = storage, call
        self.kind = _SeveralRows(self)

    def step(self, machine: Machine) -> bool:
        store, args = machine.store, machine.args
        finite = [
            n
            for n, term in enumerate(map(walk, args))
            if type(term) is Ref and isinstance(sort_of(term), Finite)
        ]
        most = _ROWS_NARROWING if finite else _ROWS_EXAMINED
        examined = _visible_rows(machine, self.storage(), most)
        if examined is None:
            return True
        call_term = list_of(list(args))
        fitting = [r for r in examined if could_unify(store, call_term, list_of([*r[: len(args)]]))]
        for place in finite if len(fitting) > 1 and len(examined) < most else ():
            if not Choices([row[place] for row in fitting], None).post(store, args[place], None):
                return False
        if store.woken:
            return settle(store)  # and it looks again, with the values that are now known
        if len(fitting) > 1 or len(examined) == most:
            return self.kind.wait(machine, args)
        return bool(fitting) and unify_rows(store, args, fitting[0]) and proceed(machine)


class _Missing(ConstraintType):
    def __init__(self, examine: NoRow) -> None:
        super().__init__()
        self.examine = examine

    def new_constraint(self, args: native.Row) -> Constraint:
        return Constraint(self, self.examine, args)

    def identity(self) -> Hashable:
        return "~", id(self.examine.storage())

    def is_surely_satisfiable(self, store: Store, constraint: Constraint) -> bool:
        return True

    def goal(self, terms: list[Term]) -> Goal:
        return Not(Constrain(with_terms(self.examine.call(), terms)))


class NoRow(Procedure):
    """Holds once no row can fit."""

    def __init__(self, storage: Loan[Storage], call: Loan[Atomic]) -> None:
        super().__init__(storage().name)
        self.storage, self.call = storage, call
        self.kind = _Missing(self)

    def step(self, machine: Machine) -> bool:
        rows = _visible_rows(machine, self.storage())
        if rows is None:
            return True
        if rows and not variables_of(machine.store, machine.args):
            return False
        if rows:
            install(machine.store, self.kind.new_constraint(machine.args))
        return proceed(machine)
