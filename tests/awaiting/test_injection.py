"""A cancellation or an exception at every await of small queries leaves nothing running."""

import asyncio
from contextlib import aclosing
from itertools import count

import anyio
import pytest
import uvloop

from aiokanren import (
    State,
    answers,
    compute,
    eq,
    goal,
    holds,
    project,
    relation,
    run,
    source,
    var,
    variables,
    where,
)
from support.loops import LOOPS, on_every_loop, pass_turns
from support.probes import Gauge, leaving_nothing


class Injected(Exception):
    pass


class Queries:
    """Small queries, whose own code calls `strike` at the await with the given number."""

    def __init__(self, strike_at=None, strike=None):
        self.strike_at, self.strike, self.awaits = strike_at, strike, count()
        self.has_struck, self.user_code, self.closings = False, Gauge(), 0
        self.edge = source(needs=["start"])(self.edges_from)
        self.single_edge = source(needs=["start"], limit=1)(self.edges_from)

    async def pause(self, result=True):
        with self.user_code:
            if next(self.awaits) == self.strike_at:
                self.has_struck = True
                self.strike()
            await pass_turns(1)
        return result

    async def edges_from(self, start, end):
        with self.user_code:
            try:
                for step in (1, 2):
                    await self.pause()
                    yield start, (start + step) % 3
                await self.pause()
            finally:
                self.closings += 1
                with anyio.CancelScope(shield=True):  # as closing a cursor would
                    await pass_turns(2)
                self.closings -= 1

    async def join(self):
        x, y = variables(2)
        assert sorted(await run(None, y, self.edge(0, x), self.edge(x, y))) == [0, 0, 1, 2]

    async def limited_join(self):
        x, y = variables(2)
        goals = self.single_edge(0, x), self.single_edge(x, y)
        assert sorted(await run(None, y, *goals, concurrency=2)) == [0, 0, 1, 2]

    async def functions(self):
        x, y, z = variables(3)
        goals = where(self.pause, y), compute(y, self.pause, x), eq(x, 0) | eq(x, 1)
        assert await run(None, z, *goals, project(lambda: self.pause(eq(z, x)))) == [1]

    async def stream(self):
        x, y = variables(2)
        async with answers(y, self.edge(0, x), self.edge(x, y)) as stream:
            assert len([await self.pause() async for _ in stream]) == 4

    async def table(self):
        @relation(tabled=True)
        def reacho(start, end):
            middle = var()
            return self.edge(start, end) | (reacho(start, middle) & self.edge(middle, end))

        x = var()
        assert sorted(await run(None, x, reacho(0, x))) == [0, 1, 2]

    async def nested(self):
        @goal
        async def step(state, start, end):
            with self.user_code:
                async with aclosing(self.edge(start, end)(state)) as states:
                    reached = [each async for each in states]
                for each in reached:
                    yield await self.pause(each)

        async def degree(start):
            return len(await run(None, x, self.single_edge(start, x)))

        x, y = variables(2)
        assert await run(None, y, step(0, x), compute(y, degree, x)) == [2, 2]

    async def states(self):
        async with aclosing(self.edge(0, var())(State())) as states:
            assert len([state async for state in states]) == 2

    async def first_answer(self):
        x, y = variables(2)
        assert len(await run(1, y, self.edge(0, x), self.edge(x, y))) == 1

    async def uninterrupted(self):
        x, y = variables(2)
        assert await holds(self.edge(0, x), self.edge(x, y), interrupt=False)


EXHAUSTIVE = ["join", "limited_join", "functions", "stream", "table", "nested", "states"]
every_query = pytest.mark.parametrize("name", [*EXHAUSTIVE, "first_answer", "uninterrupted"])


@pytest.mark.parametrize("name", EXHAUSTIVE)
@on_every_loop
async def test_an_exception_at_any_await_arrives_as_itself(name):
    def fail():
        raise error

    for point in count():
        error, caught, queries = Injected(), None, Queries(point, fail)
        with leaving_nothing(queries.user_code):
            try:
                await getattr(queries, name)()
            except Injected as injected:
                caught = injected
        if not queries.has_struck:
            break
        assert caught is error
    assert point >= 3


@every_query
@on_every_loop
async def test_a_cancellation_at_any_await_of_user_code_ends_everything(name):
    for point in count():
        scope = anyio.CancelScope()
        queries = Queries(point, scope.cancel)
        with leaving_nothing(queries.user_code), scope:
            await getattr(queries, name)()
        if not queries.has_struck:
            break
    assert point >= 2


async def cancel_after(turns, scope):
    await pass_turns(turns)
    scope.cancel()


@every_query
@on_every_loop
async def test_a_cancellation_at_any_turn_of_the_loop_ends_everything(name):
    queries = Queries()  # shared, so that a slot which is not given back hangs the next round
    for turns in count():
        scope = anyio.CancelScope()
        async with anyio.create_task_group() as group:
            group.start_soon(cancel_after, turns, scope)
            with leaving_nothing(queries.user_code), scope:
                await getattr(queries, name)()
            group.cancel_scope.cancel()
        if not scope.cancel_called:
            break
    assert turns >= 3
    assert queries.closings == 0


@every_query
@pytest.mark.parametrize("loop", ["asyncio", "uvloop"])
@pytest.mark.parametrize("times", [1, 2], ids=["once", "twice"])
def test_a_native_cancellation_at_any_turn_of_the_loop_ends_everything(name, loop, times):
    async def is_cancelled_after(turns, queries):
        with leaving_nothing(queries.user_code):
            task = asyncio.create_task(getattr(queries, name)())
            await pass_turns(turns)
            was_running = not task.done()
            for _ in range(times):
                task.cancel()
                await pass_turns(1)
            await asyncio.wait([task])
        assert task.cancelled() if was_running else task.result() is None
        return was_running

    async def cancel_at_each_turn():
        queries, turns = Queries(), 0
        while await is_cancelled_after(turns, queries):
            turns += 1
        assert queries.closings == 0
        return turns

    assert LOOPS[loop](cancel_at_each_turn) >= 3


@every_query
@pytest.mark.parametrize("run_main", [asyncio.run, uvloop.run], ids=["asyncio", "uvloop"])
def test_the_loop_can_shut_down_at_any_turn(name, run_main):
    async def leave_after(turns, queries):
        task = asyncio.create_task(getattr(queries, name)())
        await pass_turns(turns)
        return task, task.done()

    for turns in count():
        queries = Queries()
        task, was_done = run_main(leave_after(turns, queries))
        assert task.done()
        assert queries.user_code.running == 0
        if was_done:
            break


@pytest.mark.skipif(not hasattr(asyncio, "eager_task_factory"), reason="needs Python 3.12")
@pytest.mark.parametrize("name", EXHAUSTIVE)
async def test_under_eager_tasks_an_exception_at_any_await_arrives(name):
    def fail():
        raise Injected

    asyncio.get_running_loop().set_task_factory(asyncio.eager_task_factory)
    await getattr(counted := Queries(), name)()
    for point in range(next(counted.awaits)):
        queries = Queries(point, fail)
        with leaving_nothing(queries.user_code), pytest.raises(Injected):
            await getattr(queries, name)()
