"""Constraints written as Python functions."""

from itertools import permutations

import pytest

from aiokanren import (
    UsageError,
    Var,
    constrain,
    eq,
    fail,
    pconstraint,
    relation,
    run,
    succeed,
    var,
    variables,
)
from support.formulas import restated
from support.relations import membero

x, y, z = variables(3)


def parity_check(remainder):
    def check(value):
        if isinstance(value, Var):
            return None
        return succeed if value % 2 == remainder else fail

    return check


is_even, is_odd = parity_check(0), parity_check(1)


def eveno(term):
    return pconstraint(is_even, term, conflicts=lambda other: other is is_odd)


def oddo(term):
    return pconstraint(is_odd, term)


def digit(term):
    return membero(term, [1, 2, 3, 4])


async def test_it_filters_values_that_come_before_or_after_it():
    for ordered in permutations([eveno(x), eq(x, y), digit(y)]):
        assert sorted(await run(None, x, *ordered)) == [2, 4]


async def test_it_runs_at_once_and_then_only_when_its_terms_become_more_bound():
    seen = []

    def check(value):
        seen.append("unknown" if isinstance(value, Var) else "partial" if value != [1] else "known")
        return succeed if seen[-1] == "known" else None

    unrelated = [eq(each, 0) for each in variables(20)]
    goals = [pconstraint(check, x), *unrelated, eq(x, [y]), digit(z), eq(y, 1)]
    assert await run(1, x, *goals, strategy="depth") == [[1]]
    assert seen == ["unknown", "partial", "known"]


async def test_the_goal_that_it_returns_may_bind_the_variables_of_the_enclosing_call():
    @relation
    def doubleo(number, double):
        return pconstraint(lambda n: None if isinstance(n, Var) else eq(double, 2 * n), number)

    assert await run(None, (y, z), doubleo(x, y), doubleo(y, z), eq(x, 3)) == [(6, 12)]


async def test_it_stays_in_the_answer_and_runs_again():
    [answer] = await run(None, x, eveno(x))
    assert len(answer.constraints) == 1
    assert sorted(await run(None, x, restated(x, [answer]), digit(x))) == [2, 4]


async def test_conflicting_checks_fail_once_they_are_on_one_variable():
    assert len(await run(None, x, eveno(x), eveno(x), oddo(y))) == 1
    for ordered in permutations([eveno(x), oddo(y), eq(x, y)]):
        assert await run(None, x, *ordered) == [], ordered


async def test_it_can_be_negated_and_be_a_clause_of_a_constraint():
    assert sorted(await run(None, x, ~eveno(x), digit(x))) == [1, 3]
    assert await run(None, x, ~eveno(x), eveno(x)) == []
    assert sorted(await run(None, x, constrain(eveno(x) | eq(x, 1)), digit(x))) == [1, 2, 4]


async def test_an_exception_in_the_check_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        await run(None, x, pconstraint(lambda _: 1 / 0, var()))


async def test_a_check_that_returns_a_truth_value_is_refused():
    with pytest.raises(UsageError):
        await run(None, x, pconstraint(lambda _: True, x))
