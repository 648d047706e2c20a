"""What a call of `Facts` runs."""

from __future__ import annotations

from typing import Any, Final

from aiokanren.facts.storage import History, Storage
from aiokanren.kernel.machine import Machine, Procedure, row_of
from aiokanren.native import Row, blank_row, fill, native  # native: hot
from aiokanren.scheduler.feeds import offer
from aiokanren.terms.cells import embed
from aiokanren.terms.copying import resolved
from aiokanren.terms.loans import Loan
from aiokanren.terms.rows import WIDEST_MASK

NO_MORE: Final = -1


@native
class Cursor:
    """The rows that an index has offered for a call."""

    history: History
    rows: list[Row]

    def __init__(self, history: History, found: Any) -> None:
        self.history = history
        self.rows = found if type(found) is list else [found]

    def next_visible(self, place: int, time: int) -> int:
        while place < len(self.rows):
            if self.history.is_visible(self.rows[place], time):
                return place
            place += 1
        return NO_MORE


@native
class LookUp(Procedure):
    """Past its first step, it takes the terms and a cursor, and its position is in that."""

    storage: Loan[Storage]

    def __init__(self, storage: Loan[Storage]) -> None:
        Procedure.__init__(self, storage().name)
        self.storage = storage

    def step(self, machine: Machine) -> bool:
        place = machine.position
        if place == 0:
            found = look_up(self.storage(), machine.args)
            if found is None:
                machine.store.fuel = 0
                return True
            machine.args = row_of([machine.args, found])
        cursor: Cursor = machine.args[1]
        place = cursor.next_visible(place, machine.time)
        if place == NO_MORE:
            return False
        rest = cursor.next_visible(place + 1, machine.time)
        return offer(machine, machine.args[0], cursor.rows[place], max(rest, 0))


def look_up(storage: Storage, args: Row) -> Cursor | None:
    """None until the index is ready."""
    history = storage.history
    if storage.arity != len(args):
        storage.check_arity(len(args))
        return Cursor(history, [])  # it has had no row, and may yet get one of any length
    terms = blank_row(len(args))
    columns: int = 0
    for place in range(len(args)):
        term = resolved(args[place])
        fill(terms, place, term)
        if embed(term) and place < WIDEST_MASK:
            columns |= 1 << place
    found = history.candidates(terms, columns)
    return None if found is None else Cursor(history, found)
