"""Joins of `Facts`, and keys inside records, against brute force."""

from dataclasses import dataclass
from itertools import permutations, product
from random import Random

import pytest

from aiokanren import ANY, Facts, eq, neq, run, variables

QUERY = x, y, z = variables(3)
VALUES = list(range(4))


@dataclass(frozen=True)
class Record:
    key: object
    value: object


SHAPES = {
    "columns": lambda a, b: (a, b),
    "dict": lambda a, b: ({"id": a, "value": b},),
    "tuple": lambda a, b: ((a, b),),
    "list": lambda a, b: ([a, b],),
    "dataclass": lambda a, b: (Record(a, b),),
    "nested": lambda a, b: ({"key": [0, (a,)]}, [b]),
}
every_shape = pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)


async def work(*goals):
    reports = []
    answers = await run(None, QUERY, *goals, progress=reports.append)
    return len(answers), reports[-1].steps + reports[-1].unifications


@pytest.mark.parametrize("seed", range(15))
async def test_a_join_has_the_same_answers_in_every_written_order(seed):
    random = Random(seed)
    goals, expected = [], [*product(VALUES, repeat=3)]
    for place in [0, 1, 2, None]:
        shape = random.choice([*SHAPES.values()])
        rows = random.sample([*product(VALUES, repeat=2)], random.choice([3, 10, 14]))
        places = [random.randrange(3) if place is None else place, random.randrange(4)]
        random.shuffle(places)
        call = Facts([shape(*row) for row in rows])(*shape(*((*QUERY, 0)[n] for n in places)))
        sign = place is not None or random.random() < 0.5
        goals.append(call if sign else ~call)
        expected = [e for e in expected if (tuple((*e, 0)[n] for n in places) in rows) == sign]
    for order in permutations(goals):
        answers = await run(None, QUERY, *order)
        assert sorted(answers) == expected, order
    assert await run(None, QUERY, *order) == answers
    assert sorted(await run(None, QUERY, neq(x, y), eq(z, 1), *order)) == [
        each for each in expected if each[0] != each[1] and each[2] == 1
    ]


@pytest.mark.parametrize("seed", range(4))
async def test_rows_of_different_shapes_in_one_table_are_told_apart(seed):
    random = Random(seed)
    shapes = [SHAPES[name] for name in ("dict", "tuple", "list", "dataclass")]
    pairs = [*product([*VALUES, "a", None, (0,)], repeat=2)]
    chosen = [random.sample(pairs, 20) for _ in shapes]
    rows = [shape(*pair) for shape, some in zip(shapes, chosen, strict=True) for pair in some]
    rows += [(0,), ([],), ((0,),), ({"id": 0},), ([0, 1, 2],)]
    random.shuffle(rows)
    facts, keys = Facts(rows), [*VALUES, "a", None, (0,)]
    key = Facts([(each,) for each in keys])
    for shape, some in zip(shapes, chosen, strict=True):
        for wanted in keys:
            values = await run(None, y, facts(*shape(wanted, y)))
            assert sorted(map(repr, values)) == sorted(repr(b) for a, b in some if a == wanted)
        absent = await run(None, x, key(x), ~facts(*shape(x, ANY)))
        assert set(absent) == set(keys) - {a for a, _ in some}
        same = await run(None, x, facts(*shape(x, x)))
        assert set(same) == {a for a, b in some if a == b}


@every_shape
async def test_a_key_is_looked_up_and_not_scanned_for(shape):
    async def cost(size):
        facts = Facts([shape(n, -n) for n in range(size)])
        count, done = await work(facts(*shape(size - 1, x)), ~facts(*shape(size, ANY)))
        assert count == 1
        return done

    assert await cost(3000) < 3 * await cost(30)


async def test_a_join_written_as_a_product_costs_no_more_than_a_good_order():
    step = Facts([(n, n + 1) for n in range(300)])
    node = Facts([(n,) for n in range(300)])
    goals = [node(x), node(z), step(x, y), step(y, z)]
    counts, costs = zip(*[await work(*order) for order in permutations(goals)], strict=True)
    assert set(counts) == {298}
    assert max(costs) < 3 * min(costs)
