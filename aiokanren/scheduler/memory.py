"""`max_memory`: adds up the sizes of what a search holds, as often as its growth calls for.

The search stands still during a count, which is done in pieces. Code and `Facts` are left out.
"""

from __future__ import annotations

from collections import deque
from gc import get_referents
from sys import getsizeof
from typing import Any, Final

from aiokanren.goals.answer import Constrained
from aiokanren.goals.atomic import Atomic
from aiokanren.kernel.machine import Branch, Frame, Scope
from aiokanren.kernel.store import Change
from aiokanren.kernel.suspensions import Entry, Suspension
from aiokanren.kernel.watches import Sort, Watch
from aiokanren.native import native
from aiokanren.scheduler.extension import HAS_WORKED, NOTHING, Extension
from aiokanren.scheduler.feeds import Outcome
from aiokanren.scheduler.search import Search
from aiokanren.scheduler.suppliers import Supplier
from aiokanren.scheduler.tree import Fork, Strategy
from aiokanren.terms.cells import Atom, Cell, Ref, value_of
from aiokanren.terms.copying import Key
from aiokanren.terms.rows import Index, Rows, Slots
from aiokanren.terms.values import Cons, Term

COUNTED_AT_ONCE: Final = 1000
LEAST_INTERVAL: Final = 4  # steps
LEAST_GROWTH: Final = 100  # bytes that a step is expected to add, at the least
CONTAINERS: Final = (tuple, list, set, frozenset, deque)
OPAQUE_PARTS: Final = (Rows, Index, Outcome, Supplier, Suspension, Sort, Cons, Constrained, Atomic)
PLAIN_DATA: Final = (str, bytes, bytearray, int, float)


@native
class Count:
    pending: list[object]
    pages: dict[int, bytearray]  # a mark for each address that has been counted
    size: int

    def __init__(self, roots: list[object]) -> None:
        self.pending = roots
        self.pages = {}
        self.size = 0

    def work(self, objects: int) -> bool:
        """Counts some more, and tells whether those were the last."""
        while self.pending and objects > 0:
            objects -= 1
            part = self.pending.pop()
            if part is not None and self.is_new(id(part)):
                self.add(part)
        return not self.pending

    def is_new(self, address: int) -> bool:
        page = self.pages.get(address >> 16)
        if page is None:
            page = self.pages[address >> 16] = bytearray(4096)
        if page[address >> 4 & 4095]:
            return False
        page[address >> 4 & 4095] = 1
        return True

    def add(self, part: Any) -> None:
        parts = parts_of(part)
        if parts is not None:
            self.size += (getsizeof(part) + 15) & ~15
            self.pending += parts


def parts_of(part: Any) -> Any:
    """None for what is not the search's own."""
    cls = type(part)
    if cls is Cell:
        return part.head, part.tail
    if cls is Ref:
        return part.value, part.watch
    if cls is Change:
        return part.ref, part.other, part.parent
    if cls is Frame:
        return part.args, part.next
    if cls is Branch:
        return part.args, part.frame, part.scope, part.version
    if cls is Fork:
        return part.near, part.far, part.up
    if cls is Watch:
        return part.left, part.right, part.next, part.sort
    if cls is Entry:
        return part.item, part.next
    if cls is Scope:
        return part.parent, part.otherwise
    if cls is Slots:
        return part.groups, part.codes
    if cls is Key:
        return (part.cell,)
    if cls is Atom:
        return () if part.is_shape else (value_of(part),)
    if isinstance(part, PLAIN_DATA):
        return ()
    if isinstance(part, CONTAINERS):
        return part
    if isinstance(part, dict):
        return [*part, *part.values()]
    if isinstance(part, OPAQUE_PARTS):
        return get_referents(part)
    if callable(part) or cls.__module__.startswith("aiokanren"):
        return None
    # Of a user's object only the plain fields count, as the rest may lead to the whole application.
    fields = getattr(part, "__dict__", {}).values() if cls.__dictoffset__ else get_referents(part)
    return [each for each in fields if isinstance(each, PLAIN_DATA)]


@native
class Meter(Extension):
    limit: int
    strategy: Strategy
    roots: list[object]  # the search's own containers
    extensions: list[Extension]
    size: int  # at the last count
    arrived: int  # the bytes of the rows that sources have given since
    runs: int  # which count as steps, as some work takes none
    counted_at: int
    next_count: int
    count: Count | None

    def __init__(self, search: Search, limit: int) -> None:
        self.limit = limit
        self.strategy = search.strategy
        self.roots = [search.found, search.store.refs, search.suppliers]
        self.extensions = search.extensions
        self.size = self.arrived = self.runs = self.counted_at = 0
        self.next_count = LEAST_INTERVAL
        self.count = None

    def passed_limit(self) -> str | None:
        return f"max_memory={self.limit}" if self.size > self.limit else None

    def notice_row(self, terms: list[Term]) -> None:
        """One row can be of any size, although it takes little work."""
        count = Count([terms])
        count.work(COUNTED_AT_ONCE)
        self.arrived += count.size + 64 * len(count.pending)

    def headroom(self) -> int:
        return self.limit + self.limit // 8 - self.size

    def has_work(self, outlook: int) -> bool:
        return self.count is not None or self.arrived > self.headroom() or self.size > self.limit

    def work(self, last_step: int) -> int:
        steps: int = self.strategy.machine.steps + self.runs
        if steps < self.next_count and not self.has_work(NOTHING):
            self.runs += 1
            return last_step
        count = self.count = self.count or Count(self.all_parts())
        if count.work(COUNTED_AT_ONCE) or count.size > self.limit:
            growth: int = (count.size - self.size) // max(steps - self.counted_at, 1)
            self.size, self.arrived, self.counted_at = count.size, 0, steps
            interval: int = min(steps, self.headroom() // max(growth, LEAST_GROWTH))
            self.next_count = steps + max(interval, LEAST_INTERVAL)
            self.count = None
        return HAS_WORKED

    def all_parts(self) -> list[object]:
        strategy, machine = self.strategy, self.strategy.machine
        parts = [*self.roots, strategy.garbage, strategy.path, *strategy.roots.queues()]
        parts += [machine.store.version, machine.args, machine.frame]
        return parts + [part for each in self.extensions for part in each.own_parts()]

    def release(self) -> bool:
        self.extensions = []  # that list holds this, and the cycle would wait for the collector
        return False
