"""Finds the tables that wait only for each other, and those that nobody waits for.

A table whose branches all end is complete by itself. This sweep is for the rest, and is needed
only when a sub-search waits on a table, or has stopped waiting. No branch runs during a sweep.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import islice
from math import inf

from aiokanren.errors import UsageError
from aiokanren.graphs import strong_components
from aiokanren.kernel.machine import Branch, Scope
from aiokanren.kernel.scopes import is_cut_off
from aiokanren.scheduler.extension import HAS_WORKED, NOTHING, ROWS, Extension
from aiokanren.tabling.tables import Table, Tables
from aiokanren.terms.rows import Rows

_LEAST_INTERVAL = 1000
_PIECES_AT_ONCE = 100
_IDLE_BEFORE_SWEEP = 0.02
_CALLS_SHOWN = 12

# For each table, those that its branches wait for, and whether to hear that they are complete.
Waits = dict[Rows, list[tuple[Rows, bool]]]


class Sweeper(Extension):
    """Sweeps when the branches run out, and otherwise seldom enough to cost little."""

    def __init__(self, tables: Tables) -> None:
        self.tables = tables
        self.machine = tables.strategy.machine
        self.next_step = self.machine.steps + _LEAST_INTERVAL
        self._pieces: Iterator[None] | None = None
        self._size = 0
        self._swept_at = -1
        self._swept_cuts = 0

    def may_find_something(self) -> bool:
        has_reason = (
            self.tables.is_under_subsearch
            or self.tables.is_awaited
            or self.machine.lazy_cuts != self._swept_cuts
        )
        return (
            has_reason and bool(self.tables.open) and self.tables.strategy.turns != self._swept_at
        )

    def seconds_to_idle(self) -> float:
        return _IDLE_BEFORE_SWEEP if self.may_find_something() else inf

    def notice_idleness(self) -> None:
        self.next_step = 0

    def work(self, last_step: int) -> int:
        return HAS_WORKED if self.sweep_if_due() else min(last_step, self.next_step)

    def has_work(self, outlook: int) -> bool:
        is_cheap = outlook == ROWS and self._size < _PIECES_AT_ONCE
        is_due = is_cheap or outlook == NOTHING or self.machine.steps >= self.next_step
        return self._pieces is not None or (is_due and self.may_find_something())

    def sweep_if_due(self) -> bool:
        """Does a part of a sweep."""
        if self._pieces is None:
            if self.machine.steps < self.next_step and self.tables.strategy.has_work():
                return False
            self.next_step = self.machine.steps + _LEAST_INTERVAL
            if not self.may_find_something():
                return False
            self._pieces, self._size = _sweep(self.tables), 0
            self._swept_at = self.tables.strategy.turns
            self.tables.is_sweeping = True
        done = len(list(islice(self._pieces, _PIECES_AT_ONCE)))
        self._size += done
        if done < _PIECES_AT_ONCE:
            self._pieces = None
            self.tables.is_sweeping = False
            self._swept_cuts = self.machine.lazy_cuts
            self.next_step += 8 * self._size
        return True


def _sweep(tables: Tables) -> Iterator[None]:
    """Yields after each piece of work."""
    yield from _abandon_unread(tables)
    tables.is_under_subsearch = False
    waits: Waits = {feed: [] for feed in tables.open}
    blocked: Counter[Scope] = Counter()
    for table in tables.open.values():
        for read in (table, *table.views):
            for scope in _live_scopes(tables, read.readers):
                yield
                needs_all = read.is_read_whole or (scope is not None and scope.is_subsearch)
                tables.is_under_subsearch |= needs_all
                if scope is not None and scope.table in waits:
                    _count_blocked(scope, blocked)
                    waits[scope.table].append((table.feed, needs_all))
    cyclic: set[Rows] = set()
    for group in strong_components(waits, lambda feed: [each for each, _ in waits[feed]]):
        yield
        yield from _notice_cycles(tables, group, waits, cyclic)
        if group and all(_is_blocked(tables.open[feed], blocked) for feed in group):
            yield from _complete_group(tables, group, waits)


def _live_scopes(tables: Tables, readers: list[Branch]) -> list[Scope | None]:
    machine = tables.strategy.machine
    readers[:] = [reader for reader in readers if not is_cut_off(machine, reader.scope)]
    return [reader.scope for reader in readers]


def _notice_cycles(
    tables: Tables, group: list[Rows], waits: Waits, cyclic: set[Rows]
) -> Iterator[None]:
    """Tells the tables that are on a cycle, or that read from one as it grows."""
    for feed in group:
        yield
        read = [other for other, needs_all in waits[feed] if not needs_all]
        if len(group) > 1 or feed in read or not cyclic.isdisjoint(read):
            cyclic.add(feed)
            tables.open[feed].notice_cycle()


def _count_blocked(scope: Scope | None, blocked: Counter[Scope]) -> None:
    while scope is not None:
        blocked[scope] += 1
        scope = scope.parent if blocked[scope] == scope.live else None


def _is_blocked(table: Table, blocked: Counter[Scope]) -> bool:
    return blocked[table.scope] == table.scope.live and not table.holds_rows_back()


def _complete_group(tables: Tables, group: list[Rows], waits: Waits) -> Iterator[None]:
    members = set(group)
    tested_inside = None
    for feed in group:
        yield
        for other, needs_all in waits[feed]:
            if other not in members and (needs_all or not other.is_complete):
                return  # more may come of that
            if needs_all:
                tested_inside = feed, other
    if tested_inside is not None:
        raise _cycle_error(tables, _cycle_through(*tested_inside, waits))
    for feed in group:
        yield
        tables.complete(tables.open[feed])


def _cycle_through(asker: Rows, asked: Rows, waits: Waits) -> list[Rows]:
    callers = {asked: asker}
    reached = [asked]
    for feed in reached:
        for other, _ in waits[feed]:
            if other not in callers:
                callers[other] = feed
                reached.append(other)
    cycle = [asker, callers[asker]]
    while cycle[-1] is not asker:
        cycle.append(callers[cycle[-1]])
    return cycle[::-1]


def _cycle_error(tables: Tables, cycle: list[Rows]) -> UsageError:
    is_long = len(cycle) > _CALLS_SHOWN
    calls = [tables.open[feed].describe() for feed in cycle[:_CALLS_SHOWN]]
    return UsageError(
        f"{calls[0]} depends on itself through ~, aggregate, a committed choice or a test of a "
        f"best "
        f"value, so it has no one meaning: {' needs '.join(calls)}{', and so on' * is_long}. Break "
        "the cycle in the data, or write it as a rule of an aiokanren.stable.Program."
    )


def _abandon_unread(tables: Tables) -> Iterator[None]:
    machine = tables.strategy.machine
    reads: dict[Rows | None, list[Rows]] = {}
    for table in tables.open.values():
        yield
        for scope in [each for each in table.scopes if is_cut_off(machine, each)]:
            del table.scopes[scope]
        for scope in table.scopes:
            reads.setdefault(None if scope is None else scope.table, []).append(table.feed)
    needed, pending = set(), [None]
    while pending:
        yield
        for feed in reads.pop(pending.pop(), ()):
            needed.add(feed)
            pending.append(feed)  # type: ignore[arg-type]
    for table in list(tables.open.values()):
        yield
        if table.feed not in needed:
            tables.abandon(table)
