"""Propagation for the functions of expressions, for `element` and `cumulative`, and for tables.

Each is written once, on a `View` of its integers, for both the store and `label`'s own search. It
must fail if its integers are all known and do not satisfy it.
"""

from __future__ import annotations

from itertools import accumulate
from math import inf
from typing import Final

from aiokanren.constraints.fd.domains import bounds_of
from aiokanren.constraints.fd.intervals import Bound, add, divide_down, product, quotient
from aiokanren.native import native


@native
class View:
    size: int

    def low(self, place: int) -> Bound:
        raise NotImplementedError

    def high(self, place: int) -> Bound:
        raise NotImplementedError

    def has(self, place: int, value: Bound) -> bool:
        raise NotImplementedError

    def keep(self, place: int, bounds: list[Bound]) -> bool:
        """Narrows an integer to some intervals. False if no value is left."""
        raise NotImplementedError

    def within(self, place: int, low: Bound, high: Bound) -> bool:
        if low <= self.low(place) and self.high(place) <= high:
            return True
        return low <= high and self.keep(place, [low, high])

    def is_known(self, place: int) -> bool:
        return self.low(place) == self.high(place)


def narrow_absolute(view: View) -> bool:
    """Takes the result and the operand."""
    low, high = view.low(1), view.high(1)
    if not view.within(0, max(low, -high, 0), max(-low, high)):
        return False
    least, most = view.low(0), view.high(0)
    return view.keep(1, [-most, -least, least, most] if least else [-most, most])


def narrow_product(view: View) -> bool:
    """Takes the result and two factors."""
    low, high = product((view.low(1), view.high(1)), (view.low(2), view.high(2)))
    if not view.within(0, low, high):
        return False
    for place in range(1, 3):
        other = view.low(3 - place), view.high(3 - place)
        low, high = quotient((view.low(0), view.high(0)), other)
        if not view.within(place, low, high):
            return False
    return True


def narrow_quotient(view: View) -> bool:
    """Takes the result, the dividend and the divisor."""
    if not view.keep(2, [-inf, -1, 1, inf]):
        return False
    low, high = view.low(2), view.high(2)
    divisors = [each for each in (low, -1, 1, high) if low <= each <= high and each != 0]
    corners = [divide_down(one, other) for one in (view.low(1), view.high(1)) for other in divisors]
    is_endless = type(low) is float or type(high) is float  # an ever larger divisor may give -1
    if not view.within(0, min(min(corners), -1 if is_endless else inf), max(corners)):
        return False
    least, most = product((view.low(0), add(view.high(0), 1)), (low, high))
    return view.within(1, add(least, int(high < 0)), add(most, -int(low > 0)))


def narrow_remainder(view: View) -> bool:
    """Takes the result, the dividend and the divisor."""
    if not view.keep(2, [-inf, -1, 1, inf]):
        return False
    if not view.within(0, min(0, add(view.low(2), 1)), max(0, add(view.high(2), -1))):
        return False
    if not view.is_known(2):
        return True
    divisor, low, high = view.low(2), view.low(1), view.high(1)
    if type(low) is int and type(high) is int and low // divisor == high // divisor:
        base = low // divisor * divisor
        return view.within(0, low - base, high - base) and view.within(
            1, base + view.low(0), base + view.high(0)
        )
    if not view.is_known(0):
        return True
    rest, step = view.low(0), abs(divisor)
    low = low if type(low) is float else low + (rest - low) % step
    return view.within(1, low, high if type(high) is float else high - (high - rest) % step)


def narrow_maximum(view: View) -> bool:
    """Takes the result and then the operands, and says that one of those reaches the result.

    That none passes it is said by comparisons, which notice a cycle.
    """
    places = range(1, view.size)
    if not view.within(0, -inf, max([view.high(place) for place in places])):
        return False
    reaching = [place for place in places if view.high(place) >= view.low(0)]
    return len(reaching) > 1 or view.within(reaching[0], view.low(0), inf)


