"""How many awaits are pending, and how they share a search with computation."""

from concurrent.futures import ThreadPoolExecutor

import anyio
import pytest
import trio.testing

from aiokanren import (
    Facts,
    UsageError,
    answers,
    compute,
    eq,
    relation,
    run,
    source,
    var,
    variables,
    where,
)
from support.loops import LOOPS, on_every_loop, pass_turns
from support.probes import Counter, Gauge, Graph, Silence, leaving_nothing
from support.relations import alwayso, membero, nevero
from support.strategies import COMPLETE_STRATEGIES

COMPLETE = [(start, end) for start in range(4) for end in range(4)]
under_each_strategy = pytest.mark.parametrize("strategy", COMPLETE_STRATEGIES)


class Crowd:
    """Holds back those who `gather` until enough have, so a query that stays below that hangs."""

    def __init__(self, size):
        self.size, self.awaits, self.is_full = size, Gauge(), anyio.Event()

    async def gather(self, *_):
        with self.awaits:
            if self.awaits.running >= self.size:
                await pass_turns(10)  # time for one too many to arrive
                self.is_full.set()
            await self.is_full.wait()
        return True

    def source(self, **options):
        @source(**options)
        async def gathered(value):
            await self.gather()
            yield (value,)

        return gathered


@under_each_strategy
@pytest.mark.parametrize("concurrency", [1, 5])
@on_every_loop
async def test_as_many_awaits_are_pending_as_concurrency_allows(concurrency, strategy):
    x, crowd = var(), Crowd(concurrency)
    goal = membero(x, list(range(12))) & (where(crowd.gather, x) | crowd.source()(x))
    found = await run(None, x, goal, concurrency=concurrency, strategy=strategy)
    assert sorted(found) == sorted([*range(12)] * 2)
    assert crowd.awaits.peak == concurrency


async def test_the_default_concurrency_is_64():
    x, crowd = var(), Crowd(64)
    assert len(await run(None, x, membero(x, list(range(100))), where(crowd.gather, x))) == 100
    assert crowd.awaits.peak == 64


@pytest.mark.parametrize("concurrency", [0, -1, 1.5, True, "2"])
async def test_concurrency_must_be_a_positive_count(concurrency):
    with pytest.raises(UsageError, match="concurrency"):
        await run(1, (), eq(1, 1), concurrency=concurrency)


@on_every_loop
async def test_a_limit_holds_over_all_queries_on_a_loop():
    x, crowd, found = var(), Crowd(3), []
    gathered = crowd.source(limit=3)

    async def query():
        found.extend(await run(None, x, membero(x, [1, 2]), gathered(x)))

    async with anyio.create_task_group() as group:
        for _ in range(4):
            group.start_soon(query)
    assert sorted(found) == [1] * 4 + [2] * 4
    assert crowd.awaits.peak == 3


@pytest.mark.parametrize("concurrency", [1, 64])
@on_every_loop
async def test_a_source_joins_with_itself_at_a_limit_of_one(concurrency):
    (x, y, z), graph = variables(3), Graph(COMPLETE, limit=1)
    walk = graph.edge(0, x) & graph.edge(x, y) & graph.edge(y, z)
    found = await run(None, (x, y, z), walk, concurrency=concurrency)
    assert len(found) == len(set(found)) == 4**3
    assert graph.generators.peak == 1


@on_every_loop
async def test_a_paused_stream_gives_up_its_slot_to_another_query():
    x, graph = var(), Graph(COMPLETE, limit=1)
    async with answers(x, graph.edge(0, x), concurrency=1) as paused:
        first = await anext(paused)
        assert sorted(await run(None, x, graph.edge(1, x))) == [0, 1, 2, 3]
        assert sorted([first] + [each async for each in paused]) == [0, 1, 2, 3]
    assert graph.generators.peak == 1


@on_every_loop
async def test_a_source_can_query_another_with_one_slot_each():
    x, graph = var(), Graph(COMPLETE, limit=1)

    @source(needs=["start"], limit=1)
    async def degree(start, count):
        yield start, len(await run(None, x, graph.edge(start, x), concurrency=1))

    y = var()
    assert await run(None, y, graph.edge(0, x), degree(x, y), concurrency=1) == [4] * 4
    assert graph.generators.peak == 1


@on_every_loop
async def test_a_source_can_query_itself_at_a_limit_of_one():
    x = var()

    @source(needs=["number"], limit=1)
    async def triangle(number, total):
        [below] = await run(None, x, triangle(number - 1, x), concurrency=1) if number else [0]
        yield number, number + below

    assert await run(None, x, triangle(4, x), concurrency=1) == [10]


@on_every_loop
async def test_a_cancelled_query_gives_back_its_slot_and_its_place_in_the_queue():
    x, asked = var(), anyio.Event()

    @source(needs=["value"], limit=1)
    async def moody(value):
        if value == "stall":
            asked.set()
            await anyio.sleep_forever()
        yield (value,)

    async with anyio.create_task_group() as group:
        for _ in range(3):
            group.start_soon(run, 1, x, moody("stall"))
        await asked.wait()
        await pass_turns(5)
        group.cancel_scope.cancel()
    assert await run(None, "done", moody("answer")) == ["done"]


