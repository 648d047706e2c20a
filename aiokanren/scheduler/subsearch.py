"""The one sub-search: a goal whose answers, or lack of them, decide how a branch goes on.

The caller leaves in the machine the call to make if no branch gets out, calls one of the `ask_`
functions, and then calls the goal. `then` is called with `args` for the answers that are asked for.
"""

from __future__ import annotations

from typing import Final

from aiokanren.kernel.machine import (
    NO_ARGUMENTS,
    Branch,
    Frame,
    Machine,
    Procedure,
    Scope,
    call,
    proceed,
    resume,
    row_of,
    suspend,
)
from aiokanren.kernel.store import pin
from aiokanren.native import Row, native
from aiokanren.scheduler.search import search_of


def ask_for_first(machine: Machine, then: Procedure, args: Row) -> None:
    """The first answer goes on with its bindings, and the other branches end."""
    open_scope(machine, TAKE_FIRST, row_of([then, args]))


def ask_for_each(machine: Machine, then: Procedure, args: Row) -> None:
    """Each answer goes on with its bindings."""
    open_scope(machine, TAKE_EACH, row_of([then, args]))


def ask_for_witness(machine: Machine, then: Procedure, args: Row) -> None:
    """Like `ask_for_first`, but nothing stays bound. `then` gets the answer's version last."""
    open_scope(machine, TAKE_WITNESS, row_of([then, args]))


def ask_for_all(machine: Machine, collect: Procedure, args: Row) -> None:
    """`collect` notes each answer and fails, so the machine's own call is made in the end."""
    open_scope(machine, collect, args)


def open_scope(machine: Machine, leave: Procedure, args: Row) -> None:
    pin(machine.store)
    fence = Frame(leave, NO_ARGUMENTS, machine.frame, machine.frame)
    outer = machine.scope
    scope = Scope(outer, suspend(machine), fence, None, 1, 0, 0, True, False, False, False)
    scope.checked_at = machine.lazy_cuts
    if outer is not None:
        scope.table = outer.table
        scope.lane = outer.lane
    machine.scope = scope
    machine.frame = Frame(leave, args, machine.frame, fence)


def cut(machine: Machine, scope: Scope) -> None:
    """Ends the branches of a scope, each when it next takes a step."""
    scope.otherwise = None
    scope.is_cut = True
    machine.lazy_cuts += 1


def give_up_subsearch(machine: Machine, scope: Scope) -> None:
    """The running branch takes the place of the one that asked, with that one's bindings."""
    asker = scope.otherwise
    assert asker is not None
    cut(machine, scope)
    resume(machine, asker)


def leave_and_cut(machine: Machine) -> Branch:
    """Gives the branch that was to run if there had been no answer."""
    scope: Scope = machine.scope  # type: ignore[assignment]
    asker: Branch = scope.otherwise  # type: ignore[assignment]
    search = search_of(machine)
    machine.scope = scope.parent
    search.strategy.cut(scope.fence)
    if scope.may_be_parked and scope.live > 1:
        cut(machine, scope)
        search.notice_cut()
    else:  # all its other branches were in the fork that has just been dropped
        scope.otherwise = None
        scope.is_cut = True
    return asker


@native
class TakeFirst(Procedure):
    def step(self, machine: Machine) -> bool:
        leave_and_cut(machine)
        return call(machine, machine.args[0], machine.args[1])


@native
class TakeEach(Procedure):
    def step(self, machine: Machine) -> bool:
        scope: Scope = machine.scope  # type: ignore[assignment]
        scope.otherwise = None
        scope.live -= 1
        if scope.live and scope.parent is not None:
            scope.parent.live += 1
        machine.scope = scope.parent
        search_of(machine).strategy.keep_rest(scope.fence)
        return call(machine, machine.args[0], machine.args[1])


@native
class TakeWitness(Procedure):
    def step(self, machine: Machine) -> bool:
        then, args = machine.args
        version = pin(machine.store)
        resume(machine, leave_and_cut(machine))
        return call(machine, then, row_of([*args, version]))


@native
class Outright(Procedure):
    holds: bool

    def __init__(self, holds: bool) -> None:
        Procedure.__init__(self, "a sub-search")
        self.holds = holds

    def step(self, machine: Machine) -> bool:
        return self.holds and proceed(machine)


TAKE_FIRST: Final = TakeFirst("a sub-search")
TAKE_EACH: Final = TakeEach("a sub-search")
TAKE_WITNESS: Final = TakeWitness("a sub-search")
SUCCEED: Final = Outright(True)
FAIL: Final = Outright(False)
