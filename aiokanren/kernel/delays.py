"""Calls that wait until some of their arguments are ground."""

from __future__ import annotations

from collections.abc import Sequence
from sys import maxsize
from typing import Final

from aiokanren.kernel.machine import Machine, Procedure, call, proceed, row_of
from aiokanren.kernel.suspensions import Suspension, add_to_agenda, watch_for
from aiokanren.kernel.unify import unbound_in
from aiokanren.native import Row, native
from aiokanren.terms.cells import Cell, Ref, list_of, walk
from aiokanren.terms.values import Term


@native
class WaitingCall(Suspension):
    """Its args are those of `Retry`."""

    def describe(self) -> str:
        return self.args[1].describe(self.args[2])  # type: ignore[no-any-return]


@native
class WhenGround(Procedure):
    target: Procedure
    places: Sequence[int]

    def __init__(self, target: Procedure, places: Sequence[int]) -> None:
        Procedure.__init__(self, target.name)
        self.target = target
        self.places = places

    def step(self, machine: Machine) -> bool:
        needed = []
        for place in self.places:
            term = walk(machine.args[place])
            if type(term) is Ref or (type(term) is Cell and not term.ground):
                needed.append(term)
        return call_or_wait(machine, needed, self.target, machine.args, machine.store.clock + 1)


@native
class Retry(Procedure):
    """Takes the terms still needed, a procedure, its args, and when it began to wait."""

    def step(self, machine: Machine) -> bool:
        args = machine.args
        return call_or_wait(machine, args[0], args[1], args[2], args[3])


RETRY: Final = Retry("a waiting goal")


def call_or_wait(
    machine: Machine, needed: list[Term], target: Procedure, args: Row, began_at: int
) -> bool:
    store = machine.store
    unbound = unbound_in(store, list_of(needed), maxsize) if needed else needed
    if not unbound:
        return call(machine, target, args)
    suspension = WaitingCall(RETRY, row_of([unbound, target, args, began_at]))
    suspension.began_at = began_at
    watch_for(store, unbound[-1], suspension)
    add_to_agenda(store, suspension)
    return proceed(machine)
