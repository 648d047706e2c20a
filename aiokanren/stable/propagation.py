"""An assignment of truth values, and what clauses and bounds on sums then imply.

Variable v has the literals 2v and, negated, 2v + 1. Variable 0 is not used. A clause is an array
of words: its end, its glue, whether it has been used of late, and then its literals.
"""

from __future__ import annotations

from typing import Final

from aiokanren.native import (  # native: hot
    Longs,
    Words,
    blank_longs,
    blank_words,
    inline,
    long_at,
    native,
    set_long,
    set_word,
    struct,
    untrack,
    word_at,
)
from aiokanren.stable.stacks import Stack, item, new_stack, put, put_under

OPEN: Final = 0
TRUE: Final = 1
FALSE: Final = 2

END: Final = 0  # the places in a clause; this one holds the place after its last literal
GLUE: Final = 1  # on how many levels its literals were when it was learned
IS_USED: Final = 2
FIRST: Final = 3

# A reason is the number of a clause, one of these, or `FIRST_SUM` less the number of a sum.
NO_REASON: Final = 0
EXPLAINED: Final = -1
FIRST_SUM: Final = -2


@struct
class Sum:
    """The weights of its true literals add up to at most `bound`. The heaviest comes first."""

    literals: Words
    weights: Longs
    size: int
    bound: int
    slack: int  # the bound, less the weights of the true literals that have been propagated


