"""Goals and constraints that wait on several variables, and run as steps of their own."""

from __future__ import annotations

from itertools import islice
from operator import attrgetter
from sys import maxsize
from typing import Final

from aiokanren.kernel.machine import Machine, Procedure, call, proceed, push, row_of
from aiokanren.kernel.store import Store, set_watch
from aiokanren.kernel.unify import unbound_in
from aiokanren.kernel.watches import Checker, Watch, add_watch, settle
from aiokanren.native import Row, inline, native, struct
from aiokanren.terms.cells import Ref, walk
from aiokanren.terms.values import Term

PROPAGATIONS_PER_STEP: Final = 50


@native
class Suspension:
    """Is due whenever a variable that it watches changes, until it retires."""

    args: Row
    procedure: Procedure | None  # called with the args when due; if None, `propagate` is
    began_at: int  # suspensions that are due together are called oldest first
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
def is_waiting(suspension: Suspension) -> bool:
    return suspension.status.watch is None


@inline
def retire(store: Store, suspension: Suspension) -> None:
    set_watch(store, suspension.status, True)


@native
class Wake(Checker):
    def post(self, store: Store, left: Term, right: Term) -> bool:
        suspension: Suspension = left
        if is_waiting(suspension):
            store.due[suspension] = None
            if suspension.procedure is None and type(walk(right)) is not int:
                # It stays, so it must go on to watch what its variable has become.
                for ref in unbound_in(store, right, maxsize):
                    watch_for(store, ref, suspension)
        return True


WAKE: Final = Wake()


def watch_for(store: Store, ref: Ref, suspension: Suspension) -> None:
    add_watch(store, ref, WAKE, suspension, ref)


def wake_suspensions(store: Store, ref: Ref) -> None:
    """For a variable that has been narrowed, but not bound."""
    watch: Watch | None = ref.watch
    while watch is not None:
        if watch.checker is WAKE:
            suspension: Suspension = watch.left
            if not suspension.waits_for_values and is_waiting(suspension):
                store.due[suspension] = None
        watch = watch.next


@struct
class Entry:
    """A link of the agenda. Its item is a suspension, or a variable with few possible values."""

    item: Suspension | Ref
    next: Entry | None
    added_at: int


def is_open(item: Suspension | Ref) -> bool:
    return item.value is None if isinstance(item, Ref) else is_waiting(item)


def add_to_agenda(store: Store, item: Suspension | Ref) -> None:
    rest: Entry | None = store.agenda.watch
    while rest is not None and not is_open(rest.item):
        rest = rest.next
    store.clock += 1
    set_watch(store, store.agenda, Entry(item, rest, store.clock))


def open_items(store: Store, since: int) -> list[Suspension | Ref]:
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


def propagate_due(store: Store, calls: list[Suspension], most: int) -> bool:
    """Propagates until nothing is due, or `most` times. The other suspensions go into `calls`."""
    while len(store.due) and most > 0:
        batch: list[Suspension] = list(islice(store.due, most))
        most -= len(batch)
        for suspension in batch:
            del store.due[suspension]
            store.fuel -= 4
            if suspension.procedure is not None:
                calls.append(suspension)
            elif is_waiting(suspension) and not (suspension.propagate(store) and settle(store)):
                return False
    return True


@native
class RunSuspensions(Procedure):
    """Takes the suspensions that are due, and the calls that they have led to so far."""

    def step(self, machine: Machine) -> bool:
        store = machine.store
        store.due = dict.fromkeys(machine.args[0])
        calls = list(machine.args[1])
        if not propagate_due(store, calls, PROPAGATIONS_PER_STEP):
            return False
        if len(store.due):
            machine.steps += 1
            return call(machine, self, take_due(store, calls))
        for suspension in sorted(calls, key=attrgetter("began_at"), reverse=True):
            if is_waiting(suspension):
                retire(store, suspension)
                push(machine, suspension.procedure, suspension.args)
        return proceed(machine)


RUN_SUSPENSIONS: Final = RunSuspensions("a constraint")


def take_due(store: Store, calls: list[Suspension]) -> Row:
    args = row_of([list(store.due), calls])
    store.due.clear()
    return args


def call_due(machine: Machine) -> None:
    """Puts the suspensions that a step has woken before all else that its branch has to do."""
    if machine.procedure is not None:
        push(machine, machine.procedure, machine.args)
    call(machine, RUN_SUSPENSIONS, take_due(machine.store, []))
