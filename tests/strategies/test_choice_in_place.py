"""A committed choice whose tests make no call, beside Python's `if`."""

import operator
import random

import anyio
import pytest

from aiokanren import (
    InstantiationError,
    compute,
    conda,
    condu,
    eq,
    neq,
    relation,
    run,
    run_sync,
    succeed,
    var,
    variables,
    where,
)
from aiokanren.constraints.fd import domain
from support.relations import membero
from support.strategies import every_strategy


async def is_less_later(a, b):
    await anyio.sleep(0)
    return a < b


def random_test(chance, x):
    """A goal about `x`, and the same in Python."""
    n, rest = chance.randrange(8), var()
    return chance.choice(
        [
            (eq(x, n), lambda v: v == n),
            (neq(x, n) & where(operator.gt, x, 5), lambda v: v != n and v > 5),
            (compute(rest, operator.mod, x, 4) & eq(rest, n), lambda v: v % 4 == n),
            (where(lambda v: is_less_later(v, n - 4), x), lambda v: v < n - 4),
            (compute(rest, lambda v: is_less_later(n, v), x) & eq(rest, True), lambda v: n < v),
            (membero(x, [n, 9]), lambda v: v == n),
            (domain(rest, range(2)) & eq(rest, x), lambda v: v < 2),
        ]
    )


@every_strategy
@pytest.mark.parametrize("seed", range(12))
async def test_the_first_test_that_holds_decides(seed, strategy):
    chance, (x, out) = random.Random(seed), variables(2)
    tests = [random_test(chance, x) for _ in range(chance.randint(1, 5))]
    choice = chance.choice([conda, condu])(
        *[[goal, eq(out, n)] for n, (goal, _) in enumerate(tests)]
    )
    found = await run(None, (x, out), membero(x, list(range(8))), choice, strategy=strategy)
    holding = {v: [n for n, (_, holds) in enumerate(tests) if holds(v)] for v in range(8)}
    assert sorted(found) == [(v, places[0]) for v, places in holding.items() if places]


@every_strategy
def test_a_choice_may_have_more_clauses_than_a_procedure(strategy):
    @relation
    def bucket(x, out):
        return conda(*[[where(operator.le, x, n), eq(out, n)] for n in range(100)])

    x, out = variables(2)
    found = run_sync(None, out, membero(x, [0, 69, 70, 99, 100]), bucket(x, out), strategy=strategy)
    assert sorted(found) == [0, 69, 70, 99]


@every_strategy
def test_a_test_that_wakes_a_failing_goal_leaves_no_binding(strategy):
    x = var()
    choice = conda([eq(x, 1)], [eq(x, 2)], [succeed, eq(x, 4)])
    assert run_sync(None, x, where(lambda v: v > 3, x), choice, strategy=strategy) == [4]


def test_what_follows_a_test_fails_the_whole_choice():
    x = var()
    assert run_sync(None, x, conda([eq(x, 1), where(operator.gt, x, 1)], [eq(x, 2)])) == []


def test_a_comparison_of_an_unbound_variable_is_no_reason_to_choose():
    x = var()
    with pytest.raises(InstantiationError):
        run_sync(None, x, conda([where(operator.gt, x, 1)], [succeed]), eq(x, 0))
