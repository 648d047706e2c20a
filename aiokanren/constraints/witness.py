"""The search for one solution of some constraints, in the forms that the solver's probes need."""

from __future__ import annotations

from sys import maxsize
from typing import Final

from aiokanren.constraints.credit import grant_credit
from aiokanren.constraints.disequality import DISEQUALITY
from aiokanren.constraints.finite import Finite, branch_on, fewest_values
from aiokanren.constraints.propagators import FIRST, NEVER, Constraint
from aiokanren.kernel.machine import Machine, Procedure, call, proceed, push
from aiokanren.kernel.store import Store
from aiokanren.kernel.suspensions import is_waiting, open_items
from aiokanren.kernel.watches import Checker, add_watch, settle, sort_of
from aiokanren.native import native
from aiokanren.terms.cells import NIL, Ref, walk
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
        add_watch(store, left, self, left, NIL)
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


@native
class SolveWithin(Procedure):
    """Takes the same as `Solve`, and a radius for the endless domains. It leaves nothing open."""

    def step(self, machine: Machine) -> bool:
        store, args = machine.store, machine.args
        endless = [walk(ref) for ref in args[0].variables if is_endless(walk(ref))]
        store.fuel -= len(args[0].variables)
        if not endless:
            renew_credit(store, args[0].constraints)
            push(machine, REQUIRE_DECIDED, args)
            return call(machine, SOLVE, args)
        ref = max(endless, key=count_finite_ends)
        sort: Finite = sort_of(ref)  # type: ignore[assignment]
        window = sort.window(args[2])
        return window is not None and window.impose(store, ref) and settle(store)


@native
class RequireDecided(Procedure):
    def step(self, machine: Machine) -> bool:
        component, began = machine.args[0], machine.args[1]
        return is_all_decided(machine.store, component.constraints, began) and proceed(machine)


def is_endless(term: Term) -> bool:
    sort = sort_of(term) if type(term) is Ref else None
    return isinstance(sort, Finite) and sort.size == maxsize


def count_finite_ends(ref: Ref) -> int:
    sort: Finite = sort_of(ref)  # type: ignore[assignment]
    return len(sort.likely_values())


def is_all_decided(store: Store, constraints: list[Constraint], began: int) -> bool:
    for each in [*filter(is_waiting, constraints), *open_items(store, began)]:
        is_sure = isinstance(each, Constraint) and each.kind.is_surely_satisfiable(store, each)
        if type(each) is not Ref and not is_sure:
            return False
    return True


SOLVE_WITHIN: Final = SolveWithin("a constraint")
REQUIRE_DECIDED: Final = RequireDecided("a constraint")
SOLVE: Final = Solve("a constraint")
SOLVE_ONE: Final = SolveOne("a constraint")
RIGID: Final = Rigid()
SOLVE_RIGIDLY: Final = SolveRigidly("a constraint")
SOLVE_APART: Final = SolveApart("a constraint")


def renew_credit(store: Store, constraints: list[Constraint]) -> None:
    arguments = [each.args for each in constraints if each.procedure is not None]
    if arguments:
        grant_credit(store, arguments)
