"""Propagation for `all_different`."""

from __future__ import annotations

from typing import Any, Final

from aiokanren.constraints.fd.domains import (
    INTEGERS,
    Domain,
    bounds_of,
    domain_of,
    make_integer,
    outside,
)
from aiokanren.constraints.fd.nesting import leaves
from aiokanren.constraints.propagators import Constraint, ConstraintType
from aiokanren.goals.atomic import Atomic
from aiokanren.goals.core import Goal
from aiokanren.goals.rewriting import with_terms
from aiokanren.kernel.store import FIRST_BIRTH, Store, set_watch
from aiokanren.kernel.suspensions import retire
from aiokanren.kernel.watches import Sort
from aiokanren.native import Row, native
from aiokanren.terms.cells import Ref, list_of, unaliased, walk
from aiokanren.terms.values import Term

MOST_MATCHED: Final = 20_000  # values, of all the variables that have few


@native
class DistinctConstraint(Constraint):
    rest: Ref  # its watch lists the terms whose values the others may still have

    def __init__(self, kind: ConstraintType, args: Row) -> None:
        Constraint.__init__(self, kind, None, args)
        self.rest = Ref(None, None, FIRST_BIRTH, False)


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

    def new_constraint(self, args: Row) -> Constraint:
        return DistinctConstraint(self, args)

    def propagate(self, store: Store, constraint: Constraint) -> bool:
        own: DistinctConstraint = constraint  # type: ignore[assignment]
        terms = constraint.args if own.rest.watch is None else own.rest.watch
        store.fuel -= 2 * len(terms)
        values: list[Term] = []
        unbound: list[Ref] = []
        for term in terms:
            term = unaliased(walk(term))
            (unbound if type(term) is Ref else values).append(term)
        if len(set(values)) + len(set(unbound)) < len(terms):
            return False
        if values:
            set_watch(store, own.rest, unbound)
            others = Domain(outside(bounds_of(values)))
            for ref in unbound:
                if not others.post(store, ref, None):
                    return False
        if store.woken:
            return True
        domains = [domain_of(ref) for ref in unbound]
        return self.check_room(store, constraint, domains) and can_all_differ(store, domains)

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


def can_all_differ(store: Store, domains: list[Domain]) -> bool:
    """Looks for a value for each. One with as many values as there are variables always has one."""
    few = [each for each in domains if each.size < len(domains)]
    total: int = sum([each.size for each in few])
    if len(few) < 3 or total > MOST_MATCHED:
        return True
    store.fuel -= total // 4
    owners: dict[Term, int] = {}
    for number in range(len(few)):
        if not find_value(few, number, owners):
            return False
    return True


def find_value(domains: list[Domain], start: int, owners: dict[Term, int]) -> bool:
    """Gives one more variable a value, and moves others on to make room."""
    reached: list[tuple[int, Term, int]] = [(start, None, -1)]  # each with the value that it frees
    seen: set[Term] = set()
    place: int = 0
    while place < len(reached):
        values: Domain = domains[reached[place][0]]
        for pair in range(0, len(values.bounds), 2):
            value = values.bounds[pair] - 1
            while value < values.bounds[pair + 1]:
                value += 1
                if value not in owners:
                    while place >= 0:
                        owners[value], value, place = reached[place]
                    return True
                if value not in seen:
                    seen.add(value)
                    reached.append((owners[value], value, place))
        place += 1
    return False
