"""What fills a feed: rows that branches read while more may come."""

from __future__ import annotations

from aiokanren.kernel.machine import Branch, Scope
from aiokanren.native import native, untrack
from aiokanren.scheduler.tree import Strategy
from aiokanren.terms.rows import Rows


@native
class Supplier:
    """What fills a feed. Only the search holds it."""

    feed: Rows
    readers: list[Branch]  # those that have read all its rows, and wait for more
    scopes: dict[Scope | None, None]  # of all the branches that have ever read it

    def __init__(self, feed: Rows) -> None:
        self.feed = feed
        self.readers = []
        self.scopes = {}
        untrack(self.readers)

    def demand(self, reader: Branch) -> None:
        self.readers.append(reader)

    def wake_readers(self, strategy: Strategy) -> None:
        for reader in self.readers:
            strategy.add(reader)
        self.readers.clear()

    def dismiss_readers(self, strategy: Strategy) -> None:
        """For a feed that has ended. A reader need only run if it is the last of its scope."""
        for each in self.readers:
            reader: Branch = each
            if reader.scope is None:
                continue
            if reader.scope.live > 1:
                reader.scope.live -= 1
            else:
                strategy.add(reader)
        strategy.turns += 1  # the tables that they worked for may now be complete
        self.readers.clear()
