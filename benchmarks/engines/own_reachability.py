"""Times tabled reachability on aiokanren. Arguments: EDGES REPEATS."""

import asyncio
import sys
from collections.abc import Iterator

from aiokanren import Facts, Goal, relation, run, var
from benchmarks.measure import print_samples


def ring_with_chords(nodes: int) -> Iterator[tuple[int, int]]:
    """Two edges from each node. All nodes reach each other, by many paths."""
    for node in range(nodes):
        yield node, (node + 1) % nodes
        yield node, (node * 7 + 2) % nodes


def main(edges: int, repeats: int) -> None:
    edge = Facts(ring_with_chords(edges // 2))

    @relation(tabled=True)
    def path(start: object, end: object) -> Goal:
        via = var()
        return edge(start, end) | (path(start, via) & edge(via, end))

    async def search() -> tuple[int, int]:
        end, steps = var(), []
        found = await run(None, end, path(0, end), progress=lambda stats: steps.append(stats.steps))
        return len(found), steps[-1]

    with asyncio.Runner() as loop:
        print_samples(lambda: loop.run(search()), repeats)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
