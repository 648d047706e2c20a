"""Tabled relations. Each distinct call is solved once, by branches of its own, into a feed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable
from typing import Final

from aiokanren.constraints.concluding import deciding
from aiokanren.constraints.propagators import UNDECIDED
from aiokanren.kernel.branch_locals import clear_for_table
from aiokanren.kernel.machine import (
    Branch,
    Frame,
    Machine,
    Procedure,
    Scope,
    last_frame,
    new_branch,
    row_of,
)
from aiokanren.kernel.scopes import lane_of, root_scope
from aiokanren.kernel.store import Change, pin, restore, set_watch
from aiokanren.native import Row, blank_row, fill, native  # native: hot
from aiokanren.scheduler.extension import Extension
from aiokanren.scheduler.feeds import Outcome, with_new_variables
from aiokanren.scheduler.search import Search, search_of
from aiokanren.scheduler.subsearch import cut
from aiokanren.scheduler.suppliers import Supplier
from aiokanren.scheduler.tree import Strategy
from aiokanren.tabling.general import GeneralAnswer
from aiokanren.terms.cells import Ref, embed
from aiokanren.terms.copying import resolved
from aiokanren.terms.rows import EVERY_COLUMN, DistinctRows, Index, Rows

RELEASED_AT_ONCE: Final = 64
LEAST_RUNAWAY: Final = 20  # calls and answers of one relation


@native
class Table(Supplier):
    """A call that is still being solved."""

    tables: Tables
    key: Hashable
    name: str
    scope: Scope  # of the branches that solve it
    base: Change  # where they start
    captured: dict[Hashable, Ref]  # their own copies of the user's variables
    foreseen: int  # how many of those came with the call; the rest came out of `project`
    rows: DistinctRows  # its feed
    general_keys: set[Hashable]  # of its answers that are not ground

    def __init__(self) -> None:
        self.rows = DistinctRows()
        self.general_keys = set()
        self.captured = {}
        Supplier.__init__(self, self.rows)

    def notice_completion(self) -> None:
        return

    def demand(self, reader: Branch) -> None:
        self.readers.append(reader)
        if reader.scope is not None and reader.scope.is_subsearch:
            self.tables.is_under_subsearch = True


@native
class Annotator(Extension):
    """If a search has one, it puts something of its own in the place of each tabled answer."""

    annotate: Callable[[Machine, Row | Outcome], Outcome]

    def __init__(self, annotate: Callable[[Machine, Row | Outcome], Outcome]) -> None:
        self.annotate = annotate


@native
class Tables(Extension):
    """The tables of one search."""

    strategy: Strategy
    suppliers: dict[Rows, Supplier]
    annotator: Annotator | None
    feeds: dict[Hashable, Rows]  # by call
    open: dict[Rows, Table]
    is_awaited: bool  # whether a branch waits for tables that it does not read
    is_under_subsearch: bool  # whether a test waits to hear that a table has no more answers

    def __init__(self, search: Search) -> None:
        self.strategy = search.strategy
        self.strategy.is_alone = False
        self.suppliers = search.suppliers
        self.annotator = search.extension(Annotator)
        self.feeds = {}
        self.open = {}
        self.is_under_subsearch = self.is_awaited = False

    def begin(
        self,
        machine: Machine,
        table: Table,
        key: Hashable,
        body: Procedure,
        args: Row,
        record: Procedure,
    ) -> Row:
        """Starts a table's branches on a copy of the arguments, which it returns.

        They share nothing with the caller, but start near it, to switch cheaply.
        """
        store = machine.store
        terms = row_of(with_new_variables(store, args))
        self.register(table, key, body.name)
        outer = None if machine.scope is None else machine.scope.table
        caller = None if outer is None else self.open.get(outer)
        version = pin(store)
        table.base = version if caller is None else caller.base
        restore(store, table.base)
        set_watch(store, store.agenda, None)
        clear_for_table(store)
        set_watch(store, store.overlay, table.captured)
        last: Frame = deciding(last_frame(record, [terms, table.feed]), -1)
        branch: Branch = new_branch(store, body, terms, last)
        ending: Branch = new_branch(store, COMPLETE, row_of([table.feed]), last)
        branch.scope = table.scope = root_scope(ending, table.feed, lane_of(machine.scope))
        restore(store, version)
        self.strategy.add(branch)
        return terms

    def register(self, table: Table, key: Hashable, name: str) -> None:
        table.tables = self
        table.key = key
        table.name = name
        self.feeds[key] = table.feed
        self.open[table.feed] = self.suppliers[table.feed] = table

    def complete(self, table: Table) -> None:
        table.feed.is_complete = True
        table.rows.whole = Index(EVERY_COLUMN)  # no more rows are to be told apart
        table.wake_readers(self.strategy)
        self.close(table)
        table.notice_completion()

    def abandon(self, table: Table) -> None:
        """For a table that no branch reads any more. It starts afresh if it is called again."""
        cut(self.strategy.machine, table.scope)
        del self.feeds[table.key]
        self.close(table)

    def close(self, table: Table) -> None:
        del self.open[table.feed], self.suppliers[table.feed]

    def unfinished_relations(self) -> list[str]:
        return [each.name for each in self.open.values()]

    def advice(self) -> str | None:
        sizes: Counter[str] = Counter()
        for table in self.open.values():
            sizes[table.name] += 1 + len(table.feed.items)
        if not sizes or max(sizes.values()) < LEAST_RUNAWAY:
            return None
        return (
            f"The tables of {sizes.most_common(1)[0][0]} are still growing, and a table with "
            "endlessly many answers or calls never ends. If an argument such as a count, a cost "
            "or a path grows in each round, bound it, leave it out, or keep the best with "
            "minimize=."
        )

    def own_parts(self) -> list[object]:
        return [self.feeds]

    def release(self) -> bool:
        """Frees some tables and answers, and tells whether there were any."""
        had_any = bool(self.feeds)
        for _ in range(RELEASED_AT_ONCE):
            if not self.feeds:
                break
            key, feed = self.feeds.popitem()
            if feed in self.open:
                self.strategy.garbage += self.open[feed].readers
                self.strategy.branches += len(self.open[feed].readers)
                self.close(self.open[feed])
            if len(feed.items) > RELEASED_AT_ONCE:
                del feed.items[-RELEASED_AT_ONCE:]
                self.feeds[key] = feed
        return had_any


@native
class Record(Procedure):
    """The last call of a table's branches. It takes the call's terms and the feed."""

    def step(self, machine: Machine) -> bool:
        tables: Tables = search_of(machine).extension(Tables)  # type: ignore[assignment]
        table: Table = tables.open[machine.args[1]]
        store = machine.store
        store.fuel -= 10
        row = ground_row(machine.args[0])
        if row is not None and len(table.captured) == table.foreseen and not UNDECIDED.get(store):
            if not table.rows.admit(row):
                return False
        else:
            terms = [resolved(term) for term in machine.args[0]]
            answer = GeneralAnswer(store, terms, list(table.captured.values())[table.foreseen :])
            if answer.key in table.general_keys:
                return False
            table.general_keys.add(answer.key)
            table.rows.items.append(answer)
        if tables.annotator is not None:
            table.rows.items[-1] = tables.annotator.annotate(machine, table.rows.items[-1])
        table.wake_readers(tables.strategy)
        return False


def ground_row(terms: Row) -> Row | None:
    """The resolved terms, or None if they hold a variable."""
    row = blank_row(len(terms))
    is_ground: bool = True
    for place in range(len(terms)):
        term = resolved(terms[place])
        is_ground = embed(term) and is_ground
        fill(row, place, term)
    return row if is_ground else None


@native
class Complete(Procedure):
    """Runs when all the branches of a table have ended."""

    def step(self, machine: Machine) -> bool:
        tables: Tables = search_of(machine).extension(Tables)  # type: ignore[assignment]
        if machine.args[0] in tables.open:
            tables.complete(tables.open[machine.args[0]])
        return False


RECORD_ANSWER: Final = Record("a tabled answer")
COMPLETE: Final = Complete("a table")
