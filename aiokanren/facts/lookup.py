"""What a call of `Facts` runs."""

from __future__ import annotations

from itertools import accumulate
from typing import Final

from aiokanren.facts.storage import History, Storage
from aiokanren.goals.atomic import Atomic
from aiokanren.kernel.machine import Machine, Procedure, call, proceed, push, row_of
from aiokanren.kernel.store import Store
from aiokanren.kernel.suspensions import Entry, Suspension, is_waiting
from aiokanren.native import (  # native: hot
    Row,
    at_address,
    blank_row,
    borrowing,
    fill,
    inline,
    native,
    struct,
)
from aiokanren.scheduler.feeds import POURED_AT_ONCE, offer, pour, sink_of
from aiokanren.terms.cells import Ref, embed
from aiokanren.terms.copying import are_identical
from aiokanren.terms.loans import Loan
from aiokanren.terms.printing import show
from aiokanren.terms.rows import ground_columns, resolved_row

NO_MORE: Final = -1
FEW_ROWS: Final = 2  # a join takes a call that has no more, without a look at the others
RECENT_ENTRIES: Final = 16
OPEN: Final = Ref(None, None, 0, False)  # never bound


@struct
class Cursor:
    """The rows that an index has offered for a call."""

    history: History
    rows: list[Row]


@inline
@borrowing
def next_visible(cursor: Cursor, place: int, time: int) -> int:
    history = cursor.history
    is_settled = history.last_added <= time and len(history.removed) == 0
    while place < len(cursor.rows):
        if is_settled or history.is_visible(cursor.rows[place], time):
            return place
        place += 1
    return NO_MORE


@native
class Scan(Procedure):
    """Takes the terms and a cursor, and its position is in that."""

    def step(self, machine: Machine) -> bool:
        cursor: Cursor = machine.args[1]
        place = next_visible(cursor, machine.position, machine.time)
        sink = sink_of(machine)
        for _ in range(0 if sink is None else POURED_AT_ONCE):
            if place == NO_MORE or not pour(machine, machine.args[0], cursor.rows[place], sink):  # type: ignore[arg-type]
                break
            place = next_visible(cursor, place + 1, machine.time)
        if place == NO_MORE:
            return False
        rest = next_visible(cursor, place + 1, machine.time)
        return offer(machine, machine.args[0], cursor.rows[place], max(rest, 0))


@native
class LookUp(Procedure):
    storage: Loan[Storage]
    scan: Scan

    def __init__(self, storage: Loan[Storage]) -> None:
        Procedure.__init__(self, storage().name)
        self.storage = storage
        self.scan = Scan(self.name)

    def step(self, machine: Machine) -> bool:
        cursor = self.cursor(machine.args)
        if cursor is None:
            machine.store.fuel = 0
            return True
        return self.start(machine, machine.args, cursor)

    def cursor(self, args: Row) -> Cursor | None:
        return look_up(at_address(self.storage.address), args)

    def start(self, machine: Machine, args: Row, cursor: Cursor) -> bool:
        if len(cursor.rows) == 0:
            return False
        scan = self.scan
        call(machine, scan, row_of([args, cursor]))
        return scan.step(machine)

    def joined(self, others: list[Procedure], arities: list[int]) -> Procedure | None:
        return Join([self, *others], arities)  # type: ignore[list-item]