@native
class Mirrored(View):
    """The same integers with the other sign."""

    view: View

    def __init__(self, view: View) -> None:
        self.view = view
        self.size = view.size

    def low(self, place: int) -> Bound:
        return -self.view.high(place)

    def high(self, place: int) -> Bound:
        return -self.view.low(place)

    def keep(self, place: int, bounds: list[Bound]) -> bool:
        return self.view.keep(place, [-each for each in reversed(bounds)])


def narrow_minimum(view: View) -> bool:
    return narrow_maximum(Mirrored(view))


def narrow_element(view: View) -> bool:
    """Takes the value, the index, and then the items."""
    low, high = view.low(0), view.high(0)
    indexes: list[Bound] = []
    spans: list[tuple[Bound, Bound]] = []
    for index in range(int(max(view.low(1), 0)), int(min(view.high(1) + 1, view.size - 2))):
        least, most = view.low(index + 2), view.high(index + 2)
        fits = view.has(0, least) if least == most else least <= high and low <= most
        if fits and view.has(1, index):
            indexes.append(index)
            spans.append((least, most))
    if not (indexes and view.keep(1, bounds_of(indexes)) and view.keep(0, union(spans))):
        return False
    return len(indexes) > 1 or view.within(int(indexes[0]) + 2, view.low(0), view.high(0))


def union(spans: list[tuple[Bound, Bound]]) -> list[Bound]:
    bounds: list[Bound] = []
    for low, high in sorted(spans):
        if bounds and low <= add(bounds[-1], 1):
            bounds[-1] = max(bounds[-1], high)
        else:
            bounds += [low, high]
    return bounds


def narrow_cumulative(view: View) -> bool:
    """Takes the capacity, and then the start, the duration and the demand of each task.

    A task surely runs from its latest start to its earliest end. Those parts make a profile, which
    the other tasks must keep clear of.
    """
    changes: dict[Bound, Bound] = {}
    for task in range(1, view.size, 3):
        if not (view.within(task + 1, 0, inf) and view.within(task + 2, 0, inf)):
            return False
        if view.low(task + 1) > 0 and not view.within(task + 2, 0, view.high(0)):
            return False
        begin, end = view.high(task), add(view.low(task), view.low(task + 1))
        if begin < end:
            changes[begin] = changes.get(begin, 0) + view.low(task + 2)
            changes[end] = changes.get(end, 0) - view.low(task + 2)
    times = sorted(changes)
    loads = list(accumulate([changes[time] for time in times]))
    if not view.within(0, max(loads, default=0), inf):
        return False
    profile = list(zip(times, times[1:], loads, strict=False))
    return all([keep_clear(view, task, profile) for task in range(1, view.size, 3)])


def keep_clear(view: View, task: int, profile: list[tuple[Bound, Bound, Bound]]) -> bool:
    low, high, duration = view.low(task), view.high(task), view.low(task + 1)
    room = add(view.high(0), -view.low(task + 2))
    if low == high or duration == 0:
        return True
    own_end = add(low, duration)
    full = [
        each for each in profile if each[2] > room and not (high <= each[0] and each[1] <= own_end)
    ]
    for begin, end, _ in full:
        if begin < add(low, duration) and low < end:
            low = end
    for begin, end, _ in reversed(full):
        if begin < add(high, duration) and high < end:
            high = begin - duration
    return view.within(task, low, high)


def narrow_table(rows: list[list[Bound]], view: View) -> bool:
    for place in range(view.size):
        allowed = {value for value in {row[place] for row in rows} if view.has(place, value)}
        rows = [row for row in rows if row[place] in allowed]
    return bool(rows) and all(
        [view.keep(place, bounds_of({row[place] for row in rows})) for place in range(view.size)]
    )


NARROWERS: Final = {
    "abs": narrow_absolute,
    "//": narrow_quotient,
    "%": narrow_remainder,
    "maximum": narrow_maximum,
    "minimum": narrow_minimum,
    "element": narrow_element,
    "cumulative": narrow_cumulative,
}
