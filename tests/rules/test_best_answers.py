"""Tables that keep the best answer, against networkx."""

from itertools import pairwise
from operator import add
from random import Random

import networkx
import pytest
from anyio.lowlevel import checkpoint

from aiokanren import (
    ANY,
    Facts,
    InstantiationError,
    UsageError,
    aggregate,
    compute,
    conj,
    eq,
    explain,
    fresh,
    one_of,
    relation,
    run,
    source,
    variables,
)
from aiokanren.constraints.fd import equal
from support.strategies import COMPLETE_STRATEGIES, PATIENCE, every_complete_strategy

x, y, z, w = variables(4)
NODES = list(range(6))
NODE = Facts([(node,) for node in NODES])
SHAPES = ["left", "right", "double", "mutual", "through_plain", "through_table"]
every_shape = pytest.mark.parametrize("shape", SHAPES)
seeds = pytest.mark.parametrize("seed", range(3))


def random_roads(random, is_acyclic=False):
    """Heights make some costs negative, and leave the cost of each cycle as it was."""
    pairs = {tuple(random.choices(NODES, k=2)) for _ in range(random.randint(3, 14))}
    steepness = random.choice([0, 4])
    heights = [random.randint(0, steepness) for _ in NODES]
    rows = [(a, b, random.randint(0, 4) + heights[a] - heights[b]) for a, b in sorted(pairs)]
    random.shuffle(rows)
    return [(a, b, cost) for a, b, cost in rows if a < b or not is_acyclic] or [(0, 1, 1)]


def slowly(rows, random):
    delays = [random.choice([0, 0, 1, 5]) for _ in rows]

    @source
    async def road(start, end, cost):
        for row, delay in zip(rows, delays, strict=True):
            if type(start) is not int or start == row[0]:
                for _ in range(delay):
                    await checkpoint()
                yield row

    return road


def graph_of(rows):
    graph = networkx.DiGraph()
    graph.add_nodes_from(NODES)
    graph.add_weighted_edges_from(rows)
    return graph


def cheapest(rows):
    """Of the walks with at least one step."""
    lengths = dict(networkx.all_pairs_bellman_ford_path_length(graph_of(rows)))
    best = {}
    for start, via, first in rows:
        for end, rest in lengths[via].items():
            best[start, end] = min(first + rest, best.get((start, end), first + rest))
    return sorted((*pair, cost) for pair, cost in best.items())


def routes(road, shape, combine=add, direction="minimize"):
    best = relation(tabled=True, **{direction: "cost"})

    @best
    def route(start, end, cost):
        via, first, last = variables(3)
        before, after = {
            "left": (route, road),
            "right": (road, route),
            "double": (route, route),
            "mutual": (road, other),
            "through_plain": (plain, road),
            "through_table": (road, table),
        }[shape]
        legs = before(start, via, first) & after(via, end, last)
        return road(start, end, cost) | (legs & compute(cost, combine, first, last))

    other = best(lambda start, end, cost: route(start, end, cost))
    plain = relation(lambda start, end, cost: route(start, end, cost))
    table = relation(tabled=True)(lambda start, end, cost: route(start, end, cost))
    return route


def routes_with_stops(road, shape):
    @relation(tabled=True, minimize="cost", witness="stops")
    def route(start, end, cost, stops):
        via, first, last, early, late = variables(5)
        return leg(start, end, cost, stops) | conj(
            (leg if shape == "right" else route)(start, via, first, early),
            (leg if shape == "left" else route)(via, end, last, late),
            equal(cost, first + last),
            compute(stops, add, early, late),
        )

    def leg(start, end, cost, stops):
        return road(start, end, cost) & eq(stops, [end])

    return route


async def found(query, *goals, **options):
    return sorted(await run(None, query, *goals, max_steps=PATIENCE, **options))