@under_each_strategy
@on_every_loop
async def test_an_endless_pure_branch_does_not_starve_a_source(strategy):
    x, graph = var(), Graph(COMPLETE)
    assert sorted(await run(4, x, nevero() | graph.edge(0, x), strategy=strategy)) == [0, 1, 2, 3]


@under_each_strategy
@on_every_loop
async def test_endless_pure_answers_do_not_starve_a_source(strategy):
    x, graph = var(), Graph([(0, "fetched")])
    goal = (eq(x, "pure") & alwayso()) | graph.edge(0, x)
    async with answers(x, goal, strategy=strategy) as stream:
        while await anext(stream) != "fetched":
            pass
    assert graph.fetched == [0]


@under_each_strategy
@on_every_loop
async def test_a_source_that_never_answers_starves_nothing(strategy):
    x, silence = var(), Silence()
    goal = silence.silent(x) | Graph([(0, 1)]).edge(0, x) | membero(x, [2])
    assert sorted(await run(2, x, goal, concurrency=2, strategy=strategy)) == [1, 2]


@under_each_strategy
@on_every_loop
async def test_an_endless_source_starves_nothing_even_with_one_slot(strategy):
    x, y = variables(2)
    goal = (Counter().naturals(y) & eq(y, "never")) | Graph([(0, 1)]).edge(0, x)
    assert await run(1, x, goal, concurrency=1, strategy=strategy) == [1]


@on_every_loop
async def test_a_join_of_endless_sources_reaches_every_pair():
    (x, y), naturals = variables(2), Counter().naturals
    goals = naturals(x), naturals(y), where(lambda *pair: pair == (3, 4), x, y)
    assert await run(1, (x, y), *goals) == [(3, 4)]


async def test_calls_that_wait_for_a_limit_leave_concurrency_to_others():
    (x, y), silence = variables(2), Silence(limit=1)
    stuck = membero(x, [1, 2, 3, 4]) & silence.silent(x)
    late = compute(var(), silence.is_asked.wait) & Graph(COMPLETE).edge(0, y)
    assert len(await run(4, y, stuck | late, concurrency=3)) == 4


def test_with_only_awaits_pending_the_search_sleeps():
    async def sleep_then_answer():
        x, silence = var(), Silence()
        return await run(1, x, silence.silent(x) | compute(x, anyio.sleep, 3600))

    # This clock moves only once every task is blocked, so a search that polls would hang.
    clock = trio.testing.MockClock(autojump_threshold=0)
    assert trio.run(sleep_then_answer, clock=clock) == [None]


@on_every_loop
async def test_an_endless_source_is_pulled_only_as_its_rows_are_used():
    x, counter = var(), Counter()
    async with answers(x, counter.naturals(x)) as stream:
        for used in range(1, 30):
            await anext(stream)
            await pass_turns(5)
            assert counter.pulled <= used + 64
        await pass_turns(20)
        pulled = counter.pulled
        await pass_turns(100)
        assert counter.pulled == pulled


@on_every_loop
async def test_a_slow_consumer_pauses_the_search():
    x, calls = var(), []

    async def record(value):
        calls.append(value)
        return True

    async with answers(x, alwayso(), where(record, 1)) as stream:
        await anext(stream)
        await anyio.wait_all_tasks_blocked()
        made = len(calls)
        await pass_turns(100)
        assert len(calls) == made


async def test_an_endless_supply_of_awaits_does_not_pile_up_branches():
    @relation
    def everyo(number):
        return where(anyio.sleep, number) | everyo(number)

    reports = []
    with anyio.move_on_after(0.1):
        await run(1, (), everyo(3600), concurrency=2, progress=reports.append)
    assert reports[-1].steps < 100_000


def shared_query():
    """A query over a tabled relation, facts and a limited source, and its answers."""
    link = Facts((node, (node + 1) % 8) for node in range(0, 8, 2))
    graph = Graph([(node, (node + 1) % 8) for node in range(1, 8, 2)], limit=2)

    @relation(tabled=True)
    def reacho(start, end):
        middle = var()
        return eq(start, end) | (
            reacho(start, middle) & (link(middle, end) | graph.edge(middle, end))
        )

    async def query(start):
        return sorted(await run(None, x, reacho(start, x)))

    x = var()
    return query, graph.generators


@on_every_loop
async def test_many_tasks_share_relations_facts_and_sources():
    (query, generators), found = shared_query(), []

    async def collect(start):
        found.append(await query(start))

    with leaving_nothing(generators):
        async with anyio.create_task_group() as group:
            for serial in range(24):
                group.start_soon(collect, serial % 8)
    assert found == [list(range(8))] * 24
    assert generators.peak <= 2


def test_many_threads_share_relations_facts_and_sources():
    query, _ = shared_query()
    with ThreadPoolExecutor(6) as pool:
        jobs = [pool.submit(loop, query, start) for start in range(8) for loop in LOOPS.values()]
    assert [job.result() for job in jobs] == [list(range(8))] * 24
