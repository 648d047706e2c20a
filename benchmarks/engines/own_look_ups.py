"""Times bound look-ups of random keys in a `Facts`. Arguments: ROWS LOOK_UPS REPEATS."""

import asyncio
import random
import sys

from aiokanren import Facts, run, variables
from benchmarks.measure import print_samples


def main(rows: int, look_ups: int, repeats: int) -> None:
    table = Facts((key, -key) for key in range(rows))
    probes = Facts(enumerate(random.Random(0).choices(range(rows), k=look_ups)))
    position, key, value = variables(3)

    async def search() -> tuple[int]:
        return (len(await run(None, value, probes(position, key), table(key, value))),)

    with asyncio.Runner() as loop:
        loop.run(search())  # Builds the index.
        print_samples(lambda: loop.run(search()), repeats)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
