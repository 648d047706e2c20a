"""`label`'s own search: depth first, in portions, learning which variables cause failures.

The order of the variables is from Boussemart, Hemery, Lecoutre and Sais: Boosting Systematic Search
by Weighting Constraints. Nothing in it is random.
"""

from __future__ import annotations

from collections.abc import Callable
from sys import maxsize
from typing import Final, NamedTuple

from aiokanren.constraints.fd.functions import View
from aiokanren.constraints.fd.intervals import Bound
from aiokanren.constraints.fd.matching import Members
from aiokanren.constraints.fd.space import (
    FAILURES,
    HIGH,
    IS_DESCENDING,
    LOW,
    SIZE,
    Listener,
    Propagator,
    Space,
    cell,
    change,
    is_known,
)
from aiokanren.constraints.fd.sums import AtMost
from aiokanren.native import Longs, blank_longs, borrowing, long_at, native, set_long, struct

SOLVED: Final = 0
EXHAUSTED: Final = 1
UNFINISHED: Final = 2

NO_VARIABLE: Final = -1
HALVED_FROM: Final = 64  # values
FIRST_RESTART: Final = 100  # failures


class Order(NamedTuple):
    descending: bool
    in_order: bool


@native
class SpaceView(View):
    space: Space
    members: Longs  # pairs of a variable and its offset

    def __init__(self, space: Space, members: Longs, size: int) -> None:
        self.space = space
        self.members = members
        self.size = size

    def low(self, place: int) -> Bound:
        return self.at(place, LOW)

    def high(self, place: int) -> Bound:
        return self.at(place, HIGH)

    def at(self, place: int, field: int) -> int:
        variable: int = long_at(self.members, 2 * place)
        return cell(self.space, variable + field) + long_at(self.members, 2 * place + 1)

    def has(self, place: int, value: Bound) -> bool:
        if not self.low(place) <= value <= self.high(place):
            return False
        number: int = value  # type: ignore[assignment]
        return self.space.has(
            long_at(self.members, 2 * place), number - long_at(self.members, 2 * place + 1)
        )

    def keep(self, place: int, bounds: list[Bound]) -> bool:
        return self.space.keep(
            long_at(self.members, 2 * place), long_at(self.members, 2 * place + 1), bounds
        )


@native
class Function(Members):
    narrow: Callable[[View], bool]
    cost: int

    def __init__(
        self,
        space: Space,
        members: list[tuple[int, int]],
        narrow: Callable[[View], bool],
        cost: int,
    ) -> None:
        Members.__init__(self, members)
        self.is_costly = True
        self.narrow = narrow
        self.cost = cost
        for variable in self.variables:
            listeners = space.listeners_of(variable)
            listeners.any = Listener(self, 0, listeners.any)

    def propagate(self, space: Space) -> bool:
        space.work += self.cost
        return self.narrow(SpaceView(space, self.members, self.count))


@native
class Alternatives:
    """Comparisons of which one must hold. Deciding that is better than trying values."""

    flags: list[int]
    sums: list[AtMost | None]  # for each flag, what it stands for
    variables: list[int]
    last_chosen: int  # the flag that was true in the last solution

    def __init__(self, flags: list[int], sums: list[AtMost | None], variables: list[int]) -> None:
        self.flags = flags
        self.sums = sums
        self.variables = variables
        self.last_chosen = NO_VARIABLE

    def true_flag(self, space: Space) -> int:
        for each in self.flags:
            flag: int = each
            if cell(space, flag + LOW) == 1:
                return flag
        return NO_VARIABLE

    def score(self, space: Space) -> float:
        size: float = 0
        failures: float = 1
        for each in self.variables:
            variable: int = each
            size += cell(space, variable + SIZE)
            failures += cell(space, variable + FAILURES)
        return size / failures

    def best_flag(self, space: Space) -> int:
        """As in the last solution, or else the one that leaves most room."""
        best: int = NO_VARIABLE
        most: int = -1
        for place in range(len(self.flags)):
            flag: int = self.flags[place]
            stood_for: AtMost | None = self.sums[place]
            room: int = 0 if stood_for is None else cell(space, stood_for.slack)
            if not is_known(space, flag) and flag == self.last_chosen:
                return flag
            if not is_known(space, flag) and room > most:
                best, most = flag, room
        return best


@struct
class Untried:
    """The other side of a decision."""

    variable: int
    low: int
    high: int
    trailed: int
    earlier: Untried | None


