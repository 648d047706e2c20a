"""Facts under `constrain`: some row fits, or none does."""

from itertools import islice
from typing import Any

from aiokanren.constraints.disjunctions import Disjunction
from aiokanren.constraints.propagators import Constraint, Kind, install, variables_of
from aiokanren.goals.core import Goal, Not
from aiokanren.goals.facts import Facts, FactsCall, storage_of
from aiokanren.goals.rewriting import with_terms
from aiokanren.goals.storage import Fact
from aiokanren.goals.wrappers import Constrain
from aiokanren.kernel.lowering import Lowering
from aiokanren.kernel.machine import Machine, Procedure, proceed
from aiokanren.kernel.watches import could_unify
from aiokanren.scheduler.feeds import unify_rows
from aiokanren.scheduler.lookup import LookUp, find_candidates
from aiokanren.terms.cells import embed, list_of
from aiokanren.terms.copying import are_identical, resolved
from aiokanren.terms.loans import Loan
from aiokanren.terms.values import Term

_ROWS_EXAMINED = 200


class _Rows(Disjunction):
    def __init__(self, examine: Procedure, facts: Loan[Facts]) -> None:
        super().__init__(examine, LookUp(facts), False)
        self.facts = facts

    def identity(self) -> Any:
        return id(self.facts())

    def goal(self, terms: list[Term]) -> Goal:
        return Constrain(with_terms(FactsCall(self.facts(), ()), terms))


def _visible_rows(machine: Machine, facts: Facts) -> list[Fact] | None:
    """The first few that agree with the call's ground arguments. None until the index is ready."""
    found = find_candidates(storage_of(facts), machine.args)
    machine.store.fuel = 0
    if found is None:
        return None
    rows = [found] if type(found) is Fact else found
    terms = [resolved(term) for term in machine.args]
    known = [place for place, term in enumerate(terms) if embed(term)]
    visible = (
        each
        for each in rows
        if each.added <= machine.time < each.removed
        and all(are_identical(terms[place], each.terms[place]) for place in known)
    )
    return list(islice(visible, _ROWS_EXAMINED))


class _GuardedLookUp(Procedure):
    """Takes a row if it is the only one that fits."""

    def __init__(self, facts: Loan[Facts]) -> None:
        super().__init__(facts().__name__)
        self.kind = _Rows(self, facts)

    def step(self, machine: Machine) -> bool:
        store, args, facts = machine.store, machine.args, self.kind.facts()
        examined = _visible_rows(machine, facts)
        if examined is None:
            return True
        call_term = list_of(list(args))
        fitting = [f for f in examined if could_unify(store, call_term, list_of(list(f.terms)))]
        if len(fitting) > 1 or len(examined) == _ROWS_EXAMINED:
            return self.kind.wait(machine, args)
        return bool(fitting) and unify_rows(store, args, fitting[0].terms) and proceed(machine)


def lower_guarded_facts(lowering: Lowering, goal: FactsCall, items: list[Any]) -> None:
    lowering.invoke(_GuardedLookUp(lowering.borrow(goal.facts)), goal.terms, items)


class _Missing(Kind):
    def __init__(self, examine: "_RefuteRow") -> None:
        super().__init__()
        self.examine = examine

    def new_constraint(self, args: Any) -> Constraint:
        return Constraint(self, self.examine, args)

    def identity(self) -> Any:
        return "~", id(self.examine.facts())

    def is_surely_satisfiable(self) -> bool:
        return True

    def goal(self, terms: list[Term]) -> Goal:
        return Not(Constrain(with_terms(FactsCall(self.examine.facts(), ()), terms)))


class _RefuteRow(Procedure):
    """Holds once no row can fit."""

    def __init__(self, facts: Loan[Facts]) -> None:
        super().__init__(facts().__name__)
        self.facts = facts
        self.kind = _Missing(self)

    def step(self, machine: Machine) -> bool:
        rows = _visible_rows(machine, self.facts())
        if rows is None:
            return True
        if rows and not variables_of(machine.store, machine.args):
            return False
        if rows:
            install(machine.store, self.kind.new_constraint(machine.args))
        return proceed(machine)


def lower_no_row(lowering: Lowering, goal: Any, items: list[Any]) -> None:
    lowering.invoke(_RefuteRow(lowering.borrow(goal.denied.facts)), goal.terms, items)
