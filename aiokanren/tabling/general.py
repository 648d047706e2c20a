"""A table's answers that are more than ground terms."""

from __future__ import annotations

from collections.abc import Hashable
from sys import maxsize

from aiokanren.constraints.network import plain_watches
from aiokanren.constraints.residual import residues
from aiokanren.goals.variables import name_free
from aiokanren.kernel.machine import (
    Machine,
    proceed,
    row_of,
)
from aiokanren.kernel.store import Store
from aiokanren.kernel.unify import unbound_in
from aiokanren.kernel.watches import Checker, settle
from aiokanren.native import Row, native
from aiokanren.scheduler.feeds import (
    Outcome,
    detached,
    unify_rows,
    variant_key,
    with_new_variables,
)
from aiokanren.terms.cells import Ref, list_of
from aiokanren.terms.copying import Copier
from aiokanren.terms.reify import Reifier
from aiokanren.terms.values import Term, Variable


@native
class GeneralAnswer(Outcome):
    """An answer with variables or constraints, or one that says something of captured variables."""

    variables: list[Variable]  # the captured ones
    checkers: list[Checker]
    terms: list[Term]  # the call's, then those variables' values, then two for each checker
    key: tuple[Hashable, ...]

    def __init__(self, store: Store, terms: list[Term], captured: list[Ref]) -> None:
        refs = affected(store, terms, captured)
        self.variables = [store.variable_of(ref) for ref in refs]
        terms = terms + refs
        reifier = Reifier(name_free)
        for ref in unbound_in(store, list_of(terms), maxsize):
            reifier.value(ref)
        left_over = residues(store, reifier)
        self.checkers = [each.checker for each in left_over]
        terms += [side for each in left_over for side in (each.left, each.right)]
        copier = Copier(detached)
        self.terms = [copier.copy(term) for term in terms]
        self.key = variant_key(store, self.terms) + tuple(self.variables)
        self.key += tuple([checker.identity() for checker in self.checkers])

    def apply(self, machine: Machine, terms: Row) -> bool:
        store = machine.store
        copies = with_new_variables(store, self.terms)
        own = [*terms, *[store.ref_for(variable) for variable in self.variables]]
        if not unify_rows(store, row_of(own), row_of(copies[: len(own)])):
            return False
        for number, checker in enumerate(self.checkers):
            place: int = len(own) + 2 * number
            if not (checker.post(store, copies[place], copies[place + 1]) and settle(store)):
                return False
        return proceed(machine)


def affected(store: Store, terms: list[Term], refs: list[Ref]) -> list[Ref]:
    """The variables that the answer binds, constrains or mentions."""
    if not refs:
        return refs
    touched = [ref for ref in refs if ref.value is not None or ref.watch is not None]
    watched = [
        side
        for ref in [*unbound_in(store, list_of(terms + touched), maxsize)]
        for side in sides(ref)
    ]
    mentioned = set(unbound_in(store, list_of(terms + touched + watched), maxsize))
    return [ref for ref in refs if ref in mentioned or ref.value is not None]


def sides(ref: Ref) -> list[Term]:
    return [side for watch in plain_watches(ref) for side in (watch.left, watch.right)]
