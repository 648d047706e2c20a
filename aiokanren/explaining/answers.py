"""Gives each answer, of a query or of a table, with its proof."""

from typing import Any

from aiokanren import native
from aiokanren.constraints.delivery import begin_query, finish_answer
from aiokanren.explaining.proof import Proof
from aiokanren.explaining.tracing import add_note, read_notes, traced
from aiokanren.goals.core import Conj, Goal
from aiokanren.goals.variables import name_free
from aiokanren.kernel.machine import Machine, Procedure, proceed
from aiokanren.scheduler.feeds import Outcome, unify_rows
from aiokanren.scheduler.search import Search, deliver
from aiokanren.scheduler.tasks import PAUSE, Task, start_task
from aiokanren.tabling.tables import Annotator
from aiokanren.terms.copying import Copier
from aiokanren.terms.reify import PARTS_PER_STEP, Reifier
from aiokanren.terms.values import Term


class _DeliverProof(Procedure):
    def step(self, machine: Machine) -> bool:
        return start_task(machine, _deliver(machine, machine.args[0]))


def _deliver(machine: Machine, query: Term) -> Task:
    reifier = Reifier(name_free)
    reifier.start(query)
    while not reifier.work(PARTS_PER_STEP):
        yield PAUSE
    answer = finish_answer(machine, query, reifier)
    proofs: list[Proof] = []
    for _ in read_notes(machine, Copier(reifier.value), proofs):
        yield PAUSE
    if len(proofs) != 1:
        proofs = [Proof(Conj(tuple(each.goal for each in proofs)), proofs, None)]
    return deliver(machine, (answer, proofs[0]))


DELIVER_PROOF = _DeliverProof("the proof")


class ProvedRow(Outcome):
    """A table's answer, with the first way in which it was found."""

    def __init__(self, machine: Machine, row: Any) -> None:
        self.row = row
        self.proofs: list[Proof] = []
        for _ in read_notes(machine, Copier(Reifier(name_free).value), self.proofs):
            machine.store.fuel -= 100

    def apply(self, machine: Machine, terms: native.Row) -> bool:
        add_note(machine.store, self.proofs)
        if isinstance(self.row, Outcome):
            return self.row.apply(machine, terms)
        return unify_rows(machine.store, terms, self.row) and proceed(machine)


def begin_explaining(search: Search, query: Term, goal: Goal) -> None:
    search.dialect = traced(search.dialect)
    search.extend(Annotator(ProvedRow))
    begin_query(search, query, goal, DELIVER_PROOF)