@native
class Join(Procedure):
    """Several calls of facts, whose arguments it takes one after another.

    Each time, it goes on with the call for which the index offers the fewest rows.
    """

    parts: list[LookUp]
    bounds: list[int]

    def __init__(self, parts: list[LookUp], arities: list[int]) -> None:
        Procedure.__init__(self, parts[0].name)
        self.parts = parts
        self.bounds = [0, *accumulate(arities)]

    def args_of(self, part: int, args: Row) -> Row:
        start: int = self.bounds[part]
        end: int = self.bounds[part + 1]
        row = blank_row(end - start)
        for place in range(end - start):
            fill(row, place, args[start + place])
        return row

    def step(self, machine: Machine) -> bool:
        return self.take_next(machine, machine.args, (1 << len(self.parts)) - 1)

    def take_next(self, machine: Machine, args: Row, left: int) -> bool:
        """`left` has a bit for each call that is still to be made."""
        is_fixed = machine.store.agenda.watch is not None and has_waiting_call(machine.store)
        best: Cursor | None = None
        chosen: int = 0
        chosen_args = args
        for number in range(len(self.parts)):
            if not left >> number & 1:
                continue
            part: LookUp = self.parts[number]
            own = self.args_of(number, args)
            cursor = part.cursor(own)
            machine.store.fuel -= 4
            if cursor is None:
                machine.store.fuel = 0
                return True
            if best is None or len(cursor.rows) < len(best.rows):
                best, chosen, chosen_args = cursor, number, own
            if is_fixed or len(best.rows) <= FEW_ROWS:
                break
        left &= ~(1 << chosen)
        if left:
            push(machine, JOIN_REST, row_of([self, args, left]))
        part = self.parts[chosen]
        return part.start(machine, chosen_args, best)  # type: ignore[arg-type]


@native
class JoinRest(Procedure):
    """Takes a join, its arguments, and the calls that are left."""

    def step(self, machine: Machine) -> bool:
        join: Join = machine.args[0]
        return join.take_next(machine, machine.args[1], machine.args[2])


JOIN_REST: Final = JoinRest("facts")


def has_waiting_call(store: Store) -> bool:
    """Such a call may run the user's code, which must see values only in the order written."""
    entry: Entry | None = store.agenda.watch
    for _ in range(RECENT_ENTRIES):
        if entry is None:
            return False
        item = entry.item
        if isinstance(item, Suspension) and item.procedure is not None and is_waiting(item):
            return True
        entry = entry.next
    return True


@native
class Absence(Procedure):
    """A negated call, of which it takes the arguments that are not `ANY`."""

    storage: Loan[Storage]
    goal: Loan[Atomic]
    columns: int
    arity: int

    def __init__(self, storage: Loan[Storage], goal: Loan[Atomic], columns: int) -> None:
        Procedure.__init__(self, "~")
        self.storage = storage
        self.goal = goal
        self.columns = columns
        self.arity = len(goal().terms)

    def describe(self, args: Row) -> str:
        known = list(resolved_row(args))
        terms = list(self.goal().terms)
        for place in range(self.arity):
            if self.columns >> place & 1:
                term = known.pop(0)
                terms[place] = term if embed(term) else terms[place]
        return f"~{self.goal().name}({show(terms)})"

    def step(self, machine: Machine) -> bool:
        terms = blank_row(self.arity)
        taken: int = 0
        for place in range(self.arity):
            is_known = self.columns >> place & 1
            fill(terms, place, machine.args[taken] if is_known else OPEN)
            taken += is_known
        cursor = look_up(at_address(self.storage.address), terms)
        if cursor is None:
            machine.store.fuel = 0
            return True
        machine.steps += 1
        machine.store.fuel -= 10
        place = next_visible(cursor, 0, machine.time)
        while place != NO_MORE:
            if self.agrees(terms, cursor.rows[place]):
                return False
            place = next_visible(cursor, place + 1, machine.time)
        return proceed(machine)

    def agrees(self, terms: Row, row: Row) -> bool:
        for place in range(self.arity):
            if self.columns >> place & 1 and not are_identical(terms[place], row[place]):
                return False
        return True


def look_up(storage: Storage, args: Row) -> Cursor | None:
    """None until the index is ready."""
    history = storage.history
    if storage.arity != len(args):
        storage.check_arity(len(args))
        return Cursor(history, [])  # it has had no row, and may yet get one of any length
    terms = resolved_row(args)
    found = history.candidates(terms, ground_columns(terms))
    return None if found is None else Cursor(history, found if type(found) is list else [found])
