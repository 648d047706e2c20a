"""What holds of any executor. Threads start quickly, and get the same bytes as processes."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import permutations, product
from random import Random
from threading import Lock

import anyio
import pytest
from hypothesis import given, settings

from aiokanren import (
    Facts,
    NotGroundError,
    SearchLimitError,
    UsageError,
    answers,
    conde,
    conj,
    constrain,
    eq,
    fresh,
    onceo,
    project,
    relation,
    run,
    run_sync,
    var,
    variables,
    where,
)
from aiokanren.constraints import fd
from aiokanren.stable import Program
from support.executors import Recorded, orderingo, orderings
from support.formulas import THEORIES, VARIABLES, bag
from support.loops import on_every_loop, pass_turns
from support.probes import Counter as Naturals
from support.probes import leaving_nothing
from support.random_programs import grammars, programs
from support.reference import solve
from support.relations import alwayso, membero, nevero, repeato
from support.translation import from_answer, to_engine

x, y = variables(2)


@pytest.fixture
def pool():
    with ThreadPoolExecutor(2) as threads:
        yield Recorded(threads)


@pytest.mark.parametrize("kind", [programs, grammars])
def test_random_programs_give_the_multiset_of_the_reference_interpreter(kind, pool):
    @settings(max_examples=40)
    @given(kind(recursive=False))
    def check(program):
        expected, finished = solve(program)
        if finished:
            found = run_sync(None, *to_engine(program), executor=pool)
            assert Counter(map(from_answer, found)) == Counter(expected)

    check()


@pytest.mark.parametrize("name", THEORIES)
async def test_random_constraints_have_the_solutions_found_by_brute_force(name, pool):
    theory = THEORIES[name]
    for seed in range(8):
        formulas = theory.conjuncts(Random(seed))
        goals = [*theory.bounds(), *(each.goal for each in formulas)]
        found = await run(None, VARIABLES, *goals, *theory.choices(), executor=pool)
        assert bag(found) == bag(theory.solutions(formulas))
        residual = await run(None, VARIABLES, *goals, executor=pool)
        assert bag(residual) == bag(await run(None, VARIABLES, *goals))


@on_every_loop
async def test_a_search_in_many_portions_loses_and_repeats_nothing(pool):
    query, goal, expected = orderings(7)
    assert sorted(await run(None, query, goal, executor=pool)) == expected
    assert len(pool.futures) > 2


async def test_labelling_is_split(pool):
    row = variables(7)
    goals = fd.domain([*row], range(7)), fd.all_different(row), fd.less(*row[:2]), fd.label(row)
    expected = [each for each in permutations(range(7)) if each[0] < each[1]]
    assert sorted(await run(None, row, *goals, executor=pool)) == expected
    assert len(pool.futures) > 1


async def test_a_search_that_is_split_among_negations_and_facts(pool):
    size = 400
    edge = Facts((n, (n * n + step) % size) for n in range(size) for step in range(0, 8, 2))
    z, edges = var(), set(edge)
    goal = edge(x, y) & ~fresh(lambda back: edge(y, back) & edge(back, x)) & edge(y, z)
    onward = {n: [b for a, b in edges if a == n] for n in range(size)}
    expected = [
        (a, b, c) for a, b in edges for c in onward[b] if all(a not in onward[n] for n in onward[b])
    ]
    assert sorted(await run(None, (x, y, z), goal, executor=pool)) == sorted(expected)


async def test_workers_see_facts_as_they_were_when_the_query_began(pool):
    number = Facts([(1,), (2,), (3,)])
    number.discard(3)
    async with answers(x, number(x), executor=pool) as stream:
        first = await anext(stream)
        number.add(4)
        assert sorted([first, *[each async for each in stream]]) == [1, 2]


@relation
def forko():
    return forko() | forko()


@pytest.mark.parametrize("hog", [nevero, forko])
async def test_endless_branches_starve_no_answer(hog, pool):
    query, goal, expected = orderings(5)
    found = await run(len(expected), query, hog() | goal | hog(), executor=pool)
    assert sorted(found) == expected


def test_a_tree_that_only_forks_is_handed_back_in_bounded_pieces(pool):
    with pytest.raises(SearchLimitError):
        run_sync(None, x, forko(), executor=pool, max_steps=5000)
    assert max(pool.sizes) < 10_000_000


async def test_a_negated_relation_in_an_answer_is_still_negated(pool):
    [found] = await run(None, (x, y), ~constrain(membero(x, y)), executor=pool)
    for items, count in [([1, 2], 0), ([2, 3], 1)]:
        assert len(await run(None, True, eq(found.value, (1, items)), *found.constraints)) == count
    assert bag([found]) == bag(await run(None, (x, y), ~constrain(membero(x, y))))


async def test_endless_answers_starve_no_others(pool):
    goal = (alwayso() & eq(x, "again")) | repeato(1, x)
    async with answers(x, goal, executor=pool, timeout=15) as stream:
        assert await anext(answer async for answer in stream if answer == [1] * 5)


async def take_a_few(pool):
    assert len(await run(5, x, alwayso() | forko(), executor=pool)) == 5


async def leave_the_block(pool):
    async with answers(x, eq(x, 1) | forko(), executor=pool) as stream:
        assert await anext(stream) == 1


async def raise_in_a_worker(pool):
    with pytest.raises(ZeroDivisionError):
        await run(None, x, forko() | where(divmod, 1, 0), executor=pool)


async def pass_a_limit(pool):
    with pytest.raises(SearchLimitError) as caught:
        await run(None, x, eq(x, 1) | nevero(), executor=pool, max_steps=20_000)
    assert caught.value.answers == [1]


async def cancel(pool):
    async with anyio.create_task_group() as tasks:
        tasks.start_soon(lambda: run(None, x, forko(), executor=pool))
        while len(pool.futures) < 3:
            await anyio.sleep(0.001)
        tasks.cancel_scope.cancel()


@pytest.mark.parametrize(
    "ending", [take_a_few, leave_the_block, raise_in_a_worker, pass_a_limit, cancel]
)
@on_every_loop
async def test_the_work_stops_with_the_query(ending, pool):
    with leaving_nothing():
        await ending(pool)
    submitted = len(pool.futures)
    pool.executor.shutdown()  # would hang on a portion that never ends
    await pass_turns(20)
    assert len(pool.sizes) == submitted


async def test_ground_and_progress_cover_the_workers(pool):
    with pytest.raises(NotGroundError):
        await run(None, x, membero(x, [1, y]), executor=pool, ground=True)
    reports = []
    await run(None, x, orderingo([1, 2, 3, 4], x), executor=pool, progress=reports.append)
    assert reports[-1].steps > reports[-1].answers == 24


def what_cannot_travel():
    @relation(tabled=True)
    def tabled(value):
        return eq(value, 1)

    @Program().rule
    def ruled(value):
        return eq(value, 1)

    async def awaited(value):
        return True

    return {
        "naturals": Naturals().naturals(x),
        "tabled": tabled(x),
        "ruled": ruled(x),
        "onceo|condu": onceo(eq(x, 1)),
        "project": project(lambda value: conj(), x),
        "awaited": where(awaited, x),
        "lock": eq(x, Lock()),
    }


@pytest.mark.parametrize("name", what_cannot_travel())
async def test_what_cannot_travel_is_named_before_any_work_starts(name, pool):
    @relation
    def indirectly():
        return what_cannot_travel()[name]

    with pytest.raises(UsageError, match=name):
        await run(None, x, eq(x, 1) | indirectly(), executor=pool)
    assert not pool.futures


@pytest.mark.parametrize(("option", "value"), [("reorder", True), ("strategy", "fair")])
async def test_orders_are_refused(option, value, pool):
    with pytest.raises(UsageError, match=option):
        await run(None, x, eq(x, 1), executor=pool, **{option: value})
    assert not pool.futures


def is_listed(number, numbers):
    return number in numbers


@relation
def bitso(numbers, length, bits):
    rest, shorter = variables(2)
    return conde(
        *[
            [
                eq(length, [0, *shorter]),
                where(is_listed, bit, numbers),
                eq(bits, [bit, *rest]),
                bitso(numbers, shorter, rest),
            ]
            for bit in (-1, 0, 1)
        ],
        [eq(length, []), eq(bits, [])],
    )


def test_a_large_argument_is_put_off_alike_on_every_path(pool):
    found = run_sync(None, x, bitso(tuple(range(5000)), [0] * 11, x), executor=pool)
    assert sorted(map(tuple, found)) == list(product((0, 1), repeat=11))
