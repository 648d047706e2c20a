"""Long work inside a branch, written as a generator.

It yields None to count a step and let other branches run, `PAUSE` to let only the event loop run,
or a `Probe` to ask whether a call can succeed. It returns whether its branch goes on. A generator
cannot be copied, so it may wake suspensions only just before it returns.
"""

from __future__ import annotations

from collections.abc import Generator
from typing import Final, NamedTuple, TypeAlias, TypeVar

from aiokanren.kernel.machine import (
    Machine,
    Procedure,
    call,
    proceed,
    row_of,
)
from aiokanren.kernel.store import Change
from aiokanren.native import native
from aiokanren.scheduler.subsearch import ask_for_witness
from aiokanren.terms.values import Term


class Probe(NamedTuple):
    """Is answered with a version in which the call has succeeded, or None. Nothing stays bound."""

    procedure: Procedure
    terms: list[Term]


PAUSE: Final = Probe(Procedure("a pause"), [])

_Result = TypeVar("_Result")
Probing: TypeAlias = Generator[Probe | None, Change | None, _Result]
Task: TypeAlias = Probing[bool]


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
        ask_for_witness(machine, self, row_of([task]))
        return call(machine, request.procedure, row_of(request.terms))


CONTINUE: Final = Continue("a constraint")


def start_task(machine: Machine, task: Task) -> bool:
    return call(machine, CONTINUE, row_of([task, None]))
