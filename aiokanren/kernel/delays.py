"""Calls that wait until enough is known of their arguments."""

from __future__ import annotations

from collections.abc import Sequence
from sys import maxsize
from typing import Final

from aiokanren.kernel.machine import Machine, Procedure, call, proceed, row_of
from aiokanren.kernel.store import Store
from aiokanren.kernel.suspensions import Suspension, add_to_agenda, watch_for
from aiokanren.kernel.unify import unbound_in
from aiokanren.native import Row, native
from aiokanren.terms.cells import Cell, Ref, list_of, walk
from aiokanren.terms.values import Term


@native
class WaitingCall(Suspension):
    """Its args are those of `Retry`."""

    def describe(self) -> str:
        return self.args[1].target.describe(self.args[2])  # type: ignore[no-any-return]


@native
class Delayed(Procedure):
    """Calls its target once `blockers` finds no more variables to wait for."""

    target: Procedure

    def __init__(self, target: Procedure) -> None:
        Procedure.__init__(self, target.name)
        self.target = target

    def blockers(self, store: Store, args: Row, earlier: list[Ref] | None) -> list[Ref]:
        """`earlier` is what it gave last time. The call waits for the last of the variables."""
        raise NotImplementedError

    def step(self, machine: Machine) -> bool:
        return call_or_wait(machine, self, None, machine.args, machine.store.clock + 1)


@native
class WhenGround(Delayed):
    places: Sequence[int]

    def __init__(self, target: Procedure, places: Sequence[int]) -> None:
        Delayed.__init__(self, target)
        self.places = places

    def blockers(self, store: Store, args: Row, earlier: list[Ref] | None) -> list[Ref]:
        needed: list[Term] = [] if earlier is None else earlier
        for place in self.places if earlier is None else ():
            term = walk(args[place])
            if type(term) is Ref or (type(term) is Cell and not term.ground):
                needed.append(term)
        return unbound_in(store, list_of(needed), maxsize) if needed else needed


@native
class Retry(Procedure):
    """Takes the variables that it has waited for, a `Delayed`, its args, and when it began."""

    def step(self, machine: Machine) -> bool:
        earlier, delayed, args, began_at = machine.args
        return call_or_wait(machine, delayed, earlier, args, began_at)


RETRY: Final = Retry("a waiting goal")


def call_or_wait(
    machine: Machine, delayed: Delayed, earlier: list[Ref] | None, args: Row, began_at: int
) -> bool:
    unbound = delayed.blockers(machine.store, args, earlier)
    if not unbound:
        return call(machine, delayed.target, args)
    wait_for(machine.store, unbound, delayed, args, began_at)
    return proceed(machine)


def wait_for(store: Store, unbound: list[Ref], delayed: Delayed, args: Row, began_at: int) -> None:
    suspension = WaitingCall(RETRY, row_of([unbound, delayed, args, began_at]))
    suspension.began_at = began_at
    watch_for(store, unbound[-1], suspension)
    add_to_agenda(store, suspension)


def put_off(store: Store, procedure: Procedure, args: Row) -> None:
    """For a check. The call is made before all else in its branch, but after those that are due."""
    suspension = Suspension(procedure, args)
    store.clock += 1
    suspension.began_at = store.clock
    store.due[suspension] = None
