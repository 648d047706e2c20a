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
    Sink,
    last_frame,
    new_branch,
    row_of,
)
from aiokanren.kernel.scopes import lane_of, root_scope
from aiokanren.kernel.store import Change, pin, restore, set_watch
from aiokanren.native import Row, native, untrack  # native: hot
from aiokanren.scheduler.extension import HAS_WORKED, NOTHING, Extension
from aiokanren.scheduler.feeds import Outcome
from aiokanren.scheduler.search import Search, search_of
from aiokanren.scheduler.subsearch import cut
from aiokanren.scheduler.suppliers import Supplier
from aiokanren.scheduler.tree import Strategy
from aiokanren.tabling.general import GeneralAnswer
from aiokanren.tabling.keys import copy_call, flat_key
from aiokanren.terms.cells import Ref
from aiokanren.terms.printing import show
from aiokanren.terms.rows import (
    EVERY_COLUMN,
    DistinctRows,
    Index,
    Rows,
    are_same_rows,
    ground_row,
    resolved_row,
)

RELEASED_AT_ONCE: Final = 64
NOT_FLAT: Final = -1
LONGEST_HOLD: Final = 1000  # steps between two releases, while other branches keep the search busy
LEAST_RUNAWAY: Final = 20  # calls and answers of one relation


@native
class Family:
    """The tables of one relation in one search."""

    body: Procedure
    relation: int  # the id of its definition
    masks: list[int]  # of the flat calls that have had a table
    may_hand_over: bool  # whether its tables may become views
    frontier: Frontier | None  # of a relation that keeps its best answers

    def __init__(self, body: Procedure, relation: int) -> None:
        self.body = body
        self.relation = relation
        self.masks = []
        self.may_hand_over = False
        self.frontier = None


@native
class Frontier:
    """Answers that are held back from the recursion, in case better ones come."""

    def has_any(self) -> bool:
        raise NotImplementedError

    def release_one(self, tables: Tables) -> None:
        raise NotImplementedError


