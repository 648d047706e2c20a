"""The last call of every branch of a query, which turns it into an answer."""

from __future__ import annotations

from typing import Any, Final

from aiokanren.constraints.propagators import UNDECIDED
from aiokanren.constraints.residual import residues
from aiokanren.errors import NotGroundError
from aiokanren.goals.answer import Constrained
from aiokanren.goals.constraints import Absent, Neq, Typed
from aiokanren.goals.variables import Free
from aiokanren.kernel.machine import Machine, Procedure, row_of
from aiokanren.native import native, untrack
from aiokanren.terms.cells import Ref
from aiokanren.terms.printing import show
from aiokanren.terms.reify import Reifier

PARTS_PER_STEP: Final = 2000


def name_free(ref: Ref, index: int) -> Any:
    free = Free(index)
    untrack(free)
    return free


@native
class Deliver(Procedure):
    """Takes the query's term. A large one is converted over several steps."""

    def step(self, machine: Machine) -> bool:
        if machine.position == 0:
            reifier = Reifier(name_free)
            reifier.start(machine.args[0])
        else:
            reifier = machine.args[1]
        if not reifier.work(PARTS_PER_STEP):
            machine.args = row_of([machine.args[0], reifier])
            machine.position = 1
            machine.store.fuel = 0
            return True
        machine.search.accept(finish_answer(machine, machine.args[0], reifier))
        return False


def finish_answer(machine: Machine, query: Any, reifier: Reifier) -> Any:
    value = reifier.result
    machine.store.fuel -= 20 + 10 * len(reifier.built)
    if not reifier.unbound and not UNDECIDED.get(machine.store):
        return value
    if reifier.unbound and machine.search.options.ground:
        raise NotGroundError(
            f"The answer {show([query])} holds a variable. "
            "Add a goal that binds it, or leave out ground=True."
        )
    machine.store.fuel = 0
    constraints = [goal for each in residues(machine.store, reifier) for goal in each.goals]
    for goal in constraints:
        spare_the_collector(goal)
    return Constrained(value, constraints) if constraints else value


def spare_the_collector(goal: Any) -> None:
    """A synthesis gives many thousands of these, and each collection would go through them all."""
    is_plain = (
        type(goal) is Neq or type(goal) is Absent or (type(goal) is Typed and goal.cls is str)
    )
    if is_plain and not goal.kept:
        untrack(goal.terms)
        untrack(goal)


DELIVER: Final = Deliver("the answer")
