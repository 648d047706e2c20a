"""A conflict-driven solver that works in portions, and takes constraints between searches.

It follows "An Extensible SAT-solver", and forgets clauses by their glue, as in "Predicting Learnt
Clauses Quality in Modern SAT Solvers".
"""

from __future__ import annotations

from typing import Final

from aiokanren.native import Words, blank_words, native, set_word, word_at  # native: hot
from aiokanren.stable.activity import Activity
from aiokanren.stable.propagation import (
    END,
    FALSE,
    FIRST,
    GLUE,
    IS_USED,
    NO_REASON,
    OPEN,
    TRUE,
    Propagator,
    Sum,
    assign,
    clause_of,
)
from aiokanren.stable.stacks import Stack, item, new_stack, put, take

UNDECIDED: Final = 0
SATISFIED: Final = 1
REFUTED: Final = 2

RESTART_UNIT: Final = 100  # conflicts
FIRST_LEARNED_LIMIT: Final = 2000
LASTING_GLUE: Final = 2  # a clause with no more is never forgotten
RANKS: Final = 64
DEEPEST_PROOF: Final = 30  # that a literal of a learned clause follows from the others
MOST_NEW_ROOM: Final = 32768

# The marks of variables while a conflict is analysed.
IMPLIED: Final = 1
NOT_IMPLIED: Final = 2