@seeds
@every_shape
async def test_the_cheapest_routes_are_the_same_in_every_mode_and_strategy(shape, seed):
    random = Random(seed)
    rows = random_roads(random)
    route, expected = routes(Facts(rows), shape), cheapest(rows)
    for strategy in COMPLETE_STRATEGIES:
        a, b = random.choices(NODES, k=2)
        for goal, fits in [
            (conj(), lambda row: True),
            (eq(x, a), lambda row, a=a: row[0] == a),
            (eq(y, b), lambda row, b=b: row[1] == b),
            (eq(x, y), lambda row: row[0] == row[1]),
            (one_of(x, NODES) & one_of(y, NODES), lambda row: True),
            (NODE(x) & NODE(y), lambda row: True),
        ]:
            answers = await found((x, y, z), goal, route(x, y, z), strategy=strategy)
            assert answers == [*filter(fits, expected)], (strategy, goal, rows)


@seeds
@every_shape
async def test_uneven_delays_do_not_let_out_an_answer_that_is_later_beaten(shape, seed):
    random = Random(seed)
    rows = random_roads(random)
    route, strategy = routes(slowly(rows, random), shape), random.choice(COMPLETE_STRATEGIES)
    assert await found((x, y, z), NODE(x), route(x, y, z), strategy=strategy) == cheapest(rows)
    assert set(await run(2, (x, y, z), route(x, y, z), strategy=strategy)) <= {*cheapest(rows)}


@seeds
@pytest.mark.parametrize("shape", SHAPES[:3])
async def test_a_witness_is_a_real_path_of_the_best_cost(shape, seed):
    random = Random(seed)
    rows = random_roads(random)
    route = routes_with_stops(slowly(rows, random) if seed % 2 else Facts(rows), shape)
    costs = {(a, b): cost for a, b, cost in rows}
    answers = await found((x, y, z, w), route(x, y, z, w), strategy=COMPLETE_STRATEGIES[seed % 5])
    assert [answer[:3] for answer in answers] == cheapest(rows)
    for start, end, cost, stops in answers:
        assert (stops[-1], sum(costs[leg] for leg in pairwise([start, *stops]))) == (end, cost)


@seeds
@every_shape
@pytest.mark.parametrize(
    ("direction", "best", "combine", "measure"),
    [("maximize", max, add, sum), ("minimize", min, max, max), ("maximize", max, min, min)],
    ids=["longest", "minimax", "widest"],
)
async def test_other_measures_of_a_path(direction, best, combine, measure, shape, seed):
    rows = random_roads(Random(seed), is_acyclic=True)
    graph = graph_of(rows)
    expected = [
        (a, b, best(measure(graph.edges[leg]["weight"] for leg in path) for path in paths))
        for a in NODES
        for b in NODES
        if a != b and (paths := [*networkx.all_simple_edge_paths(graph, a, b)])
    ]
    route = routes(Facts(rows), shape, combine, direction)
    assert await found((x, y, z), route(x, y, z)) == expected
    assert await found((x, y, z), NODE(x), route(x, y, z)) == expected


@seeds
@every_shape
async def test_a_bound_cost_a_negation_and_an_aggregate_see_only_the_best(shape, seed):
    random = Random(seed)
    rows = random_roads(random)
    route = routes(slowly(rows, random) if seed % 2 else Facts(rows), shape)
    expected, options = cheapest(rows), {"strategy": random.choice(COMPLETE_STRATEGIES)}
    guesses = sorted({(a, b, cost + more) for a, b, cost in expected for more in (-1, 0, 1)})
    guess = Facts(guesses)(x, y, z)
    assert await found((x, y, z), guess, route(x, y, z), **options) == expected
    wrong = await found((x, y, z), guess, ~route(x, y, z), **options)
    assert wrong == [each for each in guesses if each not in expected]
    stuck = await found(x, NODE(x), ~route(x, ANY, ANY), **options)
    assert stuck == [node for node in NODES if node not in {row[0] for row in rows}]
    total = aggregate(y, sum, lambda cost, end: route(x, end, cost))
    totals = [(node, sum(cost for a, _, cost in expected if a == node)) for node in NODES]
    assert await found((x, y), NODE(x), total, **options) == totals


