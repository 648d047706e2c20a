"""A goal as a function from a state to more states."""

from collections.abc import AsyncGenerator

from aiokanren.errors import UsageError
from aiokanren.goals.core import Goal
from aiokanren.scheduler.driver import drive_to_an_answer, finish
from aiokanren.scheduler.options import DEFAULTS
from aiokanren.scheduler.search import Search
from aiokanren.scheduler.states import Origin, State


def solve(goal: Goal, state: State) -> AsyncGenerator[State, None]:
    if not isinstance(state, State):
        raise UsageError(
            f"{goal!r} is a goal already, and can be called only on a State, as in "
            "`async for state in goal(State())`. To join goals, write a & b."
        )
    return _states(goal, state, state._origin or Origin(DEFAULTS, None, Search))


async def _states(goal: Goal, state: State, origin: Origin) -> AsyncGenerator[State, None]:
    with state._visited() as namespace:
        search = origin.begin(goal, namespace, concludes=True)
    search.wanted = 1
    try:
        while True:
            await drive_to_an_answer(search)
            if not search.found:
                break
            yield search.found.popleft()
    except GeneratorExit:
        pass
    except BaseException as error:
        await finish(search, error)
        raise
    await finish(search)
