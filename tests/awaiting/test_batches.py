"""Sources that serve many keys in one call."""

from itertools import count
from random import Random

import anyio
import pytest

from aiokanren import (
    COMPILED,
    Free,
    InstantiationError,
    SearchLimitError,
    UsageError,
    aggregate,
    answers,
    compute,
    eq,
    explain,
    holds,
    item_of,
    relation,
    run,
    source,
    var,
    variables,
)
from support.loops import on_every_loop, pass_turns
from support.mixed_rules import check_random_rules, reach_over
from support.probes import Gauge, leaving_nothing, running_tasks

x, y, z = variables(3)
TREE = [(child // 2, child) for child in range(2, 16)]
LEVELS = [[1], [2, 3], [4, 5, 6, 7], [*range(8, 16)]]


class Batched:
    """`edge` records its batches, and awaits `then` after the rows of each."""

    def __init__(self, rows=TREE, batch=100, then=anyio.lowlevel.checkpoint, **options):
        self.generators, self.awaits = Gauge(), Gauge()
        self.batches, self.tasks, self.ended = [], 0, 0

        @source(needs=["start"], batch=batch, **options)
        async def edge(start, end):
            with self.generators:
                assert isinstance(end, Free)
                self.batches.append(sorted(start))
                self.tasks = max(self.tasks, len(running_tasks()))
                with self.awaits:
                    await pass_turns(1)
                for row in rows:
                    if row[0] in start:
                        yield row
                await then()
                self.ended += 1

        self.edge = edge


def through_a_table(edge):
    return reach_over(edge)(1, x)


def through_negation(edge):
    return ~reach_over(edge)(1, 99) & eq(x, 0)


def through_an_aggregate(edge):
    return aggregate(x, len, lambda end: reach_over(edge)(1, end))


def through_best_answers(edge):
    @relation(tabled=True, minimize="hops")
    def distance(end, hops):
        via, fewer = variables(2)
        onward = distance(via, fewer) & edge(via, end) & compute(hops, lambda n: n + 1, fewer)
        return eq((end, hops), (1, 0)) | onward

    return distance(x, var())


@pytest.mark.parametrize(
    "query, size",
    [
        (through_a_table, 14),
        (through_negation, 1),
        (through_an_aggregate, 1),
        (through_best_answers, 15),
    ],
)
@on_every_loop
async def test_each_level_is_one_call(query, size):
    graph, reports = Batched(), []
    with leaving_nothing(graph.generators):
        assert len(await run(None, x, query(graph.edge), progress=reports.append)) == size
    assert graph.batches == LEVELS
    assert (reports[-1].source_calls, reports[-1].source_rows) == (4, 14)


@on_every_loop
async def test_separate_negations_and_aggregates_share_a_batch():
    graph, nodes = Batched(), item_of(x, [6, 7, 8, 9])
    assert sorted(await run(None, x, nodes, ~graph.edge(x, 13))) == [7, 8, 9]
    assert sorted(await run(None, y, nodes, aggregate(y, len, lambda end: graph.edge(x, end)))) == [
        0,
        0,
        2,
        2,
    ]
    assert graph.batches == [[6, 7, 8, 9]] * 2


@on_every_loop
async def test_a_key_is_fetched_once_in_a_batch_of_at_most_the_size():
    graph = Batched(batch=3)
    goal = item_of(x, [*range(8)] * 2) & (graph.edge(x, y) | graph.edge(x, 5)) & graph.edge(x, z)
    assert len(await run(None, x, goal)) == 2 * 15 * 2
    assert max(map(len, graph.batches)) == 3
    assert sorted(key for batch in graph.batches for key in batch) == [*range(8)]


@on_every_loop
async def test_a_composite_key_has_one_place_in_each_list():
    asked, keys = [], [(1, "a"), (True, "a"), (1, None), ([1], "a")]

    @source(needs=["right", "left"], batch=9)
    async def numbered(left, number, right):
        asked.append([*zip(left, right, strict=True)])
        yield "never", -1, "asked"
        for place, key in enumerate(keys):
            yield key[0], place, key[1]

    found = await run(None, ((x, y), z), item_of((x, y), keys), numbered(x, z, y))
    assert repr(sorted(found, key=lambda each: each[1])) == repr(
        [*zip(keys, range(4), strict=True)]
    )
    assert [sorted(map(repr, batch)) for batch in asked] == [sorted(map(repr, keys))]


@on_every_loop
async def test_rows_stream_before_their_batch_ends():
    graph = Batched(then=anyio.sleep_forever)
    with leaving_nothing(graph.generators):
        async with answers(y, item_of(x, [1, 2, 99]), graph.edge(x, y)) as stream:
            assert sorted([await anext(stream) for _ in range(4)]) == [2, 3, 4, 5]


@on_every_loop
async def test_an_endless_generator_serves_all_its_keys_and_is_closed():
    generators = Gauge()

    @source(needs=["key"], batch=9)
    async def naturals(key, number):
        with generators:
            for each in count():
                for one in key:
                    yield one, each

    with leaving_nothing(generators):
        found = await run(2, x, item_of(x, ["a", "b"]), naturals(x, 50), timeout=10)
    assert sorted(found) == ["a", "b"]


@on_every_loop
async def test_an_endless_computation_starves_no_batch():
    @relation
    def counting(n, out):
        later = var()
        return eq(out, n) | (compute(later, lambda n: n + 1, n) & counting(later, out))

    graph = Batched(batch=10**9)
    assert await run(1, y, (counting(0, x) & eq(x, -1)) | graph.edge(1, y), timeout=10) == [2]
    assert await run(1, x, counting(0, x), graph.edge(x, 15), timeout=10) == [7]


@pytest.mark.parametrize("query", [through_a_table, through_negation, through_an_aggregate])
@on_every_loop
async def test_an_error_after_some_rows_ends_the_query(query):
    async def fail():
        raise ConnectionError

    graph = Batched(then=fail)
    with leaving_nothing(graph.generators), pytest.raises(ConnectionError):
        await run(None, x, query(graph.edge))


@pytest.mark.parametrize("interrupt", [True, False])
@on_every_loop
async def test_a_timeout_and_a_cancellation_close_the_generator(interrupt):
    graph = Batched(then=anyio.sleep_forever, interrupt=interrupt)
    with leaving_nothing(graph.generators), pytest.raises(SearchLimitError):
        await holds(~graph.edge(99, 1), timeout=0.02)
    with leaving_nothing(graph.generators), anyio.move_on_after(0.02) as scope:
        await holds(~graph.edge(99, 1))
    assert scope.cancelled_caught


@pytest.mark.parametrize("interrupt", [True, False])
@on_every_loop
async def test_an_unwanted_batch_runs_on_only_if_it_may_not_be_interrupted(interrupt):
    slow = Batched(then=lambda: anyio.sleep(5 if interrupt else 0.03), interrupt=interrupt)
    quick = Batched(then=lambda: pass_turns(20))
    with leaving_nothing(slow.generators):
        assert await holds(slow.edge(99, x) | ~quick.edge(99, 1))
    assert (slow.generators.started, slow.ended) == (1, not interrupt)


@pytest.mark.parametrize("own, options", [({"limit": 1}, {}), ({}, {"concurrency": 1})])
@on_every_loop
async def test_batches_keep_to_a_limit(own, options):
    graph = Batched(batch=2, **own)
    assert len(await run(None, x, through_a_table(graph.edge), timeout=10, **options)) == 14
    assert graph.awaits.peak == 1
    assert graph.generators.peak == 1 or "limit" not in own


@on_every_loop
async def test_a_key_costs_no_task():
    graph, before = Batched(batch=1000), len(running_tasks())
    assert len(await run(None, y, item_of(x, [*range(500)]), graph.edge(x, y))) == 14
    assert graph.tasks <= before + 10


@on_every_loop
async def test_a_proof_shows_the_rows():
    [(_, proof)] = await explain(None, True, reach_over(Batched().edge)(1, 5))
    assert "edge(1, 2)" in str(proof) and "edge(2, 5)" in str(proof)


@pytest.mark.parametrize("batch", [0, -1, True, 1.5, "9"])
def test_a_batch_has_a_positive_size(batch):
    with pytest.raises(UsageError, match="batch"):
        Batched(batch=batch)


async def test_a_batch_needs_keys_and_whole_rows():
    async def edge(start, end):
        yield var(), 1

    with pytest.raises(UsageError, match="needs"):
        source(batch=2)(edge)
    with pytest.raises(UsageError, match="variable"):
        await holds(source(needs=["start"], batch=2)(edge)(1, x))
    with pytest.raises(UsageError):
        await holds(Batched([(1, 2, 3)]).edge(1, x))
    with pytest.raises(InstantiationError):
        await holds(Batched().edge(x, 2))


@on_every_loop
async def test_random_rules_give_the_answers_of_facts():
    nodes = [*range(5)]
    for seed in range(12 if COMPILED else 3):
        random = Random(seed)
        rows = sorted({tuple(random.choices(nodes, k=2)) for _ in range(9)})
        options = {"limit": random.choice([None, 1]), "interrupt": random.random() < 0.5}
        edge = Batched(rows, random.choice([1, 2, 100]), **options).edge
        await check_random_rules(
            random, lambda a, b, edge=edge: item_of(a, nodes) & edge(a, b), rows, nodes
        )
