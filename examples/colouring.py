"""Graph colouring: choose one colour for each node, and forbid equal neighbours."""

import asyncio
from collections.abc import Iterable

from aiokanren import Facts, Goal, Relation, run, var, variables
from aiokanren.stable import Program

COLOURS = ["red", "green", "blue"]
# The states and territories of mainland Australia.
BORDERS = [
    *[("WA", "NT"), ("WA", "SA"), ("NT", "SA"), ("NT", "QLD"), ("SA", "QLD")],
    *[("SA", "NSW"), ("SA", "VIC"), ("QLD", "NSW"), ("NSW", "VIC")],
]


def colouring(
    edges: Iterable[tuple[object, object]], solver: str = "builtin"
) -> tuple[Program, Relation]:
    """A program with a model for each colouring, and its rule `painted(node, colour)`."""
    edge, colour = Facts(edges), Facts((name,) for name in COLOURS)
    node = Facts((end,) for ends in edge for end in ends)
    program = Program(solver=solver)

    @program.choice
    def painted(x: object, shade: object) -> Goal:
        return node(x) & colour(shade)

    x, y, shade = variables(3)
    program.require(len, lambda shade: painted(x, shade), at_least=1, at_most=1, when=node(x))
    program.forbid(edge(x, y) & painted(x, shade) & painted(y, shade))
    return program, painted


async def main() -> None:
    program, painted = colouring(BORDERS)
    async for model in program.models():
        print(", ".join(f"{state} {shade}" for state, shade in sorted(model[painted])))

    state = var()
    alike = await run(None, state, painted("WA", "red"), painted(state, "red"))
    print("If WA is red, these can be:", *sorted(alike))

    best = await program.best(len, lambda state: painted(state, "red"), maximize=True)
    print("At most", best[0] if best else 0, "can be red.")


if __name__ == "__main__":
    asyncio.run(main())
