"""Linear sums in `label`'s own search. A change of a bound costs one addition."""

from __future__ import annotations

from typing import Final

from aiokanren.constraints.fd.space import (
    ANCHOR,
    CHAIN,
    CHAINED_LOW,
    HIGH,
    IS_DESCENDING,
    LOW,
    Listener,
    Propagator,
    Space,
    cell,
    change,
    is_known,
)
from aiokanren.native import Longs, blank_longs, borrowing, long_at, native, set_long

ALWAYS: Final = -1
CHAINED_FROM: Final = 64  # values; round a cycle, fewer are used up soon enough
MOST_CHAINED: Final = 8


@native
class Sum(Propagator):
    """It need only hold while its flag, if it has one, has the value `when`."""

    count: int
    terms: Longs  # a variable, its coefficient, and how far their product could vary at first
    flag: int
    when: int

    def __init__(self, space: Space, terms: dict[int, int], flag: int, when: int) -> None:
        Propagator.__init__(self, list(terms))
        spans = [
            (abs(factor) * (space.read(each + HIGH) - space.read(each + LOW)), each, factor)
            for each, factor in terms.items()
        ]
        spans.sort(reverse=True)
        self.count = len(spans)
        self.terms = blank_longs(3 * self.count + 3)
        for place in range(self.count):
            set_long(self.terms, 3 * place, spans[place][1])
            set_long(self.terms, 3 * place + 1, spans[place][2])
            set_long(self.terms, 3 * place + 2, spans[place][0])
        self.flag = flag
        self.when = when
        if flag != ALWAYS:
            listeners = space.listeners_of(flag)
            listeners.known = Listener(self, 0, listeners.known)

    def is_required(self, space: Space) -> bool:
        return self.flag == ALWAYS or (
            is_known(space, self.flag) and cell(space, self.flag + LOW) == self.when
        )

    def refute(self, space: Space) -> bool:
        return self.flag != ALWAYS and space.remove(self.flag, self.when)


@native
class AtMost(Sum):
    slack: int  # the index of the cell that says how far the sum's least value is from its limit

    def __init__(
        self, space: Space, terms: dict[int, int], limit: int, flag: int, when: int
    ) -> None:
        Sum.__init__(self, space, terms, flag, when)
        for variable, factor in terms.items():
            listeners = space.listeners_of(variable)
            if factor > 0:
                listeners.low = Listener(self, factor, listeners.low)
            else:
                listeners.high = Listener(self, -factor, listeners.high)
            limit -= factor * space.read(variable + (LOW if factor > 0 else HIGH))
        self.slack = space.new_cells(1)
        space.write(self.slack, limit)

    @borrowing
    def notice(self, space: Space, tag: int, distance: int) -> bool:
        slack: int = cell(space, self.slack) - tag * distance
        change(space, self.slack, slack)
        if self.flag == ALWAYS or self.is_required(space):
            return slack < long_at(self.terms, 2)
        return slack < 0 and not is_known(space, self.flag)

    @borrowing
    def propagate(self, space: Space) -> bool:
        slack: int = cell(space, self.slack)
        if slack < 0:
            return self.refute(space)
        place: int = 0
        while long_at(self.terms, place + 2) > slack and (place > 0 or self.is_required(space)):
            variable: int = long_at(self.terms, place)
            factor: int = long_at(self.terms, place + 1)
            low: int = cell(space, variable + LOW)
            high: int = cell(space, variable + HIGH)
            if factor * (high - low) > slack:
                space.narrow(variable, low, low + slack // factor)
            elif factor * (low - high) > slack:
                least: int = high - slack // -factor
                space.narrow(variable, least, high)
                if high - least > CHAINED_FROM and not self.follow_push(
                    space, variable, factor, least
                ):
                    return False
            place += 3
        space.work += place >> 3
        return True

    def prefer_cheap_values(self, space: Space, cost: int) -> None:
        """If the sum is a lower bound on the cost, its variables try first what keeps it low."""
        factors = {
            long_at(self.terms, 3 * n): long_at(self.terms, 3 * n + 1) for n in range(self.count)
        }
        for variable, factor in factors.items() if factors.get(cost, 0) < 0 else ():
            if factor < 0 and variable != cost:
                space.write(variable + IS_DESCENDING, 1)

    def follow_push(self, space: Space, pushed: int, factor: int, low: int) -> bool:
        """As `follow_push` does in the store."""
        cause: int = -1
        chain: int = -1
        for place in range(self.count if self.count <= MOST_CHAINED else 0):
            other: int = long_at(self.terms, 3 * place)
            is_current = cell(space, other + CHAINED_LOW) == cell(space, other + LOW)
            length: int = cell(space, other + CHAIN) if is_current else 0
            if long_at(self.terms, 3 * place + 1) == -factor and length > chain:
                cause, chain = other, length
        if cause < 0 or cell(space, pushed + LOW) != low:
            return True
        anchor: int = cell(space, cause + ANCHOR) if chain & (chain - 1) else cause
        change(space, pushed + ANCHOR, anchor)
        change(space, pushed + CHAIN, chain + 1)
        change(space, pushed + CHAINED_LOW, low)
        return anchor != pushed


@native
class Unequal(Sum):
    value: int

    def __init__(
        self, space: Space, terms: dict[int, int], value: int, flag: int, when: int
    ) -> None:
        Sum.__init__(self, space, terms, flag, when)
        self.value = value
        for variable in terms:
            listeners = space.listeners_of(variable)
            listeners.known = Listener(self, 0, listeners.known)

    @borrowing
    def propagate(self, space: Space) -> bool:
        rest: int = self.value
        unknown: int = -1
        for place in range(self.count):
            variable: int = long_at(self.terms, 3 * place)
            if is_known(space, variable):
                rest -= long_at(self.terms, 3 * place + 1) * cell(space, variable + LOW)
            elif unknown >= 0:
                return True
            else:
                unknown = 3 * place
        if unknown < 0:
            return rest != 0 or self.refute(space)
        factor: int = long_at(self.terms, unknown + 1)
        if rest % factor != 0 or not self.is_required(space):
            return True
        return space.remove(long_at(self.terms, unknown), rest // factor)
