"""Tests: goals whose success or failure decides how a branch goes on."""

from __future__ import annotations

from typing import Any

from aiokanren.kernel.machine import (
    NO_ARGUMENTS,
    Branch,
    Frame,
    Machine,
    Procedure,
    Scope,
    resume,
    suspend,
)
from aiokanren.kernel.store import pin
from aiokanren.native import Row, inline


def open_scope(machine: Machine, passed: Procedure, args: Row) -> None:
    """Begins a test, whose calls the caller then pushes.

    If the test fails, the call that the machine now holds is made instead. A branch that passes
    calls `passed`, which must leave the scope.
    """
    pin(machine.store)
    fence = Frame(passed, NO_ARGUMENTS, machine.frame, machine.frame)
    outer = machine.scope
    scope = Scope(outer, suspend(machine), fence, None, 1, 0, True, False, False, False)
    scope.checked_at = machine.scattered_cuts
    if outer is not None:
        scope.owner = outer.owner
        scope.is_rival = outer.is_rival
    machine.scope = scope
    machine.frame = Frame(passed, args, machine.frame, fence)


def root_scope(ending: Branch, owner: Any, is_test: bool, rival: bool) -> Scope:
    """For branches that have no caller. When all have ended, `ending` runs."""
    return Scope(None, ending, ending.frame, owner, 1, 0, is_test, rival, False, True)


def is_rival(scope: Scope | None) -> bool:
    return scope is not None and scope.is_rival


def cut_scope(machine: Machine) -> Branch | None:
    """Leaves the scope, and ends its other branches. Gives the branch that was to replace them."""
    scope: Scope = machine.scope  # type: ignore[assignment]
    otherwise = scope.otherwise
    scope.otherwise = None
    scope.is_cut = True
    machine.scope = scope.parent
    machine.search.strategy.cut(scope.fence)
    if scope.is_scattered and scope.live > 1:
        machine.scattered_cuts += 1
        machine.search.notice_cut()
    return otherwise


def step_out_of_scope(machine: Machine) -> None:
    """Leaves the scope, and lets its other branches go on."""
    scope: Scope = machine.scope  # type: ignore[assignment]
    scope.otherwise = None
    scope.live -= 1
    if scope.live and scope.parent is not None:
        scope.parent.live += 1
    machine.scope = scope.parent
    machine.search.strategy.keep_rest(scope.fence)


@inline
def end_in_scope(machine: Machine) -> bool:
    """Ends the running branch. True if a test has thereby failed, and another branch runs on."""
    scope = machine.scope
    while scope is not None:
        scope.live -= 1
        if scope.live:
            return False
        otherwise = scope.otherwise
        if otherwise is not None:
            scope.otherwise = None
            resume(machine, otherwise)
            return True
        scope = scope.parent
    return False


def scatter(scope: Scope | None) -> None:
    """Notes that a branch of a scope may leave its tree."""
    while scope is not None and not scope.is_scattered:
        scope.is_scattered = True
        scope = scope.parent


def is_cut_off(machine: Machine, innermost: Scope | None) -> bool:
    scope = innermost
    while scope is not None and scope.checked_at != machine.scattered_cuts:
        if scope.is_cut:
            return True
        scope = scope.parent
    while innermost is not scope and innermost is not None:
        innermost.checked_at = machine.scattered_cuts
        innermost = innermost.parent
    return False
