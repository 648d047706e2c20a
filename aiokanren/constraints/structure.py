"""Constraints on the structure of a term: `presento`, `has_items`, and not matching a pattern."""

from typing import Any

from aiokanren.constraints.disequality import ABSENCE, DISEQUALITY
from aiokanren.constraints.network import plain_watches
from aiokanren.constraints.propagators import LAST, Constraint, Kind, retire_as_satisfiable
from aiokanren.constraints.types import Instances
from aiokanren.goals.connectives import Fresh
from aiokanren.goals.constraints import HasItems, Present
from aiokanren.goals.core import Goal, Not
from aiokanren.goals.rewriting import equation, substituting, with_terms
from aiokanren.goals.variables import placeholder
from aiokanren.goals.wrappers import Constrain
from aiokanren.kernel.machine import Machine, Procedure, call, fork, proceed, row_of
from aiokanren.kernel.store import Store, new_variable, undo
from aiokanren.kernel.unify import try_unify, unify
from aiokanren.kernel.waiters import WAKE, retire
from aiokanren.kernel.watches import could_unify, settle, sort_of, watches_of
from aiokanren.terms.cells import (
    LIST,
    RECORD,
    Cell,
    Ref,
    items_of,
    link,
    list_of,
    value_of,
    walk,
)
from aiokanren.terms.copying import are_identical
from aiokanren.terms.records import DictLayout
from aiokanren.terms.values import Term, Variable

_DICTS = Instances((dict,), ())


class _Presence(Kind):
    def propagate(self, store: Store, constraint: Constraint) -> bool:
        places = self.places(store, constraint)
        if places is None:
            retire(store, constraint)
            return True
        equals, has_host = places
        if len(equals) == 1 and not has_host:
            retire(store, constraint)
            return unify(store, constraint.args[0], equals[0])
        return has_host or bool(equals)

    def places(self, store: Store, constraint: Constraint) -> tuple[list[Term], bool] | None:
        """The subterms that can be the needle, and whether a variable can hold it.

        None if it is there already.
        """
        needle, term = constraint.args
        parts = _subterms(term)
        store.fuel -= 10 * len(parts)
        if any(are_identical(needle, part) for part in parts):
            return None
        has_host = any(type(part) is Ref and _can_hold(store, part, needle) for part in parts)
        return [part for part in parts if could_unify(store, needle, part)], has_host

    def turn(self, store: Store) -> int:
        return LAST

    def branch(self, machine: Machine, constraint: Constraint) -> bool:
        retire_as_satisfiable(machine.store, constraint)
        places = self.places(machine.store, constraint)
        if places is None or places[1]:
            return proceed(machine)
        return bool(places[0]) and call(
            machine, _EQUAL_ANY, row_of([constraint.args[0], places[0]])
        )

    def goal(self, terms: list[Term]) -> Goal:
        return with_terms(Present("presento", ()), terms)


class _EqualAny(Procedure):
    def step(self, machine: Machine) -> bool:
        store, (term, candidates), place = machine.store, machine.args, machine.position
        if place + 1 < len(candidates):
            horizon, store.horizon = store.horizon, store.clock
            fork(machine, place + 1, store.version, horizon)
        return call(machine, _EQUAL, row_of([term, candidates[place]]))


class _Equal(Procedure):
    def step(self, machine: Machine) -> bool:
        return unify(machine.store, *machine.args) and settle(machine.store) and proceed(machine)


_EQUAL_ANY, _EQUAL = _EqualAny("presento"), _Equal("presento")


def _subterms(whole: Term) -> list[Term]:
    found: dict[Any, Term] = {}
    pending = [whole]
    while pending:
        term = walk(pending.pop())
        if term not in found:
            found[term] = term
            if type(term) is Cell:
                pending += (
                    [term.tail, term.head] if term.kind == LIST else items_of(term.tail)[::-1]
                )
    return list(found.values())


def _can_hold(store: Store, ref: Ref, needle: Term) -> bool:
    sort = sort_of(ref)
    if sort is not None and sort.has_only_atoms():
        return False
    stand_in = new_variable(store)
    version, horizon, store.horizon = store.version, store.horizon, store.clock
    absences = [watch.left for watch in plain_watches(ref) if watch.rule is ABSENCE]
    is_allowed = all(ABSENCE.post(store, absent, needle) for absent in absences)
    undo(store, version)
    store.horizon = horizon
    return is_allowed and try_unify(store, ref, link(walk(needle), stand_in, LIST)) is not None


