"""One step of the running branch."""

from __future__ import annotations

from aiokanren.kernel.clauses import Clauses, enter_clauses
from aiokanren.kernel.machine import Machine, Procedure
from aiokanren.kernel.scopes import end_in_scope, is_cut_off
from aiokanren.kernel.suspensions import call_due
from aiokanren.native import inline


@inline
def step(machine: Machine) -> bool:
    """False if the branch has ended, or has left to wait."""
    scope = machine.scope
    if scope is not None and scope.checked_at != machine.lazy_cuts and is_cut_off(machine, scope):
        return False
    # Compiled, a field is not held while its method runs, and a step may replace this one.
    procedure: Procedure = machine.procedure  # type: ignore[assignment]
    if type(procedure) is Clauses:
        clauses: Clauses = procedure
        goes_on = enter_clauses(clauses, machine)  # the commonest step is spared a call
    else:
        goes_on = procedure.step(machine)
    if not goes_on:
        machine.store.fuel -= 1
        return machine.scope is not None and end_in_scope(machine)
    if machine.store.due:
        call_due(machine)
    return True
