"""`presento`."""

from aiokanren.constraints.absence import ABSENCE
from aiokanren.constraints.network import plain_watches
from aiokanren.constraints.propagators import (
    LAST,
    Constraint,
    ConstraintType,
    retire_as_satisfiable,
)
from aiokanren.goals.atomic import Atomic
from aiokanren.goals.core import Goal
from aiokanren.goals.rewriting import with_terms
from aiokanren.kernel.machine import Machine, Procedure, call, fork, proceed, row_of
from aiokanren.kernel.store import Store, new_variable, undo
from aiokanren.kernel.suspensions import retire
from aiokanren.kernel.unify import try_unify, unify
from aiokanren.kernel.watches import could_unify, settle, sort_of
from aiokanren.terms.cells import (
    LIST,
    Cell,
    Ref,
    items_of,
    link,
    walk,
)
from aiokanren.terms.copying import are_identical
from aiokanren.terms.values import Term


class Presence(ConstraintType):
    def __init__(self, template: Atomic) -> None:
        super().__init__()
        self.template = template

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
        return with_terms(self.template, terms)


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
    found: dict[Term, Term] = {}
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
    absences = [watch.left for watch in plain_watches(ref) if watch.checker is ABSENCE]
    is_allowed = all(ABSENCE.post(store, absent, needle) for absent in absences)
    undo(store, version)
    store.horizon = horizon
    return is_allowed and try_unify(store, ref, link(walk(needle), stand_in, LIST)) is not None
