"""Times a stable-model problem on aiokanren. Arguments: PROBLEM SIZE MODELS REPEATS SOLVER.

The programs are those of `cases/stable`. MODELS is how many to find; 0 means all.
"""

import asyncio
import sys

from aiokanren import Facts, Goal, Relation, neq, run, var, variables, where
from aiokanren.stable import Program
from benchmarks.engines.stable_problems import EDGES, Edges
from benchmarks.measure import print_samples
from examples.colouring import colouring
from examples.hamiltonian_cycle import round_trips


def game(edges: Edges, solver: str) -> Goal:
    edge, program = Facts(edges), Program(solver=solver)

    @program.rule
    def win(x: object) -> Goal:
        y = var()
        return edge(x, y) & ~win(y)

    return win(0)


def point(edges: Edges, solver: str) -> Goal:
    edge, program = Facts(edges), Program(solver=solver)
    has_edge = program.rule(lambda x: edge(x, var()))

    @program.rule
    def leads_to_end(x: object) -> Goal:
        y = var()
        return edge(x, y) & (~has_edge(y) | leads_to_end(y))

    return leads_to_end(0)


def share_diagonal(row: int, column: int, later_row: int, other_column: int) -> bool:
    return row < later_row and later_row - row == abs(column - other_column)


def queens(squares: Edges, solver: str) -> tuple[Program, Relation]:
    square, program = Facts(squares), Program(solver=solver)
    queen = program.choice(lambda row, column: square(row, column))
    placed = program.rule(lambda row: queen(row, var()))
    r, c, s, d = variables(4)
    program.forbid(square(r, 0) & ~placed(r))
    program.forbid(queen(r, c) & queen(r, d) & neq(c, d))
    program.forbid(queen(r, c) & queen(s, c) & neq(r, s))
    program.forbid(queen(r, c) & queen(s, d) & where(share_diagonal, r, c, s, d))
    return program, queen


def cycle(edges: Edges, solver: str) -> tuple[Program, Relation]:
    return round_trips(edges, 0, solver)


QUERIES = {"game": game, "point": point}
PROGRAMS = {"queens": queens, "colouring": colouring, "cycle": cycle}


async def count_models(program: Program, shown: Relation, wanted: int) -> int:
    found = []
    async with program.models() as models:
        async for model in models:
            found.append(list(model[shown]))
            if len(found) == wanted:
                break
    return len(found)


def main(problem: str, size: int, wanted: int, repeats: int, solver: str) -> None:
    edges = EDGES[problem](size)

    async def solve() -> list[int]:
        if problem in QUERIES:
            return [len(await run(wanted or None, None, QUERIES[problem](edges, solver)))]
        return [await count_models(*PROGRAMS[problem](edges, solver), wanted)]

    with asyncio.Runner() as loop:
        print_samples(lambda: loop.run(solve()), repeats)


if __name__ == "__main__":
    name, size, wanted, repeats, solver = sys.argv[1:]
    main(name, int(size), int(wanted), int(repeats), solver)
