"""How long other tasks wait for the event loop while `label` searches.

Building the goals, which is the caller's own code, is not measured.
"""

import argparse
import asyncio

from aiokanren import run
from benchmarks.domain_rows import problems
from benchmarks.domain_rows.solvers import query_of
from benchmarks.heartbeat import HEADINGS, heartbeat, summary
from benchmarks.table import Table
from benchmarks.workloads import describe_setup

CASES = {
    "knapsack 30": (problems.knapsack, 30),
    "job_shop 6": (problems.job_shop, 6),
    "permutation 1,000": (problems.permutation, 1000),
}


async def main() -> None:
    print(f"{describe_setup()}\n")
    table = Table(["workload", *HEADINGS], CASES)
    table.print_head()
    for name, (problem, size) in CASES.items():
        arguments, options = query_of(problem(size))
        async with heartbeat() as delays:
            await run(*arguments, **options)
        table.print_row([name, *summary(delays)])


if __name__ == "__main__":
    argparse.ArgumentParser(
        "python -m benchmarks.labelling_delay", description=__doc__
    ).parse_args()
    asyncio.run(main())
