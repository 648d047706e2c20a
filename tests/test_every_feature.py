"""Random programs that mix every feature, run in every way, against brute force."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from random import Random

import pytest

from aiokanren import compute, explain, run, var, variables, why_not
from aiokanren.transform import specialize
from support.mixed_derivations import fewest_and_most
from support.mixed_goals import Translation
from support.mixed_programs import Writer, brute_force
from support.strategies import COMPLETE_STRATEGIES, PATIENCE

QUERY = variables(3)


async def search(query, **options):
    return await run(None, QUERY, query(*QUERY), max_steps=PATIENCE, **options)


async def explained(query):
    proved = await explain(None, QUERY, query(*QUERY), max_steps=PATIENCE)
    return [answer for answer, _ in proved]


async def specialized(query):
    return await search(specialize(lambda x, y, z: query(x, y, z)))


async def ranked(query):
    rank = var()
    goal = query(*QUERY) & compute(rank, repr, QUERY)
    found = await run(None, QUERY, goal, minimize=rank, max_steps=PATIENCE)
    assert found == sorted(found, key=repr)
    return found


async def on_threads(query):
    with ThreadPoolExecutor(2) as pool:
        return await search(query, executor=pool)


def ways_to_run(program):
    ways = {name: partial(search, strategy=name) for name in COMPLETE_STRATEGIES}
    ways |= {"reorder": partial(search, reorder=True)}
    ways |= {"explain": explained, "specialize": specialized}
    ways |= {"distinct": partial(search, distinct=True), "minimize": ranked}
    return ways | ({"executor": on_threads} if program.can_travel else {})


@pytest.mark.parametrize("seed", range(28))
async def test_every_way_to_run_a_program_gives_the_answers_of_brute_force(seed):
    program = Writer(Random(seed)).program()
    expected, query = brute_force(program), Translation(program).query
    fewest, most = fewest_and_most(program)
    for name, way in ways_to_run(program).items():
        counts = Counter(map(repr, await way(query)))
        assert counts.keys() == expected, f"{name}: {program}"
        if name == "distinct":
            assert set(counts.values()) <= {1}, f"{name}: {program}"
            continue
        miscounted = [each for each in counts if not fewest[each] <= counts[each] <= most[each]]
        assert name == "specialize" or not miscounted, f"{name}: {program}"


@pytest.mark.parametrize("seed", range(28))
async def test_why_not_explains_just_what_brute_force_leaves_out(seed):
    program = Writer(Random(seed)).program()
    expected, query = brute_force(program), Translation(program).query
    found = await search(query)
    for asked in [(0, 1, 2), *found[:1], *[each[::-1] for each in found[:2]]]:
        failure = await why_not(query(*asked), max_steps=PATIENCE)
        assert (failure is None) == (repr(asked) in expected), f"{asked}: {program}"
        assert failure is None or failure.children, f"{failure}: {program}"
