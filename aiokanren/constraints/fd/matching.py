"""`all_different` in `label`'s own search. Each member is a variable plus an offset."""

from __future__ import annotations

from typing import Final

from aiokanren.constraints.fd.space import (
    BITS,
    HIGH,
    LOW,
    ORIGIN,
    SIZE,
    Listener,
    Propagator,
    Space,
    bit,
    cell,
    is_known,
)
from aiokanren.native import Longs, blank_longs, borrowing, inline, long_at, native, set_long

WINDOW: Final = 62  # values, as the bits of one machine integer


@native
class Members(Propagator):
    count: int
    members: Longs  # pairs of a variable and its offset

    def __init__(self, members: list[tuple[int, int]]) -> None:
        Propagator.__init__(self, [variable for variable, _ in members])
        self.count = len(members)
        self.members = blank_longs(2 * self.count)
        for place in range(self.count):
            set_long(self.members, 2 * place, members[place][0])
            set_long(self.members, 2 * place + 1, members[place][1])


@native
class TakenValues(Members):
    """Removes a member's value from the others, once, when it becomes known."""

    pending: Longs
    pending_count: int

    def __init__(self, space: Space, members: list[tuple[int, int]]) -> None:
        Members.__init__(self, members)
        self.pending = blank_longs(self.count)
        self.pending_count = 0
        for place in range(self.count):
            listeners = space.listeners_of(members[place][0])
            listeners.known = Listener(self, place, listeners.known)
            if is_known(space, members[place][0]):
                self.notice(space, place, 0)

    def notice(self, space: Space, tag: int, distance: int) -> bool:
        set_long(self.pending, self.pending_count, tag)
        self.pending_count += 1
        return True

    def forget(self) -> None:
        self.pending_count = 0

    @borrowing
    def propagate(self, space: Space) -> bool:
        if self.pending_count == 0:
            return True
        self.pending_count -= 1
        known: int = 2 * long_at(self.pending, self.pending_count)
        value: int = cell(space, long_at(self.members, known) + LOW) + long_at(
            self.members, known + 1
        )
        space.work += self.count >> 1
        for place in range(0, 2 * self.count, 2):
            if place != known and not space.remove(
                long_at(self.members, place), value - long_at(self.members, place + 1)
            ):
                return False
        if self.pending_count:
            space.schedule(self)
        return True


@native
class Matching(Members):
    """Removes each value that is in no way of giving all the members different ones.

    The idea is from Régin: A Filtering Algorithm for Constraints of Difference in CSPs. A value is
    a bit, counted from 0 once the member's offset is added.
    """

    matched: Longs  # by member: the bit of its value in the last matching, or 0
    unknown: Longs  # the members that are unknown; the two below are in their order
    values: Longs
    reach: Longs
    unknown_count: int
    taken: int
    visited: int

    def __init__(self, space: Space, members: list[tuple[int, int]]) -> None:
        Members.__init__(self, members)
        self.is_costly = True
        self.matched = blank_longs(self.count)
        self.unknown = blank_longs(self.count)
        self.values = blank_longs(self.count)
        self.reach = blank_longs(self.count)
        for variable, _ in members:
            listeners = space.listeners_of(variable)
            listeners.any = Listener(self, 0, listeners.any)

    @borrowing
    def propagate(self, space: Space) -> bool:
        if not self.read_values(space):
            return True
        space.work += self.unknown_count * self.unknown_count >> 2
        for place in range(self.unknown_count):
            self.visited = 0
            if match_of(self, place) == 0 and not self.find_value(place):
                return False
        self.close_reach()
        return self.prune(space)

    @borrowing
    def read_values(self, space: Space) -> bool:
        """False if the members have too many values for some of them to use up any."""
        count: int = 0
        least: int = WINDOW
        self.taken = 0
        for member in range(self.count):
            variable: int = long_at(self.members, 2 * member)
            if is_known(space, variable):
                continue
            values: int = bits_of(space, variable, long_at(self.members, 2 * member + 1))
            kept: int = long_at(self.matched, member) & values & ~self.taken
            set_long(self.matched, member, kept)
            self.taken |= kept
            set_long(self.unknown, count, member)
            set_long(self.values, count, values)
            least = min(least, cell(space, variable + SIZE))
            count += 1
        self.unknown_count = count
        space.work += self.count >> 1
        return least < count

    def find_value(self, place: int) -> bool:
        """Moves other members on to make room, at most one for each value."""
        values: int = long_at(self.values, place)
        chosen: int = values & ~self.taken
        chosen &= -chosen
        self.taken |= chosen
        untried: int = values & ~self.visited
        self.visited |= values
        other: int = 0
        while chosen == 0 and other < self.unknown_count:
            held: int = match_of(self, other)
            if held & untried and self.find_value(other):
                chosen = held
            other += 1
        if chosen:
            set_long(self.matched, long_at(self.unknown, place), chosen)
        return chosen != 0

    @borrowing
    def close_reach(self) -> None:
        """Finds the values that each member could move to, or free by making others move."""
        for place in range(self.unknown_count):
            set_long(self.reach, place, long_at(self.values, place))
        for through in range(self.unknown_count):
            held: int = match_of(self, through)
            further: int = long_at(self.reach, through)
            for place in range(self.unknown_count):
                if long_at(self.reach, place) & held:
                    set_long(self.reach, place, long_at(self.reach, place) | further)

    @borrowing
    def prune(self, space: Space) -> bool:
        for owner in range(self.unknown_count):
            reach: int = long_at(self.reach, owner)
            if reach & ~self.taken:
                continue
            held: int = match_of(self, owner)
            for place in range(self.unknown_count):
                if long_at(self.values, place) & held and not reach & match_of(self, place):
                    member: int = 2 * long_at(self.unknown, place)
                    value: int = place_of_bit(held) - long_at(self.members, member + 1)
                    if not space.remove(long_at(self.members, member), value):
                        return False
        return True


@inline
@borrowing
def match_of(matching: Matching, place: int) -> int:
    return long_at(matching.matched, long_at(matching.unknown, place))


@borrowing
def bits_of(space: Space, variable: int, offset: int) -> int:
    low: int = cell(space, variable + LOW)
    width: int = cell(space, variable + HIGH) - low + 1
    found: int = -1
    if cell(space, variable + SIZE) != width:
        place: int = low - cell(space, variable + ORIGIN)
        found = 0
        done: int = 0
        while done < width:
            some: int = min(32 - (place & 31), width - done)
            word: int = cell(space, variable + BITS + (place >> 5)) >> (place & 31)
            found |= (word & (bit(some) - 1)) << done
            done += some
            place += some
    return (found & (bit(width) - 1)) << (low + offset)


def place_of_bit(single: int) -> int:
    place: int = 0
    while single > 1:
        single >>= 1
        place += 1
    return place
