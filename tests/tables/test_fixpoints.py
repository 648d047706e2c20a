"""Tabling against a bottom-up fixpoint, on random graphs and random Datalog programs."""

from itertools import product

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from aiokanren import Facts, neq, relation, run_sync, source, var, variables
from support.datalog import DOMAIN, EDGES, least_model, programs, tabled_relations
from support.loops import pass_turns
from support.strategies import ALL_STRATEGIES

STRATEGIES = st.sampled_from(ALL_STRATEGIES)
NODES = st.integers(0, 5)
GRAPHS = st.lists(st.tuples(NODES, NODES), max_size=12, unique=True)
fewer_examples = settings(max_examples=settings().max_examples // 4)


def slow_source(rows):
    @source(limit=2)
    async def edge(start, end):
        for row in rows:
            await pass_turns(sum(row) % 2)
            yield row

    return edge


def closure(edges):
    paths = set(edges)
    while longer := {(a, d) for a, b in paths for c, d in edges if b == c} - paths:
        paths |= longer
    return paths


def reachability(recursion, edge):
    @relation(tabled=True)
    def reacho(start, end):
        first, second = {
            "left": (reacho, edge),
            "right": (edge, reacho),
            "double": (reacho, reacho),
            "mutual": (tabled_alias, edge),
            "through a plain relation": (alias, edge),
        }[recursion]
        middle = var()
        return (first(start, middle) & second(middle, end)) | edge(start, end)

    def same(start, end):
        return reacho(start, end)

    alias, tabled_alias = relation(same), relation(tabled=True)(same)
    return reacho


@pytest.mark.parametrize("store", [Facts, slow_source])
@pytest.mark.parametrize(
    "recursion", ["left", "right", "double", "mutual", "through a plain relation"]
)
@fewer_examples
@given(GRAPHS, st.none() | NODES, st.none() | NODES, NODES, STRATEGIES)
def test_reachability_is_the_transitive_closure(
    recursion, store, edges, start, end, avoided, strategy
):
    x, y = (var() if node is None else node for node in (start, end))
    reacho = reachability(recursion, store(edges))
    found = run_sync(None, (x, y), neq(y, avoided), reacho(x, y), strategy=strategy)
    expected = [(a, b) for a, b in closure(edges) if start in (None, a) and end in (None, b)]
    assert sorted(found) == sorted(pair for pair in expected if pair[1] != avoided)


def check_program(program, edges, store, strategy):
    """Calls with unbound arguments cover the model; ground calls give each of its rows once."""
    (x, y, outer), node = variables(3), Facts((value,) for value in DOMAIN)
    call = tabled_relations(program, store(edges), node, outer)[program[0].head.name](x, y)
    expected = [
        (value, *pair)
        for value in DOMAIN
        for pair in sorted(least_model(program, edges, value)[program[0].head.name])
    ]
    labels = node(outer), node(x), node(y)
    assert sorted(run_sync(None, (outer, x, y), *labels, call, strategy=strategy)) == expected
    assert set(run_sync(None, (outer, x, y), call, *labels, strategy=strategy)) == set(expected)


@pytest.mark.parametrize(
    ("store", "features"),
    [
        pytest.param(Facts, {}, id="plain"),
        pytest.param(Facts, {"tests": ["eq", "neq"]}, id="constraints"),
        pytest.param(Facts, {"captures": True}, id="captured variable"),
        pytest.param(slow_source, {"tests": ["neq"], "captures": True}, id="all, from a source"),
    ],
)
@settings(fewer_examples, phases=[Phase.generate])  # shrinking a program takes minutes
@given(st.data(), EDGES, STRATEGIES)
def test_a_datalog_program_gives_its_least_model(store, features, data, edges, strategy):
    check_program(data.draw(programs(**features)), edges, store, strategy)


@fewer_examples
@given(GRAPHS, STRATEGIES)
def test_a_join_of_a_table_with_itself_pairs_all_its_answers(edges, strategy):
    (x, y), reacho = variables(2), reachability("left", Facts(edges))
    reached = sorted(end for start, end in closure(edges) if start == 0)
    found = run_sync(None, (x, y), reacho(0, x), reacho(0, y), strategy=strategy)
    assert sorted(found) == list(product(reached, repeat=2))
