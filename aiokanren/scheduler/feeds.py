"""Rows that branches read one by one, while a table or an awaiting task may still add to them."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Final

from aiokanren.kernel.machine import (
    Frame,
    Machine,
    Procedure,
    call,
    fork,
    proceed,
    row_of,
    suspend,
)
from aiokanren.kernel.scopes import allow_parking
from aiokanren.kernel.store import Store, forget_wakings, new_variable, undo
from aiokanren.kernel.unify import unify
from aiokanren.kernel.watches import settle
from aiokanren.native import Row, inline, native  # native: hot
from aiokanren.scheduler.search import search_of
from aiokanren.scheduler.suppliers import Supplier
from aiokanren.terms.cells import Ref, shape_atom
from aiokanren.terms.copying import Copier, key_of
from aiokanren.terms.rows import Index, Rows, is_row, rows_in
from aiokanren.terms.values import Term

NOT_READY: Final = Rows()  # an index has only come nearer to covering its rows
POURED_AT_ONCE: Final = 32  # a power of two


@native
class Outcome:
    """A row that is more than ground terms."""

    def apply(self, machine: Machine, terms: Row) -> bool:
        """Ends the step that reads it, as a procedure would."""
        raise NotImplementedError


@native
class Read(Procedure):
    """Takes a row of terms and a feed. Its position is twice the number of rows read.

    A feed may be endless, so each row is like a relation's call: an odd position comes between,
    at which the named strategies suspend.
    """

    def __init__(self) -> None:
        Procedure.__init__(self, "a row")
        self.is_relation = True

    def describe(self, args: Row) -> str:
        return self.name

    def step(self, machine: Machine) -> bool:
        if machine.position & 1:
            machine.position += 1
            return True
        feed: Rows = machine.args[1]
        place = machine.position >> 1
        sink = sink_of(machine)
        while sink is not None and place < len(feed.items) and is_row(feed.items[place]):
            if not pour(machine, machine.args[0], feed.items[place], sink):
                break
            place += 1
            machine.position = 2 * place
            if place & (POURED_AT_ONCE - 1) == 0:
                return True
        if place < len(feed.items):
            is_last = feed.is_complete and place + 1 == len(feed.items)
            return offer(
                machine, machine.args[0], feed.items[place], 0 if is_last else 2 * place + 1
            )
        return not feed.is_complete and park(machine, search_of(machine).suppliers[feed])


READ: Final = Read()


def read(machine: Machine, terms: Row, feed: Rows) -> bool:
    if not feed.is_complete:
        search_of(machine).suppliers[feed].scopes[machine.scope] = None
        allow_parking(machine.scope)
    return call(machine, READ, row_of([terms, feed]))


def fitting_rows(feed: Rows, terms: Row, mask: int) -> Rows | None:
    """Those that it has so far. None if one of its rows holds a variable."""
    index: Index = feed.index_on(mask)
    if not index.extend(feed.items):
        return NOT_READY
    if index.is_partial:
        return None
    found = Rows()
    found.items = rows_in(index.group(index.hash_of(terms)))
    found.is_complete = True
    return found


def pause(machine: Machine) -> bool:
    """The call is made again, once the event loop has had its chance."""
    machine.store.fuel = 0
    return True


def park(machine: Machine, supplier: Supplier) -> bool:
    """Ends a step. The branch leaves its tree until there is news; its scope still counts it."""
    if machine.scope is not None:
        machine.scope.live += 1
    supplier.demand(suspend(machine))
    return False


def offer(machine: Machine, terms: Row, row: Row | Outcome, rest: int) -> bool:
    """A step that unifies terms with a row. Unless `rest` is 0, the call goes on from there."""
    store = machine.store
    version, horizon = store.version, store.horizon
    machine.steps += 1
    store.fuel -= 8
    if rest:
        store.horizon = store.clock
    if isinstance(row, Outcome):
        return apply_outcome(machine, terms, row, rest, horizon)
    if unify_rows(store, terms, row):
        if rest:
            fork(machine, rest, version, horizon)
        return proceed(machine)
    undo(store, version)
    forget_wakings(store)
    store.horizon = horizon
    machine.position = rest
    return rest != 0


@inline
def sink_of(machine: Machine) -> Frame | None:
    """The call that would end the branch, if nothing else is left for it to do."""
    frame = machine.frame
    if not machine.is_order_free or not frame.procedure.is_formality:
        return None
    return (
        frame.next if frame.next.procedure.is_sink and machine.store.agenda.watch is None else None
    )


def pour(machine: Machine, terms: Row, row: Row, sink: Frame) -> bool:
    """Does for a row what a branch of its own would. False if it needs one after all."""
    store = machine.store
    version = store.version
    store.horizon = store.clock
    is_done = not unify_rows(store, terms, row)
    if not is_done and len(store.due) == 0 and store.agenda.watch is None:
        procedure = sink.procedure
        is_done = procedure.take(machine, sink.args)
    undo(store, version)
    forget_wakings(store)
    machine.steps += is_done
    store.fuel -= 4
    return is_done


@native
class Apply(Procedure):
    def step(self, machine: Machine) -> bool:
        outcome: Outcome = machine.args[1]
        return outcome.apply(machine, machine.args[0])


APPLY: Final = Apply("a row")


def apply_outcome(machine: Machine, terms: Row, outcome: Outcome, rest: int, horizon: int) -> bool:
    if rest:
        fork(machine, rest, machine.store.version, horizon)
    return call(machine, APPLY, row_of([terms, outcome]))


def unify_rows(store: Store, terms: Row, row: Row) -> bool:
    for place in range(len(terms)):
        store.unifications += 1
        if not unify(store, terms[place], row[place]):
            return False
    return settle(store)


@native
class Renamer:
    """The ways to replace the variables of a term that leaves its branch, or enters one."""

    store: Store
    count: int

    def __init__(self, store: Store) -> None:
        self.store = store
        self.count = 0

    def new(self, ref: Ref) -> Term:
        return new_variable(self.store)

    def numbered(self, ref: Ref) -> Term:
        self.count += 1
        return shape_atom(self.count, None)


def detached(variable: object) -> Term:
    """A variable that is never bound, only copied."""
    return Ref(None, None, 0, False)


def variant_key(store: Store, terms: Iterable[Term]) -> tuple[Hashable, ...]:
    """Equal for terms that differ only in the names of their variables."""
    copier = Copier(Renamer(store).numbered)
    return tuple([key_of(copier.copy(term)) for term in terms])


def with_new_variables(store: Store, terms: Iterable[Term]) -> list[Term]:
    copier = Copier(Renamer(store).new)
    return [copier.copy(term) for term in terms]