@native
class Chooser:
    space: Space
    labelled: Longs
    count: int
    first_unknown: int  # the index of a cell: all before that place in `labelled` are known
    is_in_order: bool
    alternatives: list[Alternatives]
    cost: int  # a variable, or `NO_VARIABLE`
    most_cost: int  # that is still of use
    least_given: int  # the least cost that a solution has had
    untried: Untried | None
    has_failed: bool
    root: int  # the length of the trail before the earliest decision that is still open
    decisions: int
    failures: int
    restart_at: int

    def __init__(
        self, space: Space, labelled: list[int], is_in_order: bool, may_restart: bool
    ) -> None:
        self.space = space
        self.count = len(labelled)
        self.labelled = blank_longs(self.count)
        for place in range(self.count):
            set_long(self.labelled, place, labelled[place])
        self.first_unknown = space.new_cells(1)
        self.is_in_order = is_in_order
        self.alternatives = []
        self.cost = NO_VARIABLE
        self.most_cost = self.least_given = maxsize
        self.untried = None
        self.has_failed = False
        self.root = -1
        self.decisions = self.failures = 0
        self.restart_at = FIRST_RESTART if may_restart and not is_in_order else maxsize

    def search(self, portion: int) -> int:
        """Goes on from where it stopped."""
        space = self.space
        end: int = space.work + portion
        while space.work < end:
            space.work += 2
            if self.has_failed:
                if self.untried is None:
                    return EXHAUSTED
                self.has_failed = not self.backtrack(self.untried)
                continue
            propagator = space.next_propagator()
            if propagator is not None:
                if not propagator.propagate(space):
                    self.blame(propagator)
            elif self.cost != NO_VARIABLE and cell(space, self.cost + HIGH) > self.most_cost:
                self.has_failed = not space.narrow(self.cost, -maxsize, self.most_cost)
            elif not self.decide():
                self.notice_solution()
                return SOLVED
        return UNFINISHED

    def blame(self, propagator: Propagator) -> None:
        space = self.space
        self.has_failed = True
        self.failures += 1
        propagator.forget()
        if self.restart_at != maxsize:
            for each in propagator.variables:
                variable: int = each
                space.write(variable + FAILURES, cell(space, variable + FAILURES) + 1)

    def backtrack(self, untried: Untried) -> bool:
        """It may start again only while that cannot give a solution twice."""
        space = self.space
        space.forget_queue()
        is_given_out = self.least_given == maxsize or self.least_given > self.most_cost
        if self.failures >= self.restart_at and is_given_out:
            self.restart_at = 2 * self.failures
            self.untried = None
            space.undo(self.root)
            return True
        self.untried = untried.earlier
        self.decisions += 1
        space.undo(untried.trailed)
        return space.narrow(untried.variable, untried.low, untried.high)

    def decide(self) -> bool:
        space = self.space
        variable = self.next_flag() if len(self.alternatives) else NO_VARIABLE
        variable = self.next_variable() if variable == NO_VARIABLE else variable
        if variable == NO_VARIABLE:
            return False
        if self.untried is None:
            self.root = space.trailed
        self.decisions += 1
        low: int = cell(space, variable + LOW)
        high: int = cell(space, variable + HIGH)
        reach: int = high - low >> 1 if cell(space, variable + SIZE) > HALVED_FROM else 0
        if cell(space, variable + IS_DESCENDING):
            self.untried = Untried(variable, low, high - reach - 1, space.trailed, self.untried)
            return space.narrow(variable, high - reach, high)
        self.untried = Untried(variable, low + reach + 1, high, space.trailed, self.untried)
        return space.narrow(variable, low, low + reach)

    def next_flag(self) -> int:
        space = self.space
        best: Alternatives | None = None
        least: float = 0
        for each in self.alternatives:
            alternatives: Alternatives = each
            if alternatives.true_flag(space) == NO_VARIABLE:
                score = alternatives.score(space)
                if best is None or score < least:
                    best, least = alternatives, score
        space.work += len(self.alternatives)
        return NO_VARIABLE if best is None else best.best_flag(space)

    @borrowing
    def next_variable(self) -> int:
        space = self.space
        first: int = cell(space, self.first_unknown)
        while first < self.count and is_known(space, long_at(self.labelled, first)):
            first += 1
        if first == self.count:
            return NO_VARIABLE
        change(space, self.first_unknown, first)
        best: int = long_at(self.labelled, first)
        has_learned = self.failures > 0 and self.restart_at != maxsize
        for place in range(first + 1, 0 if self.is_in_order else self.count):
            if not has_learned and cell(space, best + SIZE) == 2:
                break
            other: int = long_at(self.labelled, place)
            own: float = cell(space, other + SIZE) * (1.0 + cell(space, best + FAILURES))
            if not is_known(space, other) and own < cell(space, best + SIZE) * (
                1.0 + cell(space, other + FAILURES)
            ):
                best = other
            space.work += place & 3 == 0
        return best

    def notice_solution(self) -> None:
        self.has_failed = True
        cost = -maxsize if self.cost == NO_VARIABLE else cell(self.space, self.cost + LOW)
        self.least_given = min(self.least_given, cost)
        for each in self.alternatives:
            each.last_chosen = each.true_flag(self.space)
