"""The constraints that an answer still depends on, as goals."""

from __future__ import annotations

import re
from sys import maxsize
from typing import TypeVar

from aiokanren.constraints.absence import ABSENCE
from aiokanren.constraints.disequality import DISEQUALITY
from aiokanren.constraints.goals import Absent, Neq, Typed, goals_for_sort, neq
from aiokanren.constraints.network import restricting_part
from aiokanren.constraints.propagators import Constraint, ConstraintType
from aiokanren.goals.analysis import subgoals
from aiokanren.goals.atomic import Atomic
from aiokanren.goals.core import Goal
from aiokanren.kernel.store import Store, forget_wakings, restore, set_watch, undo
from aiokanren.kernel.suspensions import WAKE
from aiokanren.kernel.unify import try_unify, unbound_in
from aiokanren.kernel.watches import (
    Checker,
    Sort,
    Watch,
    could_unify,
    set_sort,
    sort_of,
    watches_of,
)
from aiokanren.native import native
from aiokanren.terms.cells import NIL, Cell, Ref, list_of, shape_atom, walk
from aiokanren.terms.copying import Copier, key_of, resolved
from aiokanren.terms.reify import Reifier, plain
from aiokanren.terms.snapshot import snapshot
from aiokanren.terms.values import Term

_Atomic = TypeVar("_Atomic", bound=Atomic)
_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")


@native
class Residue:
    """A constraint that is left: as goals for the user, and as what would post it again."""

    goals: list[Goal]
    checker: Checker
    left: Term
    right: Term

    def __init__(self, goals: list[Goal], checker: Checker, left: Term, right: Term) -> None:
        self.goals = goals
        self.checker = checker
        self.left = left
        self.right = right


def residues(store: Store, reifier: Reifier) -> list[Residue]:
    """The constraints on the variables that a reifier has met, with nothing entailed among them."""
    if store.agenda.watch is None and all(ref.watch is None for ref in reifier.unbound):
        return []
    version, horizon = store.version, store.horizon
    store.horizon = maxsize
    try:
        return Simplifier(store, reifier).residues()
    finally:
        undo(store, version)
        forget_wakings(store)
        store.horizon = horizon


