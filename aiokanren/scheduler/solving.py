"""A goal as a function from a state to more states."""

from collections.abc import AsyncGenerator
from weakref import ref as weak_reference

from aiokanren.constraints.solver import concluding
from aiokanren.errors import UsageError
from aiokanren.goals.core import Goal
from aiokanren.goals.moments import TIMELINE
from aiokanren.kernel.machine import Machine, Procedure, last_frame
from aiokanren.scheduler.driver import drive, finish
from aiokanren.scheduler.options import DEFAULTS
from aiokanren.scheduler.search import Search
from aiokanren.scheduler.states import Origin, State, current_state


class _DeliverState(Procedure):
    """Takes a weak reference to the state that the search began with."""

    def step(self, machine: Machine) -> bool:
        first = machine.args[0]()
        machine.search.accept(current_state(first._namespace, first._origin))
        return False


_DELIVER_STATE = _DeliverState("the answer")


def solve(goal: Goal, state: State) -> AsyncGenerator[State, None]:
    if not isinstance(state, State):
        raise UsageError(
            f"{goal!r} is a goal already, and can be called only on a State, as in "
            "`async for state in goal(State())`. To join goals, write a & b."
        )
    return _states(goal, state, state._origin or Origin(DEFAULTS, TIMELINE.now()))


async def _states(goal: Goal, state: State, origin: Origin) -> AsyncGenerator[State, None]:
    options = origin.options._replace(timeout=None, progress=None, reorder=False)
    with state._visited() as namespace:
        first = current_state(namespace, state._origin)
        search = Search(options, namespace.store, origin.moment)
        last = concluding(last_frame(_DELIVER_STATE, [weak_reference(first)]), None)
        search.begin(goal, namespace, last)
    search.wanted = 1
    try:
        while True:
            await drive(search)
            if not search.found:
                return
            yield search.found.popleft()
    finally:
        await finish(search)
