"""Rows apart from what fills them: a list that only grows, a rule for admitting, and indexes.

Facts, tables and sources all keep their rows here. An index groups rows by the hash of some of
their terms, and stores no keys. It may offer a row that does not fit, which unification rejects.
"""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, Final

from aiokanren.native import (
    Row,
    Words,
    blank_row,
    blank_words,
    borrowing,
    fill,
    inline,
    native,
    replace_item,
    set_word,
    struct,
    untrack,
    word_at,
)
from aiokanren.terms.cells import Cell, Ref, embed, same_atom, unaliased, walk
from aiokanren.terms.copying import are_identical, hash_ground, resolved
from aiokanren.terms.reify import plain
from aiokanren.terms.sameness import fingerprint
from aiokanren.terms.values import Term

INDEXED_AT_ONCE: Final = 1000
FIRST_SLOTS: Final = 8
MOVED_AT_ONCE: Final = 2048
QUICK_GROWTH: Final = 100_000  # slots, below which a table grows fourfold
WIDEST_MASK: Final = 30  # columns past these are never indexed on their own
EVERY_COLUMN: Final = -1
LONGEST_SCAN: Final = 128


@struct
class Slots:
    """A hash table with open addressing. A probe reads only the codes, which lie close together."""

    groups: list[Any]  # each None, a row, or a list of rows with one hash
    codes: Words  # the complement of each group's hash, and so 0 only in a free place
    mask: int


def new_slots(size: int) -> Slots:
    groups = [None] * size
    untrack(groups)
    return Slots(groups, blank_words(size), size - 1)


@inline
@borrowing
def place_of(slots: Slots, code: int) -> int:
    place: int = (code ^ (code >> 15)) & slots.mask
    while word_at(slots.codes, place) != 0 and word_at(slots.codes, place) != ~code:
        place = (place + 1) & slots.mask
    return place


@inline
def put(slots: Slots, place: int, code: int, group: Any) -> None:
    replace_item(slots.groups, place, group)
    set_word(slots.codes, place, ~code)


@native
class Index:
    """It catches up with new rows when it is used. Other threads may read it meanwhile."""

    columns: int  # a mask of bits
    slots: Slots
    older: Slots | None  # from before the last growth, until all its groups have been moved
    moved: int
    groups: int
    covered: int  # how many items it has looked at
    is_partial: bool  # whether one of those was no row, and so is in no group
    is_extending: bool

    def __init__(self, columns: int) -> None:
        self.columns = columns
        self.slots = NO_SLOTS
        self.older = None
        self.moved = self.groups = self.covered = 0
        self.is_partial = self.is_extending = False
        untrack(self)

    def hash_of(self, row: Row) -> int:
        return hash_columns(row, self.columns)

    def group(self, code: int) -> Any:
        slots = self.slots
        older = self.older
        place = place_of(slots, code)
        if word_at(slots.codes, place) == ~code:
            return slots.groups[place]
        if older is None:
            return None
        place = place_of(older, code)
        return older.groups[place] if word_at(older.codes, place) else None

    def insert(self, row: Row, code: int) -> None:
        group = self.group(code)
        if type(group) is list:
            rows: list[Row] = group
            rows.append(row)
            return
        if self.slots is NO_SLOTS:
            self.slots = new_slots(FIRST_SLOTS)
        slots = self.slots
        if group is None:
            self.groups += 1
            put(slots, place_of(slots, code), code, row)
        else:
            rows = [group, row]
            untrack(rows)
            put(slots, place_of(slots, code), code, rows)
        if self.older is not None:
            self.move_some(self.older)
        elif 2 * self.groups > slots.mask:
            self.older = slots
            self.moved = 0
            self.slots = new_slots((slots.mask + 1) * (4 if slots.mask < QUICK_GROWTH else 2))

    def move_some(self, older: Slots) -> None:
        """Growing all at once would hold up the event loop."""
        slots = self.slots
        end: int = min(older.mask + 1, self.moved + MOVED_AT_ONCE)
        for old_place in range(self.moved, end):
            code: int = ~word_at(older.codes, old_place)
            if code >= 0:
                place = place_of(slots, code)
                if word_at(slots.codes, place) == 0:
                    put(slots, place, code, older.groups[old_place])
        self.moved = end
        if end > older.mask:
            self.older = None

    def extend(self, items: list[Any]) -> bool:
        """Indexes some more items, and tells whether those were the last."""
        end: int = min(len(items), self.covered + INDEXED_AT_ONCE)
        while self.covered < end:
            item = items[self.covered]
            if is_row(item):
                self.insert(item, self.hash_of(item))
            else:
                self.is_partial = True
            self.covered += 1
        return self.covered == len(items)


