"""Calls that are answered from a more general table."""

from collections import Counter
from itertools import product
from random import Random

import networkx
import pytest
from anyio.lowlevel import checkpoint

from aiokanren import (
    ANY,
    Facts,
    conj,
    disj,
    eq,
    fresh,
    neq,
    relation,
    run,
    source,
    var,
    variables,
)
from aiokanren.constraints.fd import equal, less_equal
from support.strategies import COMPLETE_STRATEGIES, PATIENCE

x, y, z = variables(3)
NODES = list(range(5))
NODE = Facts([(node,) for node in NODES])
SHAPES = ["left", "right", "double", "mutual", "backwards"]


def closure(edge, shape):
    @relation(tabled=True)
    def path(a, b):
        via = var()
        steps = {
            "left": [path(a, via), edge(via, b)],
            "right": [edge(a, via), path(via, b)],
            "double": [path(a, via), path(via, b)],
            "mutual": [other(a, via), edge(via, b)],
            "backwards": [path(via, b), edge(a, via)],
        }
        return edge(a, b) | conj(*steps[shape])

    other = relation(tabled=True)(lambda a, b: path(a, b))
    return path


def random_edges(random):
    rows = sorted({tuple(random.choices(NODES, k=2)) for _ in range(random.randint(2, 8))})

    @source
    async def slow(a, b):
        for row in rows:
            for _ in range(random.choice([0, 1, 3])):
                await checkpoint()
            yield row

    return rows, slow if random.random() < 0.3 else Facts(rows)


def closed(rows):
    return set(networkx.transitive_closure(networkx.DiGraph(rows), reflexive=False).edges)


def random_query(random, path, pairs):
    """A union of joins, and how often it gives each answer."""
    scopes = [dict(enumerate(values)) for values in product(NODES, repeat=3)]
    branches, expected = [], Counter()
    for tag in range(random.randint(1, 3)):
        goals, fitting = [], scopes
        for _ in range(random.randint(1, 3)):
            sign = random.random() < 0.7
            places = random.choices([0, 1, 2, "a", "b"], k=2)
            given = {"a": random.choice(NODES), "b": random.choice(NODES)}
            call = path(*((given | {0: x, 1: y, 2: z})[place] for place in places))
            goals.append(call if sign else ~call)
            fitting = [
                s for s in fitting if (tuple((given | s)[p] for p in places) in pairs) == sign
            ]
        for each in (x, y, z):
            goals.insert(random.choice([0, 9, 9]), NODE(each))
        branches.append((tag, goals))
        expected.update((tag, *scope.values()) for scope in fitting)
    label = var()
    return (label, x, y, z), disj(*(conj(eq(label, n), *goals) for n, goals in branches)), expected


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("shape", SHAPES)
async def test_general_and_specific_calls_in_any_order_give_each_answer_once(shape, seed):
    random = Random(f"{shape}{seed}")
    rows, edge = random_edges(random)
    for strategy in COMPLETE_STRATEGIES:
        query, goal, expected = random_query(random, closure(edge, shape), closed(rows))
        answers = await run(None, query, goal, strategy=strategy, max_steps=PATIENCE)
        assert Counter(answers) == expected, (strategy, goal, rows)


@pytest.mark.parametrize("seed", range(8))
async def test_a_ground_call_holds_once_though_general_answers_overlap(seed):
    random = Random(seed)
    rows, edge = random_edges(random)
    k = random.choice(NODES)
    clauses = [
        (edge, lambda a, b: (a, b) in rows),
        (eq, lambda a, b: a == b),
        (lambda a, b: eq(a, k), lambda a, b: a == k),
        (lambda a, b: neq(a, k) & eq(b, 0), lambda a, b: a != k and b == 0),
        (lambda a, b: neq(a, b) & eq(b, k), lambda a, b: a != b == k),
    ]
    chosen = random.sample(clauses, 3)

    @relation(tabled=True)
    def linked(a, b):
        return disj(*(goal(a, b) for goal, _ in chosen), linked(b, a))

    pairs = [*product(NODES, repeat=2)]
    expected = [(a, b) for a, b in pairs if any(test(a, b) or test(b, a) for _, test in chosen)]
    general = fresh(lambda a, b: linked(a, b) & eq(a, "none") & eq(a, "other"))
    for strategy in COMPLETE_STRATEGIES:
        for sign in (True, False):
            specific = NODE(x) & NODE(y) & (linked(x, y) if sign else ~linked(x, y))
            wanted = [pair for pair in pairs if (pair in expected) == sign]
            for goal in (general | specific, specific | general, ~general & specific):
                assert sorted(await run(None, (x, y), goal, strategy=strategy)) == wanted


async def steps_of(goal, count):
    reports = []
    assert len(await run(None, x, goal, progress=reports.append)) == count
    return reports[-1].steps


@pytest.mark.parametrize("sign", [True, False])
@pytest.mark.parametrize("shape", ["left", "mutual"])
async def test_many_ground_calls_share_the_general_work(shape, sign):
    async def steps(size):
        path = closure(Facts([(n, n + 1) for n in range(size)]), shape)
        nodes = Facts([(n,) for n in range(1, 2 * size + 1)])
        return await steps_of(nodes(x) & (path(0, x) if sign else ~path(0, x)), size)

    assert await steps(400) < 6 * await steps(100)


@pytest.mark.parametrize("shape", SHAPES[:4])
async def test_a_point_query_leaves_the_rest_of_the_graph_alone(shape):
    async def steps(size):
        edges = Facts([(n, n + 1) for n in range(size) if n != 5])
        return await steps_of(closure(edges, shape)(0, 5) & ~closure(edges, shape)(0, 9), 1)

    assert await steps(5000) < 2 * await steps(20)


async def test_a_ground_call_does_not_wait_for_an_endless_general_table():
    @relation(tabled=True)
    def natural(n):
        return eq(n, "z") | fresh(lambda less: eq(n, ["s", less]) & natural(less))

    goal = natural(x) & ~natural(["s", "other"]) & natural(["s", ["s", "z"]])
    assert len(await run(3, x, goal, max_steps=PATIENCE)) == 3


async def test_a_table_that_a_negation_left_early_loses_no_answer():
    path = closure(Facts([(n, n + 1) for n in range(30)]), "left")
    assert len(await run(None, (x, y), ~~path(ANY, ANY), path(0, x), path(x, y))) == 435


async def test_a_bounded_recursion_from_below_ends():
    @relation(tabled=True)
    def fib(n, f):
        a, b, p, q = variables(4)
        step = equal(n, a + 1) & fib(a, p) & equal(n, b + 2) & fib(b, q) & equal(f, p + q)
        return ((eq(n, 1) | eq(n, 2)) & eq(f, 1)) | (step & less_equal(n, 12))

    answers = await run(None, (x, y), fib(x, y), max_steps=PATIENCE)
    assert (len(answers), max(answers)) == (12, (12, 144))
