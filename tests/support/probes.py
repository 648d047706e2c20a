"""Stand-ins for a database, which record how a query uses them."""

from contextlib import contextmanager

import anyio

from aiokanren import source
from support.loops import pass_turns


class Gauge:
    """Counts the blocks that were entered, that are still running, and that ever ran at once."""

    def __init__(self):
        self.started = self.running = self.peak = 0

    def __enter__(self):
        self.started += 1
        self.running += 1
        self.peak = max(self.peak, self.running)

    def __exit__(self, *_):
        self.running -= 1


class Graph:
    """`edge` is a source of the edges that leave a given node, with an await before each."""

    def __init__(self, edges, **options):
        self.generators, self.fetched = Gauge(), []

        @source(needs=["start"], **options)
        async def edge(start, end):
            with self.generators:
                self.fetched.append(start)
                for row in edges:
                    if row[0] == start:
                        await pass_turns(1)
                        yield row

        self.edge = edge


class Counter:
    """`naturals` is an endless source."""

    def __init__(self, **options):
        self.generators, self.pulled = Gauge(), 0

        @source(**options)
        async def naturals(number):
            with self.generators:
                while True:
                    self.pulled += 1
                    yield (self.pulled - 1,)

        self.naturals = naturals


class Silence:
    """`silent` is a source that never answers."""

    def __init__(self, **options):
        self.generators, self.is_asked = Gauge(), anyio.Event()

        @source(**options)
        async def silent(value):
            with self.generators:
                self.is_asked.set()
                await anyio.sleep_forever()
                yield (value,)

        self.silent = silent


def running_tasks():
    return {task.id for task in anyio.get_running_tasks()}


@contextmanager
def leaving_nothing(*gauges):
    """Checks, with no turn of the loop in between, that the block ended all that it started."""
    before = running_tasks()
    yield
    assert [gauge.running for gauge in gauges] == [0] * len(gauges)
    assert running_tasks() <= before
