"""Machine integers with domains, in one array with a trail: the state of `label`'s own search.

The store can hold any term and any constraint, and can switch between branches, and pays for that
at every change. A search over small integers needs none of it.
"""

from __future__ import annotations

from typing import Final

from aiokanren.constraints.fd.domains import common
from aiokanren.constraints.fd.intervals import Bound
from aiokanren.native import (
    Longs,
    blank_longs,
    borrowing,
    inline,
    long_at,
    native,
    set_long,
    struct,
)

# A variable is the index of the first of these cells.
LOW: Final = 0
HIGH: Final = 1
SIZE: Final = 2
NUMBER: Final = 3  # its place in `listeners`
FAILURES: Final = 4  # of its propagators; never undone
IS_DESCENDING: Final = 5
CHAIN: Final = 6  # these two are as in `Domain`
ANCHOR: Final = 7
CHAINED_LOW: Final = 8  # the lower bound that they are about
ORIGIN: Final = 9  # the value of its first bit
BITS: Final = 10  # 32 to a cell; only those between the bounds count

WIDEST_WITH_BITS: Final = 4096  # a wider variable has only its bounds


@native
class Propagator:
    variables: list[int]
    is_queued: bool
    is_costly: bool  # if so, it waits until the others have nothing to do

    def __init__(self, variables: list[int]) -> None:
        self.variables = variables
        self.is_queued = self.is_costly = False

    def notice(self, space: Space, tag: int, distance: int) -> bool:
        """A variable has changed, or a bound has moved that far. Tells whether to propagate."""
        return True

    def propagate(self, space: Space) -> bool:
        raise NotImplementedError

    def forget(self) -> None:
        """The search has failed before what was noticed could be propagated."""


@struct
class Listener:
    propagator: Propagator
    tag: int
    next: Listener | None


@native
class Listeners:
    """Of one variable."""

    low: Listener | None
    high: Listener | None
    known: Listener | None
    any: Listener | None
    has_bits: bool

    def __init__(self, has_bits: bool) -> None:
        self.low = self.high = self.known = self.any = None
        self.has_bits = has_bits


