"""`conda`, `condu` and `onceo`, beside each other kind of goal."""

from collections import Counter

import anyio
import pytest
from hypothesis import assume, given, settings

from aiokanren import (
    Facts,
    InstantiationError,
    UsageError,
    answers,
    conda,
    condu,
    eq,
    fail,
    neq,
    numbero,
    onceo,
    relation,
    run,
    run_sync,
    succeed,
    symbolo,
    var,
    variables,
    where,
)
from support import probes
from support.loops import on_every_loop, pass_turns
from support.random_programs import committing, grammars, programs
from support.reference import solve
from support.relations import alwayso, membero, nevero
from support.strategies import PATIENCE, every_complete_strategy, every_strategy
from support.translation import from_answer, to_engine

x, y = variables(2)
RING = [(0, 1), (1, 2), (2, 0)]
each_choice = pytest.mark.parametrize("choose", [conda, condu])


def closure_of(edge):
    @relation(tabled=True)
    def patho(start, end):
        middle = var()
        return (patho(start, middle) & edge(middle, end)) | edge(start, end)

    return patho


patho = closure_of(Facts(RING))


@relation(tabled=True)
def signo(number, sign):
    return conda([eq(number, 0), eq(sign, "zero")], [eq(sign, "positive")])


CASES = {
    "no clauses": (conda(), []),
    "no test holds": (condu([fail, eq(x, 1)], [fail]), []),
    "all answers of the test": (conda([membero(x, [1, 2])], [eq(x, 3)]), [1, 2]),
    "one answer of the test": (condu([membero(y, [1, 2]), eq(x, 0)], [eq(x, 3)]), [0]),
    "all answers of the rest": (condu([succeed, membero(x, [1, 2])]), [1, 2]),
    "no way back from the rest": (conda([eq(x, 1), fail], [eq(x, 2)]), []),
    "a failed test binds nothing": (conda([eq(x, 1) & membero(x, [2])], [eq(x, 3)]), [3]),
    "an endless test": (onceo(alwayso()) & eq(x, 1), [1]),
    "a later test is not run": (conda([eq(x, 1)], [nevero()]), [1]),
    "once in each branch": (membero(x, [1, 2]) & onceo(membero(y, [3, 4])), [1, 2]),
    "other clauses go on": (onceo(eq(x, 1) & alwayso()) | membero(x, [2, 3]), [1, 2, 3]),
    "a choice as a test": (conda([conda([succeed, fail], [succeed])], [eq(x, 1)]), [1]),
    "a later goal is not seen": (conda([eq(x, 1)], [eq(x, 2)]) & eq(x, 2), []),
    "an earlier goal is seen": (membero(x, [2]) & conda([eq(x, 1)], [eq(x, 2)]), [2]),
    "a constraint fails the test": (neq(x, 1) & conda([eq(x, 1)], [eq(x, 2)]), [2]),
    "types fail the test": (symbolo(x) & condu([numbero(x)], [eq(x, "a")]), ["a"]),
    "the test's constraint stays": (onceo(neq(x, 1)) & membero(x, [1, 2]), [2]),
    "a failed test's does not": (conda([neq(x, 1) & membero(0, [])], [eq(x, 1)]), [1]),
    "a table as the test": (conda([patho(0, x)], [eq(x, 9)]), [0, 1, 2]),
    "an empty table as the test": (conda([patho(0, 7)], [eq(x, 9)]), [9]),
    "a table after a cut call": (onceo(patho(0, y)) & patho(0, x), [0, 1, 2]),
    "a table beside a cut call": ((onceo(patho(0, y)) & eq(x, 9)) | patho(0, x), [0, 1, 2, 9]),
    "a choice in a table": (membero(y, [0, 5]) & signo(y, x), ["positive", "zero"]),
}


@every_strategy
@pytest.mark.parametrize(("goal", "expected"), CASES.values(), ids=CASES)
def test_a_choice_commits_to_the_first_test_that_holds(goal, expected, strategy):
    assert sorted(run_sync(None, x, goal, strategy=strategy, max_steps=PATIENCE)) == expected


@every_complete_strategy
def test_an_undecided_test_starves_no_other_clause(strategy):
    goal = conda([nevero()], [eq(x, 1)]) | membero(x, [2, 3])
    assert sorted(run_sync(2, x, goal, strategy=strategy, max_steps=PATIENCE)) == [2, 3]


@pytest.mark.parametrize("kind", [programs(), grammars(recursive=False)], ids=["any", "grammars"])
def test_auto_moves_no_goal_across_a_choice(kind):
    @settings(max_examples=settings().max_examples // 3)
    @given(committing(kind, share_of_condu=0))
    def check(program):
        expected, finished = solve(program)
        assume(finished)
        found = run_sync(None, *to_engine(program), max_steps=PATIENCE)
        assert Counter(map(from_answer, found)) == Counter(expected)

    check()


@every_strategy
@each_choice
@pytest.mark.parametrize(("verdict", "expected"), [(True, ["then"]), (False, ["else"])])
async def test_a_choice_waits_for_a_test_that_awaits(choose, verdict, expected, strategy):
    async def slowly():
        await pass_turns(20)
        return verdict

    goal = choose([where(slowly), eq(x, "then")], [eq(x, "else")])
    assert await run(None, x, goal, strategy=strategy) == expected


@every_strategy
async def test_a_choice_waits_for_a_table_that_awaits(strategy):
    reaches = closure_of(probes.Graph(RING).edge)
    goal = membero(y, [2, 7]) & conda([reaches(0, y), eq(x, "yes")], [eq(x, "no")])
    assert sorted(await run(None, (y, x), goal, strategy=strategy)) == [(2, "yes"), (7, "no")]


@every_strategy
@on_every_loop
async def test_committing_closes_an_endless_source(strategy):
    counter = probes.Counter()
    with probes.leaving_nothing(counter.generators):
        assert await run(None, x, onceo(counter.naturals(x)), strategy=strategy) == [0]


@every_complete_strategy
@on_every_loop
async def test_committing_cancels_a_pointless_await_while_the_query_goes_on(strategy):
    silence = probes.Silence()

    async def is_asked():
        await silence.is_asked.wait()
        return True

    async def is_cancelled():
        while silence.generators.running:
            await pass_turns(1)
        return True

    goal = onceo(silence.silent(x) | (where(is_asked) & eq(x, 1))) & where(is_cancelled)
    with anyio.fail_after(10):
        assert await run(None, x, goal, strategy=strategy) == [1]


@every_strategy
async def test_committing_spares_a_source_that_another_branch_reads(strategy):
    edge = probes.Graph([(0, 1), (0, 2), (0, 3)]).edge
    goal = (onceo(edge(0, y)) & eq(x, 9)) | edge(0, x)
    async with answers(x, goal, strategy=strategy) as stream:
        assert sorted([answer async for answer in stream]) == [1, 2, 3, 9]


@each_choice
def test_a_test_that_still_waits_for_a_value_is_an_error(choose):
    with pytest.raises(InstantiationError, match="callable"):
        run_sync(None, x, choose([where(callable, x)], [succeed]), eq(x, 1))


@pytest.mark.parametrize(
    "mistake", [lambda: conda([]), lambda: condu(succeed), lambda: onceo([succeed])]
)
def test_a_malformed_choice_is_refused(mistake):
    with pytest.raises(UsageError):
        mistake()
