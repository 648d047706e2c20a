"""The options `distinct`, `minimize` and `maximize`, against `sorted`."""

from concurrent.futures import ThreadPoolExecutor
from random import Random

import pytest

from aiokanren import (
    InstantiationError,
    SearchLimitError,
    UsageError,
    answers,
    disj,
    eq,
    explain,
    fail,
    item_of,
    neq,
    relation,
    run,
    run_sync,
    succeed,
    variables,
)
from support.relations import membero

x, y, z = variables(3)
OBJECTIVES = [
    lambda a, b, c: a,
    lambda a, b, c: c,
    lambda a, b, c: (b, a),
    lambda a, b, c: (-a, b),
    lambda a, b, c: [c, a],
    lambda a, b, c: 2 * a - b * c + 1,
    lambda a, b, c: ((a - b, 0), -c),
    lambda a, b, c: 0,
]


async def explained(*arguments, **options):
    return [answer for answer, _ in await explain(*arguments, **options)]


async def reordered(*arguments, **options):
    return await run(*arguments, reorder=True, **options)


async def on_threads(*arguments, **options):
    with ThreadPoolExecutor(2) as pool:
        return await run(*arguments, executor=pool, **options)


async def streamed(count, *arguments, **options):
    given = []
    async with answers(*arguments, **options) as stream:
        async for answer in stream:
            given.append(answer)
            if len(given) == count:
                break
    return given


every_way = pytest.mark.parametrize("way", [run, explained, reordered, on_threads, streamed])


@relation
def forever():
    return succeed | forever()


@every_way
@pytest.mark.parametrize("seed", range(8))
async def test_the_best_answers_come_first(way, seed):
    random = Random(seed)
    rows = [tuple(random.choices(range(-2, 3), k=3)) for _ in range(random.choice([0, 5, 80]))]
    objective, is_distinct = OBJECTIVES[seed % len(OBJECTIVES)], random.random() < 0.5
    for option, count in [("minimize", 1), ("maximize", 4), ("minimize", 9), ("maximize", None)]:
        ranked = sorted(rows, key=lambda row: objective(*row), reverse=option == "maximize")
        best = {}
        for row in ranked:
            best.setdefault(row[:2], objective(*row))
        options = {option: objective(x, y, z), "distinct": is_distinct}
        if is_distinct:
            given = await way(count, (x, y), membero((x, y, z), rows), **options)
            assert len(set(given)) == len(given)
            assert [best[each] for each in given] == [*best.values()][:count]
        else:
            given = await way(count, (x, y, z), membero((x, y, z), rows), **options)
            assert [objective(*row) for row in given] == [objective(*row) for row in ranked[:count]]
            assert all(given.count(row) <= rows.count(row) for row in given)


@every_way
async def test_distinct_answers_differ_as_terms(way):
    values = [1, [1], (1,), {"a": [1]}, "1", [y, y], [y, z], None]
    goal = disj(*(eq(x, each) for each in [*values, *values, [z, y]]), neq(x, 1), neq(x, 2))
    assert len(await way(None, x, goal | neq(x, 1), distinct=True)) == len(values) + 2


@every_way
async def test_distinct_answers_stream_from_an_endless_search(way):
    assert sorted(await way(3, x, forever(), membero(x, [1, 1, 2, 3]), distinct=True)) == [1, 2, 3]


@pytest.mark.parametrize("values", [["b", "a", "c"], [1.5, -2, 10**30], [(1, "b"), (1, "a")]])
def test_any_values_that_python_orders_can_be_ranked(values):
    assert run_sync(None, x, item_of(x, values), minimize=x) == sorted(values)
    assert run_sync(1, x, item_of(x, values), maximize=x) == [max(values)]


@pytest.mark.parametrize("way", [run, reordered, on_threads])
async def test_at_a_limit_the_error_has_the_best_so_far(way):
    goal = membero(x, [3, 1, 4, 2]) & forever()
    with pytest.raises(SearchLimitError) as caught:
        await way(2, x, goal, maximize=x, distinct=True, max_steps=5000)
    assert caught.value.answers == [4, 3]


@every_way
async def test_a_rank_must_be_ground(way):
    with pytest.raises(InstantiationError, match="ranked"):
        await way(1, x, eq(x, 1), minimize=(x, y))


async def test_only_one_direction_may_be_given():
    with pytest.raises(UsageError):
        await run(1, x, fail, minimize=x, maximize=x)


async def test_values_that_python_cannot_order_raise():
    with pytest.raises(TypeError):
        await run(1, x, item_of(x, [1, "a"]), minimize=x)


async def test_asking_for_no_answers_gives_none():
    assert await run(0, x, item_of(x, list(range(50))), minimize=x) == []