@native
class Space:
    cells: Longs
    used: int
    capacity: int
    trail: Longs  # pairs of an index and the value that it had
    trailed: int
    trail_capacity: int
    listeners: list[Listeners]
    queue: list[Propagator]
    next_queued: int
    costly: list[Propagator]
    work: int

    def __init__(self) -> None:
        self.capacity = self.trail_capacity = 256
        self.cells = blank_longs(self.capacity)
        self.trail = blank_longs(self.trail_capacity)
        self.used = self.trailed = self.next_queued = self.work = 0
        self.listeners = []
        self.queue = []
        self.costly = []

    def new_cells(self, count: int) -> int:
        while self.used + count > self.capacity:
            self.cells += blank_longs(self.capacity)
            self.capacity *= 2
        self.used += count
        return self.used - count

    def new_variable(self, low: int, high: int) -> int:
        words: int = (high - low >> 5) + 1 if high - low < WIDEST_WITH_BITS else 0
        variable = self.new_cells(BITS + words)
        for field, value in ((LOW, low), (HIGH, high), (SIZE, high - low + 1), (ORIGIN, low)):
            set_long(self.cells, variable + field, value)
        set_long(self.cells, variable + NUMBER, len(self.listeners))
        for word in range(words):
            set_long(self.cells, variable + BITS + word, -1)
        self.listeners.append(Listeners(words > 0))
        return variable

    def lengthen_trail(self) -> None:
        self.trail += blank_longs(self.trail_capacity)
        self.trail_capacity *= 2

    @borrowing
    def undo(self, trailed: int) -> None:
        while self.trailed > trailed:
            self.trailed -= 2
            index: int = long_at(self.trail, self.trailed)
            set_long(self.cells, index, long_at(self.trail, self.trailed + 1))

    def schedule(self, propagator: Propagator) -> None:
        if not propagator.is_queued:
            propagator.is_queued = True
            if propagator.is_costly:
                self.costly.append(propagator)
            else:
                self.queue.append(propagator)

    def next_propagator(self) -> Propagator | None:
        propagator: Propagator
        if self.next_queued < len(self.queue):
            propagator = self.queue[self.next_queued]
            self.next_queued += 1
            if self.next_queued == len(self.queue) or self.next_queued > WIDEST_WITH_BITS:
                del self.queue[: self.next_queued]
                self.next_queued = 0
        elif len(self.costly):
            propagator = self.costly.pop()
        else:
            return None
        propagator.is_queued = False
        return propagator

    def forget_queue(self) -> None:
        propagator = self.next_propagator()
        while propagator is not None:
            propagator.forget()
            propagator = self.next_propagator()

    @borrowing
    def tell(self, listener: Listener | None, distance: int) -> None:
        while listener is not None:
            self.work += 1
            if listener.propagator.notice(self, listener.tag, distance):
                self.schedule(listener.propagator)
            listener = listener.next

    @borrowing
    def narrow(self, variable: int, low: int, high: int) -> bool:
        old_low: int = cell(self, variable + LOW)
        old_high: int = cell(self, variable + HIGH)
        low, high = max(low, old_low), min(high, old_high)
        if low == old_low and high == old_high:
            return True
        size: int = cell(self, variable + SIZE)
        if size == old_high - old_low + 1 or low > high:
            size = high - low + 1
        else:
            while low <= high and not has_bit(self, variable, low):
                low += 1
            while low <= high and not has_bit(self, variable, high):
                high -= 1
            if low < high:
                size -= self.count(variable, old_low, low - 1) + self.count(
                    variable, high + 1, old_high
                )
            else:
                size = high - low + 1
        if size <= 0:
            return False
        change(self, variable + SIZE, size)
        listeners: Listeners = self.listeners[cell(self, variable + NUMBER)]
        if low != old_low:
            change(self, variable + LOW, low)
        if high != old_high:
            change(self, variable + HIGH, high)
            self.tell(listeners.high, old_high - high)
        if low != old_low:
            self.tell(listeners.low, low - old_low)
        if size == 1:
            self.tell(listeners.known, 0)
        self.tell(listeners.any, 0)
        return True

    @borrowing
    def count(self, variable: int, low: int, high: int) -> int:
        found: int = 0
        for value in range(low, high + 1):
            found += has_bit(self, variable, value)
        self.work += high - low >> 4
        return found

    @borrowing
    def remove(self, variable: int, value: int) -> bool:
        """A variable with no bits keeps a value that is not at one of its ends."""
        low: int = cell(self, variable + LOW)
        high: int = cell(self, variable + HIGH)
        if value < low or value > high:
            return True
        if value == low:
            return self.narrow(variable, low + 1, high)
        if value == high:
            return self.narrow(variable, low, high - 1)
        listeners: Listeners = self.listeners[cell(self, variable + NUMBER)]
        if listeners.has_bits and has_bit(self, variable, value):
            place: int = value - cell(self, variable + ORIGIN)
            index: int = variable + BITS + (place >> 5)
            change(self, index, cell(self, index) & ~bit(place & 31))
            change(self, variable + SIZE, cell(self, variable + SIZE) - 1)
            self.tell(listeners.any, 0)
        return True

    def has(self, variable: int, value: int) -> bool:
        low: int = cell(self, variable + LOW)
        high: int = cell(self, variable + HIGH)
        has_no_holes = cell(self, variable + SIZE) == high - low + 1
        return low <= value <= high and (has_no_holes or has_bit(self, variable, value))

    def keep(self, variable: int, offset: int, bounds: list[Bound]) -> bool:
        """Narrows a variable, to which the offset is added, to some intervals."""
        own = [cell(self, variable + LOW) + offset, cell(self, variable + HIGH) + offset]
        bounds = common(own, bounds)
        if not bounds or not self.narrow(variable, bounds[0] - offset, bounds[-1] - offset):  # type: ignore[arg-type]
            return False
        for place in range(1, len(bounds) - 1 if self.listeners_of(variable).has_bits else 0, 2):
            first: int = bounds[place] + 1 - offset  # type: ignore[assignment]
            end: int = bounds[place + 1] - offset  # type: ignore[assignment]
            for value in range(first, end):
                if not self.remove(variable, value):
                    return False
        return True

    def listeners_of(self, variable: int) -> Listeners:
        return self.listeners[cell(self, variable + NUMBER)]

    def read(self, index: int) -> int:
        return cell(self, index)

    def write(self, index: int, value: int) -> None:
        """For what is never undone."""
        set_long(self.cells, index, value)


@inline
@borrowing
def cell(space: Space, index: int) -> int:
    return long_at(space.cells, index)


@inline
@borrowing
def change(space: Space, index: int, value: int) -> None:
    if space.trailed == space.trail_capacity:
        space.lengthen_trail()
    set_long(space.trail, space.trailed, index)
    set_long(space.trail, space.trailed + 1, long_at(space.cells, index))
    space.trailed += 2
    set_long(space.cells, index, value)


@inline
def bit(place: int) -> int:
    one: int = 1
    return one << place


@inline
@borrowing
def has_bit(space: Space, variable: int, value: int) -> bool:
    place: int = value - cell(space, variable + ORIGIN)
    return cell(space, variable + BITS + (place >> 5)) >> (place & 31) & 1 == 1


@inline
@borrowing
def is_known(space: Space, variable: int) -> bool:
    return cell(space, variable + SIZE) == 1
