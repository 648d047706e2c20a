"""What a clause of `conda`, `condu` or `onceo` runs."""

from __future__ import annotations

from typing import Final

from aiokanren.compiler.blocks import Control
from aiokanren.constraints.concluding import push_decision, undecided_error
from aiokanren.constraints.propagators import UNDECIDED
from aiokanren.kernel.machine import NO_ARGUMENTS, Machine, Procedure, call, proceed, push
from aiokanren.native import native
from aiokanren.scheduler.subsearch import ask_for_each, ask_for_first


@native
class IfThenElse(Control):
    """Its parts are the test, what follows an answer of it, and what runs if it has none."""

    is_once: bool

    def __init__(self, name: str, is_once: bool) -> None:
        Control.__init__(self, name)
        self.is_once = is_once

    def step(self, machine: Machine) -> bool:
        args = machine.args
        machine.store.fuel -= 10
        call(machine, self.parts[2], self.args_of(2, args))
        if self.is_once:
            ask_for_first(machine, self.parts[1], self.args_of(1, args))
        else:
            ask_for_each(machine, self.parts[1], self.args_of(1, args))
        push(machine, REFUSE_GUESS, NO_ARGUMENTS)
        push_decision(machine)
        return call(machine, self.parts[0], self.args_of(0, args))


@native
class RefuseGuess(Procedure):
    """Arithmetic with no witness may have no solution, and then another clause was to be taken.

    Other constraints that are undecided wait for values, and stay in the answer.
    """

    def step(self, machine: Machine) -> bool:
        undecided = UNDECIDED.get(machine.store)
        if undecided and all([each.procedure is None for each in undecided]):
            raise undecided_error(machine.store, "A committed choice")
        return proceed(machine)


REFUSE_GUESS: Final = RefuseGuess("a committed choice")