@native
class Sat(Propagator):
    assumptions: list[int]
    activity: Activity
    signs: Words  # by variable: 1 if it is to be tried as true, as it was last time
    marks: Words
    marked: Stack
    literals: Stack  # of the clause that is being made
    learned: Stack  # the numbers of the clauses that may be forgotten
    learned_limit: int
    conflicts: int  # since the last restart
    # The place in the sequence of "Optimal Speedup of Las Vegas Algorithms", and its value there.
    round: int
    patience: int

    def __init__(self) -> None:
        Propagator.__init__(self)
        self.assumptions = []
        self.activity = Activity()
        self.signs = blank_words(0)
        self.marks = blank_words(0)
        self.marked = new_stack()
        self.literals = new_stack()
        self.learned = new_stack()
        self.learned_limit = FIRST_LEARNED_LIMIT
        self.conflicts = 0
        self.round = self.patience = 1

    def make_room(self, more: int) -> None:
        Propagator.make_room(self, more)
        self.activity.make_room(more)
        self.signs += blank_words(more)
        self.marks += blank_words(more)

    def new_variable(self) -> int:
        self.count += 1
        if self.count >= self.room:
            self.make_room(min(self.room + 16, MOST_NEW_ROOM))
        self.activity.offer(self.count)
        return self.count

    def prefer(self, literal: int) -> None:
        set_word(self.signs, literal >> 1, 1 - (literal & 1))

    def add_clause(self, literals: list[int]) -> None:
        self.backtrack(0)
        kept: Stack = self.literals
        kept.size = 0
        is_satisfied: bool = False
        for each in literals:
            literal: int = each
            mark: int = word_at(self.marks, literal >> 1)
            if word_at(self.values, literal) == TRUE or mark == 2 - (literal & 1):
                is_satisfied = True
            elif word_at(self.values, literal) == OPEN and mark == 0:
                set_word(self.marks, literal >> 1, 1 + (literal & 1))
                put(kept, literal)
        for place in range(kept.size):
            set_word(self.marks, item(kept, place) >> 1, 0)
        if is_satisfied:
            return
        if kept.size == 0:
            self.is_refuted = True
        elif kept.size == 1:
            assign(self, item(kept, 0), NO_REASON)
        else:
            self.attach(clause_of(kept))

    def add_sum(self, terms: list[tuple[int, int]], bound: int) -> None:
        """Takes positive weights with the literals of distinct variables."""
        self.backtrack(0)
        left = []
        for term in terms:
            value: int = word_at(self.values, term[1])
            if value == OPEN:
                left.append(term)
            elif value == TRUE:
                bound -= term[0]
        self.attach_sum(left, bound)

    def tighten_last_sum(self) -> None:
        """Asks for less than it has in the assignment that has just been found."""
        total: Sum = self.sums[len(self.sums) - 1]
        less: int = total.slack + 1
        self.backtrack(0)
        total.bound -= less
        total.slack -= less
        if not self.enforce(len(self.sums) - 1):
            self.is_refuted = True

    def block_decisions(self) -> None:
        """Rules out the assignment that has just been found, and no other."""
        clause: Stack = self.literals
        clause.size = 0
        for level in range(self.level_starts.size - 1, -1, -1):
            put(clause, item(self.trail, item(self.level_starts, level)) ^ 1)
        if clause.size == 0:
            self.is_refuted = True
            return
        self.backtrack(clause.size - 1)
        reason: int = self.attach(clause_of(clause)) if clause.size > 1 else NO_REASON
        assign(self, item(clause, 0), reason)

    def backtrack(self, level: int) -> None:
        if level >= self.level_starts.size:
            return
        start: int = item(self.level_starts, level)
        self.notice_backtrack(start)
        trail: Stack = self.trail
        values: Words = self.values
        self.work += trail.size - start
        while trail.size > start:
            literal: int = take(trail)
            set_word(values, literal, OPEN)
            set_word(values, literal ^ 1, OPEN)
            set_word(self.signs, literal >> 1, 1 - (literal & 1))
            self.activity.offer(literal >> 1)
            if trail.size < self.propagated and self.summands[literal] is not None:
                self.shift_slack(self.summands[literal], 1)  # type: ignore[arg-type]
        self.level_starts.size = level
        self.propagated = min(self.propagated, start)

    def notice_backtrack(self, start: int) -> None:
        """The trail is about to be undone from that place on."""

    def check_more(self) -> Words | None:
        """Comes when nothing is left to propagate. May assign literals, or give a false clause."""
        return None

    def search(self, portion: int) -> int:
        """Goes on from where the last portion stopped."""
        end: int = self.work + portion
        while not self.is_refuted:
            conflict = self.propagate(end)
            if conflict is None and self.propagated == self.trail.size:
                conflict = self.check_more()
            if conflict is not None:
                self.resolve(conflict)
            elif self.propagated == self.trail.size:
                outcome: int = self.decide()
                if outcome != UNDECIDED:
                    return outcome
            if self.work >= end:
                return UNDECIDED
        return REFUTED

    def decide(self) -> int:
        self.work += 2
        literal: int
        if self.level_starts.size < len(self.assumptions):
            literal = self.assumptions[self.level_starts.size]
            if word_at(self.values, literal) == FALSE:
                return REFUTED
        elif self.trail.size == self.count:
            return SATISFIED
        else:
            variable: int = self.activity.take_best()
            if word_at(self.values, 2 * variable) != OPEN:
                return UNDECIDED
            literal = 2 * variable + 1 - word_at(self.signs, variable)
        put(self.level_starts, self.trail.size)
        if word_at(self.values, literal) == OPEN:
            assign(self, literal, NO_REASON)
        return UNDECIDED

    def resolve(self, conflict: Words) -> None:
        """Learns from a false clause, and goes back to where that makes a difference."""
        level: int = 0
        for place in range(FIRST, word_at(conflict, END)):
            level = max(level, word_at(self.levels, word_at(conflict, place) >> 1))
        self.backtrack(level)
        if level == 0:
            self.is_refuted = True
            return
        self.analyze(conflict)
        self.shorten()
        literals: Stack = self.literals
        if literals.size == 1:
            self.backtrack(0)
            assign(self, item(literals, 0), NO_REASON)
        else:
            self.learn(clause_of(literals))
        self.activity.age()
        self.conflicts += 1
        if self.conflicts >= RESTART_UNIT * self.patience:
            self.restart()

    def analyze(self, clause: Words) -> None:
        """Puts in `literals` the clause that starts with the first unique implication point."""
        marks: Words = self.marks
        levels: Words = self.levels
        self.literals.size = 1
        open_literals: int = 0
        latest: int = self.trail.size
        while True:
            self.work += word_at(clause, END)
            set_word(clause, IS_USED, 1)
            for place in range(FIRST, word_at(clause, END)):
                variable: int = word_at(clause, place) >> 1
                if word_at(marks, variable) == 0 and word_at(levels, variable) > 0:
                    set_word(marks, variable, IMPLIED)
                    put(self.marked, variable)
                    self.activity.bump(variable)
                    if word_at(levels, variable) == self.level_starts.size:
                        open_literals += 1
                    else:
                        put(self.literals, word_at(clause, place))
            latest -= 1
            while word_at(marks, item(self.trail, latest) >> 1) == 0:
                latest -= 1
            open_literals -= 1
            if open_literals == 0:
                break
            clause = self.reason_for(item(self.trail, latest) >> 1)
        set_word(self.literals.items, 0, item(self.trail, latest) ^ 1)

    def shorten(self) -> None:
        """Drops from `literals` those that follow from the rest."""
        literals: Stack = self.literals
        kept: int = 1
        for place in range(1, literals.size):
            if not self.follows(item(literals, place) >> 1, DEEPEST_PROOF):
                set_word(literals.items, kept, item(literals, place))
                kept += 1
        literals.size = kept
        while self.marked.size:
            set_word(self.marks, take(self.marked), 0)

    def follows(self, variable: int, depth: int) -> bool:
        if depth == 0 or word_at(self.reasons, variable) == NO_REASON:
            return False
        reason: Words = self.reason_for(variable)
        marks: Words = self.marks
        self.work += word_at(reason, END) >> 1
        for place in range(FIRST, word_at(reason, END)):
            other: int = word_at(reason, place) >> 1
            if other == variable or word_at(self.levels, other) == 0:
                continue
            if word_at(marks, other) == 0:
                mark: int = IMPLIED if self.follows(other, depth - 1) else NOT_IMPLIED
                set_word(marks, other, mark)
                put(self.marked, other)
            if word_at(marks, other) == NOT_IMPLIED:
                return False
        return True

    def learn(self, clause: Words) -> None:
        """Goes back to the latest level among its other literals, and sets its first there."""
        levels = set()
        latest: int = 0
        for place in range(FIRST + 1, word_at(clause, END)):
            literal: int = word_at(clause, place)
            level: int = word_at(self.levels, literal >> 1)
            levels.add(level)
            if level > latest:
                latest = level
                set_word(clause, place, word_at(clause, FIRST + 1))
                set_word(clause, FIRST + 1, literal)
        set_word(clause, GLUE, len(levels) + 1)
        set_word(clause, IS_USED, 1)
        self.backtrack(latest)
        number: int = self.attach(clause)
        if word_at(clause, GLUE) > LASTING_GLUE:
            put(self.learned, number)
        assign(self, word_at(clause, FIRST), number)

    def restart(self) -> None:
        self.conflicts = 0
        if self.round & -self.round == self.patience:
            self.round += 1
            self.patience = 1
        else:
            self.patience *= 2
        self.backtrack(0)
        if self.learned.size > self.learned_limit:
            self.forget_half()
            self.learned_limit += FIRST_LEARNED_LIMIT >> 3

    def forget_half(self) -> None:
        """At level 0, where no reason is ever looked at. Of one rank, the oldest go first."""
        learned: Stack = self.learned
        counts: Words = blank_words(RANKS)
        for place in range(learned.size):
            rank: int = rank_of(self.clauses[item(learned, place)])  # type: ignore[arg-type]
            set_word(counts, rank, word_at(counts, rank) + 1)
        border: int = RANKS - 1
        due: int = learned.size >> 1
        while word_at(counts, border) < due:
            due -= word_at(counts, border)
            border -= 1
        kept: int = 0
        for place in range(learned.size):
            number: int = item(learned, place)
            clause: Words = self.clauses[number]  # type: ignore[assignment]
            rank = rank_of(clause)
            if rank > border or (rank == border and due > 0):
                due -= rank == border
                self.clauses[number] = None
            else:
                set_word(clause, IS_USED, 0)
                set_word(learned.items, kept, number)
                kept += 1
        self.work += 4 * learned.size
        learned.size = kept


def rank_of(clause: Words) -> int:
    """The higher, the less it is worth keeping."""
    glue: int = word_at(clause, GLUE)
    return min(RANKS - 1, glue if word_at(clause, IS_USED) else 2 * glue)
