"""How long other tasks wait for the event loop while something runs on it."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from math import ceil
from time import perf_counter

from benchmarks.table import milliseconds

_PERIOD = 0.001
HEADINGS = ["beats", "median ms", "99th percentile ms", "worst ms"]


@asynccontextmanager
async def heartbeat() -> AsyncIterator[list[float]]:
    """A list that gains, during the block, how late each of a task's short sleeps ended."""
    delays: list[float] = []
    stopping = False

    async def beat() -> None:
        while not stopping:
            due = perf_counter() + _PERIOD
            await asyncio.sleep(_PERIOD)
            delays.append(max(0.0, perf_counter() - due))

    task = asyncio.create_task(beat())
    await asyncio.sleep(0)
    try:
        yield delays
    finally:
        # Not cancelled, so that a stall at the very end of the block counts too.
        stopping = True
        await task


def summary(delays: list[float]) -> list[str]:
    """The cells under `HEADINGS`."""
    ordered = sorted(delays)
    quantiles = [ordered[ceil(share * len(ordered)) - 1] for share in (0.5, 0.99, 1)]
    return [f"{len(ordered):,}", *map(milliseconds, quantiles)]
