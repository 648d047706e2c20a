"""The bill of materials, against the same sums and routes in plain Python."""

from itertools import pairwise, product

import pytest

from examples.bill_of_materials import (
    cheapest_route,
    contains,
    cost_of,
    dearest_parts,
    lane,
    own_cost,
)

OWN_COSTS = dict(iter(own_cost))
FARES = {(start, end): fare for start, end, fare in lane}
CITIES = sorted({city for pair in FARES for city in pair})


def lines_of(item):
    return {part: count * plain_cost(part) for whole, part, count in contains if whole == item}


def plain_cost(item):
    return OWN_COSTS[item] + sum(lines_of(item).values())


def routes_from(stops):
    yield stops
    for start, end in FARES:
        if start == stops[-1] and end not in stops:
            yield from routes_from([*stops, end])


def fare_of(stops):
    return sum(FARES[leg] for leg in pairwise(stops))


async def test_each_cost_is_rolled_up_from_its_parts():
    assert {item: await cost_of(item) for item in OWN_COSTS} == {
        item: plain_cost(item) for item in OWN_COSTS
    }


@pytest.mark.parametrize("assembly", ["bicycle", "wheel", "hub", "spoke"])
async def test_the_dearest_parts_come_first(assembly):
    lines, found = lines_of(assembly), await dearest_parts(assembly, 3)
    assert [amount for _, amount in found] == sorted(lines.values(), reverse=True)[:3]
    assert len(set(found) & set(lines.items())) == len(found)


async def test_each_route_is_the_cheapest_and_has_the_fare_that_it_claims():
    for start, end in product(CITIES, repeat=2):
        routes = [stops for stops in routes_from([start]) if stops[-1] == end]
        found = await cheapest_route(start, end)
        if routes:
            fare, stops = found
            assert stops in routes
            assert fare == fare_of(stops) == min(map(fare_of, routes))
        else:
            assert found is None
