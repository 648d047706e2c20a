"""`where` and `compute` inside clauses, beside plain Python."""

import operator
import subprocess
import sys
import warnings

import pytest
from hypothesis import given
from hypothesis import strategies as st

import aiokanren
from aiokanren import compute, conde, eq, relation, run, run_sync, var, variables, where
from support.strategies import every_strategy

COMPARISONS = [operator.eq, operator.ne, operator.lt, operator.le, operator.gt, operator.ge]
SUMS = [operator.add, operator.sub, operator.mul, operator.floordiv, operator.mod]
numbers = st.integers(-3, 3) | st.integers() | st.sampled_from([2**63, -(2**63), 1.5, True])


@given(st.lists(st.sampled_from(COMPARISONS), min_size=1, max_size=4), numbers, numbers)
def test_each_clause_whose_comparison_is_true_answers(tests, a, b):
    @relation
    def choose(pair, out):
        x, y = variables(2)
        return conde(
            *[[eq(pair, [x, y]), where(test, x, y), eq(out, n)] for n, test in enumerate(tests)]
        )

    out = var()
    expected = [n for n, test in enumerate(tests) if test(a, b)]
    assert sorted(run_sync(None, out, choose([a, b], out))) == expected


@given(st.sampled_from(SUMS), numbers, numbers, st.booleans())
def test_arithmetic_is_pythons_whenever_the_values_arrive(function, a, b, is_late):
    x, out = variables(2)
    goals = [eq(x, a), compute(out, function, x, b)][:: -1 if is_late else 1]
    if function in (operator.floordiv, operator.mod) and b == 0:
        with pytest.raises(ZeroDivisionError):
            run_sync(None, out, *goals)
    else:
        assert list(map(repr, run_sync(None, out, *goals))) == [repr(function(a, b))]


@given(st.lists(st.sampled_from([1, "a", None, [], [1, (2,)], list(range(300))]), max_size=10))
def test_a_function_gets_each_of_its_values(values):
    out = var()
    assert run_sync(None, out, compute(out, lambda *given: list(given), *values)) == [values]


@every_strategy
@pytest.mark.parametrize("value", [1, list(range(5000))], ids=["small", "large"])
@pytest.mark.parametrize("awaits", [False, True])
@pytest.mark.parametrize("last", [2, "neither"])
async def test_functions_finish_in_order_before_a_later_goal_fails(value, awaits, last, strategy):
    calls = []

    def note(name):
        calls.append(name)
        return name

    async def note_later(name):
        return note(name)

    @relation
    def noting(given, out):
        first, second = variables(2)
        return conde(
            [
                compute(first, lambda _: note_later(1) if awaits else note(1), given),
                eq(out, (first, second)),
                compute(second, lambda _, n: note(n + 1), given, first),
                eq(second, last),
            ],
            [eq(out, "other")],
        )

    out = var()
    found = await run(None, out, noting(value, out), strategy=strategy)
    assert set(found) == ({(1, 2), "other"} if last == 2 else {"other"})
    assert calls == [1, 2]


@given(st.lists(st.sampled_from([0, 1, -1, -2, 1.0, True, False, "a", 2**61]), min_size=2))
def test_the_index_tells_atoms_with_one_hash_apart(atoms):
    @relation
    def place_of(atom, place):
        return conde(*[[eq(atom, each), eq(place, n)] for n, each in enumerate(atoms)])

    place = var()
    expected = [n for n, each in enumerate(atoms) if repr(each) == repr(atoms[0])]
    with warnings.catch_warnings(action="ignore", category=aiokanren.KanrenWarning):
        assert sorted(run_sync(None, place, place_of(atoms[0], place))) == expected


def test_a_function_that_changes_a_large_argument_changes_it_for_no_other_call():
    @relation
    def thrice(items, out):
        a, b, c = variables(3)
        pops = [compute(each, list.pop, items) for each in (a, b, c)]
        return conde([*pops, eq(out, (a, b, c))])

    out = var()
    assert run_sync(None, out, thrice(list(range(100)), out)) == [(99, 99, 99)]


def test_a_long_term_still_fails_the_occurs_check_after_its_ground_parts_are_copied():
    @relation
    def grow(n, term, out):
        less, hole = variables(2)
        again = compute(less, operator.sub, n, 1) & eq(out, [hole]) & grow(less, term, hole)
        return (eq(n, 0) & eq(out, term)) | (where(operator.gt, n, 0) & again)

    deep, open_end, whole, other = variables(4)
    built = grow(90, "leaf", deep) & eq(other, [whole]) & eq(whole, (deep, open_end))
    assert run_sync(None, open_end, built, eq(open_end, other) | eq(open_end, 1)) == [1]


def test_base_cases_get_their_turn_first_wherever_they_are_written():
    def steps(is_reversed):
        @relation
        def tree(out):
            left, right = variables(2)
            clauses = [[eq(out, 0)], [eq(out, (left, right)), tree(left), tree(right)]]
            return conde(*clauses[:: -1 if is_reversed else 1])

        out, reports = var(), []
        run_sync(50, out, tree(out), progress=reports.append)
        return reports[-1].steps

    assert steps(True) == steps(False)


@pytest.mark.parametrize("module", sorted(set(aiokanren._FEATURES.values())))
def test_a_feature_can_be_the_first_to_be_imported(module):
    name = next(name for name, home in aiokanren._FEATURES.items() if home == module)
    check = f"from aiokanren import {name}; assert {name}.__module__ == 'aiokanren.{module}'"
    subprocess.run([sys.executable, "-W", "error", "-c", check], check=True)
