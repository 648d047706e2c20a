"""Counts the branches of a sub-search or a table, to notice when the last has ended."""

from __future__ import annotations

from aiokanren.kernel.machine import (
    Branch,
    Machine,
    Scope,
    resume,
)
from aiokanren.native import inline
from aiokanren.terms.rows import Rows


def root_scope(ending: Branch, table: Rows | None, lane: int) -> Scope:
    """For branches that have no caller. When all have ended, `ending` runs."""
    return Scope(None, ending, ending.frame, table, 1, 0, lane, table is None, True, False, True)


def lane_of(scope: Scope | None) -> int:
    return 0 if scope is None else scope.lane


@inline
def end_in_scope(machine: Machine) -> bool:
    """Ends the running branch. True if that ends a sub-search, and its asker runs on."""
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


def allow_parking(scope: Scope | None) -> None:
    """Notes that a branch of a scope may leave its tree."""
    while scope is not None and not scope.may_be_parked:
        scope.may_be_parked = True
        scope = scope.parent


def is_cut_off(machine: Machine, innermost: Scope | None) -> bool:
    scope = innermost
    while scope is not None and scope.checked_at != machine.lazy_cuts:
        if scope.is_cut:
            return True
        scope = scope.parent
    while innermost is not scope and innermost is not None:
        innermost.checked_at = machine.lazy_cuts
        innermost = innermost.parent
    return False
