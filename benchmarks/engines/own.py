"""Times a file's last query on aiokanren. Arguments: FILE REPEATS STRATEGY."""

import asyncio
import sys
from pathlib import Path
from typing import Any

from aiokanren import run, scheme
from benchmarks.measure import print_samples


def main(file: str, repeats: str, strategy: Any) -> None:
    query = scheme.loads(Path(file).read_text(encoding="utf-8")).queries[-1]

    async def search() -> tuple[int, int]:
        reports: list[Any] = []
        found = await run(
            query.count, query.term, query.goal, strategy=strategy, progress=reports.append
        )
        return len(found), reports[-1].steps

    # One loop for all runs, as in an application that has one already.
    with asyncio.Runner() as loop:
        print_samples(lambda: loop.run(search()), int(repeats))


if __name__ == "__main__":
    main(*sys.argv[1:])