@native
class Table(Supplier):
    """A call that is still being solved.

    A view is the table of a flat call that has no branches, as a more general table passes it the
    rows that fit.
    """

    tables: Tables
    key: Hashable
    name: str
    call: Row  # its arguments, with variables that are never bound
    family: Family | None
    mask: int  # of its ground arguments, or `NOT_FLAT`
    caller: Rows | None  # the feed of the table whose branch made the first call
    scope: Scope  # of the branches that solve it
    base: Change  # where they start
    captured: dict[Hashable, Ref]  # their own copies of the user's variables
    foreseen: int  # how many of those came with the call; the rest came out of `project`
    rows: DistinctRows  # its feed
    general_keys: set[Hashable]  # of its answers that are not ground
    general: Table | None  # set in a view
    views: dict[Table, None]
    view_masks: list[int]
    is_read_whole: bool  # whether its readers get nothing until it is complete

    def __init__(self) -> None:
        self.rows = DistinctRows()
        self.general_keys = set()
        self.captured = {}
        self.family = self.general = self.caller = None
        self.mask = NOT_FLAT
        self.foreseen = 0
        self.views = {}
        self.view_masks = []
        self.is_read_whole = False
        Supplier.__init__(self, self.rows)
        untrack(self.view_masks)

    def describe(self) -> str:
        return f"{self.name}({show(self.call)})"

    def notice_completion(self) -> None:
        return

    def notice_cycle(self) -> None:
        """It waits for tables that wait for each other, so its branches will not all end."""

    def holds_rows_back(self) -> bool:
        return False

    def demand(self, reader: Branch) -> None:
        self.readers.append(reader)
        if self.is_read_whole or (reader.scope is not None and reader.scope.is_subsearch):
            self.tables.is_under_subsearch = True

    def record(self, machine: Machine, terms: Row) -> None:
        """Takes the answer that the running branch has found."""
        store, tables = machine.store, self.tables
        row = ground_row(terms)
        if row is not None and len(self.captured) == self.foreseen and not UNDECIDED.get(store):
            if not self.rows.admit(row):
                return
            if self.views:
                self.pass_to_views(row)
        else:
            captured = list(self.captured.values())[self.foreseen :]
            answer = GeneralAnswer(store, list(resolved_row(terms)), captured)
            if answer.key in self.general_keys:
                return
            self.general_keys.add(answer.key)
            self.rows.items.append(answer)
            self.solve_views_apart(machine)
        if tables.annotator is not None:
            self.rows.items[-1] = tables.annotator.annotate(machine, self.rows.items[-1])
        if self.readers:
            self.wake_readers(tables.strategy)

    def pass_to_views(self, row: Row) -> None:
        tables = self.tables
        for mask in self.view_masks:
            view = tables.suppliers.get(tables.feeds.get(flat_key(self.family, mask, row)))  # type: ignore[arg-type]
            if view in self.views:
                tables.pass_row(view, row)

    def solve_views_apart(self, machine: Machine) -> None:
        """Two answers with variables may be one to a narrower call, so each view is solved anew."""
        views, self.views = self.views, {}
        for each in views:
            view: Table = each
            view.general = None
            view.scopes = dict(self.scopes)
            family: Family = view.family  # type: ignore[assignment]
            self.tables.begin(machine, view, view.key, family.body, view.call, RECORD_ANSWER)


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
    open: dict[Rows, Table]  # those that have branches
    families: dict[Hashable, Family]
    frontiers: list[Frontier]
    next_release: int
    no_index: Index  # stands for those of the complete tables
    is_sweeping: bool
    is_awaited: bool  # whether a branch waits for tables that it does not read
    is_under_subsearch: bool  # whether a test waits to hear that a table has no more answers

    def __init__(self, search: Search) -> None:
        self.strategy = search.strategy
        self.strategy.is_alone = False
        self.suppliers = search.suppliers
        self.annotator = search.extension(Annotator)
        self.feeds = {}
        self.open = {}
        self.families = {}
        self.frontiers = []
        self.next_release = 0
        self.no_index = Index(EVERY_COLUMN)
        self.is_under_subsearch = self.is_awaited = self.is_sweeping = False

    def has_work(self, outlook: int) -> bool:
        for each in self.frontiers:
            frontier: Frontier = each
            if frontier.has_any():
                return True
        return False

    def work(self, last_step: int) -> int:
        """Releases the best answers that are held back, once the earlier ones have been used."""
        if not self.frontiers or self.is_sweeping or not self.has_work(NOTHING):
            return last_step
        steps: int = self.strategy.machine.steps
        if steps < self.next_release and self.strategy.has_work():
            return min(last_step, self.next_release)
        for each in self.frontiers:
            frontier: Frontier = each
            frontier.release_one(self)
        self.next_release = steps + LONGEST_HOLD
        self.strategy.turns += 1  # so that a sweep follows, even if the answer has woken no branch
        return HAS_WORKED

    def table_of(self, scope: Scope | None) -> Table | None:
        """The table that a scope's branches work for."""
        return None if scope is None or scope.table is None else self.open.get(scope.table)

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
        terms = copy_call(store, args)
        self.register(table, key, body.name, args)
        self.open[table.feed] = table
        caller = self.table_of(machine.scope)
        table.caller = None if caller is None else caller.feed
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

    def register(self, table: Table, key: Hashable, name: str, args: Row) -> None:
        table.tables = self
        table.key = key
        table.name = name
        table.call = copy_call(None, args)
        self.feeds[key] = table.feed
        self.suppliers[table.feed] = table

    def attach(self, view: Table, general: Table) -> None:
        """Those who read the view count as readers of the general table."""
        if view.scopes:
            general.scopes.update(view.scopes)
        view.scopes = general.scopes
        view.general = general
        general.views[view] = None
        if view.mask not in general.view_masks:
            general.view_masks.append(view.mask)

    def pass_row(self, view: Table, row: Row) -> None:
        if view.rows.admit(row):
            if view.mask + 1 == 1 << len(row) and are_same_rows(row, view.call):
                self.complete(view)  # a ground call has no other answer
            else:
                view.wake_readers(self.strategy)

    def complete(self, table: Table) -> None:
        table.feed.is_complete = True
        table.rows.whole = self.no_index  # no more rows are to be told apart
        table.notice_completion()
        table.wake_readers(self.strategy)
        while table.views:
            self.complete(table.views.popitem()[0])
        self.close(table)

    def abandon(self, table: Table) -> None:
        """For a table that no branch reads any more. It starts afresh if it is called again."""
        cut(self.strategy.machine, table.scope)
        for each in [table, *table.views]:
            self.feeds.pop(each.key, None)
            self.close(each)

    def close(self, table: Table) -> None:
        self.open.pop(table.feed, None)
        del self.suppliers[table.feed]
        if table.general is not None:
            table.general.views.pop(table, None)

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
        return [self.feeds, self.suppliers]

    def release(self) -> bool:
        """Frees some tables and answers, and tells whether there were any."""
        had_any = bool(self.feeds)
        for _ in range(RELEASED_AT_ONCE):
            if not self.feeds:
                break
            key, feed = self.feeds.popitem()
            if feed in self.suppliers:
                self.discard(self.suppliers[feed])  # type: ignore[arg-type]
            if len(feed.items) > RELEASED_AT_ONCE:
                del feed.items[-RELEASED_AT_ONCE:]
                self.feeds[key] = feed
        self.frontiers.clear()
        self.families.clear()
        return had_any

    def discard(self, table: Table) -> None:
        for each in [table, *table.views]:
            self.strategy.garbage += each.readers
            self.strategy.branches += len(each.readers)
            self.close(each)


@native
class Record(Sink):
    """The last call of a table's branches. It takes the call's terms and the feed."""

    def take(self, machine: Machine, args: Row) -> bool:
        table: Table = search_of(machine).suppliers[args[1]]  # type: ignore[assignment]
        machine.store.fuel -= 10
        table.record(machine, args[0])
        return True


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
