"""Converted functions: directions, generators, sizes and errors."""

from dataclasses import dataclass
from inspect import isgeneratorfunction
from itertools import count, islice

import pytest

from aiokanren import (
    Cons,
    Facts,
    UsageError,
    absento,
    compute,
    conde,
    conj,
    eq,
    neq,
    numbero,
    onceo,
    one_of,
    project,
    relation,
    succeed,
    var,
    variables,
    where,
)
from aiokanren.relations import appendo, membero, permuteo, rembero, reverso
from aiokanren.transform import to_function, to_python
from benchmarks.engines.own_conversion import addo, evalo, mulo, naturals, peano

LONG = 100_000
STRANGER = var("stranger")
equal = relation(lambda a, b: eq(a, b))


@dataclass
class Point:
    x: object
    y: object


def size(number):
    n = 0
    while number != "zero":
        n, number = n + 1, number[1]
    return n


def sizes(answers, n=None):
    return sorted(tuple(map(size, answer)) for answer in islice(answers, n))


def test_multiplication_runs_in_each_direction():
    assert sizes(to_function(mulo, "iio")(peano(6), peano(7))) == [(42,)]
    assert sizes(to_function(mulo, "ioi", {"y": naturals})(peano(6), peano(42))) == [(7,)]
    assert sizes(to_function(mulo, "oii")(peano(6), peano(42))) == [(7,)]
    assert sizes(to_function(mulo, "oii")(peano(5), peano(42))) == []
    assert list(to_function(mulo, "iii")(peano(2), peano(2), peano(4))) == [()]
    divisors = [(n, 60 // n) for n in range(1, 61) if 60 % n == 0]
    assert sizes(to_function(mulo, "ooi", {"y": naturals})(peano(60))) == divisors


def test_calls_are_ordered_so_that_no_drawn_value_is_wasted():
    drawn = []
    function = to_function(mulo, "ioo", {"y": lambda: (drawn.append(n) or n for n in naturals())})
    assert sizes(function(peano(3)), 30) == [(n, 3 * n) for n in range(30)]
    assert len(drawn) < 60


def test_a_deterministic_direction_is_a_loop_in_a_generator_function():
    function = to_function(addo, "iio")
    assert isgeneratorfunction(function)
    assert "while" in to_python(function)
    assert "Agenda" not in to_python(function)


def test_evaluation_is_found_deterministic_and_tries_no_truth_values():
    formula = ("var", "zero")
    for _ in range(501):
        formula = ("not", ("or", formula, ("lit", False)))
    function = to_function(evalo, "iio")
    assert "Agenda" not in to_python(function)
    assert list(function([True], formula)) == [(False,)]


def test_every_kind_of_formula_arrives_once_and_is_true():
    state = [True, False]

    def value(formula):
        kind, *parts = formula
        if kind in ("lit", "var"):
            return parts[0] if kind == "lit" else state[size(parts[0])]
        return {"not": lambda each: not any(each), "or": any, "and": all}[kind](map(value, parts))

    formulas = [each for (each,) in islice(to_function(evalo, "ioi")(state, True), 500)]
    assert all(map(value, formulas))
    assert len(set(formulas)) == 500
    assert ("and", ("not", ("var", peano(1))), ("var", "zero")) in formulas


def test_a_branch_that_never_ends_or_answers_holds_up_no_other():
    @relation
    def forever(x):
        return forever([x])

    @relation
    def some(x):
        return (eq(x, 0) & forever(x)) | where(lambda n: n < 0, x) | eq(x, "found")

    assert next(to_function(some, "o", {"x": count})()) == ("found",)


def test_endless_generators_are_paired_fairly():
    pairs = to_function(relation(lambda x, y: succeed), "oo", {"x": count, "y": count})
    assert {(0, 9), (9, 0), (5, 5)} <= set(islice(pairs(), 200))


def test_a_generator_goes_by_any_name_of_its_variable():
    @relation
    def outer(item):
        return appendo([], item, item)

    for name in ("item", "back", "whole"):
        assert list(to_function(outer, "o", {name: lambda: [1]})()) == [(1,)]
    with pytest.raises(UsageError, match="hidden"):
        to_function(relation(lambda x: eq(x, [var("hidden")])), "o")


def test_library_relations_give_what_python_does():
    assert list(to_function(reverso, "io")([1, 2, 3])) == [([3, 2, 1],)]
    assert list(to_function(rembero, "iio")(1, [True, 1, 1])) == [([True, 1],)]
    assert sorted(to_function(membero, "oi")([1, 2, 1])) == [(1,), (1,), (2,)]
    assert list(to_function(appendo, "iio")([1], 2)) == [(Cons([1], 2),)]
    assert list(to_function(permuteo, "ii")([1, 2, 3], [3, 1, 2])) == [()]


def test_long_lists_need_no_recursion():
    items = list(range(LONG))
    assert list(to_function(appendo, "iio")(items, [0])) == [([*items, 0],)]
    assert list(to_function(appendo, "oii")([LONG - 1], items)) == [(items[:-1],)]
    assert sum(1 for _ in to_function(membero, "oi")(items)) == LONG


def test_deep_trees_need_no_recursion():
    @relation
    def mirroro(tree, image):
        a, b, c, d = variables(4)
        return conde(
            [eq(tree, "zero"), eq(image, tree)],
            [eq(tree, "next"), eq(image, tree)],
            [eq(tree, (a, b)), eq(image, (d, c)), mirroro(a, c), mirroro(b, d)],
        )

    mirror = to_function(mirroro, "io")
    [(image,)] = mirror(peano(LONG // 4))
    assert image[1] == "next"
    assert list(to_function(mirroro, "ii")(image, peano(LONG // 4))) == [()]


def test_a_long_clause_is_converted():
    @relation
    def reversed_300(items, backwards):
        each = variables(300)
        return eq(items, list(each)) & eq(backwards, list(each[::-1]))

    assert list(to_function(reversed_300, "io")([*range(300)])) == [([*range(299, -1, -1)],)]


@pytest.mark.parametrize(
    "wrap", [lambda x: x, lambda x: [[x]], lambda x: (0, x), lambda x: {x: 0}, lambda x: {"k": [x]}]
)
def test_guards_tell_one_from_true_at_any_depth(wrap):
    constant = to_function(relation(lambda a: eq(a, wrap(1))), "i")
    for other, answers in [(1, [()]), (True, []), (1.0, [])]:
        assert list(to_function(equal, "ii")(wrap(1), wrap(other))) == answers
        assert list(constant(wrap(other))) == answers


def test_records_and_dicts_are_taken_apart_and_built():
    @relation
    def reshape(point, mapping):
        x, y = variables(2)
        return eq(point, Point(x, y)) & eq(mapping, {"y": y, None: 0, "x": x})

    assert list(to_function(reshape, "io")(Point(1, 2))) == [({"x": 1, "y": 2, None: 0},)]
    assert list(to_function(reshape, "oi")({"x": 1, None: 0, "y": 2})) == [(Point(1, 2),)]
    assert list(to_function(reshape, "io")((1, 2))) == []


def test_constraints_and_python_functions_run_on_ground_values():
    @relation
    def inverse(items, out):
        n = var()
        tests = conj(numbero(n), neq(n, 0), absento(5, [n]), one_of(n, [0, 2, 4, 5, True]))
        return membero(n, items) & tests & compute(out, lambda n: 1 / n, n)

    assert sorted(to_function(inverse, "io")([0, 2, 3, 4, 5, True, "a"])) == [(0.25,), (0.5,)]


@pytest.mark.parametrize(
    ("body", "culprit"),
    [
        (lambda x: onceo(eq(x, 1)), "onceo"),
        (lambda x: project(lambda _: succeed, x), "project"),
        (lambda x: Facts([(1,)], name="numbers")(x), "numbers"),
        (lambda x: eq(x, STRANGER), "stranger"),
    ],
)
def test_a_goal_that_cannot_be_converted_is_named(body, culprit):
    with pytest.raises(UsageError, match=culprit):
        to_function(relation(body), "i")


@pytest.mark.parametrize("mode", ["ii", "iioo", "ixo", None])
def test_a_wrong_direction_is_refused(mode):
    with pytest.raises(UsageError):
        to_function(appendo, mode)


def test_an_input_must_be_ground_and_finite():
    cyclic = []
    cyclic.append(cyclic)
    for value in ([var()], [1, *var()], cyclic):
        with pytest.raises(UsageError):
            list(to_function(equal, "io")(value))
