"""The keys of a batch. Each has a feed, but no task and no generator."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import Final

from aiokanren.kernel.machine import Branch, Scope
from aiokanren.native import Row, blank_row, fill, native, untrack  # native: hot
from aiokanren.scheduler.suppliers import Supplier
from aiokanren.scheduler.tree import Strategy
from aiokanren.sources.loaders import Loader
from aiokanren.terms.copying import key_of
from aiokanren.terms.reify import plain
from aiokanren.terms.rows import WIDEST_MASK, DistinctRows, Rows
from aiokanren.terms.snapshot import Snapshot

CHUNK_PIECE: Final = 500  # rows that are handed out between two looks at the time


@native
class Channel:
    """The calls of one loader in one search."""

    loader: Loader
    places: list[int]
    mask: int  # of those places
    feeds: dict[Hashable, Rows]  # by key
    filling: Batch | None  # the one that new keys join, until its generator is opened

    def __init__(self, loader: Loader) -> None:
        self.loader = loader
        self.places = list(loader.places)
        self.mask = sum([1 << place for place in self.places if place < WIDEST_MASK])
        self.feeds = {}
        self.filling = None

    def key_of(self, row: Row) -> Hashable:
        if len(self.places) == 1:
            return key_of(row[self.places[0]])
        key = blank_row(len(self.places))
        for number in range(len(self.places)):
            fill(key, number, key_of(row[self.places[number]]))
        return tuple(key)


@native
class Batch:
    channel: Channel
    keys: dict[Hashable, KeyFeed]
    scopes: dict[Scope | None, None]  # of all who have read any of its keys
    waiting: int  # how many of its keys have branches waiting
    passed_over: int  # how often another has left before it
    ask_for_more: Callable[[], None] | None  # set once it has a job
    seen: DistinctRows | None

    def __init__(self, channel: Channel) -> None:
        self.channel = channel
        self.keys = {}
        self.scopes = {}
        self.waiting = self.passed_over = 0
        self.ask_for_more = None
        self.seen = None

    def add(self, key: Hashable, terms: Row, suppliers: dict[Rows, Supplier]) -> Rows:
        made = KeyFeed(self, terms)
        self.keys[key] = suppliers[made.feed] = made
        self.channel.feeds[key] = made.feed
        return made.feed

    def values(self, place: int) -> list[object]:
        terms = [each.terms[place] for each in self.keys.values()]
        return [term if type(term) is int or type(term) is str else plain(term) for term in terms]

    def hand_out(self, row: Row, item: object, strategy: Strategy) -> None:
        """`item` is the row, or an outcome that stands for it."""
        target: KeyFeed | None = self.keys.get(self.channel.key_of(row))
        if target is not None:
            target.feed.items.append(item)
            target.wake(strategy)

    def hand_out_chunk(
        self, rows: Sequence[Sequence[object]], copier: Snapshot, strategy: Strategy
    ) -> list[Row]:
        """Gives the terms of those that are new."""
        seen: DistinctRows = DistinctRows() if self.seen is None else self.seen
        self.seen = seen
        before = len(seen.items)
        for values in rows:
            row = terms_in(tuple(values), copier)
            if seen.admit(row):
                self.hand_out(row, seen.items[-1], strategy)
        return seen.items[before:]

    def finish(self, suppliers: dict[Rows, Supplier], strategy: Strategy) -> bool:
        """Completes some of its feeds, and tells whether those were the last."""
        for _ in range(min(len(self.keys), CHUNK_PIECE)):
            target: KeyFeed = self.keys.popitem()[1]
            target.feed.is_complete = True
            del suppliers[target.feed]
            self.waiting -= len(target.readers) > 0
            target.dismiss_readers(strategy)
        return len(self.keys) == 0

    def forget(self, suppliers: dict[Rows, Supplier]) -> None:
        """Nobody waits for its keys any more. They are fetched afresh if they are called again."""
        if self.channel.filling is self:
            self.channel.filling = None
        while self.keys:
            key, target = self.keys.popitem()
            self.channel.feeds.pop(key, None)
            suppliers.pop(target.feed, None)
        self.waiting = 0
        self.ask_for_more = None


def terms_in(values: tuple[object, ...], copier: Snapshot) -> Row:
    row = blank_row(len(values))
    for place in range(len(values)):
        value = values[place]
        fill(row, place, value if type(value) is int or type(value) is str else copier.term(value))
    return row


@native
class KeyFeed(Supplier):
    batch: Batch
    terms: Row  # of the first call with this key

    def __init__(self, batch: Batch, terms: Row) -> None:
        self.feed = Rows()
        self.readers = []
        self.scopes = batch.scopes
        self.batch = batch
        self.terms = terms
        # Many thousands of these would bring on full collections. Their batch lets go of them.
        untrack(self)
        untrack(self.feed)
        untrack(self.feed.items)
        untrack(self.readers)

    def demand(self, reader: Branch) -> None:
        batch = self.batch
        self.readers.append(reader)
        if len(self.readers) == 1:
            batch.waiting += 1
            if batch.waiting == 1 and batch.ask_for_more is not None:
                batch.ask_for_more()

    def wake(self, strategy: Strategy) -> None:
        if len(self.readers):
            self.batch.waiting -= 1
            self.wake_readers(strategy)
