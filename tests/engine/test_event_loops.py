"""Sharing asyncio, uvloop and trio with other tasks, and being cancelled on them."""

import asyncio
import gc
import weakref

import anyio
import pytest

from aiokanren import (
    SearchLimitError,
    State,
    UsageError,
    answers,
    eq,
    relation,
    run,
    run_sync,
    var,
    variables,
)
from support.loops import on_every_loop, pass_turns
from support.relations import alwayso, appendo, nevero, repeato


@relation
def growo(term):
    return growo([term])


@relation
def forko():
    return forko() | forko()


async def drain(stream):
    async for _ in stream:
        pass


ENDLESS_SEARCHES = {
    "no answers": lambda: run(1, var(), nevero()),
    "no answers, interleaved": lambda: run(1, var(), nevero(), strategy="interleave"),
    "endless answers": lambda: run(None, var(), alwayso()),
    "endless branches": lambda: run(1, var(), forko()),
    "endless term": lambda: run(1, var(), growo(var())),
    "stream": lambda: drain(answers(var(), alwayso())),
    "states": lambda: drain(alwayso()(State())),
}


@on_every_loop
async def test_run_and_answers_work():
    x = var()
    assert await run(None, x, appendo(x, [2], [1, 2])) == [[1]]
    async with answers(x, appendo([1], x, [1, 2])) as stream:
        assert [each async for each in stream] == [[2]]


@pytest.mark.parametrize("search", ENDLESS_SEARCHES.values(), ids=ENDLESS_SEARCHES)
@on_every_loop
async def test_an_endless_search_lets_other_tasks_run_and_can_be_cancelled(search):
    outcomes = []

    async def search_until_cancelled():
        try:
            await search()
        except anyio.get_cancelled_exc_class():
            outcomes.append("cancelled")
            raise

    tasks_before = len(anyio.get_running_tasks())
    async with anyio.create_task_group() as group:
        group.start_soon(search_until_cancelled)
        await pass_turns(10)
        group.cancel_scope.cancel()
    assert outcomes == ["cancelled"]
    assert len(anyio.get_running_tasks()) == tasks_before


@on_every_loop
async def test_a_short_query_ends_among_endless_ones():
    x = var()
    async with anyio.create_task_group() as group:
        for _ in range(5):
            group.start_soon(run, 1, x, nevero())
        await pass_turns(3)
        assert await run(None, x, appendo(x, [29], list(range(30)))) == [list(range(29))]
        group.cancel_scope.cancel()


@on_every_loop
async def test_a_loop_of_tiny_queries_lets_other_tasks_run():
    x, other_ran = var(), anyio.Event()

    async def other():
        other_ran.set()

    async with anyio.create_task_group() as group:
        group.start_soon(other)
        for _ in range(100_000):
            await run(1, x, eq(x, 1))
            if other_ran.is_set():
                break
        assert other_ran.is_set()


@on_every_loop
async def test_queries_at_once_give_the_order_of_one_alone():
    x, y = variables(2)
    goal = (repeato("a", x) | repeato("b", x)) & repeato(x, y)
    alone = await run(150, y, goal)
    together = []

    async def query():
        together.append(await run(150, y, goal))

    async with anyio.create_task_group() as group:
        for _ in range(3):
            group.start_soon(query)
    assert together == [alone] * 3


@on_every_loop
async def test_a_deadline_of_the_caller_stops_a_stream():
    with anyio.move_on_after(0.01) as scope:
        async with answers(var(), nevero()) as stream:
            await anext(stream)
    assert scope.cancelled_caught


@on_every_loop
async def test_a_timeout_raises_outside_any_exception_group():
    with pytest.raises(SearchLimitError):
        await run(1, var(), nevero(), timeout=0.01)


@on_every_loop
async def test_an_error_in_the_block_of_a_stream_arrives_as_itself():
    with pytest.raises(ZeroDivisionError):
        async with answers(0, alwayso()) as stream:
            1 / await anext(stream)


class Payload:
    pass


@on_every_loop
async def test_a_bare_loop_that_is_left_early_releases_its_search():
    x, payload = var(), Payload()
    alive = weakref.ref(payload)
    async for _ in answers("again", eq(x, payload) & alwayso()):
        break
    del payload
    await pass_turns(5)
    gc.collect()
    assert alive() is None


@on_every_loop
async def test_a_cancelled_query_releases_its_search():
    payload = Payload()
    alive = weakref.ref(payload)
    with anyio.move_on_after(0.01):
        await run(1, var(), growo(payload) | forko())
    del payload
    await pass_turns(5)
    gc.collect()
    assert alive() is None


@on_every_loop
async def test_run_sync_inside_a_running_loop_points_to_await_run():
    with pytest.raises(UsageError, match="await run"):
        run_sync(1, var(), alwayso())


async def test_asyncio_can_cancel_a_query_natively():
    task = asyncio.create_task(run(1, var(), nevero()))
    await pass_turns(3)
    task.cancel()
    with pytest.raises(asyncio.CancelledError):
        await task
    with pytest.raises(TimeoutError):
        await asyncio.wait_for(run(1, var(), nevero()), 0.01)