def leaves(proof):
    return [leaf for child in proof.children for leaf in leaves(child)] or [repr(proof.goal)]


@seeds
@every_shape
async def test_the_proof_of_a_best_answer_uses_roads_that_add_up_to_it(shape, seed):
    rows = random_roads(Random(seed))
    route = routes(Facts(rows, name="road"), shape)
    proved = await explain(None, (x, y, z), route(x, y, z), max_steps=PATIENCE)
    assert sorted(answer for answer, _ in proved) == cheapest(rows)
    costs = {f"road{row}": row[2] for row in rows}
    for (*_, cost), proof in proved:
        assert sum(costs.get(leaf, 0) for leaf in leaves(proof)) == cost


@every_complete_strategy
@pytest.mark.parametrize("shape", ["left", "through_plain"])
async def test_each_road_is_followed_about_once_as_in_dijkstras_algorithm(shape, strategy):
    random, sums = Random(0), []
    graph = networkx.gnm_random_graph(150, 900, seed=1, directed=True)
    rows = [(a, b, random.randint(0, 1000)) for a, b in graph.edges]

    def counted(first, last):
        sums.append(first)
        return first + last

    answers = await found((y, z), routes(Facts(rows), shape, counted)(0, y, z), strategy=strategy)
    lengths = networkx.single_source_dijkstra_path_length(graph_of(rows), 0)
    assert dict(answers) | {0: 0} == lengths
    assert len(sums) <= 1.2 * len(rows)


@every_complete_strategy
async def test_each_road_to_one_end_is_followed_about_once(strategy):
    random, sums = Random(0), []
    graph = networkx.gnm_random_graph(150, 900, seed=1, directed=True)
    rows = [(a, b, random.randint(0, 1000)) for a, b in graph.edges]

    def counted(first, last):
        sums.append(first)
        return first + last

    answers = await found(z, routes(Facts(rows), "right", counted)(0, 1, z), strategy=strategy)
    assert answers == [networkx.dijkstra_path_length(graph_of(rows), 0, 1)]
    assert len(sums) <= 2 * len(rows)


@pytest.mark.parametrize(
    "options",
    [
        {"minimize": "cost"},
        {"tabled": True, "minimize": "price"},
        {"tabled": True, "minimize": 1},
        {"tabled": True, "minimize": "cost", "maximize": "item"},
        {"tabled": True, "witness": "item"},
        {"tabled": True, "minimize": "cost", "witness": "cost"},
        {"tabled": True, "minimize": "cost", "witness": ["item", "shop"]},
        {"tabled": True, "minimize": "cost", "witness": 1},
    ],
    ids=str,
)
def test_options_that_name_no_one_ranking_are_refused(options):
    with pytest.raises(UsageError):
        relation(**options)(lambda item, cost: eq(item, cost))


async def test_an_answer_that_holds_a_variable_cannot_be_ranked():
    price = relation(tabled=True, minimize="cost")(lambda item, cost: eq(item, "tea"))
    with pytest.raises(InstantiationError, match="ranked"):
        await run(None, x, price(x, y))


async def test_a_tuple_ranks_by_its_parts_and_several_witnesses_stay_together():
    offers = Facts([("tea", 2, 9, "a"), ("tea", 2, 1, "b"), ("tea", 3, 0, "c")])

    @relation(tabled=True, minimize="rank", witness=["shop", "days"])
    def offer(item, rank, shop, days):
        return fresh(lambda price: offers(item, price, days, shop) & eq(rank, (price, days)))

    assert await run(None, (x, y, z), offer("tea", x, y, z)) == [((2, 1), "b", 1)]
    assert await run(None, x, offer("tea", x, "a", z)) == []