@native
class Propagator:
    count: int  # the last variable
    room: int
    values: Words  # by literal
    levels: Words  # by variable, as are the next three
    places: Words  # on the trail
    reasons: Words
    explanations: list[Words | None]
    trail: Stack
    level_starts: Stack
    propagated: int  # how much of the trail
    is_refuted: bool
    work: int

    clauses: list[Words | None]  # None once forgotten; watchers find that out when they visit
    # By literal, pairs to visit when it becomes false: another literal of a clause, which is often
    # true and so saves the visit, and the clause's number, negative if it has no third literal.
    watchers: list[Stack | None]
    sums: list[Sum]
    summands: list[Stack | None]  # by literal, pairs of a sum's number and a place in that sum

    def __init__(self) -> None:
        self.count = self.room = self.propagated = self.work = 0
        self.is_refuted = False
        self.values = blank_words(0)
        self.levels = blank_words(0)
        self.places = blank_words(0)
        self.reasons = blank_words(0)
        self.trail = new_stack()
        self.level_starts = new_stack()
        self.explanations = []
        self.clauses = [None]
        self.watchers = []
        self.sums = []
        self.summands = []
        untrack(self.explanations)
        untrack(self.clauses)
        untrack(self.watchers)
        untrack(self.sums)
        untrack(self.summands)

    def make_room(self, more: int) -> None:
        self.room += more
        self.values += blank_words(2 * more)
        self.levels += blank_words(more)
        self.places += blank_words(more)
        self.reasons += blank_words(more)
        self.explanations += [None] * more
        self.watchers += [None] * (2 * more)
        self.summands += [None] * (2 * more)

    def attach(self, clause: Words) -> int:
        """Watches its first two literals, and gives its number."""
        number: int = len(self.clauses)
        self.clauses.append(clause)
        for side in range(2):
            literal: int = word_at(clause, FIRST + side)
            put_under(self.watchers, literal, word_at(clause, FIRST + 1 - side))
            put_under(
                self.watchers, literal, -number if word_at(clause, END) == FIRST + 2 else number
            )
        return number

    def attach_sum(self, terms: list[tuple[int, int]], bound: int) -> None:
        """Takes positive weights with the literals of distinct open variables, at level 0."""
        terms.sort(reverse=True)
        size: int = len(terms)
        total = Sum(blank_words(size), blank_longs(size), size, bound, bound)
        for place in range(size):
            literal: int = terms[place][1]
            set_word(total.literals, place, literal)
            set_long(total.weights, place, terms[place][0])
            put_under(self.summands, literal, len(self.sums))
            put_under(self.summands, literal, place)
        self.sums.append(total)
        if not self.enforce(len(self.sums) - 1):
            self.is_refuted = True

    def propagate(self, end: int) -> Words | None:
        """Gives a clause that is false, if it comes to one before the work reaches `end`."""
        while self.propagated < self.trail.size and self.work < end:
            true: int = item(self.trail, self.propagated)
            self.propagated += 1
            self.work += 1
            summands: Stack | None = self.summands[true]
            if summands is not None:
                self.shift_slack(summands, -1)
                for pair in range(summands.size >> 1):
                    if not self.enforce(item(summands, 2 * pair)):
                        total: Sum = self.sums[item(summands, 2 * pair)]
                        return self.explain_sum(total, total.bound, self.trail.size)
            watchers: Stack | None = self.watchers[true ^ 1]
            if watchers is not None:
                conflict: int = self.visit(watchers, true ^ 1)
                if conflict:
                    return self.clauses[conflict]
        return None

    def visit(self, watchers: Stack, false: int) -> int:
        """Gives the number of a clause that is false, or 0."""
        values: Words = self.values
        pairs: Words = watchers.items
        clauses: list[Words | None] = self.clauses
        kept: int = 0
        conflict: int = 0
        self.work += watchers.size >> 1
        for pair in range(watchers.size >> 1):
            other: int = word_at(pairs, 2 * pair)
            number: int = word_at(pairs, 2 * pair + 1)
            if word_at(values, other) != TRUE and conflict == 0:
                if number > 0:
                    clause: Words | None = clauses[number]
                    if clause is None:
                        continue
                    other = word_at(clause, FIRST) ^ word_at(clause, FIRST + 1) ^ false
                    if word_at(values, other) != TRUE:
                        end: int = word_at(clause, END)
                        place: int = FIRST + 2
                        while place < end and word_at(values, word_at(clause, place)) == FALSE:
                            place += 1
                        self.work += place >> 3
                        if place < end:
                            literal: int = word_at(clause, place)
                            set_word(clause, FIRST, other)
                            set_word(clause, FIRST + 1, literal)
                            set_word(clause, place, false)
                            put_under(self.watchers, literal, other)
                            put_under(self.watchers, literal, number)
                            continue
                if word_at(values, other) == OPEN:
                    assign(self, other, number if number > 0 else -number)
                elif word_at(values, other) == FALSE:
                    conflict = number if number > 0 else -number
            set_word(pairs, kept, other)
            set_word(pairs, kept + 1, number)
            kept += 2
        watchers.size = kept
        return conflict

    def shift_slack(self, summands: Stack, sign: int) -> None:
        for pair in range(summands.size >> 1):
            total: Sum = self.sums[item(summands, 2 * pair)]
            total.slack += sign * long_at(total.weights, item(summands, 2 * pair + 1))

    def enforce(self, number: int) -> bool:
        """Falsifies the literals that are too heavy. False if the bound is passed already."""
        total: Sum = self.sums[number]
        if total.slack < 0:
            return False
        place: int = 0
        while place < total.size and long_at(total.weights, place) > total.slack:
            literal: int = word_at(total.literals, place)
            if word_at(self.values, literal) == OPEN:
                assign(self, literal ^ 1, FIRST_SUM - number)
            place += 1
        self.work += 1 + (place >> 2)
        return True

    def explain_sum(self, total: Sum, allowed: int, before: int) -> Words:
        """A clause against literals, from before that place on the trail, that weigh too much."""
        found = new_stack()
        place: int = 0
        while allowed >= 0:
            literal: int = word_at(total.literals, place)
            if (
                word_at(self.values, literal) == TRUE
                and word_at(self.places, literal >> 1) < before
            ):
                put(found, literal ^ 1)
                allowed -= long_at(total.weights, place)
            place += 1
        self.work += place >> 1
        return clause_of(found)

    def reason_for(self, variable: int) -> Words:
        """A clause whose literals, but for any of this variable, were false before it was set."""
        reason: int = word_at(self.reasons, variable)
        if reason > 0:
            return self.clauses[reason]  # type: ignore[return-value]
        if reason != EXPLAINED:
            total: Sum = self.sums[FIRST_SUM - reason]
            place: int = 0
            while word_at(total.literals, place) >> 1 != variable:
                place += 1
            allowed: int = total.bound - long_at(total.weights, place)
            clause = self.explain_sum(total, allowed, word_at(self.places, variable))
            self.explanations[variable] = clause
            set_word(self.reasons, variable, EXPLAINED)
        return self.explanations[variable]  # type: ignore[return-value]


@inline
def assign(state: Propagator, literal: int, reason: int) -> None:
    set_word(state.values, literal, TRUE)
    set_word(state.values, literal ^ 1, FALSE)
    set_word(state.levels, literal >> 1, state.level_starts.size)
    set_word(state.places, literal >> 1, state.trail.size)
    set_word(state.reasons, literal >> 1, reason)
    put(state.trail, literal)


def clause_of(literals: Stack) -> Words:
    clause: Words = blank_words(FIRST + literals.size)
    set_word(clause, END, FIRST + literals.size)
    for place in range(literals.size):
        set_word(clause, FIRST + place, item(literals, place))
    return clause