@native
class Simplifier:
    """Takes the constraints off, and puts back each one that those before it do not entail."""

    store: Store
    reifier: Reifier
    places: dict[Ref, int]  # of the variables, in the answer
    suspensions: list[Constraint]
    # For each term, the kinds of the suspensions that have it, and where.
    uses: dict[Term, list[tuple[ConstraintType, int]]]
    goals_by_sort: dict[Sort, list[Goal]]

    def __init__(self, store: Store, reifier: Reifier) -> None:
        self.store = store
        self.reifier = reifier
        restricting, self.suspensions = restricting_part(store, list(reifier.unbound))
        self.uses = {}
        self.goals_by_sort = {}
        for suspension in self.suspensions:
            for place, term in enumerate(suspension.args):
                self.uses.setdefault(walk(term), []).append((suspension.kind, place))
        for ref in restricting:
            reifier.value(ref)
        self.places = {ref: place for place, ref in enumerate(reifier.unbound)}

    def residues(self) -> list[Residue]:
        watches = [
            each for ref in self.places for each in watches_of(ref) if each.checker is not WAKE
        ]
        others = [self.residue_of(suspension) for suspension in self.suspensions]
        sorts = [goal for ref in self.places for goal in self.keep_only_sort(ref)]
        absences, differences = self.classify(watches)
        return [
            *sorts,
            *self.needed_absences(absences),
            *self.needed_differences(differences),
            *self.without_repeats(sorted(others, key=_text)),
        ]

    def residue_of(self, constraint: Constraint) -> Residue:
        terms = list_of(list(constraint.args))
        copier = Copier(self.reifier.unbound.__getitem__)
        goal = constraint.kind.goal([copier.copy(term) for term in constraint.args])
        return Residue([_kept_alive(goal)], constraint.kind, terms, NIL)

    def without_repeats(self, others: list[Residue]) -> list[Residue]:
        numbered = Copier(lambda ref: shape_atom(self.places[ref], None))
        by_meaning = {
            (each.checker.identity(), key_of(numbered.copy(each.left))): each for each in others
        }
        return list(by_meaning.values())

    def keep_only_sort(self, ref: Ref) -> list[Residue]:
        sort: Sort | None = sort_of(ref)
        set_watch(self.store, ref, None)
        if sort is None:
            return []
        set_sort(self.store, ref, sort)
        if self.uses and any([kind.implies(sort, place) for kind, place in self.uses.get(ref, ())]):
            return []
        return [Residue(self.goals_for(sort, ref), sort, ref, NIL)]

    def goals_for(self, sort: Sort, ref: Ref) -> list[Goal]:
        """Working them out costs far more than giving those of the same sort another variable."""
        variable = self.reifier.value(ref)
        model: list[Goal] | None = self.goals_by_sort.get(sort)
        if model is not None and len(model) == 1 and type(model[0]) is Typed:
            goal = _made_of(Typed, model[0].name, (variable,))
            goal.cls = model[0].cls
            return [goal]
        goals = self.goals_by_sort[sort] = goals_for_sort(sort, variable)
        return goals

    def goal_on(self, cls: type[Atomic], name: str, left: Term, right: Term) -> Goal:
        if _is_own_term(left) and _is_own_term(right):
            return _made_of(cls, name, (self.reifier.leaf(left), self.reifier.leaf(right)))
        return cls(name, (self.reifier.value(left), self.reifier.value(right)))

    def classify(
        self, watches: list[Watch]
    ) -> tuple[list[tuple[Term, Ref]], list[list[tuple[Ref, Term]]]]:
        absences, differences = [], []
        for watch in watches:
            if watch.checker is ABSENCE and not _is_atomic(watch.right):
                if self.is_visible(watch.left):
                    absences.append((walk(watch.left), watch.right))
            else:
                pairs = self.bindings(watch.left, watch.right)
                if pairs and all([self.is_visible(side) for pair in pairs for side in pair]):
                    differences.append(pairs)
        return absences, differences

    def is_visible(self, term: Term) -> bool:
        """Any other variable can take a value that occurs nowhere else, and so satisfy these."""
        term = walk(term)
        if type(term) is not Cell:
            return type(term) is not Ref or term in self.places
        return all([ref in self.places for ref in unbound_in(self.store, term, maxsize)])

    def bindings(self, left: Term, right: Term) -> list[tuple[Ref, Term]]:
        if type(left) is Ref and left.value is None and type(right) is str:
            return [(left, right)]
        version, change = self.store.version, try_unify(self.store, left, right)
        if change is None:
            return []
        restore(self.store, change)
        pairs = []
        while change is not version:
            pairs.append((change.ref, resolved(change.ref)))
            change = change.parent
        undo(self.store, version)
        return pairs

    def needed_absences(self, absences: list[tuple[Term, Ref]]) -> list[Residue]:
        kept: dict[Ref, list[Term]] = {ref: [] for _, ref in absences}
        for needle, ref in absences:
            # A needle that holds the variable is too big for it, and a part of it rules it out.
            if not any(self.contains(needle, part) for part in [ref, *kept[ref]]):
                kept[ref] = [other for other in kept[ref] if not self.contains(other, needle)]
                kept[ref].append(needle)
        goals = []
        for ref, needles in kept.items():
            for needle in needles:
                ABSENCE.post(self.store, needle, ref)
            found = [
                Residue([self.goal_on(Absent, "absento", n, ref)], ABSENCE, n, ref) for n in needles
            ]
            if len(found) > 1:
                found.sort(key=_left_text if all([type(n) is str for n in needles]) else _text)
            goals += found
        return goals

    def contains(self, term: Term, part: Term) -> bool:
        version = self.store.version
        may_be_absent = ABSENCE.post(self.store, part, term)
        undo(self.store, version)
        return not may_be_absent

    def needed_differences(self, differences: list[list[tuple[Ref, Term]]]) -> list[Residue]:
        """Those on fewer variables come first, as they may entail the others."""
        ranked = [(self.rank(pairs), number) for number, pairs in enumerate(differences)]
        goals = []
        for _, number in sorted(ranked):
            left, right = self.sides(differences[number])
            if could_unify(self.store, left, right):
                DISEQUALITY.post(self.store, left, right)
                goals.append(self.difference(differences[number]))
        return goals

    def rank(self, pairs: list[tuple[Ref, Term]]) -> tuple[int, int, str]:
        if len(pairs) > 1:
            place = min([self.places[self.oriented(pair)[0]] for pair in pairs])
            return len(pairs), place, _text(self.difference(pairs))
        ref, value = self.oriented(pairs[0])
        place = self.places[ref]
        if type(value) is Ref:
            return 1, place, f"_{self.places[value]}"
        return 1, place, repr(value) if type(value) is str else _text(self.difference(pairs))

    def sides(self, pairs: list[tuple[Ref, Term]]) -> tuple[Term, Term]:
        if len(pairs) == 1:
            return pairs[0]
        return list_of([pair[0] for pair in pairs]), list_of([pair[1] for pair in pairs])

    def oriented(self, pair: tuple[Ref, Term]) -> tuple[Ref, Term]:
        ref, value = pair
        is_backwards = type(value) is Ref and self.places[value] < self.places[ref]
        return (value, ref) if is_backwards else pair

    def difference(self, pairs: list[tuple[Ref, Term]]) -> Residue:
        if len(pairs) == 1:
            left, right = self.oriented(pairs[0])
            return Residue([self.goal_on(Neq, "neq", left, right)], DISEQUALITY, left, right)
        oriented = [self.oriented(pair) for pair in pairs]
        order = sorted([(self.places[pair[0]], number) for number, pair in enumerate(oriented)])
        left, right = self.sides([oriented[number] for _, number in order])
        goal = neq(tuple(self.reifier.value(left)), tuple(self.reifier.value(right)))
        return Residue([goal], DISEQUALITY, left, right)


def _is_own_term(term: Term) -> bool:
    """Whether its value can stand in a goal as it is."""
    return type(term) is str or type(term) is int or (type(term) is Ref and walk(term) is term)


def _made_of(cls: type[_Atomic], name: str, terms: tuple[Term, ...]) -> _Atomic:
    goal = cls.__new__(cls)
    goal.name, goal.terms, goal.kept = name, terms, ()
    return goal


def _kept_alive(goal: Goal) -> Goal:
    """Gives its atoms holders of their own, since they must outlive the search."""
    for part in subgoals(goal):
        if isinstance(part, Atomic):
            kept: list[object] = [part.kept]
            part.terms = snapshot([plain(term) for term in part.terms], kept)
            part.kept = kept
    return goal


def _is_atomic(ref: Ref) -> bool:
    sort = sort_of(ref)
    return sort is not None and sort.has_only_atoms()


def _left_text(residue: Residue) -> str:
    return repr(residue.left)


def _text(residue: Residue) -> str:
    text = repr(residue.goals)
    return _ADDRESS.sub("", text) if " at 0x" in text else text
