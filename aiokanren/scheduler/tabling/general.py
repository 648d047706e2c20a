"""A table's answers that are more than ground terms."""

from __future__ import annotations

from sys import maxsize
from typing import Any

from aiokanren.constraints.network import plain_watches
from aiokanren.constraints.residual import residues
from aiokanren.kernel.machine import (
    Machine,
    proceed,
    row_of,
)
from aiokanren.kernel.store import Store
from aiokanren.kernel.unify import unbound_in
from aiokanren.kernel.watches import settle
from aiokanren.native import Row, native
from aiokanren.scheduler.delivery import name_free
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


@native
class GeneralAnswer(Outcome):
    """An answer with variables or constraints, or one that says something of captured variables."""

    variables: list[Any]  # the captured ones
    rules: list[Any]
    terms: list[Any]  # the call's, then those variables' values, then two for each rule
    key: Any

    def __init__(self, store: Store, terms: list[Any], captured: list[Ref]) -> None:
        refs = affected(store, terms, captured)
        self.variables = [store.variable_of(ref) for ref in refs]
        terms = terms + refs
        reifier = Reifier(name_free)
        for ref in unbound_in(store, list_of(terms), maxsize):
            reifier.value(ref)
        left_over = residues(store, reifier)
        self.rules = [each.rule for each in left_over]
        terms += [side for each in left_over for side in (each.left, each.right)]
        copier = Copier(detached)
        self.terms = [copier.copy(term) for term in terms]
        self.key = variant_key(store, self.terms) + tuple(self.variables)
        self.key += tuple([rule.identity() for rule in self.rules])

    def apply(self, machine: Machine, terms: Row) -> bool:
        store = machine.store
        copies = with_new_variables(store, self.terms)
        own = [*terms, *[store.ref_for(variable) for variable in self.variables]]
        if not unify_rows(store, row_of(own), row_of(copies[: len(own)])):
            return False
        for number, rule in enumerate(self.rules):
            place: int = len(own) + 2 * number
            if not (rule.post(store, copies[place], copies[place + 1]) and settle(store)):
                return False
        return proceed(machine)


def affected(store: Store, terms: list[Any], refs: list[Any]) -> list[Any]:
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


def sides(ref: Ref) -> list[Any]:
    return [side for watch in plain_watches(ref) for side in (watch.left, watch.right)]
