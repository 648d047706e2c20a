"""Tables that keep only the best answer for each value of their other arguments.

Callers outside the recursion read a table once it is complete. So do those inside, unless the
calls form a cycle. Then the best answer that has not been used yet goes to them first, as in
Knuth: A Generalization of Dijkstra's Algorithm.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Hashable
from heapq import heappop, heappush
from typing import Final, NamedTuple

from aiokanren.constraints.concluding import undecided_error
from aiokanren.constraints.propagators import UNDECIDED
from aiokanren.errors import InstantiationError, UsageError
from aiokanren.kernel.machine import Machine, Procedure, row_of
from aiokanren.native import Row, native
from aiokanren.scheduler.feeds import detached, read
from aiokanren.tabling.calling import CallTable, tables_of
from aiokanren.tabling.keys import call_key, flat_key
from aiokanren.tabling.plans import Plan
from aiokanren.tabling.tables import Family, Frontier, Table, Tables
from aiokanren.terms.cells import Ref, walk
from aiokanren.terms.copying import resolved
from aiokanren.terms.printing import show
from aiokanren.terms.ranking import Rank, rank_of
from aiokanren.terms.reify import plain
from aiokanren.terms.rows import WIDEST_MASK, ground_columns, ground_row
from aiokanren.terms.values import Variable

SPARE_RELEASES: Final = 64


class Objective(NamedTuple):
    place: int
    is_descending: bool
    witnesses: tuple[int, ...]


@native
class Contest:
    """The best answer so far, for one value of the other arguments."""

    table: BestTable
    place: int  # among the table's best rows
    rank: Rank
    is_held: bool  # whether the recursion has yet to see it
    was_released: bool

    def __init__(self, table: BestTable, place: int) -> None:
        self.table = table
        self.place = place
        self.is_held = self.was_released = False


@native
class BestFirst(Frontier):
    """With negative costs, that order can take exponential time. It then gives way to arrival's."""

    heap: list[tuple[Rank, int, Contest]]
    queue: deque[Contest]
    serial: int
    credit: int  # rises with each first release, and falls with each that repeats one

    def __init__(self) -> None:
        self.heap = []
        self.queue = deque()
        self.serial = 0
        self.credit = SPARE_RELEASES

    def has_any(self) -> bool:
        return len(self.heap) > 0 or len(self.queue) > 0

    def add(self, contest: Contest) -> None:
        if self.credit < 0:
            self.queue.append(contest)
        else:
            self.serial += 1
            heappush(self.heap, (contest.rank, self.serial, contest))

    def release_one(self, tables: Tables) -> None:
        for _ in range(SPARE_RELEASES):
            if not self.has_any():
                return
            contest: Contest = heappop(self.heap)[2] if self.heap else self.queue.popleft()
            if contest.is_held and contest.table.feed in tables.open:
                if self.credit >= 0:
                    self.credit += -1 if contest.was_released else 1
                contest.table.release(contest)
                return


@native
class BestTable(Table):
    """Its feed is for callers inside the recursion, and has answers that may yet be beaten."""

    objective: Objective
    others: int  # the mask of the arguments that tell contests apart
    contests: dict[Hashable, Contest]
    best: list[object]  # each a row, or what an `Annotator` has made of one
    held: int
    is_cyclic: bool
    finals: Table  # the view for all other callers

    def __init__(self, objective: Objective, others: int) -> None:
        Table.__init__(self)
        self.objective = objective
        self.others = others
        self.contests = {}
        self.best = []
        self.held = 0
        self.is_cyclic = False
        self.finals = Table()
        self.finals.is_read_whole = True

    def record(self, machine: Machine, terms: Row) -> None:
        row = ground_row(terms)
        if row is None or len(self.captured) > self.foreseen:
            raise InstantiationError(
                f"{self.name}({show(terms)}) holds a variable, and only ground answers can be "
                "ranked. Bind it in the call or in the body."
            )
        if UNDECIDED.get(machine.store):
            raise undecided_error(machine.store, f"{self.name}({show(row)})")
        value = row[self.objective.place]
        is_descending: bool = self.objective.is_descending
        is_plain = type(value) is int and not is_descending
        rank = value if is_plain else rank_of(plain(value), is_descending)
        key = flat_key(None, self.others, row)
        contest: Contest | None = self.contests.get(key)
        if contest is None:
            contest = self.contests[key] = Contest(self, len(self.best))
            self.best.append(row)
        elif not rank < contest.rank:
            return
        annotator = self.tables.annotator
        self.best[contest.place] = (
            tuple(row) if annotator is None else annotator.annotate(machine, row)
        )
        contest.rank = rank
        self.held += not contest.is_held
        contest.is_held = True
        if self.is_cyclic:
            self.frontier().add(contest)

    def frontier(self) -> BestFirst:
        family: Family = self.family  # type: ignore[assignment]
        if family.frontier is None:
            family.frontier = BestFirst()
            self.tables.frontiers.append(family.frontier)
        return family.frontier  # type: ignore[return-value]

    def release(self, contest: Contest) -> None:
        contest.is_held = False
        contest.was_released = True
        self.held -= 1
        self.feed.items.append(self.best[contest.place])
        self.wake_readers(self.tables.strategy)

    def notice_cycle(self) -> None:
        if not self.is_cyclic:
            self.is_cyclic = True
            for contest in self.contests.values():
                self.frontier().add(contest)

    def holds_rows_back(self) -> bool:
        return self.held > 0

    def notice_completion(self) -> None:
        for each in self.contests.values():
            contest: Contest = each
            if contest.is_held:
                self.feed.items.append(self.best[contest.place])
        self.contests.clear()
        self.tables.feeds[self.key] = self.finals.feed
        self.finals.feed.items = self.best


@native
class CallBest(CallTable):
    """The table's own call leaves the ranked argument and the witnesses open."""

    objective: Objective
    others: int

    def __init__(
        self, body: Procedure, plan: Plan, captured: list[Variable], objective: Objective
    ) -> None:
        CallTable.__init__(self, body, plan, captured)
        self.objective = objective
        self.others = ~sum([1 << place for place in (objective.place, *objective.witnesses)])

    def step(self, machine: Machine) -> bool:
        tables: Tables = tables_of(machine)
        family = self.enter(machine, tables)
        args = machine.args
        if len(args) >= WIDEST_MASK:
            raise UsageError(f"{self.name} has too many parameters to rank. Join some in a tuple.")
        terms = row_of(
            [
                resolved(args[n]) if self.others >> n & 1 else detached(None)
                for n in range(len(args))
            ]
        )
        mask = ground_columns(terms)
        key = call_key(machine.store, family, terms, mask)
        feed = tables.feeds.get(key)
        if feed is None:
            made = BestTable(self.objective, self.others)
            feed = self.begin(machine, tables, made, family, key, terms)
            tables.register(made.finals, made.finals.feed, self.name, terms)
            tables.attach(made.finals, made)
        if feed.is_complete:
            return read(machine, args, feed)
        table: BestTable = tables.open[feed]  # type: ignore[assignment]
        caller = tables.table_of(machine.scope)
        if caller is None or not self.is_inside(machine, caller):
            return read(machine, args, table.finals.feed)
        if caller is table:
            table.notice_cycle()
        return read(machine, args, feed)

    def is_inside(self, machine: Machine, caller: Table) -> bool:
        """Whether this call is part of the recursion, and leaves the ranked argument open."""
        if caller.family is None or caller.family.relation not in self.plan.reached:
            return False
        is_open = type(walk(machine.args[self.objective.place])) is Ref
        return is_open and machine.scope is caller.scope
