"""Round trips that visit each node of a directed graph once.

Two separate loops also enter and leave each node once, and each node of the far loop is reached
from the one before it. A stable model does not accept such a circular reason.
"""

import asyncio
from collections.abc import Iterable

from aiokanren import Facts, Goal, Relation, neq, var, variables
from aiokanren.stable import Program

# Two triangles, joined by a road each way.
ROADS = [(0, 1), (1, 2), (2, 0), (3, 4), (4, 5), (5, 3), (2, 3), (5, 0)]


def round_trips(
    edges: Iterable[tuple[int, int]], start: int, solver: str = "builtin"
) -> tuple[Program, Relation]:
    """A program with a model for each round trip, and its rule `taken(origin, target)`."""
    edge = Facts(edges)
    node = Facts((end,) for ends in edge for end in ends)
    program = Program(solver=solver)

    @program.choice
    def taken(origin: object, target: object) -> Goal:
        return edge(origin, target)

    @program.rule
    def reached(target: object) -> Goal:
        origin = var()
        return taken(start, target) | (taken(origin, target) & reached(origin))

    x, y, other = variables(3)
    program.forbid(taken(x, y) & taken(x, other) & neq(y, other))
    program.forbid(taken(x, y) & taken(other, y) & neq(x, other))
    program.forbid(node(x) & ~reached(x))
    return program, taken


def in_order(taken: Facts, start: int) -> list[int]:
    following = {origin: target for origin, target in taken}
    stops = [start]
    while following[stops[-1]] != start:
        stops.append(following[stops[-1]])
    return stops


async def main() -> None:
    program, taken = round_trips(ROADS, start=0)
    async for model in program.models():
        print(*in_order(model[taken], 0), 0, sep=" -> ")

    one_way, _ = round_trips(ROADS[:-1], start=0)
    print("Is there a trip without the road back?", await one_way.satisfiable())


if __name__ == "__main__":
    asyncio.run(main())
