"""The search that reorders conjuncts.

It runs each conjunct to its end, in a scope of its own, before it goes on with the others. If
the divergence test fires in there, the scope is cut and the next conjunct is tried instead.
"""

from __future__ import annotations

from typing import Any, Final

from aiokanren.constraints.negation import lower_negation
from aiokanren.goals.analysis import is_pure
from aiokanren.kernel.blocks import Control, Group
from aiokanren.kernel.branch_locals import BranchLocal
from aiokanren.kernel.compiler import call_terms, procedure_for
from aiokanren.kernel.lowering import Lowering
from aiokanren.kernel.machine import Machine, Procedure, Scope, call, fork, proceed, resume, row_of
from aiokanren.kernel.scopes import open_scope
from aiokanren.kernel.store import Change, pin, visit
from aiokanren.native import native
from aiokanren.scheduler.reordering.divergence import is_more_general
from aiokanren.scheduler.tabling.tables import lower_tabled
from aiokanren.terms.copying import Copier, unchanged

HISTORY: Final = BranchLocal(follows_into_tables=True)  # the arguments of the enclosing calls
CELLS_PER_STEP: Final = 4  # copying this many costs as much as a step of the plain search


@native
class Enter(Procedure):
    """Calls a relation, unless that is sure to diverge."""

    body: Procedure

    def __init__(self, body: Procedure) -> None:
        Procedure.__init__(self, body.name)
        self.body = body

    def step(self, machine: Machine) -> bool:
        store = machine.store
        copier = Copier(unchanged)
        args = row_of([copier.copy(term) for term in machine.args])
        store.fuel -= 20 + len(copier.copies)
        machine.search.race.charge(len(copier.copies) // CELLS_PER_STEP)
        history = dict(HISTORY.get(store) or ())
        if self.body in history and is_more_general(args, history[self.body]):
            return signal(machine)
        history[self.body] = args
        HISTORY.set(store, history)
        return call(machine, self.body, args)


def signal(machine: Machine) -> bool:
    """The running branch gives up its attempt, and takes the place of the one that made it."""
    scope: Scope = machine.scope  # type: ignore[assignment]
    if scope.parent is None or scope.otherwise is None:
        return give_up(machine)
    machine.search.race.notice_signal()
    waiting = scope.otherwise
    scope.otherwise = None
    scope.is_cut = True
    machine.scattered_cuts += scope.live > 1
    resume(machine, waiting)
    conjuncts, place = machine.args[0], machine.args[1]
    return call(machine, ATTEMPT, row_of([conjuncts, place + 1]))


def give_up(machine: Machine) -> bool:
    machine.search.race.drop_rollback()
    return False


@native
class Cluster(Control):
    """Its parts are the conjuncts."""

    def step(self, machine: Machine) -> bool:
        calls = [(part, self.args_of(n, machine.args)) for n, part in enumerate(self.parts)]
        return call(machine, ATTEMPT, row_of([calls, 0]))


@native
class Attempt(Procedure):
    """Takes the conjuncts that are left, and the place of the one to try."""

    def step(self, machine: Machine) -> bool:
        conjuncts: list[Any] = machine.args[0]
        place: int = machine.args[1]
        if place == len(conjuncts):
            return signal(machine)
        if len(conjuncts) > 1:
            results: list[Any] = []
            machine.store.fuel -= 20
            call(machine, GO_ON, row_of([conjuncts, place, results, HISTORY.get(machine.store)]))
            open_scope(machine, COLLECT, row_of([results]))
        return call(machine, conjuncts[place][0], conjuncts[place][1])


@native
class Collect(Procedure):
    def step(self, machine: Machine) -> bool:
        machine.args[0].append(pin(machine.store))
        return False


@native
class GoOn(Procedure):
    """Runs the other conjuncts from each result. It takes those, and the history to return to."""

    def step(self, machine: Machine) -> bool:
        conjuncts, place, results, history = machine.args
        if not take_next(machine, results):
            return False
        HISTORY.set(machine.store, history)
        return call(machine, ATTEMPT, row_of([conjuncts[:place] + conjuncts[place + 1 :], 0]))


@native
class TakeEach(Procedure):
    def step(self, machine: Machine) -> bool:
        return take_next(machine, machine.args[0]) and proceed(machine)


def take_next(machine: Machine, versions: list[Change]) -> bool:
    """Goes to the version at the machine's position, and forks for those after it."""
    store = machine.store
    place = machine.position
    if place == len(versions):
        return False
    visit(store, versions[place])
    if place + 1 < len(versions):
        fork(machine, place + 1, store.version, store.horizon)
    return True


@native
class GiveUp(Procedure):
    def step(self, machine: Machine) -> bool:
        return give_up(machine)


ATTEMPT: Final = Attempt("a conjunction")
COLLECT: Final = Collect("a conjunction")
GO_ON: Final = GoOn("a conjunction")
TAKE_EACH: Final = TakeEach("the answer")
GIVE_UP: Final = GiveUp("an impure goal")


def lower_watched_call(lowering: Lowering, goal: Any, items: list[Any]) -> None:
    body = procedure_for(goal.definition, lowering.dialect)
    lowering.invoke(Enter(body), call_terms(lowering, goal), items)


def lower_unwatched_table(lowering: Lowering, goal: Any, items: list[Any]) -> None:
    if is_pure(goal):
        lower_tabled(lowering, goal, items)
    else:
        lower_impure(lowering, goal, items)


def lower_unwatched_negation(lowering: Lowering, goal: Any, items: list[Any]) -> Any:
    if is_pure(goal):
        return lower_negation(lowering, goal, items)
    lower_impure(lowering, goal, items)
    return None


def lower_impure(lowering: Lowering, goal: Any, items: list[Any]) -> None:
    lowering.invoke(GIVE_UP, (), items)


def cluster(lowering: Lowering, calls: list[Any]) -> Any:
    return Group(Cluster(lowering.name), [lowering.block([[each]]) for each in calls])
