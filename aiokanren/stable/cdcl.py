"""A conflict-driven SAT solver that works in portions, and takes clauses between searches.

Variable v has the literals 2v and, negated, 2v + 1. Variable 0 is always true.
"""

from __future__ import annotations

from typing import Any, Final

from aiokanren.native import inline, native  # native: hot

UNDECIDED: Final = 0
SATISFIED: Final = 1
REFUTED: Final = 2

FIRST_RESTART: Final = 100
FIRST_LEARNED_LIMIT: Final = 2000


@native
class Sat:
    values: list[bool | None]  # by literal: True, False or None
    watchers: list[Any]  # by literal: the clauses to visit when it becomes false
    levels: list[int]
    reasons: list[Any]
    phases: list[int]  # by variable: the literal that it had last
    trail: list[int]
    level_starts: list[int]
    propagated: int
    is_refuted: bool
    assumptions: list[int]
    work: int

    # Variables are decided in order of their last conflict: a queue, with the next at `cursor`.
    earlier: list[int]
    later: list[int]
    stamps: list[int]
    newest: int
    cursor: int

    learned: list[list[int]]
    learned_limit: int
    conflicts: int
    restarts: int

    def __init__(self) -> None:
        self.values = [True, False]
        self.watchers = [None, None]
        self.levels = [0]
        self.reasons = [None]
        self.phases = [0]
        self.earlier = [0]
        self.later = [0]
        self.stamps = [0]
        self.trail = []
        self.level_starts = []
        self.assumptions = []
        self.learned = []
        self.learned_limit = FIRST_LEARNED_LIMIT
        self.is_refuted = False
        self.propagated = self.work = self.newest = self.cursor = 0
        self.conflicts = self.restarts = 0

    def new_literal(self, is_preferred: bool) -> int:
        variable: int = len(self.levels)
        self.values += [None, None]
        self.watchers += [None, None]
        self.levels.append(0)
        self.reasons.append(None)
        self.phases.append(2 * variable + (not is_preferred))
        self.earlier.append(0)
        self.later.append(0)
        self.stamps.append(0)
        self.put_last(variable)
        self.cursor = variable
        return 2 * variable

    def put_last(self, variable: int) -> None:
        self.earlier[variable] = self.newest
        self.later[self.newest] = variable
        self.stamps[variable] = self.stamps[self.newest] + 1
        self.newest = variable

    def bump(self, variable: int) -> None:
        if variable != self.newest:
            self.later[self.earlier[variable]] = self.later[variable]
            self.earlier[self.later[variable]] = self.earlier[variable]
            self.put_last(variable)

    def add_clause(self, literals: list[int]) -> None:
        self.backtrack(0)
        clause = []
        for literal in dict.fromkeys(literals):
            if self.values[literal] is True:
                return
            if self.values[literal] is None:
                clause.append(literal)
        if not clause:
            self.is_refuted = True
        elif len(clause) == 1:
            assign(self, clause[0], None)
        else:
            self.attach(clause)

    def attach(self, clause: list[int]) -> None:
        watch(self, clause[0], clause)
        watch(self, clause[1], clause)

    def backtrack(self, level: int) -> None:
        if level >= len(self.level_starts):
            return
        start: int = self.level_starts[level]
        while len(self.trail) > start:
            literal: int = self.trail.pop()
            self.values[literal] = self.values[literal ^ 1] = None
            self.phases[literal >> 1] = literal
            if self.stamps[literal >> 1] > self.stamps[self.cursor]:
                self.cursor = literal >> 1
        del self.level_starts[level:]
        self.propagated = min(self.propagated, start)

    def search(self, portion: int) -> int:
        """Goes on from where the last portion stopped."""
        end: int = self.work + portion
        while not self.is_refuted:
            conflict = self.propagate(end)
            if conflict is None and self.propagated < len(self.trail):
                return UNDECIDED
            if conflict is None:
                conflict = self.check_more(self.next_variable() == 0)
            if conflict is not None:
                self.resolve(conflict)
            elif self.propagated == len(self.trail):
                outcome = self.decide()
                if outcome != UNDECIDED:
                    return outcome
            if self.work >= end:
                return UNDECIDED
        return REFUTED

    def check_more(self, is_total: bool) -> list[int] | None:
        """May assign literals, or give a clause that is false."""
        return None

    def next_variable(self) -> int:
        while self.cursor and self.values[2 * self.cursor] is not None:
            self.cursor = self.earlier[self.cursor]
        return self.cursor

    def decide(self) -> int:
        self.work += 1
        if len(self.level_starts) < len(self.assumptions):
            literal: int = self.assumptions[len(self.level_starts)]
            if self.values[literal] is False:
                return REFUTED
        elif self.next_variable() == 0:
            return SATISFIED
        else:
            literal = self.phases[self.cursor]
        self.level_starts.append(len(self.trail))
        if self.values[literal] is None:
            assign(self, literal, None)
        return UNDECIDED

    def propagate(self, end: int) -> list[int] | None:
        while self.propagated < len(self.trail) and self.work < end:
            true: int = self.trail[self.propagated]
            self.propagated += 1
            self.work += 1
            if self.watchers[true ^ 1]:
                conflict = self.visit_watchers(true ^ 1)
                if conflict is not None:
                    return conflict
        return None

    def visit_watchers(self, false: int) -> list[int] | None:
        watchers: list[Any] = self.watchers[false]
        self.work += len(watchers)
        kept: int = 0
        conflict = None
        for place in range(len(watchers)):
            clause: list[int] = watchers[place]
            if not clause:  # forgotten
                continue
            if conflict is None:
                first: int = clause[0]
                if first == false:
                    clause[0], clause[1] = clause[1], clause[0]
                    first = clause[0]
                if self.values[first] is not True:
                    if move_watch(self, clause):
                        continue
                    if self.values[first] is False:
                        conflict = clause
                    else:
                        assign(self, first, clause)
            watchers[kept] = clause
            kept += 1
        del watchers[kept:]
        return conflict

    def resolve(self, conflict: list[int]) -> None:
        """Learns from a false clause, and goes back to where that makes a difference."""
        self.backtrack(max([self.levels[literal >> 1] for literal in conflict], default=0))
        if not self.level_starts:
            self.is_refuted = True
            return
        clause = self.analyze(conflict)
        self.backtrack(self.levels[clause[1] >> 1] if len(clause) > 1 else 0)
        if len(clause) > 1:
            self.attach(clause)
            self.learned.append(clause)
        assign(self, clause[0], clause)
        self.conflicts += 1
        if self.conflicts >= FIRST_RESTART * ((self.restarts + 1) & -(self.restarts + 1)):
            self.restart()

    def analyze(self, clause: list[int]) -> list[int]:
        """The clause of the first unique implication point: that literal, then the latest other."""
        seen: set[int] = set()
        others: list[int] = []
        level: int = len(self.level_starts)
        open_literals: int = 0
        place: int = len(self.trail)
        while True:
            self.work += len(clause)
            for each in clause:
                literal: int = each
                assigned_at: int = self.levels[literal >> 1]
                if assigned_at > 0 and literal >> 1 not in seen:
                    seen.add(literal >> 1)
                    if assigned_at == level:
                        open_literals += 1
                    else:
                        others.append(literal)
            place -= 1
            while self.trail[place] >> 1 not in seen:
                place -= 1
            open_literals -= 1
            if open_literals == 0:
                break
            clause = self.reasons[self.trail[place] >> 1]
        for variable in sorted(seen, key=self.stamps.__getitem__):
            self.bump(variable)
        needed = [(self.levels[each >> 1], each) for each in others if not self.follows(each, seen)]
        return [self.trail[place] ^ 1] + [pair[1] for pair in sorted(needed, reverse=True)]

    def follows(self, literal: int, seen: set[int]) -> bool:
        reason = self.reasons[literal >> 1]
        if reason is None:
            return False
        for other in reason:
            if other >> 1 not in seen and self.levels[other >> 1] > 0:
                return False
        return True

    def restart(self) -> None:
        self.conflicts = 0
        self.restarts += 1
        self.backtrack(0)
        if len(self.learned) > self.learned_limit:
            self.learned.sort(key=len)
            while len(self.learned) > self.learned_limit // 2 and len(self.learned[-1]) > 2:
                self.learned.pop().clear()
            self.learned_limit += self.learned_limit // 10

    def block_decisions(self) -> None:
        """Rules out the assignment that has just been found, and no other."""
        clause = [self.trail[start] ^ 1 for start in reversed(self.level_starts)]
        if len(clause) < 2:
            self.add_clause(clause)
            return
        self.backtrack(len(clause) - 1)
        self.attach(clause)
        assign(self, clause[0], clause)


@inline
def assign(sat: Sat, literal: int, reason: list[int] | None) -> None:
    sat.values[literal] = True
    sat.values[literal ^ 1] = False
    sat.levels[literal >> 1] = len(sat.level_starts)
    sat.reasons[literal >> 1] = reason
    sat.trail.append(literal)


@inline
def watch(sat: Sat, literal: int, clause: list[int]) -> None:
    watchers: list[Any] | None = sat.watchers[literal]
    if watchers is None:
        sat.watchers[literal] = [clause]
    else:
        watchers.append(clause)


@inline
def move_watch(sat: Sat, clause: list[int]) -> bool:
    for place in range(2, len(clause)):
        literal: int = clause[place]
        if sat.values[literal] is not False:
            clause[1], clause[place] = clause[place], clause[1]
            watch(sat, literal, clause)
            return True
    return False
