"""Gathers the calls of a source into batches, and decides when each leaves."""

from __future__ import annotations

from collections.abc import Hashable
from time import perf_counter
from typing import Final

from aiokanren.kernel.keeping import keep_beyond_branch
from aiokanren.kernel.machine import Machine, Procedure
from aiokanren.kernel.scopes import is_cut_off
from aiokanren.native import Row, native  # native: hot
from aiokanren.scheduler.awaiting.pool import JobPool
from aiokanren.scheduler.extension import Extension
from aiokanren.scheduler.feeds import NOT_READY, fitting_rows, pause, read
from aiokanren.scheduler.search import search_of
from aiokanren.sources.batch_fetching import FetchBatch
from aiokanren.sources.batches import Batch, Channel
from aiokanren.sources.fetching import Fetched, fetched_by
from aiokanren.sources.loaders import Loader
from aiokanren.terms.cells import embed
from aiokanren.terms.loans import Loan
from aiokanren.terms.printing import show
from aiokanren.terms.rows import WIDEST_MASK, Rows, ground_columns, resolved_row
from aiokanren.terms.values import Term

# While branches can run, a batch leaves after this much of the search's own time without a new key,
# or after this much in all.
QUIET_SECONDS: Final = 0.003
LONGEST_SECONDS: Final = 0.03
LONGEST_RUN: Final = 0.0005  # a longer gap between two runs is taken to be other tasks' time
MOST_PASSED_OVER: Final = 32
LEAST_INDEXED: Final = 16  # rows of one key


@native
class Batcher(Extension):
    pool: JobPool
    fetched: Fetched
    channels: dict[Hashable, Channel]
    unsent: list[Batch]
    sent: dict[FetchBatch, None]
    looked_at: float
    held_since: float
    age: float
    quiet: float

    def __init__(self, machine: Machine) -> None:
        self.pool = search_of(machine).need_pool()
        self.fetched = fetched_by(machine)
        self.channels = {}
        self.unsent = []
        self.sent = {}
        self.looked_at = self.held_since = self.age = self.quiet = 0

    def channel_for(self, loader: Loader, ground: Term) -> Channel:
        channel: Channel | None = self.channels.get((loader, ground))
        if channel is None:
            chosen = loader.for_call(ground)
            channel = self.channels.get(chosen) or Channel(chosen)
            self.channels[loader, ground] = self.channels[chosen] = channel
        return channel

    def request(self, channel: Channel, key: Hashable, terms: Row) -> Rows:
        batch = channel.filling
        if batch is None:
            batch = channel.filling = Batch(channel)
            if not self.unsent:
                self.age = 0
                self.held_since = self.looked_at = perf_counter()
            self.unsent.append(batch)
            self.pool.has_unsent = True
        self.quiet = 0
        feed = batch.add(key, terms, self.pool.suppliers)
        if len(batch.keys) >= channel.loader.size:
            channel.filling = None
        return feed

    def work(self, last_step: int) -> int:
        if self.unsent:
            now: float = perf_counter()
            seconds: float = min(now - self.looked_at, LONGEST_RUN)
            self.looked_at = now
            self.age += seconds
            self.quiet += seconds
            self.send(self.quiet > QUIET_SECONDS or self.age > LONGEST_SECONDS)
        return last_step

    def notice_standstill(self) -> bool:
        """Rows that have arrived and are still being handed out may lead to more keys."""
        is_early = perf_counter() < self.held_since + LONGEST_SECONDS
        return self.send(
            not any(
                [
                    job.has_rows_at_hand and (is_early or job.is_eager) and job in self.pool.awaited
                    for job in self.sent
                ]
            )
        )

    def send(self, is_due: bool) -> bool:
        """Those that are full leave in any case.

        A connection takes the smallest batch first, as the keys that it leads to may join others.
        """
        staying = []
        for each in sorted(self.unsent, key=urgency) if is_due else self.unsent:
            batch: Batch = each
            is_full = batch.channel.filling is not batch
            if not (is_full or (is_due and not self.is_busy(batch.channel.loader.connection))):
                staying.append(batch)
            elif all([is_cut_off(self.pool.strategy.machine, scope) for scope in batch.scopes]):
                batch.forget(self.pool.suppliers)
            else:
                FetchBatch(self.pool, self.fetched, batch, self.sent)
        for batch in staying if len(staying) < len(self.unsent) else ():
            batch.passed_over += 1
        has_changed = len(staying) < len(self.unsent)
        self.unsent = staying
        self.pool.has_unsent = len(staying) > 0
        return has_changed

    def is_busy(self, connection: object) -> bool:
        """A batch that could only queue for its connection stays open for more keys."""
        if connection is None:
            return False
        return any(
            [job.loader.connection is connection and job in self.pool.awaited for job in self.sent]
        )

    def own_parts(self) -> list[object]:
        return [each.feeds for each in self.channels.values()]

    def release(self) -> bool:
        while self.unsent:
            self.unsent.pop().forget(self.pool.suppliers)
        self.channels.clear()
        self.pool.extensions = []  # that list holds this, and a cycle would wait for the collector
        return False


def urgency(batch: Batch) -> int:
    return -batch.passed_over if batch.passed_over >= MOST_PASSED_OVER else len(batch.keys)


def wide_mask(terms: Row) -> Term:
    """Of the ground terms, as an integer of any size."""
    return int("".join(["1" if embed(term) else "0" for term in terms[::-1]]), 2)


@native
class CallBatched(Procedure):
    loader: Loan[Loader]

    def __init__(self, loader: Loan[Loader]) -> None:
        Procedure.__init__(self, loader().name)
        self.loader = loader

    def describe(self, args: Row) -> str:
        return f"{self.name}({show(args)})"

    def step(self, machine: Machine) -> bool:
        search = search_of(machine)
        batcher: Batcher = search.extension(Batcher) or search.extend(Batcher(machine))
        keep_beyond_branch(machine)
        machine.steps += 1
        machine.store.fuel -= 20
        terms = resolved_row(machine.args)
        ground = ground_columns(terms)
        channel = batcher.channel_for(
            self.loader(), ground if len(terms) <= WIDEST_MASK else wide_mask(terms)
        )
        key = channel.key_of(terms)
        feed: Rows | None = channel.feeds.get(key)
        if feed is None:
            feed = batcher.request(channel, key, terms)
        elif feed.is_complete and len(feed.items) >= LEAST_INDEXED and ground != channel.mask:
            found = fitting_rows(feed, terms, ground)
            if found is NOT_READY:
                return pause(machine)
            feed = found or feed
        return read(machine, machine.args, feed)
