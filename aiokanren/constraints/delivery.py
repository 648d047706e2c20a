"""The last call of every branch of a query, which turns it into an answer."""

from __future__ import annotations

from typing import Final

from aiokanren.constraints.concluding import concluding
from aiokanren.constraints.goals import Absent, Neq, Typed
from aiokanren.constraints.propagators import UNDECIDED
from aiokanren.constraints.residual import residues
from aiokanren.errors import NotGroundError
from aiokanren.goals.answer import Constrained
from aiokanren.goals.core import Goal
from aiokanren.goals.variables import Free
from aiokanren.kernel.handles import Namespace
from aiokanren.kernel.machine import NO_ARGUMENTS, Machine, Procedure, Sink, last_frame, row_of
from aiokanren.kernel.store import FIRST_BIRTH
from aiokanren.native import Row, native, untrack
from aiokanren.scheduler.search import Search, deliver, search_of
from aiokanren.terms.cells import NIL, Ref
from aiokanren.terms.printing import show
from aiokanren.terms.reify import PARTS_PER_STEP, Reifier, flat_value
from aiokanren.terms.values import Term


def name_untracked(ref: Ref, index: int) -> Free:
    free = Free(index)
    untrack(free)
    return free


@native
class Deliver(Sink):
    """Takes the query's term. A large one is converted over several steps."""

    def take(self, machine: Machine, args: Row) -> bool:
        search = search_of(machine)
        value = flat_value(args[0])
        if value is None or UNDECIDED.get(machine.store):
            return False
        machine.store.fuel -= 20
        search.accept(value)
        return True

    def step(self, machine: Machine) -> bool:
        if machine.position == 0:
            if self.take(machine, machine.args):
                return False
            reifier = Reifier(name_untracked)
            reifier.start(machine.args[0])
        else:
            reifier = machine.args[1]
        if not reifier.work(PARTS_PER_STEP):
            machine.args = row_of([machine.args[0], reifier])
            machine.position = 1
            machine.store.fuel = 0
            return True
        return deliver(machine, finish_answer(machine, machine.args[0], reifier))


def finish_answer(machine: Machine, query: Term, reifier: Reifier) -> object:
    value = reifier.result
    machine.store.fuel -= 20 + 10 * len(reifier.built)
    if not reifier.unbound and not UNDECIDED.get(machine.store):
        return value
    if reifier.unbound and search_of(machine).options.ground:
        raise NotGroundError(
            f"The answer {show([query])} holds a variable. "
            "Add a goal that binds it, or leave out ground=True."
        )
    machine.store.fuel = 0
    constraints = [goal for each in residues(machine.store, reifier) for goal in each.goals]
    for goal in constraints:
        spare_the_collector(goal)
    return Constrained(value, constraints) if constraints else value


def spare_the_collector(goal: Goal) -> None:
    """A synthesis gives many thousands of these, and each collection would go through them all."""
    if type(goal) is not Neq and type(goal) is not Absent and type(goal) is not Typed:
        return
    if not goal.kept and (type(goal) is not Typed or goal.cls is str):
        untrack(goal.terms)
        untrack(goal)


DELIVER: Final = Deliver("the answer")


def begin_query(search: Search, query: Term, goal: Goal, last_call: Procedure) -> None:
    """`last_call` takes the query's term, once the branch's constraints are known to hold."""
    namespace = Namespace(search.store, NIL)
    last = concluding(last_frame(last_call, [namespace.written_term(query)]), -1)
    branch = search.begin(search.compile(goal, search.dialect, namespace), NO_ARGUMENTS, last)
    branch.horizon = branch.forked_at = FIRST_BIRTH  # nothing else knows its variables
    search.machine.is_order_free = search.options.strategy == "auto"
    search.strategy.add(branch)