@inline
def is_row(item: object) -> bool:
    return type(item) is tuple


NO_SLOTS: Final = new_slots(1)  # shared by the indexes that have had no row


@borrowing
def hash_columns(row: Row, columns: int) -> int:
    code: int = 0
    for place in range(len(row)):
        if columns == EVERY_COLUMN or (place < WIDEST_MASK and columns >> place & 1):
            code = mix(code, hash_term(row[place]))
    return code


@inline
def mix(code: int, more: int) -> int:
    return ((code ^ (code >> 13)) + more) * 1540483477 & 2147483647


@inline
def hash_term(ground: Term) -> int:
    if type(ground) is Cell:
        return hash_ground(ground)
    code: int = hash(ground)
    return (code ^ (code >> 30)) & 1073741823


def are_same_rows(row: Row, other: Row) -> bool:
    for place in range(len(row)):
        left = row[place]
        right = other[place]
        if not (are_identical(left, right) if type(left) is Cell else same_atom(left, right)):
            return False
    return True


@native
class Rows:
    """Admits every row. Branches hold this, so it must hold nothing that leads back to them."""

    items: list[Any]  # each a tuple of ground terms, or some other object that stands for a row
    indexes: dict[object, Index]
    is_complete: bool

    def __init__(self) -> None:
        self.items = []
        self.indexes = {}
        self.is_complete = False

    def admit(self, row: Row) -> bool:
        """Adds a row, if the rule allows it."""
        self.items.append(tuple(row))
        return True

    def index_on(self, columns: int) -> Index:
        index: Index | None = self.indexes.get(columns)
        return self.indexes.setdefault(columns, Index(columns)) if index is None else index


@native
class Crowd:
    """Many rows with one hash, by the contents of their unhashable atoms.

    Comparing each new row with them all would take quadratic time. So rows that only a class's
    own `__eq__` calls equal may be admitted twice. A look-up still finds both.
    """

    groups: dict[Hashable, list[Row]]
    covered: int

    def __init__(self) -> None:
        self.groups = {}
        self.covered = 0

    def rows_like(self, row: Row, rows: list[Row]) -> list[Row]:
        while self.covered < len(rows):
            self.groups.setdefault(contents_of(rows[self.covered]), []).append(rows[self.covered])
            self.covered += 1
        return self.groups.get(contents_of(row), [])


def contents_of(row: Row) -> Hashable:
    return fingerprint([plain(unaliased(term)) for term in row])


@native
class DistinctRows(Rows):
    whole: Index
    crowds: dict[int, Crowd] | None  # by hash

    def __init__(self) -> None:
        Rows.__init__(self)
        self.whole = Index(EVERY_COLUMN)
        self.crowds = None

    def find(self, row: Row, code: int, is_thorough: bool) -> Row | None:
        """The last row like this one that was admitted."""
        group = self.whole.group(code)
        if type(group) is not list:
            return group if group is not None and are_same_rows(row, group) else None
        if len(group) > LONGEST_SCAN and not is_thorough:
            self.crowds = self.crowds or {}
            group = self.crowds.setdefault(code, Crowd()).rows_like(row, group)
        for place in range(len(group) - 1, -1, -1):
            if are_same_rows(row, group[place]):
                return group[place]  # type: ignore[no-any-return]
        return None

    def admit(self, row: Row) -> bool:
        code = self.whole.hash_of(row)
        if self.find(row, code, False) is not None:
            return False
        stored: Any = tuple(row)
        self.whole.insert(stored, code)
        self.items.append(stored)
        return True


def ground_row(terms: Row) -> Row | None:
    """The resolved terms, or None if they hold a variable."""
    row = resolved_row(terms)
    for place in range(len(row)):
        if not embed(row[place]):
            return None
    return row


def resolved_row(terms: Row) -> Row:
    row = blank_row(len(terms))
    for place in range(len(terms)):
        term = walk(terms[place])
        fill(row, place, resolved(term) if type(term) is Cell else term)
    return row


@borrowing
def ground_columns(terms: Row) -> int:
    """A mask of the resolved terms that are ground."""
    columns: int = 0
    for place in range(min(len(terms), WIDEST_MASK)):
        term = terms[place]
        if type(term) is not Ref and embed(term):
            columns |= 1 << place
    return columns


def rows_in(group: Any) -> list[Row]:
    """Takes what an index gives."""
    return group if type(group) is list else [] if group is None else [group]
