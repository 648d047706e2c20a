"""Sources that hold a resource across `yield`."""

import anyio
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aiokanren import answers, holds, onceo, run, source, var, variables, where
from aiokanren.relations import membero
from support.loops import LOOPS, pass_turns
from support.probes import Counter, Gauge, leaving_nothing


class Pool:
    """`cursor` holds a connection until it is closed; `pages` and `check` only while they await."""

    def __init__(self, size, rows, **options):
        self.connections, self.awaits = anyio.Semaphore(size), Gauge()

        @source(needs=["key"], **options)
        async def cursor(key, value):
            with self.awaits:
                await self.connections.acquire()
            try:
                for row in range(rows):
                    await self.pause()
                    yield key, row
            finally:
                self.connections.release()

        @source(needs=["key"], **options)
        async def pages(key, value):
            for row in range(rows):
                await self.check()
                yield key, row

        self.cursor, self.pages = cursor, pages

    async def pause(self):
        with self.awaits:
            await pass_turns(1)

    async def check(self, *_):
        with self.awaits:
            async with self.connections:
                await pass_turns(1)
        return True


def shapes(pool, x, y, rows):
    """Goals, each with the number of its answers for one key."""
    return [
        (pool.cursor(x, y), rows),
        (pool.cursor(x, y) | pool.pages(x, y), 2 * rows),
        (pool.cursor(x, y) & pool.cursor([x, y], var()), rows * rows),
        (pool.cursor(x, y) & where(pool.check, y), rows),
        (~pool.cursor(x, 0), 0),
        (onceo(pool.cursor(x, y)) & pool.pages(x, var()), rows),
    ]


@settings(max_examples=80)
@given(
    st.sampled_from(list(LOOPS)),
    st.integers(0, 5),
    st.integers(1, 3),
    st.integers(1, 3),
    st.sampled_from([1, 2, 3, 5, 64]),
    st.sampled_from([{}, {"limit": 2}]),
    st.booleans(),
)
def test_no_query_deadlocks_on_a_pool_or_passes_its_concurrency(
    loop, shape, size, rows, concurrency, options, interrupt
):
    async def ask():
        (x, y), pool, keys = variables(2), Pool(size, rows, **options), list(range(12))
        goal, each = shapes(pool, x, y, rows)[shape]
        limits = {"concurrency": concurrency, "interrupt": interrupt, "timeout": 10}
        with leaving_nothing(pool.awaits):
            assert len(await run(None, x, membero(x, keys), goal, **limits)) == each * len(keys)
            assert await holds(membero(x, keys), goal, **limits) == (each > 0)
        assert pool.connections.value == size
        assert pool.awaits.peak <= concurrency

    LOOPS[loop](ask)


@pytest.mark.parametrize("concurrency", [1, 64])
async def test_a_pool_is_freed_although_the_search_is_too_congested_to_read_on(concurrency):
    (x, y), pool = variables(2), Pool(2, 2)
    goals = membero(x, list(range(1500))), pool.cursor(x, y)
    assert len(await run(None, x, *goals, concurrency=concurrency, timeout=60)) == 3000


async def test_a_paused_stream_is_read_only_so_far_ahead_for_another_task():
    x, counter = var(), Counter(limit=1)
    async with anyio.create_task_group() as group, answers(x, counter.naturals(x)) as stream:
        await anext(stream)
        group.start_soon(holds, counter.naturals(x))
        await anyio.wait_all_tasks_blocked()
        assert 1000 < counter.pulled < 20_000
        assert await anext(stream) == 1


async def test_a_paused_stream_is_read_to_its_end_for_its_own_consumer():
    @source(limit=1)
    async def numbers(value):
        for number in range(12_000):
            yield (number,)

    x = var()
    async with answers(x, numbers(x)) as stream:
        await anext(stream)
        assert await holds(numbers(0), timeout=60)
