"""Constraints on integers."""

from itertools import permutations

import pytest

from aiokanren import (
    InstantiationError,
    UsageError,
    absento,
    booleano,
    constrain,
    eq,
    neq,
    numbero,
    one_of,
    relation,
    run,
    run_sync,
    symbolo,
    var,
    variables,
    where,
)
from aiokanren.constraints.fd import (
    all_different,
    domain,
    equal,
    label,
    less,
    less_equal,
    not_equal,
)
from aiokanren.transform import specialize, to_python
from support.formulas import restated
from support.relations import membero
from support.strategies import every_strategy

x, y, z = variables(3)
HUGE = 10**30

# Each row: the goals, and the values that they leave x.
NARROWINGS = {
    "two domains": ([domain(x, range(5)), domain(x, [3, 4, 7])], [3, 4]),
    "a stepped range": ([domain(x, range(9, 0, -3)), less(3, x)], [6, 9]),
    "aliases": ([domain(x, [1, 2, 3]), domain(y, [2, 3, 4]), eq(x, y)], [2, 3]),
    "a neq": ([domain(x, [1, 2]), neq(x, 1)], [2]),
    "a neq of a pair": ([domain(x, [1, 2]), neq((x, y), (1, 5)), eq(y, 5)], [2]),
    "absento": ([domain(x, [1, 2]), absento(2, [x])], [1]),
    "one_of": ([domain(x, range(5)), one_of(x, [True, "a", 2, 2.0, 4, 9])], [2, 4]),
    "one_of for a domain": ([one_of(x, [1, 5, 9]), less(2, x)], [5, 9]),
    "numbero": ([domain(x, [1, 2]), numbero(x)], [1, 2]),
    "bounds for a domain": ([less(-3, x), less_equal(x, 0), not_equal(x, -1)], [-2, 0]),
    "holes through an equation": ([domain(y, [0, 5]), equal(x, y + 1), neq(x, 1)], [6]),
    "a square": ([domain(x, range(-9, 9)), equal(x * x, 16)], [-4, 4]),
    "a square by aliasing": ([domain(x, range(-9, 9)), equal(x * y, 9), eq(x, y)], [-3, 3]),
    "a sum by aliasing": ([equal(x + y, 8), eq(x, y)], [4]),
    "a negation": ([equal(-x, 3 - 1)], [-2]),
    "all_different": ([domain(x, range(3)), all_different([x, y, 2]), eq(y, 0)], [1]),
    "big integers": ([domain(x, range(HUGE)), equal(2 * x + 2, 2 * HUGE)], [HUGE - 1]),
    "a huge range": (
        [domain(x, range(10**9)), less(10**9 - 4, x), neq(x, 10**9 - 2)],
        [10**9 - 3, 10**9 - 1],
    ),
    "no values": ([domain(x, [])], []),
    "another type": ([domain(x, range(5)), symbolo(x)], []),
    "a boolean": ([domain(x, range(2)), booleano(x)], []),
    "a float": ([domain(x, range(2)), eq(x, 1.0)], []),
    "a list": ([less(x, 3), eq(x, [y])], []),
    "an odd double": ([domain([x, y], range(10**9)), equal(2 * x, 2 * y + 1)], []),
    "less than an alias": ([domain(x, range(10**9)), less(x, y), eq(x, y)], []),
    "different from an alias": ([domain(x, range(10**9)), all_different([x, y]), eq(x, y)], []),
    "unequal to an alias": ([domain(x, range(10**9)), not_equal(x, y), eq(x, y)], []),
    "pigeons": ([domain([x, y, z], [1, 2]), all_different([x, y, z])], []),
    "pigeons by neq": ([domain([x, y, z], [1, 2]), neq(x, y), neq(y, z), neq(x, z)], []),
}


@pytest.mark.parametrize(("goals", "values"), NARROWINGS.values(), ids=NARROWINGS)
async def test_goals_leave_the_same_values_in_every_order(goals, values):
    for ordered in permutations(goals):
        found = await run(None, x, *ordered, max_steps=10_000)
        if len(values) < 2:
            assert found == values, ordered
        assert sorted(await run(None, x, restated(x, found), label([x]))) == values, ordered


async def test_a_huge_domain_with_a_hole_prints_briefly():
    [answer] = await run(None, x, domain(x, range(10**9)), neq(x, 500))
    assert len(repr(answer)) < 200
    candidates = membero(x, [-1, 0, 499, 500, 501, 10**9])
    assert sorted(await run(None, x, restated(x, [answer]), candidates)) == [0, 499, 501]


async def test_labelling_a_huge_domain_is_lazy():
    assert len(set(await run(3, x, domain(x, range(10**9)), label([x]), max_steps=1000))) == 3


