"""Tabled relations. Each distinct call is solved once, by branches of its own, into a feed."""

from __future__ import annotations

from typing import Any, Final

from aiokanren.constraints.solver import concluding
from aiokanren.goals.analysis import first_literal, traits_of
from aiokanren.kernel.branch_locals import clear_for_table
from aiokanren.kernel.compiler import call_terms, procedure_for
from aiokanren.kernel.keeping import keep_beyond_branch
from aiokanren.kernel.lowering import Lowering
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
from aiokanren.kernel.scopes import is_rival, root_scope
from aiokanren.kernel.store import Change, pin, restore, set_watch
from aiokanren.native import Row, blank_row, fill, native
from aiokanren.scheduler.feeds import (
    Feed,
    Supplier,
    read,
    variant_key,
    with_new_variables,
)
from aiokanren.scheduler.tabling.general import GeneralAnswer
from aiokanren.scheduler.tree import Strategy
from aiokanren.terms.cells import Ref, embed
from aiokanren.terms.copying import resolved, row_key

RELEASED_AT_ONCE: Final = 64


@native
class Table(Supplier):
    """A call that is still being solved."""

    tables: Tables
    key: Any
    name: str
    scope: Scope  # of the branches that solve it
    base: Change  # where they start
    captured: dict[Any, Ref]  # their own copies of the user's variables
    foreseen: int  # how many of those came with the call; the rest came out of `project`
    seen: set[Any]

    def notice_completion(self) -> None:
        return

    def demand(self, reader: Branch) -> None:
        self.readers.append(reader)
        if reader.scope is not None and reader.scope.is_test:
            self.tables.is_tested = True


@native
class Tables:
    """The tables of one search."""

    strategy: Strategy
    suppliers: dict[Feed, Any]
    feeds: dict[Any, Feed]  # by call
    open: dict[Feed, Table]
    is_awaited: bool  # whether a branch waits for tables that it does not read
    is_tested: bool  # whether a test waits to hear that a table has no more answers

    def __init__(self, strategy: Strategy, suppliers: dict[Feed, Any]) -> None:
        self.strategy = strategy
        self.suppliers = suppliers
        self.feeds = {}
        self.open = {}
        self.is_tested = self.is_awaited = False

    def begin(
        self,
        machine: Machine,
        table: Table,
        key: Any,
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
        caller = None if machine.scope is None else self.open.get(machine.scope.owner)
        version = pin(store)
        table.base = version if caller is None else caller.base
        restore(store, table.base)
        set_watch(store, store.agenda, None)
        clear_for_table(store)
        set_watch(store, store.overlay, table.captured)
        last: Frame = concluding(last_frame(record, [terms, table.feed]), -1)
        branch: Branch = new_branch(store, body, terms, last)
        ending: Branch = new_branch(store, COMPLETE, row_of([table.feed]), last)
        branch.scope = table.scope = root_scope(ending, table.feed, False, is_rival(machine.scope))
        restore(store, version)
        self.strategy.add(branch)
        return terms

    def register(self, table: Table, key: Any, name: str) -> None:
        table.tables = self
        table.key = key
        table.name = name
        table.captured = {}
        table.seen = set()
        self.feeds[key] = table.feed
        self.open[table.feed] = self.suppliers[table.feed] = table

    def complete(self, table: Table) -> None:
        table.feed.is_complete = True
        table.wake_readers(self.strategy)
        self.close(table)
        table.notice_completion()

    def abandon(self, table: Table) -> None:
        """For a table that no branch reads any more. It starts afresh if it is called again."""
        table.scope.is_cut = True
        self.strategy.machine.scattered_cuts += 1
        del self.feeds[table.key]
        self.close(table)

    def close(self, table: Table) -> None:
        del self.open[table.feed], self.suppliers[table.feed]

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
            if len(feed.rows) > RELEASED_AT_ONCE:
                del feed.rows[-RELEASED_AT_ONCE:]
                self.feeds[key] = feed
        return had_any


@native
class CallTable(Procedure):
    """After the relation's arguments, it takes the user's variables that the relation captures."""

    body: Procedure
    captured: list[Any]

    def __init__(self, body: Procedure, captured: list[Any]) -> None:
        self.captured = captured
        Procedure.__init__(self, body.name)
        self.is_relation = True
        self.body = body

    def step(self, machine: Machine) -> bool:
        tables: Tables = machine.search.need_tables()
        machine.steps += 1
        machine.store.fuel -= 20
        keep_beyond_branch(machine)
        key = (self.body, is_rival(machine.scope), variant_key(machine.store, machine.args))
        feed = tables.feeds.get(key)
        if feed is None:
            table = Table()
            terms = tables.begin(machine, table, key, self.body, machine.args, RECORD)
            for variable, term in zip(reversed(self.captured), reversed(terms), strict=False):
                table.captured[variable.serial] = Ref(term, None, 0, True)
            table.foreseen = len(self.captured)
            feed = table.feed
        return read(machine, machine.args, feed)


@native
class Record(Procedure):
    """The last call of a table's branches. It takes the call's terms and the feed."""

    def step(self, machine: Machine) -> bool:
        tables: Tables = machine.search.tables
        table: Table = tables.open[machine.args[1]]
        store = machine.store
        store.fuel -= 10
        row: Any = ground_row(machine.args[0])
        if row is None or len(table.captured) > table.foreseen:
            row = GeneralAnswer(
                store,
                [resolved(term) for term in machine.args[0]],
                list(table.captured.values())[table.foreseen :],
            )
            key = row.key
        else:
            key = row_key(row)
        known = len(table.seen)
        table.seen.add(key)
        if len(table.seen) > known:
            with_proof = machine.search.with_proof
            table.feed.rows.append(row if with_proof is None else with_proof(machine, row))
            table.wake_readers(tables.strategy)
        return False


def ground_row(terms: Row) -> Any:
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
        tables: Tables = machine.search.tables
        if machine.args[0] in tables.open:
            tables.complete(tables.open[machine.args[0]])
        return False


RECORD: Final = Record("a tabled answer")
COMPLETE: Final = Complete("a table")


def lower_tabled(lowering: Lowering, call: Any, items: list[Any]) -> None:
    literal = first_literal(call)
    if literal is not None:
        literal._lower_around(lowering, call, items)
        return
    body = procedure_for(call.definition, lowering.dialect.plain)
    captured = [each for each in traits_of(call.definition).captured if not each._is_placeholder]
    lowering.invoke(CallTable(body, captured), [*call_terms(lowering, call), *captured], items)
