"""What a clause of `conda`, `condu` or `onceo` runs."""

from __future__ import annotations

from typing import Final

from aiokanren.compiler.blocks import Control
from aiokanren.constraints.concluding import deciding, push_decision, undecided_error
from aiokanren.constraints.propagators import UNDECIDED
from aiokanren.kernel.clauses import FAILED, Callee, Clause, Clauses, make_calls, run_tests
from aiokanren.kernel.machine import NO_ARGUMENTS, Machine, Procedure, call, proceed, push
from aiokanren.kernel.store import Change, Store, forget_wakings, undo
from aiokanren.kernel.templates import build_row
from aiokanren.native import Row, borrowing, native
from aiokanren.scheduler.subsearch import SUCCEED, ask_for_each, ask_for_first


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
        open_test(machine, self.is_once, self.parts[1], self.args_of(1, args))
        push_decision(machine)
        return call(machine, self.parts[0], self.args_of(0, args))


def open_test(machine: Machine, is_once: bool, then: Procedure, args: Row) -> None:
    if is_once:
        ask_for_first(machine, then, args)
    else:
        ask_for_each(machine, then, args)
    push(machine, REFUSE_GUESS, NO_ARGUMENTS)


@native
class FirstThatPasses(Clauses):
    """For tests that make no call, and so seldom need a sub-search.

    The tests of each clause are those of the choice. Its one call, if any, is what follows them.
    Only the last test may run a user's code, so that no clause is paused.
    """

    is_once: bool

    def __init__(self, name: str, is_once: bool) -> None:
        Clauses.__init__(self, name, None)
        self.is_once = is_once

    @borrowing
    def step(self, machine: Machine) -> bool:
        if self.registers > len(machine.registers):
            self.prepare(machine)
        store: Store = machine.store
        version = store.version
        horizon: int = store.horizon
        began: int = store.clock
        store.horizon = began
        for index in range(machine.position, len(self.clauses)):
            clause: Clause = self.clauses[index]
            if run_tests(store, clause.tests, 0, machine.args, machine.registers) == FAILED:
                undo(store, version)
                forget_wakings(store)
            elif store.due or (store.agenda.watch is not None and store.version is not version):
                machine.position = index + 1
                return self.finish_in_subsearch(machine, clause, version, began)
            else:
                store.horizon = horizon
                machine.position = 0
                make_calls(machine, clause.calls)
                return True
        return False

    def finish_in_subsearch(
        self, machine: Machine, clause: Clause, version: Change, began: int
    ) -> bool:
        """The tests have left something to run or to decide, which may yet fail."""
        if clause.calls:
            then: Callee = clause.calls[0]
            args = build_row(machine.store, then.templates, machine.args, machine.registers)
            open_test(machine, self.is_once, then.procedure, args)
        else:
            open_test(machine, self.is_once, SUCCEED, NO_ARGUMENTS)
        machine.scope.otherwise.version = version  # type: ignore[union-attr]
        machine.frame = deciding(machine.frame, began)
        return proceed(machine)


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
