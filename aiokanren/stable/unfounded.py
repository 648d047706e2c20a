"""Atoms on a positive loop must not be true only because of each other.

Each such atom points to its source: a rule whose body is not false, and whose own atoms on the
loop had sources first. Only the atoms that lose their source are looked at again. The method is
that of "Conflict-Driven Answer Set Solving: From Theory to Practice".
"""

from __future__ import annotations

from typing import Final

from aiokanren.native import (  # native: hot
    Words,
    blank_words,
    native,
    set_word,
    struct,
    untrack,
    word_at,
)
from aiokanren.stable.cdcl import Sat
from aiokanren.stable.propagation import EXPLAINED, FALSE, TRUE, assign, clause_of
from aiokanren.stable.stacks import Stack, item, new_stack, put, put_under, take

NO_SOURCE: Final = -1  # any other source is the number of a rule; 0 is for atoms on no loop


@struct
class LoopRule:
    head: int  # a variable
    body: int  # a literal
    inner: Stack  # the variables of its body that are on its head's loop
    missing: int  # how many of those have no source


@native
class FoundedSat(Sat):
    rules: list[LoopRule]
    sources: Words  # by variable, as are the next two
    rules_for: list[Stack | None]
    users: list[Stack | None]  # the rules that it is an inner atom of
    rules_with: list[Stack | None]  # by the literal of their body
    checked: int  # how much of the trail
    # An atom that has no source and is not false is in one of these two.
    unsourced: Stack
    stranded: Stack  # no source could be found for these
    pending: Stack

    def __init__(self) -> None:
        Sat.__init__(self)
        self.rules = [LoopRule(0, 0, new_stack(), 0)]
        self.sources = blank_words(0)
        self.rules_for = []
        self.users = []
        self.rules_with = []
        self.checked = 0
        self.unsourced = new_stack()
        self.stranded = new_stack()
        self.pending = new_stack()
        untrack(self.rules)
        untrack(self.rules_for)
        untrack(self.users)
        untrack(self.rules_with)

    def make_room(self, more: int) -> None:
        Sat.make_room(self, more)
        self.sources += blank_words(more)
        self.rules_for += [None] * more
        self.users += [None] * more
        self.rules_with += [None] * (2 * more)

    def add_loop_rule(self, head: int, body: int, inner: list[int]) -> None:
        """All the rules of a loop must come before the next search."""
        number: int = len(self.rules)
        rule = LoopRule(head, body, new_stack(), len(inner))
        self.rules.append(rule)
        put_under(self.rules_for, head, number)
        put_under(self.rules_with, body, number)
        for atom in inner:
            put(rule.inner, atom)
            put_under(self.users, atom, number)
        if word_at(self.sources, head) == 0:
            set_word(self.sources, head, NO_SOURCE)
            put(self.unsourced, head)

    def notice_backtrack(self, start: int) -> None:
        if len(self.rules) == 1:
            return
        self.checked = min(self.checked, start)
        while self.stranded.size:
            put(self.unsourced, take(self.stranded))
        for place in range(start, self.trail.size):
            if word_at(self.sources, item(self.trail, place) >> 1) == NO_SOURCE:
                put(self.unsourced, item(self.trail, place) >> 1)

    def check_more(self) -> Words | None:
        if len(self.rules) == 1:
            return None
        while self.checked < self.trail.size:
            numbers: Stack | None = self.rules_with[item(self.trail, self.checked) ^ 1]
            self.checked += 1
            if numbers is not None:
                for place in range(numbers.size):
                    self.withdraw(item(numbers, place))
        while self.unsourced.size:
            atom: int = take(self.unsourced)
            if self.lacks_source(atom) and not self.find_source(atom):
                put(self.stranded, atom)
        while self.stranded.size:
            atom = item(self.stranded, self.stranded.size - 1)
            if self.lacks_source(atom):
                return self.falsify(self.unfounded_set(atom))
            self.stranded.size -= 1
        return None

    def lacks_source(self, atom: int) -> bool:
        return word_at(self.sources, atom) == NO_SOURCE and word_at(self.values, 2 * atom) != FALSE

    def withdraw(self, number: int) -> None:
        """Takes the source from the atom that has this one, and from all that rest on that."""
        pending: Stack = self.pending
        put(pending, number)
        while pending.size:
            number = take(pending)
            rule: LoopRule = self.rules[number]
            self.work += 1
            if word_at(self.sources, rule.head) != number:
                continue
            set_word(self.sources, rule.head, NO_SOURCE)
            put(self.unsourced, rule.head)
            users: Stack = self.users[rule.head]  # type: ignore[assignment]
            self.work += users.size
            for place in range(users.size):
                user: LoopRule = self.rules[item(users, place)]
                user.missing += 1
                if user.missing == 1:
                    put(pending, item(users, place))

    def can_be_source(self, rule: LoopRule) -> bool:
        return rule.missing == 0 and word_at(self.values, rule.body) != FALSE

    def find_source(self, atom: int) -> bool:
        numbers: Stack = self.rules_for[atom]  # type: ignore[assignment]
        self.work += numbers.size
        for place in range(numbers.size):
            if self.can_be_source(self.rules[item(numbers, place)]):
                self.spread(item(numbers, place))
                return True
        return False

    def spread(self, number: int) -> None:
        """Makes the rule a source, and then those that only waited for it, the nearest first."""
        pending: Stack = self.pending
        put(pending, number)
        done: int = 0
        while done < pending.size:
            rule: LoopRule = self.rules[item(pending, done)]
            if word_at(self.sources, rule.head) == NO_SOURCE:
                set_word(self.sources, rule.head, item(pending, done))
                users: Stack = self.users[rule.head]  # type: ignore[assignment]
                self.work += users.size
                for place in range(users.size):
                    user: LoopRule = self.rules[item(users, place)]
                    user.missing -= 1
                    if self.can_be_source(user):
                        put(pending, item(users, place))
            done += 1
        pending.size = 0

    def unfounded_set(self, first: int) -> Stack:
        """Marks atoms until each of their rules has a false body or needs one of them."""
        atoms = new_stack()
        put(atoms, first)
        set_word(self.marks, first, 1)
        done: int = 0
        while done < atoms.size:
            numbers: Stack = self.rules_for[item(atoms, done)]  # type: ignore[assignment]
            done += 1
            self.work += 2 * numbers.size
            for place in range(numbers.size):
                rule: LoopRule = self.rules[item(numbers, place)]
                if word_at(self.values, rule.body) != FALSE and not self.needs_marked(rule):
                    inner: int = 0
                    while word_at(self.sources, item(rule.inner, inner)) != NO_SOURCE:
                        inner += 1
                    put(atoms, item(rule.inner, inner))
                    set_word(self.marks, item(rule.inner, inner), 1)
        return atoms

    def needs_marked(self, rule: LoopRule) -> bool:
        place: int = 0
        while place < rule.inner.size and not word_at(self.marks, item(rule.inner, place)):
            place += 1
        return place < rule.inner.size

    def falsify(self, atoms: Stack) -> Words | None:
        """The reason is that each body which could support the atoms from outside is false."""
        outer = new_stack()
        true: int = 0
        for index in range(atoms.size):
            numbers: Stack = self.rules_for[item(atoms, index)]  # type: ignore[assignment]
            for place in range(numbers.size):
                rule: LoopRule = self.rules[item(numbers, place)]
                if not self.needs_marked(rule):
                    put(outer, rule.body)
        for index in range(atoms.size):
            set_word(self.marks, item(atoms, index), 0)
            if true == 0 and word_at(self.values, 2 * item(atoms, index)) == TRUE:
                true = item(atoms, index)
        if true:
            put(outer, 2 * true + 1)
            return clause_of(outer)
        reason: Words = clause_of(outer)
        for index in range(atoms.size):
            self.explanations[item(atoms, index)] = reason
            assign(self, 2 * item(atoms, index) + 1, EXPLAINED)
        return None
