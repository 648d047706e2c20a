"""Gives each answer, of a query or of a table, with its proof."""

from typing import Any

from aiokanren.goals.core import Conj, Goal
from aiokanren.kernel.machine import Machine, Procedure, proceed
from aiokanren.kernel.tasks import PAUSE, Task, start_task
from aiokanren.proofs.proof import Proof
from aiokanren.proofs.tracing import add_note, read_notes, traced
from aiokanren.scheduler.delivery import PARTS_PER_STEP, finish_answer, name_free
from aiokanren.scheduler.feeds import Outcome, unify_rows
from aiokanren.scheduler.search import Search
from aiokanren.scheduler.starting import begin_query
from aiokanren.terms.copying import Copier
from aiokanren.terms.reify import Reifier


class _DeliverProof(Procedure):
    def step(self, machine: Machine) -> bool:
        return start_task(machine, _deliver(machine, machine.args[0]))


def _deliver(machine: Machine, query: Any) -> Task:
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
    machine.search.accept((answer, proofs[0]))
    return False


DELIVER_PROOF = _DeliverProof("the proof")


class ProvedRow(Outcome):
    """A table's answer, with the first way in which it was found."""

    def __init__(self, machine: Machine, row: Any) -> None:
        self.row = row
        self.proofs: list[Proof] = []
        for _ in read_notes(machine, Copier(Reifier(name_free).value), self.proofs):
            machine.store.fuel -= 100

    def apply(self, machine: Machine, terms: Any) -> bool:
        add_note(machine.store, self.proofs)
        if isinstance(self.row, Outcome):
            return self.row.apply(machine, terms)
        return unify_rows(machine.store, terms, self.row) and proceed(machine)


def begin_explaining(search: Search, query: Any, goal: Goal) -> None:
    search.dialect = traced(search.dialect)
    search.with_proof = ProvedRow
    begin_query(search, query, goal, DELIVER_PROOF)
