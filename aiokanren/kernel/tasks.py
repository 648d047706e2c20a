"""Long work inside a branch, written as a generator.

It yields None to count a step and let other branches run, `PAUSE` to let only the event loop run,
or a `Probe` to ask whether a call can succeed. It returns whether its branch goes on. A generator
cannot be copied, so it may wake waiters only just before it returns.
"""

from __future__ import annotations

from collections.abc import Generator
from typing import Any, Final, NamedTuple, TypeAlias

from aiokanren.kernel.machine import (
    NO_ARGUMENTS,
    Machine,
    Procedure,
    call,
    proceed,
    resume,
    row_of,
)
from aiokanren.kernel.scopes import cut_scope, open_scope
from aiokanren.kernel.store import pin
from aiokanren.native import native


class Probe(NamedTuple):
    """Is answered with a version in which the call has succeeded, or None. Nothing stays bound."""

    procedure: Any
    terms: list[Any]


PAUSE: Final = Probe(None, [])

Task: TypeAlias = Generator[Probe | None, Any, bool]


@native
class Continue(Procedure):
    """Takes a task, and the value to send it."""

    def step(self, machine: Machine) -> bool:
        task = machine.args[0]
        try:
            request = task.send(machine.args[1])
        except StopIteration as returned:
            return bool(returned.value) and proceed(machine)
        machine.steps += request is not PAUSE
        machine.store.fuel -= 100
        machine.args = row_of([task, None])
        if request is None or request is PAUSE:
            return True
        open_scope(machine, REPORT, NO_ARGUMENTS)
        return call(machine, request.procedure, row_of(request.terms))


@native
class Report(Procedure):
    def step(self, machine: Machine) -> bool:
        version = pin(machine.store)
        resume(machine, cut_scope(machine))  # type: ignore[arg-type]
        machine.args = row_of([machine.args[0], version])
        return True


CONTINUE: Final = Continue("a constraint")
REPORT: Final = Report("a constraint")


def start_task(machine: Machine, task: Any) -> bool:
    return call(machine, CONTINUE, row_of([task, None]))
