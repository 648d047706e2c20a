"""`conda`, `condu` and `onceo`."""

from __future__ import annotations

from typing import Any, Final

from aiokanren.constraints.solver import CONCLUDE
from aiokanren.kernel.blocks import Control, Group
from aiokanren.kernel.lowering import Lowering
from aiokanren.kernel.machine import Machine, Procedure, call, push, row_of
from aiokanren.kernel.scopes import cut_scope, open_scope, step_out_of_scope
from aiokanren.native import native
from aiokanren.recursion import Recursive


@native
class IfThenElse(Control):
    """Its parts are the test, what follows an answer of it, and what runs if it has none."""

    commit: Procedure

    def __init__(self, name: str, commit: Procedure) -> None:
        Control.__init__(self, name)
        self.commit = commit

    def step(self, machine: Machine) -> bool:
        args = machine.args
        machine.store.fuel -= 10
        call(machine, self.parts[2], self.args_of(2, args))
        open_scope(machine, self.commit, row_of([self.parts[1], self.args_of(1, args)]))
        push(machine, CONCLUDE, row_of([machine.store.clock]))
        return call(machine, self.parts[0], self.args_of(0, args))


@native
class CommitOnce(Procedure):
    def step(self, machine: Machine) -> bool:
        cut_scope(machine)
        return call(machine, machine.args[0], machine.args[1])


@native
class CommitToAll(Procedure):
    def step(self, machine: Machine) -> bool:
        step_out_of_scope(machine)
        return call(machine, machine.args[0], machine.args[1])


COMMIT_ONCE: Final = CommitOnce("condu")
COMMIT_TO_ALL: Final = CommitToAll("conda")


def lower_committed(lowering: Lowering, goal: Any, items: list[Any]) -> Recursive[None]:
    commit = COMMIT_ONCE if goal.is_once else COMMIT_TO_ALL
    otherwise = lowering.block([])
    for clause in reversed(goal.clauses):
        blocks = []
        for part in clause:
            inner: list[Any] = []
            yield lowering.lower(part, inner, True)
            blocks.append(lowering.block([inner]))
        group = Group(IfThenElse(goal.name, commit), [*blocks, otherwise])
        otherwise = lowering.block([[group]])
    items.append(otherwise)
