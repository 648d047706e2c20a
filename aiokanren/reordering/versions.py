"""Collects the answers of a sub-search as versions of the store, and visits them later."""

from __future__ import annotations

from typing import Final

from aiokanren.kernel.machine import Machine, Procedure, fork, proceed
from aiokanren.kernel.store import Change, pin, visit
from aiokanren.native import native


@native
class Collect(Procedure):
    def step(self, machine: Machine) -> bool:
        machine.args[0].append(pin(machine.store))
        return False


@native
class VisitEach(Procedure):
    def step(self, machine: Machine) -> bool:
        return take_next(machine, machine.args[0]) and proceed(machine)


def take_next(machine: Machine, versions: list[Change]) -> bool:
    """Goes to the version at the machine's position, and forks for those after it."""
    store = machine.store
    place = machine.position
    if place == len(versions):
        return False
    visit(store, versions[place])
    if place + 1 < len(versions):
        fork(machine, place + 1, store.version, store.horizon)
    return True


COLLECT: Final = Collect("a conjunction")
VISIT_EACH: Final = VisitEach("the answer")
