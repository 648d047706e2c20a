"""The rows of a `Facts`, and which of them each query sees."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from sys import maxsize
from typing import Any, Final

from aiokanren.errors import UsageError
from aiokanren.facts.paths import PathIndex, ground_parts
from aiokanren.native import Row, blank_row, fill, native, untrack  # native: hot
from aiokanren.scheduler.moments import TIMELINE
from aiokanren.terms.cells import NIL, UNHASHABLE, Atom, Cell
from aiokanren.terms.loans import is_in_use
from aiokanren.terms.rows import (
    EVERY_COLUMN,
    LONGEST_SCAN,
    DistinctRows,
    Index,
    are_same_rows,
    hash_columns,
)
from aiokanren.terms.values import Term

LONGEST_WAIT: Final = 0.05  # seconds, for the lock under which an index is extended
LEAST_STAMPS: Final = 64
LEAST_FOR_PATHS: Final = 16  # rows
MOST_INDEXES: Final = 24  # past these, a table gets no more on the parts of its records


@native
class History(DistinctRows):
    """Rows in the order of their adding, with the times of the changes that a query may not see.

    It only grows, so that a query can read it while the table changes. Rows are known by their ids.
    """

    added: dict[object, int]
    removed: dict[object, int]
    last_added: int
    holders: list[Any]

    def __init__(self) -> None:
        DistinctRows.__init__(self)
        self.added = {}
        self.removed = {}
        self.last_added = 0
        self.holders = []
        untrack(self.items)

    def is_visible(self, row: Row, time: int) -> bool:
        if self.last_added > time and self.added.get(id(row), 0) > time:
            return False
        return not self.removed or self.removed.get(id(row), maxsize) > time

    def has_like(self, row: Row, code: int) -> bool:
        found = self.find(row, code, False)
        return found is not None and not (self.removed and id(found) in self.removed)

    def present(self, row: Row, code: int) -> list[Row]:
        """All the rows that are the same as this one. Only a crowd can have several."""
        group = self.whole.group(code)
        if type(group) is list and len(group) > LONGEST_SCAN and has_unhashable(row):
            return [r for r in group if id(r) not in self.removed and are_same_rows(row, r)]
        found = self.find(row, code, True)
        return [] if found is None or id(found) in self.removed else [found]

    def append(self, row: Row, code: int) -> None:
        self.whole.insert(row, code)
        self.items.append(row)

    def candidates(self, terms: Row, columns: int) -> Any:
        """A row or a list of rows, with all that agree with the terms in those columns.

        None if the index has only come nearer to being ready.
        """
        index: Index | None = None
        if columns + 1 == 1 << min(len(terms), 62):
            return self.whole.group(self.whole.hash_of(terms)) or [] if columns else self.items
        if len(self.items) >= LEAST_FOR_PATHS and has_cell(terms):
            index = self.index_on_parts(terms, columns)
        if index is None and not columns:
            return self.items
        index = index or self.index_on(columns)
        if index.covered < len(self.items):
            if index.is_extending or not TIMELINE.lock.acquire(True, LONGEST_WAIT):
                return self.items  # a query never waits for long, so it is part of no deadlock
            index.is_extending = True
            try:
                if not index.extend(self.items) or index.is_partial:
                    return None
            finally:
                index.is_extending = False
                TIMELINE.lock.release()
        return index.group(index.hash_of(terms)) or []

    def index_on_parts(self, terms: Row, columns: int) -> Index | None:
        paths = ground_parts(terms)
        index: Index | None = self.indexes.get((columns, paths))
        if index is None and paths and len(self.indexes) < MOST_INDEXES:
            index = self.indexes.setdefault((columns, paths), PathIndex(columns, paths))
        return None if index is None or index.is_partial else index


def has_cell(terms: Row) -> bool:
    for place in range(len(terms)):
        if type(terms[place]) is Cell:
            return True
    return False


@native
class Storage:
    name: str
    arity: int  # -1 until it has had a row
    history: History
    changes: int
    forget_at: int  # how many removed rows call for a new history
    unstamp_at: int  # the same for the times of added rows

    def __init__(self, name: str) -> None:
        self.name = name
        self.arity = -1
        self.history = History()
        self.changes = self.forget_at = 0
        self.unstamp_at = LEAST_STAMPS

    def size(self) -> int:
        history = self.history
        return len(history.items) - len(history.removed)

    def check_arity(self, count: int) -> None:
        if count != self.arity and self.arity >= 0:
            raise UsageError(
                f"The rows of {self.name} have {self.arity} columns, not {count}. "
                "Give one argument per column, as in table(a, b) or table.add(a, b)."
            )

    def add(self, terms: Sequence[Term], holders: list[object], is_original: bool) -> None:
        """A table's first rows have always been there, as a running query may have made it."""
        row = stored_row(terms)
        code = hash_columns(row, EVERY_COLUMN)
        with TIMELINE.lock:
            self.check_arity(len(terms))
            self.arity = len(terms)
            if self.history.has_like(row, code):
                return
            history = self.history
            history.holders += holders
            self.changes += 1
            if is_original:
                history.append(row, code)
                return
            history.last_added = history.added[id(row)] = TIMELINE.time + 1
            history.append(row, code)
            TIMELINE.time += 1
            if len(history.added) >= self.unstamp_at:
                self.drop_old_stamps(min(TIMELINE.times_held(), default=maxsize))

    def add_plain(self, row: object) -> bool:
        """A quick way for a first row that is a tuple of `str` and `int`. False for any other."""
        if type(row) is not tuple or len(row) != self.arity or not row:
            return False
        for value in row:
            if type(value) is not str and type(value) is not int:
                return False
        terms = stored_row(row)
        code = hash_columns(terms, EVERY_COLUMN)
        if not self.history.has_like(terms, code):
            self.history.append(terms, code)
        return True

    def has(self, terms: Sequence[Term]) -> bool:
        row, history = stored_row(terms), self.history
        return bool(history.present(row, hash_columns(row, EVERY_COLUMN)))

    def discard(self, terms: Sequence[Term]) -> None:
        row = stored_row(terms)
        code = hash_columns(row, EVERY_COLUMN)
        with TIMELINE.lock:
            found = self.history.present(row, code) if len(terms) == self.arity else []
            if not found:
                return
            while found:
                self.history.removed[id(found.pop())] = TIMELINE.time + 1
            TIMELINE.time += 1
            self.changes += 1
            if len(self.history.removed) > max(self.size(), self.forget_at):
                self.forget_unseen(TIMELINE.times_held())

    def drop_old_stamps(self, earliest: int) -> None:
        history, changes = self.history, self.changes
        added = {row: time for row, time in history.added.copy().items() if time > earliest}
        if changes == self.changes:  # or a finalizer has changed the table meanwhile
            history.added = added
        self.unstamp_at = LEAST_STAMPS + 2 * len(added)

    def forget_unseen(self, times: list[int]) -> None:
        """Begins a new history, without the removed rows that were there at none of these times."""
        old, new, changes = self.history, History(), self.changes
        new.last_added = old.last_added
        for row in old.items:
            added, removed = old.added.get(id(row), 0), old.removed.get(id(row), 0)
            place = bisect_left(times, added)
            if not removed or (place < len(times) and times[place] < removed):
                new.append(row, hash_columns(row, EVERY_COLUMN))
                if added:
                    new.added[id(row)] = added
                if removed:
                    new.removed[id(row)] = removed
        if changes == self.changes:
            new.holders = old.holders
            self.history = old = new
            self.forget_at = 2 * len(new.removed)
            row = None
            new.holders = [each for each in new.holders if is_in_use(each)]

    def rows_at(self, time: int) -> list[Sequence[Term]]:
        history = self.history
        return [row[: self.arity] for row in history.items[:] if history.is_visible(row, time)]


def has_unhashable(row: Row) -> bool:
    pending = list(row)
    while pending:
        term = pending.pop()
        if type(term) is Cell:
            pending += [term.head, term.tail]
        elif type(term) is Atom and hash(term) == UNHASHABLE:
            return True
    return False


def stored_row(terms: Sequence[Term]) -> Row:
    """All empty tuples are one object, so a row of no columns gets a filler."""
    row = blank_row(len(terms) or 1)
    for place in range(len(row)):
        fill(row, place, terms[place] if terms else NIL)
    return tuple(row)  # type: ignore[return-value]
