"""Goals and constraints that wait on several variables, and run as steps of their own."""

from __future__ import annotations

from itertools import islice
from operator import attrgetter
from sys import maxsize
from typing import Any, Final

from aiokanren.kernel.machine import Machine, Procedure, call, proceed, push, row_of
from aiokanren.kernel.store import Store, set_watch
from aiokanren.kernel.unify import unbound_in
from aiokanren.kernel.watches import Rule, Watch, add_watch, settle
from aiokanren.native import Row, inline, native, struct
from aiokanren.terms.cells import Ref, walk
from aiokanren.terms.values import Term

PROPAGATIONS_PER_STEP: Final = 50


@native
class Waiter:
    """Is due whenever a variable that it watches changes, until it retires."""

    args: Row
    procedure: Procedure | None  # called with the args when due; if None, `propagate` is
    began_at: int  # waiters that are due together are called oldest first
    waits_for_values: bool
    status: Ref  # has a watch in the versions in which this has retired

    def __init__(self, procedure: Procedure | None, args: Row) -> None:
        self.began_at = 0
        self.waits_for_values = False
        self.procedure = procedure
        self.args = args
        self.status = Ref(None, None, 0, False)

    def propagate(self, store: Store) -> bool:
        """Narrows the variables, without forking or awaiting. False if it cannot hold."""
        raise NotImplementedError


@inline
def is_waiting(waiter: Waiter) -> bool:
    return waiter.status.watch is None


@inline
def retire(store: Store, waiter: Waiter) -> None:
    set_watch(store, waiter.status, True)


@native
class Wake(Rule):
    def post(self, store: Store, left: Term, right: Term) -> bool:
        waiter: Waiter = left
        if is_waiting(waiter):
            store.due[waiter] = None
            if waiter.procedure is None and type(walk(right)) is not int:
                # It stays, so it must go on to watch what its variable has become.
                for ref in unbound_in(store, right, maxsize):
                    watch_for(store, ref, waiter)
        return True


WAKE: Final = Wake()


def watch_for(store: Store, ref: Ref, waiter: Waiter) -> None:
    add_watch(store, ref, WAKE, waiter, ref)


def wake_waiters(store: Store, ref: Ref) -> None:
    """For a variable that has been narrowed, but not bound."""
    watch: Watch | None = ref.watch
    while watch is not None:
        if watch.rule is WAKE:
            waiter: Waiter = watch.left
            if not waiter.waits_for_values and is_waiting(waiter):
                store.due[waiter] = None
        watch = watch.next


@struct
class Entry:
    """A link of the agenda. Its item is a waiter, or a variable with few possible values."""

    item: Any
    next: Entry | None
    added_at: int


def is_open(item: Any) -> bool:
    return item.value is None if type(item) is Ref else is_waiting(item)


def add_to_agenda(store: Store, item: Any) -> None:
    rest: Entry | None = store.agenda.watch
    while rest is not None and not is_open(rest.item):
        rest = rest.next
    store.clock += 1
    set_watch(store, store.agenda, Entry(item, rest, store.clock))


def open_items(store: Store, since: int) -> list[Any]:
    """Those added after a time on the store's clock, oldest first."""
    items = []
    entry: Entry | None = store.agenda.watch
    while entry is not None and entry.added_at > since:
        store.fuel -= 1
        if is_open(entry.item):
            items.append(entry.item)
        entry = entry.next
    items.reverse()
    return items


def propagate_due(store: Store, calls: list[Waiter], most: int) -> bool:
    """Propagates until nothing is due, or `most` times. The other waiters go into `calls`."""
    while len(store.due) and most > 0:
        batch: list[Waiter] = list(islice(store.due, most))
        most -= len(batch)
        for waiter in batch:
            del store.due[waiter]
            store.fuel -= 4
            if waiter.procedure is not None:
                calls.append(waiter)
            elif is_waiting(waiter) and not (waiter.propagate(store) and settle(store)):
                return False
    return True


@native
class RunWaiters(Procedure):
    """Takes the waiters that are due, and the calls that they have led to so far."""

    def step(self, machine: Machine) -> bool:
        store = machine.store
        store.due = dict.fromkeys(machine.args[0])
        calls = list(machine.args[1])
        if not propagate_due(store, calls, PROPAGATIONS_PER_STEP):
            return False
        if len(store.due):
            machine.steps += 1
            return call(machine, self, take_due(store, calls))
        for waiter in sorted(calls, key=attrgetter("began_at"), reverse=True):
            if is_waiting(waiter):
                retire(store, waiter)
                push(machine, waiter.procedure, waiter.args)
        return proceed(machine)


RUN_WAITERS: Final = RunWaiters("a constraint")


def take_due(store: Store, calls: list[Waiter]) -> Row:
    args = row_of([list(store.due), calls])
    store.due.clear()
    return args


def call_due(machine: Machine) -> None:
    """Puts the waiters that a step has woken before all else that its branch has to do."""
    if machine.procedure is not None:
        push(machine, machine.procedure, machine.args)
    call(machine, RUN_WAITERS, take_due(machine.store, []))
