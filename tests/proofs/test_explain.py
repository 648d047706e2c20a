"""Proofs, checked against the facts and rules that they cite."""

import ast
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import anyio
import pytest
from hypothesis import given

from aiokanren import (
    Facts,
    UsageError,
    compute,
    conda,
    eq,
    explain,
    neq,
    relation,
    run,
    run_sync,
    var,
    variables,
    where,
)
from aiokanren.stable import Program
from support.datalog import EDGES
from support.formulas import bag
from support.loops import on_every_loop
from support.probes import Graph
from support.random_programs import programs
from support.relations import appendo, membero
from support.translation import to_engine

x, y = variables(2)


def cited(proof):
    """The name and the arguments of the call that it proves."""
    call = ast.parse(repr(proof.goal), mode="eval").body
    return call.func.id, *map(ast.literal_eval, call.args)


def outline(proof):
    return [repr(proof.goal), *map(outline, proof.children)]


def paths_over(edge, *, tabled):
    @relation(tabled=tabled)
    def path(start, end):
        middle = var()
        onward = path(start, middle) & path(middle, end)
        return edge(start, end) | (onward if tabled else edge(start, middle) & path(middle, end))

    return path


def check_path(proof, edges):
    name, start, end = cited(proof)
    if name == "edge":
        assert (start, end) in edges
        assert not proof.children
        return
    steps = [cited(child)[1:] for child in proof.children]
    assert (name, steps[0][0], steps[-1][1]) == ("path", start, end)
    assert all(first[1] == second[0] for first, second in pairwise(steps))
    for child in proof.children:
        check_path(child, edges)


def closure(edges):
    pairs = set(edges)
    while new := {(a, d) for a, b in pairs for c, d in pairs if b == c} - pairs:
        pairs |= new
    return pairs


@given(EDGES)
def test_each_answer_of_a_table_has_one_proof_from_the_facts_in_spite_of_cycles(edges):
    path = paths_over(Facts(edges, name="edge"), tabled=True)
    found = anyio.run(explain, None, (x, y), path(x, y))
    assert sorted(answer for answer, _ in found) == sorted(closure(edges))
    for answer, proof in found:
        assert cited(proof) == ("path", *answer)
        check_path(proof, edges)


@pytest.mark.parametrize("strategy", ["auto", "interleave", "balanced", "fair", "breadth", "depth"])
async def test_each_derivation_has_its_own_proof(strategy):
    edges = [(a, b) for a in range(5) for b in range(a + 1, 5)]
    path = paths_over(Facts(edges, name="edge"), tabled=False)
    proofs = [proof for _, proof in await explain(None, True, path(0, 4), strategy=strategy)]
    assert len(proofs) == len(set(map(str, proofs))) == 2**3
    for proof in proofs:
        check_path(proof, edges)


@given(programs(recursive=False))
def test_asking_for_proofs_changes_no_answer(program):
    query, goal = to_engine(program)
    found = anyio.run(explain, None, query, goal)
    assert bag(answer for answer, _ in found) == bag(run_sync(None, query, goal))


@on_every_loop
async def test_the_rows_of_a_source_are_cited_through_a_table():
    edges = [(0, 1), (1, 2), (2, 0), (2, 3)]
    found = await explain(None, x, paths_over(Graph(edges).edge, tabled=True)(0, x))
    assert sorted(answer for answer, _ in found) == [0, 1, 2, 3]
    for _, proof in found:
        check_path(proof, edges)


async def test_calls_show_the_values_that_they_get_later():
    [(_, proof)] = await explain(None, x, appendo([1], y, x), eq(y, [2]))
    assert str(proof) == "appendo([1], [2], [1, 2])\n  appendo([], [2], [2])"


async def test_a_proof_and_its_answer_name_free_variables_alike():
    [(answer, proof)] = await explain(None, (y, x), appendo([x], y, var()), neq(x, 1))
    assert repr(answer.value) == "(_0, _1)"
    assert repr(proof.goal) == "appendo([_1], _0, [_1, *_0])"


async def test_several_goals_stand_under_one_root():
    small, odd = Facts([(1,), (2,)], name="small"), Facts([(1,), (3,)], name="odd")
    [(_, proof)] = await explain(None, x, small(x), odd(x))
    assert outline(proof) == ["small(1) & odd(1)", ["small(1)"], ["odd(1)"]]


async def test_a_negation_is_a_leaf_and_its_failed_search_leaves_no_trace():
    edge = Facts([(0, 1), (1, 2)], name="edge")
    path = paths_over(edge, tabled=True)

    @relation
    def one_way(start, end):
        return ~path(end, start) & edge(start, end)

    [(_, proof)] = await explain(None, x, one_way(1, x))
    assert outline(proof) == ["one_way(1, 2)", ["~path(2, 1)"], ["edge(1, 2)"]]


async def test_committed_choice_cites_only_the_clause_that_it_took():
    member, guest = Facts([("ada",)], name="member"), Facts([("ada",), ("bo",)], name="guest")

    @relation
    def admitted(who):
        return conda([member(who)], [guest(who)])

    for who, reason in [("ada", "member"), ("bo", "guest")]:
        [(_, proof)] = await explain(None, True, admitted(who))
        assert [cited(child) for child in proof.children] == [(reason, who)]


async def test_tests_and_calculations_show_their_values():
    [(_, proof)] = await explain(None, y, where(bool, y), compute(y, abs, x), eq(x, -7))
    test, calculation = (repr(child.goal) for child in proof.children)
    assert test == repr(where(bool, 7))
    assert calculation == repr(compute(7, abs, -7))


async def test_the_literals_of_a_stable_model_are_cited():
    game, move = Program(), Facts([("a", "b"), ("b", "c")], name="move")

    @game.rule
    def win(place):
        onward = var()
        return move(place, onward) & ~win(onward)

    [(answer, proof)] = await explain(None, x, move(y, x), win(x), ~win(y))
    assert [answer] == await run(None, x, win(x)) == ["b"]
    assert [repr(child.goal) for child in proof.children] == [
        "move('a', 'b')",
        "win('b')",
        "~win('a')",
    ]


async def test_a_proof_may_be_far_deeper_than_the_stack():
    depth = 3000
    edge = Facts([(n, n + 1) for n in range(depth)], name="edge")
    [(_, proof)] = await explain(1, True, paths_over(edge, tabled=False)(0, depth))
    assert str(proof).endswith("(cut)")
    assert "more" in proof.to_dot()
    for start in range(depth):
        assert cited(proof.children[0]) == ("edge", start, start + 1)
        proof = proof.children[-1]
    assert not proof.children


async def test_n_bounds_an_endless_search():
    assert len(await explain(3, x, membero(1, x))) == 3
    assert await explain(0, x, membero(1, x)) == []


async def test_reordering_and_executors_are_refused():
    with ThreadPoolExecutor(1) as executor:
        for name, value in [("reorder", True), ("executor", executor)]:
            with pytest.raises(UsageError, match=name):
                await explain(1, x, eq(x, 1), **{name: value})
