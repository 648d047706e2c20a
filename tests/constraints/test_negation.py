"""`~`: constructive on constraints, and a test that waits on all else."""

from itertools import permutations, product
from random import Random

import pytest

from aiokanren import (
    Facts,
    Free,
    InstantiationError,
    KanrenError,
    UsageError,
    absento,
    booleano,
    constrain,
    eq,
    fail,
    fresh,
    neq,
    noto,
    one_of,
    presento,
    relation,
    run,
    succeed,
    symbolo,
    var,
    variables,
    where,
)
from aiokanren.constraints.fd import all_different, domain, less
from support.formulas import bag, listo, restated
from support.loops import on_every_loop
from support.probes import Counter, Graph, leaving_nothing
from support.relations import alwayso, membero, nevero
from support.strategies import every_complete_strategy, every_strategy

x, y, z = variables(3)
NODES = list(range(5))

OPPOSITES = {
    "eq": (eq(x, [y]), neq(x, [y])),
    "neq": (neq(x, [y]), eq(x, [y])),
    "presento": (presento("a", x), absento("a", x)),
    "absento": (absento("a", x), presento("a", x)),
    "one_of": (one_of(x, [1, 2]), neq(x, 1) & neq(x, 2)),
    "or": (eq(x, 1) | eq(y, 2), neq(x, 1) & neq(y, 2)),
    "not": (~symbolo(x), symbolo(x)),
    "succeed": (succeed, fail),
    "fail": (fail, succeed),
}


@pytest.mark.parametrize(("goal", "opposite"), OPPOSITES.values(), ids=OPPOSITES)
async def test_the_negation_of_a_constraint_answers_as_its_opposite_does(goal, opposite):
    expected = repr(await run(None, (x, y), opposite))
    assert repr(await run(None, (x, y), ~goal)) == expected
    assert repr(await run(None, (x, y), noto(goal))) == expected


@pytest.mark.parametrize(
    "goal",
    [eq(x, 1) & eq(y, 2), symbolo(x), booleano(x), domain(x, range(3)), presento(1, x)],
    ids=str,
)
async def test_a_constraint_contradicts_its_negation_with_nothing_bound(goal):
    assert await run(None, x, goal, ~goal) == await run(None, x, ~goal, goal) == []


async def test_a_negated_conjunction_does_not_branch_and_fails_once_it_holds():
    assert await run(None, x, ~(eq(x, 1) & eq(x, 1)), eq(x, 1)) == []
    assert await run(None, (x, y), ~(eq(x, 1) & eq(y, 2)), eq((x, y), (0, 0))) == [(0, 0)]
    assert await run(None, y, ~(eq(x, 1) & neq(y, 2)), eq(x, 1)) == [2]


async def test_a_negated_comparison_narrows_a_domain():
    assert await run(None, x, ~less(x, 9), domain(x, range(10))) == [9]
    assert await run(None, x, ~domain(x, range(1, 10**9)), domain(x, range(10**9))) == [0]


async def test_a_negated_recursive_constraint_needs_no_ground_arguments():
    [answer] = await run(None, (x, y), ~constrain(membero(1, [x, 2, y])))
    assert repr(answer.constraints) == "(neq(_0, 1), neq(_1, 1))"
    found = await run(None, x, ~constrain(listo([1, *x])))
    assert bag(await run(None, x, restated(x, found), membero(x, [[], [1], 2]))) == ["2"]


async def test_a_negated_pattern_under_constrain_rules_out_every_instance():
    is_pair = constrain(fresh(lambda a, b: eq(x, (a, b))))
    assert await run(None, x, ~is_pair, eq(x, (y, z))) == []
    assert await run(None, x, ~is_pair, eq(x, (y,))) == [(Free(0),)]


def random_edges(seed):
    return Random(seed).sample([*product(NODES, NODES)], 6)


def closure_of(edges):
    paths = set(edges)
    for via, start, end in product(NODES, repeat=3):
        if (start, via) in paths and (via, end) in paths:
            paths.add((start, end))
    return paths


def paths_over(edge):
    @relation(tabled=True)
    def path(start, end):
        via = var()
        return edge(start, end) | (path(start, via) & edge(via, end))

    return path


every_store = pytest.mark.parametrize(
    "store", [Facts, lambda edges: Graph(edges).edge], ids=["facts", "source"]
)


@every_store
@every_strategy
async def test_a_negated_call_holds_of_the_missing_rows_in_any_order(store, strategy):
    edges = random_edges(0)
    goals = [~store(edges)(x, y), membero(x, NODES), membero(y, NODES)]
    for ordered in permutations(goals):
        found = await run(None, (x, y), *ordered, strategy=strategy)
        assert sorted(found) == [row for row in product(NODES, NODES) if row not in edges]


