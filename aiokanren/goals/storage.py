"""The rows of a `Facts`, with their history and their indexes."""

from __future__ import annotations

from bisect import bisect_left
from sys import maxsize
from typing import Any, Final

from aiokanren.errors import UsageError
from aiokanren.goals.moments import TIMELINE
from aiokanren.native import Row, blank_row, fill, native, struct
from aiokanren.terms.copying import key_of, row_key

INDEXED_AT_ONCE: Final = 1000
LONGEST_WAIT: Final = 0.05  # seconds, for the lock under which an index is extended


@struct
class Fact:
    terms: Row
    added: int
    removed: int  # maxsize while it is there


@native
class Index:
    """The facts by their values in some columns. It catches up with new facts when it is used."""

    facts: list[Fact]
    columns: Any
    buckets: dict[Any, Any]  # a fact, or a list of several
    covered: int
    is_extending: bool

    def __init__(self, facts: list[Fact], columns: Any) -> None:
        self.facts = facts
        self.columns = columns
        self.buckets = {}
        self.covered = 0
        self.is_extending = False

    def extend(self) -> bool:
        """Indexes some more facts, and tells whether those were the last."""
        facts = self.facts
        end: int = min(len(facts), self.covered + INDEXED_AT_ONCE)
        while self.covered < end:
            fact: Fact = facts[self.covered]
            key = key_at(fact.terms, self.columns)
            bucket = self.buckets.setdefault(key, fact)
            if type(bucket) is list:
                bucket.append(fact)
            elif bucket is not fact:
                self.buckets[key] = [bucket, fact]
            self.covered += 1
        return self.covered == len(facts)


def key_at(terms: Row, columns: Any) -> Any:
    """`columns` is a mask of bits, of which one at least is set."""
    if not columns & (columns - 1):
        return key_of(terms[columns.bit_length() - 1])
    return tuple([key_of(terms[place]) for place in range(len(terms)) if columns >> place & 1])


@native
class Storage:
    """Lists of facts only grow, so that a query can read one while the table changes."""

    name: str
    arity: int  # -1 until it has had a row
    facts: list[Fact]
    present: dict[Any, Fact]
    indexes: dict[Any, Index]
    kept: dict[Fact, Any]
    sweep_at: int  # how many removed facts call for forgetting some

    def __init__(self, name: str) -> None:
        self.name = name
        self.arity = -1
        self.facts = []
        self.present = {}
        self.indexes = {}
        self.kept = {}
        self.sweep_at = 0

    def check_arity(self, count: int) -> None:
        if count != self.arity and self.arity >= 0:
            raise UsageError(
                f"The rows of {self.name} have {self.arity} columns, not {count}. "
                "Give one argument per column, as in table(a, b) or table.add(a, b)."
            )

    def add(self, terms: Any, kept: list[Any], is_original: bool) -> None:
        """A table's first rows have always been there, as a running query may have made it."""
        row = blank_row(len(terms))
        for place in range(len(terms)):
            fill(row, place, terms[place])
        key = row_key(row)
        fact = Fact(row, 0 if is_original else maxsize, maxsize)
        with TIMELINE.lock:
            self.check_arity(len(row))
            self.arity = len(row)
            if self.present.setdefault(key, fact) is fact:
                if kept:
                    self.kept[fact] = kept
                self.facts.append(fact)
                if not is_original:
                    fact.added = TIMELINE.time + 1
                    TIMELINE.time = fact.added

    def has(self, terms: Any) -> bool:
        return row_key(terms) in self.present

    def discard(self, terms: Any) -> None:
        with TIMELINE.lock:
            fact: Fact | None = self.present.pop(row_key(terms), None)
            if fact is not None:
                fact.removed = TIMELINE.time + 1
                TIMELINE.time = fact.removed
                removed = len(self.facts) - len(self.present)
                if removed > len(self.present) and removed >= self.sweep_at:
                    self.forget_unseen(TIMELINE.times_held())

    def forget_unseen(self, times: list[int]) -> None:
        """Drops the removed facts that were there at none of these times."""
        facts, began = self.facts, TIMELINE.time
        seen = [fact for fact in facts if fact.removed == maxsize or was_there(fact, times)]
        kept = {fact: self.kept[fact] for fact in seen if fact in self.kept} if self.kept else {}
        if TIMELINE.time != began:
            return  # a finalizer has changed some facts meanwhile
        self.facts = seen
        self.kept = kept
        self.indexes = {}
        self.sweep_at = 2 * (len(self.facts) - len(self.present))

    def candidates(self, terms: Row, columns: Any) -> Any:
        """A fact or a list of facts, with all that agree with the terms in those columns.

        None if the index has only come nearer to being ready.
        """
        if not columns:
            return self.facts
        index: Index | None = self.indexes.get(columns)
        if index is None or index.covered < len(index.facts):
            if not TIMELINE.lock.acquire(True, LONGEST_WAIT):
                return self.facts
            try:
                return self.extend_index(terms, columns)
            finally:
                TIMELINE.lock.release()
        return index.buckets.get(key_at(terms, columns)) or []

    def extend_index(self, terms: Row, columns: Any) -> Any:
        index: Index = self.indexes.setdefault(columns, Index(self.facts, columns))
        if index.is_extending:
            return self.facts  # for a query that an atom's `__hash__` or a finalizer asks
        index.is_extending = True
        try:
            is_ready = index.extend()
        finally:
            index.is_extending = False
        return (index.buckets.get(key_at(terms, columns)) or []) if is_ready else None


def was_there(fact: Fact, times: list[int]) -> bool:
    place: int = bisect_left(times, fact.added)
    return place < len(times) and times[place] < fact.removed
