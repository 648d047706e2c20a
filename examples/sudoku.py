"""A Sudoku solver: 81 variables, 27 constraints, and labelling."""

import asyncio

from aiokanren import Goal, Var, conj, eq, run, variables
from aiokanren.constraints.fd import all_different, domain, label

# Arto Inkala's puzzle of 2012, row by row.
HARD = "8........ ..36..... .7..9.2.. .5...7... ....457.. ...1...3. ..1....68 ..85...1. .9....4.."

Grid = list[list[int]]


def sudokuo(rows: list[list[Var[int]]]) -> Goal:
    columns = [list(column) for column in zip(*rows, strict=True)]
    boxes = [
        [cell for row in rows[top : top + 3] for cell in row[left : left + 3]]
        for top in (0, 3, 6)
        for left in (0, 3, 6)
    ]
    return conj(
        *(domain(row, range(1, 10)) for row in rows), *map(all_different, rows + columns + boxes)
    )


async def solve(puzzle: str, count: int = 1) -> list[Grid]:
    """At most `count` solutions. The puzzle has a digit or a dot for each cell."""
    rows = [list(variables(9)) for _ in range(9)]
    cells = [cell for row in rows for cell in row]
    marks = "".join(puzzle.split())
    clues = [eq(cell, int(mark)) for cell, mark in zip(cells, marks, strict=True) if mark != "."]
    return await run(count, rows, *clues, sudokuo(rows), label(cells), ground=True)


async def main() -> None:
    for row in (await solve(HARD))[0]:
        print(*row)


if __name__ == "__main__":
    asyncio.run(main())
