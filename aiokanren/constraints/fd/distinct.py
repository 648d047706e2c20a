"""Propagation for `all_different`."""

from __future__ import annotations

from typing import Any

from aiokanren.constraints.fd.domains import INTEGERS, Domain, domain_of, make_integer
from aiokanren.constraints.fd.nesting import leaves
from aiokanren.constraints.propagators import Constraint, ConstraintType
from aiokanren.goals.atomic import Atomic
from aiokanren.goals.core import Goal
from aiokanren.goals.rewriting import with_terms
from aiokanren.kernel.store import Store
from aiokanren.kernel.suspensions import retire
from aiokanren.kernel.watches import Sort
from aiokanren.native import native
from aiokanren.terms.cells import Ref, list_of, unaliased, walk
from aiokanren.terms.values import Term


@native
class Distinct(ConstraintType):
    template: Atomic

    def __init__(self, template: Atomic) -> None:
        self.template = template
        self.waits_for_values = True

    def implies(self, sort: Sort, place: int) -> bool:
        return bool(sort.identity() == INTEGERS.identity())

    def goal(self, terms: list[Term]) -> Goal:
        return with_terms(self.template, [list_of(terms)])

    def post(self, store: Store, left: Term, right: Term) -> bool:
        terms = leaves(left, "all_different")
        for term in terms:
            if not make_integer(store, term):
                return False
        return ConstraintType.post(self, store, list_of(terms), right)

    def propagate(self, store: Store, constraint: Constraint) -> bool:
        store.fuel -= 2 * len(constraint.args)
        values: list[Term] = []
        unbound: list[Ref] = []
        for term in constraint.args:
            term = unaliased(walk(term))
            (unbound if type(term) is Ref else values).append(term)
        if len(set(values)) + len(set(unbound)) < len(constraint.args):
            return False
        for ref in unbound:
            for value in values:
                if ref.value is None and not domain_of(ref).remove(store, ref, value):
                    return False
        if store.woken:
            return True
        return self.check_room(store, constraint, [domain_of(ref) for ref in unbound])

    def check_room(self, store: Store, constraint: Constraint, domains: list[Domain]) -> bool:
        """There must be as many values as variables. If none is shared, all is well."""
        intervals = []
        for each in domains:
            for place in range(0, len(each.bounds), 2):
                intervals.append((each.bounds[place], each.bounds[place + 1]))
        intervals.sort()
        room: Any = 0
        reached: Any = None
        is_shared: bool = False
        for low, high in intervals:
            if reached is not None and low <= reached:
                is_shared = True
                if high <= reached:
                    continue
                low = reached + 1
            room += len(domains) if type(low) is float or type(high) is float else high - low + 1
            reached = high
        if not is_shared:
            retire(store, constraint)
        return bool(room >= len(domains))
