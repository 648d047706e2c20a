"""Measures what a search costs the application around it.

Times are by the clock on the wall, so run this on a quiet machine.
"""

import argparse
import asyncio
import subprocess
import sys
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine
from time import perf_counter

from aiokanren import Facts, eq, run, scheme, source, var, variables
from aiokanren.scheduler.pacing import SLICE
from benchmarks.heartbeat import HEADINGS, heartbeat, summary
from benchmarks.table import Table, figure, milliseconds
from benchmarks.workloads import describe_setup, load_workloads

LOOK_UPS, LOOK_UP_SECONDS, CONCURRENCY = 1000, 0.05, 100
CROWD, CROWD_WORKLOAD = 100, "zebra"
LONG_WORKLOAD = "thrines2"

Job = Callable[[], Coroutine[None, None, None]]
Delays = dict[str, list[float]]


async def timed(work: Awaitable[object]) -> float:
    start = perf_counter()
    await work
    return perf_counter() - start


def expect(count: int, found: list[object]) -> None:
    if len(found) != count:
        sys.exit(f"{len(found)} answers, not {count}")


def workload_job(name: str) -> Job:
    workload = load_workloads()[name]
    query = scheme.loads(workload.definitions + workload.query).queries[-1]

    async def job() -> None:
        expect(workload.count, await run(query.count, query.term, query.goal))

    return job


async def look_up_in_a_query() -> None:
    @source(needs=["key"])
    async def look_up(key: int, value: object) -> AsyncIterator[tuple[int, int]]:
        await asyncio.sleep(LOOK_UP_SECONDS)
        yield key, -key

    keys, (key, value) = Facts((key,) for key in range(LOOK_UPS)), variables(2)
    goal = keys(key) & look_up(key, value)
    expect(LOOK_UPS, await run(None, value, goal, concurrency=CONCURRENCY))


async def look_up_in_plain_tasks() -> None:
    slots = asyncio.Semaphore(CONCURRENCY)

    async def look_up() -> None:
        async with slots:
            await asyncio.sleep(LOOK_UP_SECONDS)

    await asyncio.gather(*(look_up() for _ in range(LOOK_UPS)))


async def report_look_ups() -> None:
    ideal = LOOK_UPS * LOOK_UP_SECONDS / CONCURRENCY
    print(f"{LOOK_UPS:,} look-ups of {milliseconds(LOOK_UP_SECONDS)} ms, {CONCURRENCY} at a time")
    for name, job in ("a query", look_up_in_a_query), ("plain tasks", look_up_in_plain_tasks):
        seconds = await timed(job())
        print(f"  {name}: {milliseconds(seconds)} ms, {figure(seconds / ideal)} times the ideal")


async def report_long_search() -> Delays:
    job = workload_job(LONG_WORKLOAD)
    async with heartbeat() as running:
        seconds = await timed(job())
    print(f"{LONG_WORKLOAD}: {milliseconds(seconds)} ms")
    search = asyncio.create_task(job())
    await asyncio.sleep(seconds / 2)
    async with heartbeat() as releasing:
        if not search.cancel():
            sys.exit("The search ended before it could be cancelled: the machine is too noisy.")
        seconds = await timed(asyncio.wait([search]))
    print(f"  cancelled halfway, and released: {milliseconds(seconds)} ms")
    return {LONG_WORKLOAD: running, f"{LONG_WORKLOAD}, cancelled": releasing}


async def report_crowd() -> Delays:
    job = workload_job(CROWD_WORKLOAD)
    await job()  # Compiles the relations.
    in_turn = sum([await timed(job()) for _ in range(CROWD)])
    async with heartbeat() as delays:
        crowd = asyncio.gather(*(job() for _ in range(CROWD)))
        together, wait = await asyncio.gather(timed(crowd), longest_wait_during(crowd))
    print(f"{CROWD} queries of {CROWD_WORKLOAD}")
    print(f"  in turn: {milliseconds(in_turn)} ms")
    print(f"  at once: {milliseconds(together)} ms, {figure(together / in_turn)} times that")
    rounds = f"{figure(wait / (CROWD * SLICE))} times {CROWD} slices"
    print(f"  the slowest trivial query among them: {milliseconds(wait)} ms, {rounds}")
    return {f"{CROWD} queries at once": delays}


async def longest_wait_during(crowd: asyncio.Future[list[None]]) -> float:
    x, longest = var(), 0.0
    while not crowd.done():
        longest = max(longest, await timed(run(1, x, eq(x, 1))))
        await asyncio.sleep(10 * SLICE)
    return longest


async def report_trivial_query() -> None:
    x, count = var(), 5000

    async def batch() -> None:
        for _ in range(count):
            await run(1, x, eq(x, 1))

    seconds = min([await timed(batch()) for _ in range(5)])
    print(f"await run(1, x, eq(x, 1)): {figure(seconds / count * 1e6)} microseconds")


def import_seconds(module: str, after: str) -> float:
    program = (
        f"import time, {after}; start = time.perf_counter(); "
        f"import {module}; print(time.perf_counter() - start)"
    )
    return min(float(subprocess.check_output([sys.executable, "-c", program])) for _ in range(5))


def report_import() -> None:
    print(f"import anyio: {milliseconds(import_seconds('anyio', after='sys'))} ms")
    print(f"  then import aiokanren: {milliseconds(import_seconds('aiokanren', after='anyio'))} ms")


def print_delays(rows: Delays) -> None:
    table = Table(["a heartbeat's delay during", *HEADINGS], rows)
    table.print_head()
    for name, delays in rows.items():
        table.print_row([name, *summary(delays)])


async def report_all() -> None:
    await report_trivial_query()
    await report_look_ups()
    async with heartbeat() as idle:
        await asyncio.sleep(1)
    rows = {"nothing": idle, **await report_long_search(), **await report_crowd()}
    print()
    print_delays(rows)


def main() -> None:
    argparse.ArgumentParser(prog="python -m benchmarks.embedding", description=__doc__).parse_args()
    print(f"{describe_setup()}, asyncio\n")
    report_import()
    asyncio.run(report_all())


if __name__ == "__main__":
    main()
