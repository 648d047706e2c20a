"""Rewriting gives what a plain Python rewriter gives, forwards and backwards."""

from functools import partial
from itertools import product

import pytest

from aiokanren import eq, relation, run_sync, var
from aiokanren.relations import reduceo, walko

TREES = [
    "a",
    [],
    ["neg", "a"],
    ["neg", ["neg", "a"]],
    ["neg", ["neg", ["neg", "a"]]],
    ["+", ["neg", ["neg", "a"]], ["neg", ["neg", ["neg", ["neg", "b"]]]]],
    [["neg", ["neg", []]], "b", [["neg", ["neg", "c"]]]],
    ["f", "neg", ["neg", "a"]],
]
each_tree = pytest.mark.parametrize("tree", TREES, ids=str)
x = var()


@relation
def cancelo(before, after):
    return eq(before, ["neg", ["neg", after]])


def cancel(tree):
    match tree:
        case ["neg", ["neg", inner]]:
            return [inner]
    return []


def rewrites(tree):
    """`cancel` at one or more places, once for each set of places."""
    if not isinstance(tree, list):
        return []
    _unchanged, *inside = product(*([child, *rewrites(child)] for child in tree))
    return cancel(tree) + [list(children) for children in inside]


def reductions(step, tree):
    return [result for middle in step(tree) for result in [middle, *reductions(step, middle)]]


def solve(goal):
    return sorted(run_sync(None, x, goal, max_steps=200_000), key=repr)


@each_tree
def test_walko_rewrites_each_set_of_separate_places_once(tree):
    assert solve(walko(cancelo, tree, x)) == sorted(rewrites(tree), key=repr)


@each_tree
def test_walko_ends_backwards_with_trees_that_rewrite_to_the_result(tree):
    found = solve(walko(cancelo, x, tree))
    assert ["neg", ["neg", tree]] in found
    assert all(tree in rewrites(before) for before in found)


@each_tree
def test_reduceo_gives_every_term_along_the_way(tree):
    assert solve(reduceo(cancelo, tree, x)) == sorted(reductions(cancel, tree), key=repr)


@each_tree
def test_reduceo_over_walko_rewrites_anywhere_again_and_again(tree):
    expected = sorted(reductions(rewrites, tree), key=repr)
    assert solve(reduceo(partial(walko, cancelo), tree, x)) == expected


def test_reduceo_expands_a_term_backwards():
    once = ["neg", ["neg", "a"]]
    found = run_sync(2, x, reduceo(cancelo, x, "a"), strategy="interleave")
    assert found == [once, ["neg", ["neg", once]]]


def test_walko_takes_a_record_for_a_leaf():
    assert solve(walko(cancelo, (["neg", ["neg", "a"]],), x)) == []
