"""A bicycle's bill of materials: what it costs to make, what costs most, and how to ship it.

Costs roll up with `aggregate`, the query ranks parts with `maximize`, and a table that keeps only
its best answers finds the cheapest route over lanes that have cycles. Money is in whole euros.
"""

import asyncio
import operator

from aiokanren import Facts, Goal, aggregate, compute, eq, relation, run, var, variables

# What it costs to buy a part, or to put an assembly together from its parts.
own_cost = Facts(
    [
        *[("bicycle", 40), ("frame", 60), ("wheel", 12), ("drivetrain", 10), ("hub", 8)],
        *[("tube", 9), ("rim", 18), ("spoke", 1), ("tyre", 18), ("bearing", 3)],
        *[("chain", 14), ("crank", 35), ("saddle", 22)],
    ],
    name="own_cost",
)
# An assembly, one of its parts, and how many of that it takes.
contains = Facts(
    [
        *[("bicycle", "frame", 1), ("bicycle", "wheel", 2), ("bicycle", "drivetrain", 1)],
        *[("bicycle", "saddle", 1), ("frame", "tube", 7), ("frame", "bearing", 2)],
        *[("wheel", "rim", 1), ("wheel", "spoke", 32), ("wheel", "tyre", 1), ("wheel", "hub", 1)],
        *[("hub", "bearing", 2), ("drivetrain", "chain", 1), ("drivetrain", "crank", 1)],
        ("drivetrain", "bearing", 2),
    ],
    name="contains",
)
# The fare for one bicycle from a city to another.
lane = Facts(
    [
        *[("Porto", "Madrid", 9), ("Porto", "Rotterdam", 14), ("Porto", "Berlin", 45)],
        *[("Madrid", "Porto", 9), ("Madrid", "Lyon", 12), ("Lyon", "Berlin", 15)],
        *[("Rotterdam", "Lyon", 11), ("Rotterdam", "Hamburg", 6), ("Hamburg", "Berlin", 5)],
        ("Berlin", "Rotterdam", 10),
    ],
    name="lane",
)


@relation(tabled=True)
def costo(item: object, total: object) -> Goal:
    """The item's own cost plus that of its parts. The table works out each shared part once."""
    own, parts = variables(2)
    return (
        own_cost(item, own)
        # Naming `part` keeps two lines apart when their amounts are equal, as for rim and tyre.
        & aggregate(parts, sum, lambda amount, part: lineo(item, part, amount))
        & compute(total, operator.add, own, parts)
    )


@relation
def lineo(assembly: object, part: object, amount: object) -> Goal:
    """What all of one kind of part add to the cost of an assembly."""
    count, each = variables(2)
    return (
        contains(assembly, part, count)
        & costo(part, each)
        & compute(amount, operator.mul, count, each)
    )


@relation(tabled=True, minimize="fare", witness="stops")
def routeo(start: object, end: object, fare: object, stops: object) -> Goal:
    """The least fare between two cities, and the stops of one route that has it."""
    via, so_far, last, earlier = variables(4)
    return eq((end, fare, stops), (start, 0, [start])) | (
        routeo(start, via, so_far, earlier)
        & lane(via, end, last)
        & compute(fare, operator.add, so_far, last)
        & compute(stops, lambda cities, city: [*cities, city], earlier, end)
    )


async def cost_of(item: str) -> int:
    total = var()
    found: list[int] = await run(1, total, costo(item, total))
    return found[0]


async def dearest_parts(assembly: str, count: int) -> list[tuple[str, int]]:
    part, amount = variables(2)
    return await run(count, (part, amount), lineo(assembly, part, amount), maximize=amount)


async def cheapest_route(start: str, end: str) -> tuple[int, list[str]] | None:
    fare, stops = variables(2)
    found: list[tuple[int, list[str]]] = await run(
        1, (fare, stops), routeo(start, end, fare, stops)
    )
    return found[0] if found else None


async def main() -> None:
    print(f"A bicycle costs {await cost_of('bicycle')} euros to make. Its dearest parts are:")
    for part, amount in await dearest_parts("bicycle", 3):
        print(f"  {part:12}{amount:4}")
    if route := await cheapest_route("Porto", "Berlin"):
        fare, stops = route
        print(f"Shipping it costs {fare} euros: {', '.join(stops)}.")


if __name__ == "__main__":
    asyncio.run(main())