async def test_labelling_takes_the_smallest_domain_first():
    goals = domain(x, range(3)), domain(y, range(2)), label([x, y])
    found = await run(None, (x, y), *goals, strategy="depth")
    assert found == [(first, second) for second in range(2) for first in range(3)]


@pytest.mark.parametrize("bound", [lambda term: eq(y, 1), lambda term: less(0, term)])
async def test_labelling_a_variable_with_no_finite_domain_is_an_error_that_names_it(bound):
    width = var("width")
    with pytest.raises(InstantiationError, match="width"):
        await run(None, x, domain(x, range(3)), bound(width), label([x, width]))


async def test_arithmetic_with_no_domains_stays_in_the_answer():
    [answer] = await run(None, (x, y), equal(x + 1, 2 * y))
    assert await run(None, y, restated((x, y), [answer]), membero(x, [4, 5])) == [3]


@every_strategy
async def test_six_queens_have_the_solutions_that_brute_force_finds(strategy):
    rows, pairs = variables(6), [(a, b) for a in range(6) for b in range(a)]
    safe = [not_equal(rows[a] - rows[b], sign * (a - b)) for a, b in pairs for sign in (1, -1)]
    goals = [domain(rows, range(6)), all_different(rows), *safe, label(rows)]
    assert sorted(await run(None, rows, *goals, strategy=strategy)) == [
        board
        for board in permutations(range(6))
        if all(abs(board[a] - board[b]) != a - b for a, b in pairs)
    ]


async def test_arithmetic_in_a_recursive_relation_runs_in_both_directions():
    @relation
    def factorialo(number, result):
        smaller, partial = variables(2)
        step = less(0, number) & equal(smaller, number - 1) & equal(result, number * partial)
        return eq((number, result), (0, 1)) | (step & factorialo(smaller, partial))

    assert await run(None, x, factorialo(25, x)) == [15511210043330985984000000]
    assert await run(None, x, domain(x, range(20)), factorialo(x, 720)) == [6]


async def test_a_list_given_as_a_variable_can_be_made_different_and_labelled():
    found = await run(None, z, eq(z, [x, y]), domain([x, y], [1, 2]), all_different(z), label(z))
    assert sorted(found) == [[1, 2], [2, 1]]


async def test_unknowns_that_cancel_leave_not_equal_to_the_others():
    assert await run(None, y, not_equal(2 * y + z - z, 2), domain(y, [0, 1])) == [0]
    assert await run(None, y, not_equal(x + y, z + 1), eq(x, z), domain(y, [0, 1])) == [0]
    assert await run(None, y, not_equal(x * y * z, 0), eq(z, 0)) == []
    w = var()
    assert await run(None, y, not_equal(x + y, z + w), eq(x, z), eq(y, w)) == []


@pytest.mark.parametrize("subject", [x, [x]], ids=["alone", "in a list"])
async def test_in_a_constraint_a_variable_is_an_integer_whatever_is_bound_first(subject):
    within = domain(subject, [1, 2])
    for ordered in permutations([eq(x, [1]), constrain(within)]):
        assert await run(None, x, *ordered) == []
    assert await run(None, x, eq(x, [1]), ~within) == [[1]]
    assert await run(None, x, eq(x, [1]), ~(within & where(bool, x))) == [[1]]

    either = constrain(constrain(within | eq(y, 0)) | eq(z, 0))
    [answer] = await run(None, (y, z), either, eq(x, [1]))
    assert await run(None, y, eq(answer.value, (1, 1)), *answer.constraints) == []


def test_specialising_keeps_a_constrained_variable_an_integer():
    @relation
    def small(value, verdict):
        inside = domain(value, [1, 2])
        return (constrain(inside) & eq(verdict, True)) | (~inside & eq(verdict, False))

    assert run_sync(None, x, specialize(lambda verdict: small([1], verdict))(x)) == [False]


def test_a_comparison_specialised_on_what_is_no_integer_prints_as_failure():
    @relation
    def below(low, high):
        return constrain(less(low + 1, high) | eq(high, "top"))

    def above_a_list(high):
        return below([1], high)

    namespace = {}
    exec(to_python(specialize(above_a_list)), namespace)
    assert run_sync(None, x, namespace["above_a_list"](x)) == ["top"]


async def test_a_sum_of_many_variables_needs_no_deep_recursion():
    bits = variables(1500)
    assert await run(None, bits, domain(bits, [0, 1]), equal(sum(bits), 1500)) == [(1,) * 1500]


@pytest.mark.parametrize(
    "misuse",
    [
        lambda: domain(x, [1.5]),
        lambda: domain(x, [True]),
        lambda: domain(x, 10),
        lambda: equal(x, "one"),
        lambda: less(x + 0.5, 2),
        lambda: equal(x / 2, 1),
        lambda: eq(x + 1, 2),
        lambda: label(3),
    ],
)
def test_what_is_not_about_integers_is_refused(misuse):
    with pytest.raises(UsageError):
        misuse()