class _Items(Kind):
    def __init__(self, holds: bool) -> None:
        super().__init__()
        self.holds = holds

    def propagate(self, store: Store, constraint: Constraint) -> bool:
        mapping, wanted = walk(constraint.args[0]), _items(constraint.args[1]) or {}
        if type(mapping) is Ref:
            return self.constrain_variable(store, constraint, mapping, wanted)
        retire(store, constraint)
        given = _items(mapping)
        if given is None or not given.keys() >= wanted.keys():
            return not self.holds
        return self.compare(store, given, wanted)

    def compare(self, store: Store, given: dict[Any, Term], wanted: dict[Any, Term]) -> bool:
        keys = [key for key in wanted if key in given]
        left, right = (list_of([side[key] for key in keys]) for side in (given, wanted))
        return unify(store, left, right) if self.holds else DISEQUALITY.post(store, left, right)

    def constrain_variable(
        self, store: Store, constraint: Constraint, ref: Ref, wanted: dict[Any, Term]
    ) -> bool:
        known: dict[Any, Term] = {}
        for watch in watches_of(ref):
            other = watch.left
            if (
                watch.rule is WAKE
                and other is not constraint
                and getattr(other, "kind", 0) is ITEMS
            ):
                known |= _items(other.args[1]) or {}
        if not self.holds:
            is_dict = bool(known) or sort_of(ref) is _DICTS
            if is_dict and known.keys() >= wanted.keys():
                retire(store, constraint)
                return self.compare(store, known, wanted)
            return True
        absences = [watch.left for watch in plain_watches(ref) if watch.rule is ABSENCE]
        return (
            _DICTS.post(store, ref, None)
            and try_unify(store, ref, list_of(list(wanted.values()))) is not None
            and all(ABSENCE.post(store, n, value) for n in absences for value in wanted.values())
            and self.compare(store, known, wanted)
        )

    def implies(self, sort: Any, place: int) -> bool:
        return self.holds and place == 0 and sort.identity() == _DICTS.identity()

    def is_surely_satisfiable(self) -> bool:
        return True

    def goal(self, terms: list[Term]) -> Goal:
        goal = with_terms(HasItems("has_items", ()), terms)
        return goal if self.holds else Not(goal)


def _items(term: Term) -> dict[Any, Term] | None:
    term = walk(term)
    if type(term) is Cell and term.kind == RECORD and type(value_of(term.head)) is DictLayout:
        return dict(zip(term.head.value, items_of(term.tail), strict=True))
    return None


class Mismatch(Kind):
    """A term does not match a pattern, whatever values the pattern's own variables take."""

    def __init__(self, own: list[Variable], others: list[Variable], pattern: Term) -> None:
        """Its constraints' args are the term, and then the values of the other variables."""
        super().__init__()
        self.own = own
        self.others = others
        self.pattern = pattern

    def __reduce__(self) -> Any:
        return Mismatch, (self.own, self.others, self.pattern)

    def instance(self, terms: Any, own_values: list[Term]) -> Term:
        variables, values = self.own + self.others, [*own_values, *map(walk, terms[1:])]
        meanings = {each.serial: value for each, value in zip(variables, values, strict=True)}
        return substituting(meanings).copy(self.pattern)

    def propagate(self, store: Store, constraint: Constraint) -> bool:
        began = store.clock
        pattern = self.instance(constraint.args, [new_variable(store) for _ in self.own])
        change = try_unify(store, constraint.args[0], pattern)
        if change is None or not could_unify(store, constraint.args[0], pattern):
            (retire if change is None else retire_as_satisfiable)(store, constraint)
            return True
        while change is not None and change is not store.version:
            if change.ref.birth < began:
                return True
            change = change.parent
        return False

    def is_surely_satisfiable(self) -> bool:
        return True

    def goal(self, terms: list[Term]) -> Goal:
        own = [placeholder(each.name or f"v{n}") for n, each in enumerate(self.own)]
        match = equation(terms[0], self.instance(terms, list(own)))
        return Not(Constrain(Fresh(tuple(own), match)))


PRESENCE = _Presence()
ITEMS, NO_ITEMS = _Items(holds=True), _Items(holds=False)
