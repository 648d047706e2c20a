"""`max_memory`: adds up the sizes of what a search holds, as often as its growth calls for.

The search stands still during a count, which is done in pieces. Code and `Facts` are left out.
"""

from __future__ import annotations

from collections import deque
from gc import get_referents
from sys import getsizeof, maxsize
from typing import Any, Final

from aiokanren.goals.answer import Constrained
from aiokanren.goals.atomic import Atomic
from aiokanren.goals.storage import Fact
from aiokanren.kernel.machine import Branch, Frame, Scope
from aiokanren.kernel.store import Change
from aiokanren.kernel.waiters import Entry, Waiter
from aiokanren.kernel.watches import Sort, Watch
from aiokanren.native import native
from aiokanren.scheduler.feeds import Feed, Outcome, Supplier
from aiokanren.scheduler.tree import Fork
from aiokanren.terms.cells import Atom, Cell, Ref, value_of
from aiokanren.terms.copying import Key
from aiokanren.terms.values import Cons

COUNTED_AT_ONCE: Final = 1000
LEAST_INTERVAL: Final = 4  # steps
LEAST_GROWTH: Final = 100  # bytes that a step is expected to add, at the least
CONTAINERS: Final = (tuple, list, set, frozenset, deque)
OPAQUE_PARTS: Final = (Feed, Outcome, Supplier, Waiter, Sort, Cons, Constrained, Atomic)
PLAIN_DATA: Final = (str, bytes, bytearray, int, float)


@native
class Count:
    pending: list[Any]
    pages: dict[int, bytearray]  # a mark for each address that has been counted
    size: int

    def __init__(self, roots: list[Any]) -> None:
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
    if cls is Key:
        return (part.cell,)
    if cls is Atom:
        return () if part.is_shape else (value_of(part),)
    if isinstance(part, PLAIN_DATA):
        return ()
    if cls is list and part and type(part[0]) is Fact:
        return None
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
class Meter:
    limit: int
    size: int  # at the last count
    arrived: int  # the bytes of the rows that sources have given since
    steps: int  # of the search, and one more for each time that it has run
    counted_at: int
    next_count: int
    count: Count | None

    def __init__(self, limit: Any) -> None:
        self.limit = min(limit, maxsize // 2)
        self.size = self.arrived = self.steps = self.counted_at = 0
        self.next_count = LEAST_INTERVAL
        self.count = None

    def is_exceeded(self) -> bool:
        return self.size > self.limit

    def notice_row(self, terms: list[Any]) -> None:
        """One row can be of any size, although it takes little work."""
        count = Count([terms])
        count.work(COUNTED_AT_ONCE)
        self.arrived += count.size + 64 * len(count.pending)

    def is_due(self) -> bool:
        return self.steps >= self.next_count or self.arrived > self.headroom()

    def headroom(self) -> int:
        return self.limit + self.limit // 4 - self.size

    def work(self) -> None:
        count = self.count
        if count is None or not (count.work(COUNTED_AT_ONCE) or count.size > self.limit):
            return
        growth: int = (count.size - self.size) // max(self.steps - self.counted_at, 1)
        self.size, self.arrived, self.counted_at = count.size, 0, self.steps
        interval: int = min(self.steps, self.headroom() // max(growth, LEAST_GROWTH))
        self.next_count = self.steps + max(interval, LEAST_INTERVAL)
        self.count = None
