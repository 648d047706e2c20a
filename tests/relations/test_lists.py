"""The list relations agree with Python's lists, and end whichever side is known."""

import subprocess
import sys
from itertools import permutations, product

import pytest

from aiokanren import Cons, Constrained, Free, cons, eq, relation, run_sync, variables
from aiokanren.relations import (
    appendo,
    conso,
    lengtho,
    listo,
    mapo,
    membero,
    nullo,
    permuteo,
    rembero,
    reverso,
)
from aiokanren.relations.binary import number, pluso

LISTS = [list(items) for size in range(4) for items in product("ab", repeat=size)]
LISTS.append(list("abcab"))
each_list = pytest.mark.parametrize("items", LISTS, ids="".join)
x, y = variables(2)


def solve(query, *goals):
    """All answers. A search that does not end fails the test instead of hanging it."""
    return run_sync(None, query, *goals, max_steps=200_000)


def test_conso_builds_and_takes_apart():
    assert solve(x, conso(1, [2], x)) == [[1, 2]]
    assert solve(x, conso(1, 2, x)) == [Cons([1], 2)]
    assert solve((x, y), conso(x, y, [1])) == [(1, [])]
    assert solve(x, conso(x, y, [])) == []


@pytest.mark.parametrize(("term", "count"), [([], 1), ([[]], 0), ((), 0), (None, 0)])
@pytest.mark.filterwarnings("ignore::aiokanren.KanrenWarning")
def test_nullo_holds_only_of_the_empty_list(term, count):
    assert len(solve(x, nullo(term))) == count


@pytest.mark.parametrize(("term", "count"), [([], 1), ([1, 2], 1), (cons(1, 2), 0), ((1,), 0)])
@pytest.mark.filterwarnings("ignore::aiokanren.KanrenWarning")
def test_listo_holds_only_of_proper_lists(term, count):
    assert len(solve(x, listo(term))) == count


def test_listo_generates_each_length_once():
    assert [len(items) for items in run_sync(4, x, listo(x), strategy="interleave")] == [0, 1, 2, 3]


@each_list
def test_membero_answers_once_for_each_place(items):
    assert sorted(solve(x, membero(x, items))) == sorted(items)
    assert len(solve(x, membero("a", items))) == items.count("a")


@each_list
def test_appendo_finds_every_split(items):
    splits = [(items[:cut], items[cut:]) for cut in range(len(items) + 1)]
    assert sorted(solve((x, y), appendo(x, y, items))) == splits


@each_list
def test_appendo_finds_any_one_list_from_the_other_two(items):
    whole = [*items, "b", "c"]
    assert solve(x, appendo(items, ["b", "c"], x)) == [whole]
    assert solve(x, appendo(items, x, whole)) == [["b", "c"]]
    assert solve(x, appendo(x, ["b", "c"], whole)) == [items]
    assert solve(x, appendo(x, ["z"], whole)) == []


@each_list
def test_reverso_ends_in_both_directions(items):
    assert solve(x, reverso(items, x)) == [items[::-1]]
    assert solve(x, reverso(x, items)) == [items[::-1]]


def test_reverso_generates_palindromes():
    a, b = Free(0), Free(1)
    assert run_sync(4, x, reverso(x, x), strategy="interleave") == [[], [a], [a, a], [a, b, a]]


@pytest.mark.parametrize(
    "goal",
    [
        reverso(list(range(500)), x),
        reverso(x, list(range(500))),
        lengtho(list(range(500)), x),
        lengtho(x, number(500)),
    ],
    ids=["reverso", "reverso backwards", "lengtho", "lengtho backwards"],
)
def test_steps_are_linear_in_the_length(goal):
    assert len(run_sync(None, x, goal, max_steps=500 * 30)) == 1


def without_first(item, items):
    rest = list(items)
    if item in rest:
        rest.remove(item)
    return rest


@each_list
def test_rembero_removes_the_first_occurrence_if_any(items):
    assert solve(x, rembero("a", items, x)) == [without_first("a", items)]


@each_list
def test_rembero_finds_every_list_that_leaves_the_rest(items):
    candidates = [items, *([*items[:i], "a", *items[i:]] for i in range(len(items) + 1))]
    expected = {tuple(each) for each in candidates if without_first("a", each) == items}
    assert sorted(map(tuple, solve(x, rembero("a", x, items)))) == sorted(expected)


def test_rembero_finds_the_item():
    assert solve(x, rembero(x, [1, 2, 3], [1, 3])) == [2]
    [any_other] = solve(x, rembero(x, [1], [1]))
    assert isinstance(any_other, Constrained)


@each_list
def test_permuteo_gives_each_distinct_order_once_in_both_directions(items):
    expected = sorted(map(list, set(permutations(items))))
    assert sorted(solve(x, permuteo(items, x))) == expected
    assert sorted(solve(x, permuteo(x, items))) == expected


def test_permuteo_refutes_without_trying_every_order():
    assert solve(x, permuteo([0] * 20 + [1], [0] * 20 + [2])) == []


@pytest.mark.parametrize("size", range(10))
def test_lengtho_ends_in_both_directions(size):
    assert solve(x, lengtho(["a"] * size, x)) == [number(size)]
    assert solve(x, lengtho(x, number(size))) == [[Free(i) for i in range(size)]]
    assert solve(x, lengtho(["a"] * size, number(size + 1))) == []


def test_lengtho_generates_lists_with_their_lengths():
    found = run_sync(5, (x, y), lengtho(x, y), strategy="interleave")
    assert [(len(items), length) for items, length in found] == [(n, number(n)) for n in range(5)]


@pytest.mark.parametrize("length", [3, [0], [1, 0], "three"])
@pytest.mark.filterwarnings("ignore::aiokanren.KanrenWarning")
def test_lengtho_fails_on_a_length_that_is_no_numeral(length):
    assert solve(x, lengtho(x, length)) == []


@each_list
def test_mapo_ends_in_both_directions(items):
    def boxo(item, box):
        return eq([item], box)

    boxes = [[item] for item in items]
    assert solve(x, mapo(boxo, items, x)) == [boxes]
    assert solve(x, mapo(boxo, x, boxes)) == [items]
    assert solve(x, mapo(boxo, items, [*boxes, x])) == []


def test_mapo_combines_the_answers_of_each_place():
    assert sorted(solve(x, mapo(membero, x, [[1, 2], [3, 4]]))) == [[1, 3], [1, 4], [2, 3], [2, 4]]


def test_a_relation_may_recurse_through_mapo():
    @relation
    def same_shapeo(tree, shape):
        return (eq(tree, "leaf") & eq(shape, 0)) | mapo(same_shapeo, tree, shape)

    assert solve(x, same_shapeo(["leaf", ["leaf", []]], x)) == [[0, [0, []]]]


def test_the_function_given_to_mapo_may_capture_a_query_variable():
    assert solve(y, mapo(lambda a, b: eq([y, a], b), [1, 2], [["k", 1], ["k", 2]])) == ["k"]


def test_the_function_given_to_mapo_may_capture_a_parameter():
    @relation
    def add_to_allo(amount, inputs, outputs):
        return mapo(lambda a, b: pluso(a, amount, b), inputs, outputs)

    goals = add_to_allo(number(2), [number(1)], x), add_to_allo(number(4), x, y)
    assert solve(y, *goals) == [[number(7)]]


def test_the_package_does_not_import_the_relations():
    check = "import sys, aiokanren; print('aiokanren.relations' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", check], text=True).strip() == "False"
