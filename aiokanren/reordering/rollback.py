"""The search that reorders conjuncts.

It runs each conjunct to its end, in a scope of its own, before it goes on with the others. If
the divergence test fires in there, the scope is cut and the next conjunct is tried instead.
"""

from __future__ import annotations

from typing import Final

from aiokanren.compiler.blocks import Control, Group, Item
from aiokanren.compiler.bodies import call_terms, procedure_for
from aiokanren.compiler.lowering import Dialect, Lowering
from aiokanren.compiler.optimizing import OPTIMIZING
from aiokanren.constraints.concluding import concluding
from aiokanren.constraints.delivery import DELIVER
from aiokanren.goals.analysis import promises
from aiokanren.goals.core import Effects, Goal
from aiokanren.goals.relation import Call
from aiokanren.kernel.branch_locals import BranchLocal
from aiokanren.kernel.handles import Namespace
from aiokanren.kernel.machine import (
    NO_ARGUMENTS,
    Machine,
    Procedure,
    Scope,
    call,
    last_frame,
    row_of,
)
from aiokanren.kernel.store import Change
from aiokanren.native import Row, native
from aiokanren.recursion import Recursive
from aiokanren.reordering.divergence import is_more_general
from aiokanren.reordering.race import Race, race_of
from aiokanren.reordering.versions import COLLECT, take_next
from aiokanren.scheduler.search import Search
from aiokanren.scheduler.subsearch import ask_for_all, give_up_subsearch
from aiokanren.terms.cells import NIL
from aiokanren.terms.copying import Copier, unchanged
from aiokanren.terms.values import Term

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
        race_of(machine).charge(len(copier.copies) // CELLS_PER_STEP)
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
    race_of(machine).notice_signal()
    give_up_subsearch(machine, scope)
    conjuncts, place = machine.args[0], machine.args[1]
    return call(machine, ATTEMPT, row_of([conjuncts, place + 1]))


def give_up(machine: Machine) -> bool:
    race_of(machine).drop_rollback()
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
        conjuncts: list[tuple[Procedure, Row]] = machine.args[0]
        place: int = machine.args[1]
        if place == len(conjuncts):
            return signal(machine)
        if len(conjuncts) > 1:
            results: list[Change] = []
            machine.store.fuel -= 20
            call(machine, GO_ON, row_of([conjuncts, place, results, HISTORY.get(machine.store)]))
            ask_for_all(machine, COLLECT, row_of([results]))
        return call(machine, conjuncts[place][0], conjuncts[place][1])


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
class GiveUp(Procedure):
    def step(self, machine: Machine) -> bool:
        return give_up(machine)


ATTEMPT: Final = Attempt("a conjunction")
GO_ON: Final = GoOn("a conjunction")
GIVE_UP: Final = GiveUp("an impure goal")


@native
class Rollback(Dialect):
    def __init__(self) -> None:
        Dialect.__init__(self, False, False, False)
        self.plain = OPTIMIZING

    def lower(self, lowering: Lowering, goal: Goal, items: list[Item]) -> Recursive[None] | None:
        if type(goal) is Call:
            body = procedure_for(goal.definition, self)
            lowering.invoke(Enter(body), call_terms(lowering, goal), items)
        elif promises(goal, Effects.PURE):
            return goal._lower(lowering, items)
        else:
            lowering.invoke(GIVE_UP, (), items)
        return None

    def join_calls(self, lowering: Lowering, calls: list[Item]) -> list[Item]:
        return [Group(Cluster(lowering.name), [lowering.block([[each]]) for each in calls])]


ROLLBACK: Final = Rollback()


def begin_reordering(search: Search, query: Term, goal: Goal) -> None:
    namespace = Namespace(search.store, NIL)
    term = namespace.written_term(query)
    code = search.compile(goal, search.dialect, namespace)
    plain = search.begin(code, NO_ARGUMENTS, concluding(last_frame(DELIVER, [term]), -1))
    rollback = search.compile(goal, ROLLBACK, namespace)
    search.extend(Race(search.strategy, term)).begin(search.store, plain, rollback)
