"""A call of `Facts`."""

from __future__ import annotations

from typing import Any, Final

from aiokanren.goals.facts import Facts
from aiokanren.goals.storage import Fact, Storage
from aiokanren.kernel.lowering import Lowering
from aiokanren.kernel.machine import Machine, Procedure, row_of
from aiokanren.native import Row, blank_row, fill, native
from aiokanren.scheduler.feeds import offer
from aiokanren.terms.cells import embed
from aiokanren.terms.copying import resolved
from aiokanren.terms.loans import Loan


@native
class LookUp(Procedure):
    """Past its first step, it takes the terms and the candidates, and its position is in those."""

    facts: Loan[Facts]

    def __init__(self, facts: Loan[Facts]) -> None:
        Procedure.__init__(self, facts().__name__)
        self.facts = facts

    def step(self, machine: Machine) -> bool:
        time = machine.time
        place = machine.position
        if place == 0:
            found = find_candidates(self.facts()._storage, machine.args)
            if found is None:
                machine.store.fuel = 0
                return True
            machine.args = row_of([machine.args, [found] if type(found) is Fact else found])
        candidates: list[Fact] = machine.args[1]
        place = next_visible(candidates, place, time)
        if place == NO_MORE:
            return False
        fact: Fact = candidates[place]
        rest = next_visible(candidates, place + 1, time)
        return offer(machine, machine.args[0], fact.terms, max(rest, 0))


NO_MORE: Final = -1


def find_candidates(storage: Storage, args: Row) -> Any:
    storage.check_arity(len(args))
    if storage.arity != len(args):
        return []  # it has had no row, and another thread may give it one of any length
    terms = blank_row(len(args))
    columns: Any = 0
    bit: Any = 1
    for place in range(len(args)):
        term = resolved(args[place])
        fill(terms, place, term)
        if embed(term):
            columns |= bit
        bit <<= 1
    return storage.candidates(terms, columns)


def next_visible(candidates: list[Fact], place: int, time: int) -> int:
    while place < len(candidates):
        fact: Fact = candidates[place]
        if fact.added > time:
            break
        if fact.removed > time:
            return place
        place += 1
    return NO_MORE


def lower_facts(lowering: Lowering, goal: Any, items: list[Any]) -> None:
    lowering.invoke(LookUp(lowering.borrow(goal.facts)), goal.terms, items)
    items[-1].goal = goal
