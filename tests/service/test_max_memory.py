"""`max_memory`, against what `tracemalloc` sees."""

import tracemalloc
from itertools import count

import pytest

from aiokanren import (
    Facts,
    SearchLimitError,
    UsageError,
    compute,
    eq,
    neq,
    relation,
    run,
    source,
    var,
    variables,
)
from support.relations import alwayso, nevero

LIMIT = 1_000_000


@relation
def forko(term):
    return forko([0, term]) | forko([1, term])


@relation
def growo(term):
    return growo([term])


@relation
def constraino(term):
    other = var()
    return neq(term, other) & constraino(other) & nevero()


@relation(tabled=True)
def counto(number):
    smaller = var()
    return eq(number, 0) | (counto(smaller) & compute(number, lambda n: n + 1, smaller))


@source(needs=["size"])
async def texts(size, text):
    for number in count():
        yield size, str(number).ljust(size)


ENDLESS = {
    "branches": lambda: forko(0),
    "a term": lambda: growo(0),
    "constraints": lambda: constraino(var()),
    "answers": alwayso,
    "a table": lambda: counto(var()) & eq(1, 2),
    "small rows": lambda: texts(10, "none"),
    "large rows": lambda: texts(200_000, "none"),
}


@pytest.mark.parametrize("make_goal", ENDLESS.values(), ids=ENDLESS)
async def test_the_limit_is_met_within_a_factor_of_two(make_goal):
    await run(1, 0, alwayso())  # a process's first query imports the loop's backend
    tracemalloc.start()
    try:
        with pytest.raises(SearchLimitError, match="max_memory"):
            await run(None, [1, 2], make_goal(), max_memory=LIMIT)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert LIMIT / 2 < peak < LIMIT * 2


async def test_facts_and_finished_branches_do_not_count():
    (x, y), table = variables(2), Facts((number, str(number)) for number in range(20_000))
    assert await run(None, y, table(x, y), table(x, "7"), max_memory=200_000) == ["7"]


@pytest.mark.parametrize("limit", [-1, 1.5, "1GB", True])
async def test_the_limit_must_be_a_count(limit):
    with pytest.raises(UsageError, match="bytes"):
        await run(1, 0, max_memory=limit)
