"""Times all the solutions of a puzzle on aiokanren. Arguments: PUZZLE ROUNDS REPEATS."""

import asyncio
import sys
from collections.abc import Sequence
from itertools import combinations
from typing import Any

from aiokanren import Goal, conj, eq, run, variables
from aiokanren.constraints.fd import all_different, domain, equal, label, not_equal
from benchmarks.measure import print_samples
from examples.sudoku import HARD, sudokuo

Model = tuple[Sequence[Any], Goal]


def queens() -> Model:
    rows = variables(8)
    safe = [
        not_equal(rows[left], rows[right] + offset)
        for left, right in combinations(range(8), 2)
        for offset in (0, right - left, left - right)
    ]
    return rows, conj(domain(rows, range(1, 9)), *safe)


def money() -> Model:
    letters = s, e, n, d, m, o, r, y = variables(8)
    send = 1000 * s + 100 * e + 10 * n + d
    more = 1000 * m + 100 * o + 10 * r + e
    total = 10000 * m + 1000 * o + 100 * n + 10 * e + y
    digits = domain(letters, range(10)) & all_different(letters)
    return letters, digits & not_equal(s, 0) & not_equal(m, 0) & equal(send + more, total)


def sudoku() -> Model:
    rows = [list(variables(9)) for _ in range(9)]
    cells = [cell for row in rows for cell in row]
    marks = zip(cells, HARD.replace(" ", ""), strict=True)
    return cells, conj(*(eq(cell, int(mark)) for cell, mark in marks if mark != "."), sudokuo(rows))


def main(puzzle: str, rounds: int, repeats: int) -> None:
    async def search() -> tuple[int, int]:
        unknowns, model = {"queens": queens, "money": money, "sudoku": sudoku}[puzzle]()
        steps = []
        goal = model & label(unknowns)
        found = await run(None, unknowns, goal, progress=lambda stats: steps.append(stats.steps))
        return len(found), steps[-1]

    async def sample() -> list[int]:
        counts = [await search() for _ in range(rounds)]
        return [sum(column) for column in zip(*counts, strict=True)]

    with asyncio.Runner() as loop:
        print_samples(lambda: loop.run(sample()), repeats)


if __name__ == "__main__":
    main(sys.argv[1], *map(int, sys.argv[2:]))
