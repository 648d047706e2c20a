"""The search for one solution of some constraints, in the forms that the solver's probes need."""

from __future__ import annotations

from typing import Final

from aiokanren.constraints.credit import grant_credit
from aiokanren.constraints.disequality import DISEQUALITY
from aiokanren.constraints.finite import branch_on, fewest_values
from aiokanren.constraints.propagators import FIRST, NEVER, Constraint
from aiokanren.kernel.machine import Machine, Procedure, call, proceed, push
from aiokanren.kernel.store import Store
from aiokanren.kernel.suspensions import is_waiting, open_items
from aiokanren.kernel.watches import Checker, add_watch, settle
from aiokanren.native import native
from aiokanren.terms.cells import walk
from aiokanren.terms.values import Term


@native
class Solve(Procedure):
    """Takes a component, and the time after which all on the agenda has come from it."""

    def step(self, machine: Machine) -> bool:
        component = machine.args[0]
        store = machine.store
        items = [*component.variables, *component.links, *open_items(store, machine.args[1])]
        store.fuel -= len(items)
        constraint = next_constraint(store, items)
        if constraint is None or constraint.kind.turn(store) != FIRST:
            ref = fewest_values(items)
            if ref is not None:
                return branch_on(machine, ref)
        if constraint is None:
            return proceed(machine)
        push(machine, self, machine.args)
        return constraint.kind.branch(machine, constraint)


def next_constraint(store: Store, items: list[object]) -> Constraint | None:
    best: Constraint | None = None
    earliest: int = NEVER
    for item in items:
        if isinstance(item, Constraint) and is_waiting(item) and item.kind.turn(store) < earliest:
            best, earliest = item, item.kind.turn(store)
    return best


@native
class SolveOne(Procedure):
    """Takes the same as `Solve`, and a constraint to begin with."""

    def step(self, machine: Machine) -> bool:
        constraint: Constraint = machine.args[2]
        grant_credit(machine.store, [])
        push(machine, SOLVE, machine.args)
        return constraint.kind.branch(machine, constraint)


@native
class Rigid(Checker):
    def post(self, store: Store, left: Term, right: Term) -> bool:
        if walk(left) is not left:
            return False
        add_watch(store, left, self, left, None)
        return True


@native
class SolveRigidly(Procedure):
    """Takes the same as `SolveOne`, and variables that must stay unbound."""

    def step(self, machine: Machine) -> bool:
        for ref in machine.args[3]:
            RIGID.post(machine.store, ref, None)
        grant_credit(machine.store, [machine.args[2].args])
        return call(machine, SOLVE_ONE, machine.args)


@native
class SolveApart(Procedure):
    """Takes the same, and two terms that are to differ."""

    def step(self, machine: Machine) -> bool:
        store, args = machine.store, machine.args
        renew_credit(store, args[0].constraints)
        is_possible = DISEQUALITY.post(store, args[2], args[3]) and settle(store)
        return is_possible and call(machine, SOLVE, args)


SOLVE: Final = Solve("a constraint")
SOLVE_ONE: Final = SolveOne("a constraint")
RIGID: Final = Rigid()
SOLVE_RIGIDLY: Final = SolveRigidly("a constraint")
SOLVE_APART: Final = SolveApart("a constraint")


def renew_credit(store: Store, constraints: list[Constraint]) -> None:
    arguments = [each.args for each in constraints if each.procedure is not None]
    if arguments:
        grant_credit(store, arguments)