@every_store
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("options", [{}, {"strategy": "breadth"}, {"reorder": True}], ids=str)
async def test_a_negated_table_is_complete_before_it_is_denied(store, seed, options):
    edges = random_edges(seed)
    path, paths = paths_over(store(edges)), closure_of(edges)
    for ordered in permutations([~path(y, x), membero(x, NODES) & path(x, y)]):
        found = await run(None, (x, y), *ordered, **options)
        assert sorted(found) == sorted((a, b) for a, b in paths if (b, a) not in paths)


@every_store
@pytest.mark.parametrize("seed", range(4))
async def test_a_table_may_negate_a_table_below_it(store, seed):
    edges = random_edges(seed)
    edge, paths = store(edges), closure_of(edges)
    path = paths_over(edge)
    acyclic_path = paths_over(lambda start, end: ~path(end, end) & edge(start, end))
    found = await run(None, (x, y), membero(x, NODES), acyclic_path(x, y))
    assert sorted(found) == sorted(closure_of([(a, b) for a, b in edges if (b, b) not in paths]))


@every_store
async def test_the_variables_of_a_fresh_inside_are_local(store):
    edge = store([(0, 1), (0, 2), (1, 2), (2, 2), (3, 0)])
    has_no_edge = ~fresh(lambda end: edge(x, end))
    leads_only_to_2 = ~fresh(lambda end: edge(x, end) & ~eq(end, 2))
    leads_only_to_loops = ~fresh(lambda end: edge(x, end) & ~edge(end, end))
    assert await run(None, x, has_no_edge, membero(x, NODES)) == [4]
    assert sorted(await run(None, x, leads_only_to_2, membero(x, NODES))) == [1, 2, 4]
    assert sorted(await run(None, x, leads_only_to_loops, membero(x, NODES))) == [1, 2, 4]


async def test_a_call_negated_twice_answers_once():
    assert await run(None, x, ~~membero(x, [1, 1]), membero(x, [1, 2])) == [1]


async def test_a_negated_call_waits_for_the_parts_of_its_arguments():
    blocked = Facts([([1, 2],)])
    assert await run(None, y, ~blocked(x), eq(x, [1, y]), membero(y, [2, 3])) == [3]


async def test_a_value_that_the_constraints_entail_wakes_a_negated_call():
    goals = [~Facts([(1,)])(x), one_of(x, [1, 2]), one_of(x, [2, 3])]
    for ordered in permutations(goals):
        assert await run(None, x, *ordered) == [2]


async def test_a_negated_call_that_never_becomes_ground_is_an_error_that_names_it():
    with pytest.raises(InstantiationError, match="membero"):
        await run(None, x, ~membero(x, [1]))


async def test_a_negated_where_is_its_opposite():
    assert await run(None, x, ~where(lambda n: n < 4, x), membero(x, NODES)) == [4]


async def test_the_constraints_of_a_negated_goal_are_searched_before_it_is_decided():
    crowded = fresh(lambda a, b: domain([a, b], [1, 2]) & all_different([a, b, x]))
    mixed = fresh(lambda a, b, c: domain([a, b, c], [1, 2]) & neq(a, b) & neq(b, c) & neq(a, c))
    assert sorted(await run(None, x, ~crowded, ~mixed, membero(x, NODES))) == [1, 2]


@every_complete_strategy
async def test_a_negation_ends_at_its_first_counterexample_and_starves_no_sibling(strategy):
    assert await run(None, x, ~(nevero() | alwayso()), strategy=strategy) == []
    assert await run(1, x, ~nevero() | eq(x, 1), strategy=strategy, max_steps=100_000) == [1]


@on_every_loop
async def test_an_endless_source_under_a_negation_is_closed():
    counter = Counter()
    with leaving_nothing(counter.generators):
        assert await run(None, x, ~counter.naturals(3)) == []


@pytest.mark.parametrize("tabled", [False, True])
async def test_recursion_through_negation_is_an_error_that_names_program(tabled):
    move = Facts([(1, 2), (2, 1)])

    @relation(tabled=tabled)
    def wins(position):
        return move(position, reply := var()) & loses(reply)

    @relation
    def loses(position):
        return ~wins(position)

    with pytest.raises(KanrenError, match="Program"):
        await run(None, x, wins(x), max_steps=100_000)


def test_what_is_no_goal_cannot_be_negated():
    with pytest.raises(UsageError):
        noto(True)
