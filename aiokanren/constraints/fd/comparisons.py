"""Propagation for a polynomial that is compared with zero."""

from __future__ import annotations

from collections.abc import Hashable
from math import gcd
from typing import Any, Final

from aiokanren.constraints.fd.domains import (
    INTEGERS,
    Domain,
    bounds_of,
    domain_of,
    follow_push,
    make_integer,
    restrict,
)
from aiokanren.constraints.fd.intervals import (
    Bound,
    Interval,
    add,
    multiply,
    power,
    product,
    quotient,
    scaled_down,
    square_roots,
)
from aiokanren.constraints.fd.polynomials import Polynomial
from aiokanren.constraints.propagators import Constraint, ConstraintType
from aiokanren.goals.atomic import Atomic
from aiokanren.goals.core import Goal
from aiokanren.goals.rewriting import with_terms
from aiokanren.kernel.store import Store
from aiokanren.kernel.suspensions import is_waiting, retire
from aiokanren.kernel.unify import unify
from aiokanren.kernel.watches import Sort
from aiokanren.native import Row, native
from aiokanren.terms.cells import Ref, items_of, unaliased, walk
from aiokanren.terms.values import Term

FILTERED_BY_VALUE: Final = 100
MOST_CHAINED: Final = 8  # terms of a sum that is looked at as a precedence


@native
class Monomial:
    coefficient: Any
    factors: tuple[Ref, ...]  # a tuple of unbound variables, oldest first
    low: Bound
    high: Bound

    def __init__(self, coefficient: Any, factors: tuple[Ref, ...]) -> None:
        self.coefficient = coefficient
        self.factors = factors
        if len(factors) > 1:
            self.low, self.high = bounds_of_product(coefficient, factors)
            return
        values = domain_of(factors[0])
        self.low = multiply(coefficient, values.low if coefficient > 0 else values.high)
        self.high = multiply(coefficient, values.high if coefficient > 0 else values.low)

    def narrow(self, store: Store, low: Bound, high: Bound) -> bool:
        if low <= self.low and self.high <= high:
            return True
        if len(self.factors) == 1:
            return restrict(store, self.factors[0], scaled_down(low, high, self.coefficient))
        if len(self.factors) == 2 and self.factors[0] is self.factors[1]:
            square = quotient((low, high), (self.coefficient, self.coefficient))
            return restrict(store, self.factors[0], square_roots(square))
        for place in range(len(self.factors)):
            others = bounds_of_product(
                self.coefficient, self.factors[:place] + self.factors[place + 1 :]
            )
            if not restrict(store, self.factors[place], list(quotient((low, high), others))):
                return False
        return True


def bounds_of_product(coefficient: Any, factors: tuple[Ref, ...]) -> Interval:
    bounds = (coefficient, coefficient)
    for ref in dict.fromkeys(factors):
        if ref.value is None:
            own = (domain_of(ref).low, domain_of(ref).high)
        else:
            own = (unaliased(walk(ref)), unaliased(walk(ref)))
        bounds = product(bounds, power(own, factors.count(ref)))
    return bounds


@native
class OnIntegers(ConstraintType):
    """Makes each of its terms an integer."""

    template: Atomic  # the goal, on no terms

    def __init__(self, template: Atomic) -> None:
        ConstraintType.__init__(self)
        self.template = template

    def implies(self, sort: Sort, place: int) -> bool:
        return bool(sort.identity() == INTEGERS.identity())

    def goal(self, terms: list[Term]) -> Goal:
        return with_terms(self.template, terms)

    def post(self, store: Store, left: Term, right: Term) -> bool:
        for term in items_of(left):
            if not make_integer(store, term):
                return False
        return ConstraintType.post(self, store, left, right)


@native
class Comparison(OnIntegers):
    """The polynomial's value lies between two bounds, or, if `excludes`, is not zero."""

    monomials: list[tuple[tuple[int, ...], int]]
    linear_places: list[int]  # of the terms that count, or none if there is a product
    least: Bound
    most: Bound
    excludes: bool

    def __init__(
        self, template: Atomic, polynomial: Polynomial, least: Bound, most: Bound, excludes: bool
    ) -> None:
        OnIntegers.__init__(self, template)
        self.monomials = list(polynomial.items())
        used = [places for places, coefficient in self.monomials if places and coefficient]
        self.linear_places = [places[0] for places in used]
        if any([len(places) > 1 for places in used]):
            self.linear_places = []
        self.least = least
        self.most = most
        self.excludes = self.waits_for_values = excludes

    def identity(self) -> Hashable:
        return tuple(self.monomials), self.least, self.most, self.excludes

    def propagate(self, store: Store, constraint: Constraint) -> bool:
        store.fuel -= 4 * len(self.monomials)
        if self.excludes and stays_open(self.linear_places, constraint.args):
            return True
        return self.examine(store, constraint)

    def is_entailed(self, store: Store, constraint: Constraint) -> bool:
        return self.excludes and self.examine(store, constraint) and not is_waiting(constraint)

    def examine(self, store: Store, constraint: Constraint) -> bool:
        merged = simplified(self.monomials, constraint.args)
        constant = merged.pop((), 0)
        parts = [Monomial(number, factors) for factors, number in merged.items() if number]
        if not parts:
            retire(store, constraint)
            return constant != 0 if self.excludes else bool(self.least <= constant <= self.most)
        if self.excludes:
            return exclude(store, constraint, parts, constant)
        if self.least == self.most and constant % gcd(*[part.coefficient for part in parts]):
            return False
        if self.least == self.most and is_alias(parts, constant):
            return unify(store, parts[0].factors[0], parts[1].factors[0])
        if not self.narrow(store, constraint, parts, constant):
            return False
        return (
            self.least != self.most or len(store.woken) > 0 or match_holes(store, parts, constant)
        )

    def narrow(
        self, store: Store, constraint: Constraint, parts: list[Monomial], constant: Any
    ) -> bool:
        lows, highs = [constant], [constant]  # of the sums of the parts from each one on
        for part in reversed(parts):
            lows.append(add(lows[-1], part.low))
            highs.append(add(highs[-1], part.high))
        if self.least <= lows[-1] and highs[-1] <= self.most:
            retire(store, constraint)
            return True
        if lows[-1] > self.most or highs[-1] < self.least:
            return False
        low_before: Bound = 0
        high_before: Bound = 0
        for part in parts:
            lows.pop()
            highs.pop()
            low = add(self.least, -add(high_before, highs[-1]))
            high = add(self.most, -add(low_before, lows[-1]))
            if not (part.narrow(store, low, high) and is_free_of_cycles(part, parts, low, high)):
                return False
            low_before, high_before = add(low_before, part.low), add(high_before, part.high)
        return True


def simplified(monomials: list[tuple[tuple[int, ...], int]], args: Row) -> dict[Any, Any]:
    """With the known values put in, and aliased variables merged."""
    merged: dict[Any, Any] = {}
    for places, coefficient in monomials:
        factors: tuple[Ref, ...] = ()
        for place in places:
            term = walk(args[place])
            if type(term) is Ref:
                factors += (term,)
            else:
                coefficient = coefficient * unaliased(term)
        if len(factors) > 1:
            factors = tuple(sorted(factors, key=birth_of))
        merged[factors] = merged.get(factors, 0) + coefficient
    return merged


def stays_open(places: list[int], args: Row) -> bool:
    """Whether a sum has two unknowns, and none twice, so that they cannot cancel."""
    unknowns: list[Ref] = []
    for place in places:
        term = walk(args[place])
        if type(term) is Ref:
            unknowns.append(term)
    if len(unknowns) == 2:
        return unknowns[0] is not unknowns[1]
    return len(unknowns) > 2 and len(set(unknowns)) == len(unknowns)


def birth_of(ref: Ref) -> int:
    return ref.birth


def exclude(store: Store, constraint: Constraint, parts: list[Monomial], constant: Any) -> bool:
    part: Monomial = parts[0]
    if len(parts) == 1 and len(part.factors) == 1:
        retire(store, constraint)
        value, remainder = divmod(-constant, part.coefficient)
        return bool(remainder) or domain_of(part.factors[0]).remove(store, part.factors[0], value)
    low = high = constant
    for part in parts:
        low, high = add(low, part.low), add(high, part.high)
    if low > 0 or high < 0:
        retire(store, constraint)
    return True


def is_free_of_cycles(part: Monomial, parts: list[Monomial], low: Bound, high: Bound) -> bool:
    """For a part that has been narrowed. Bounds would go round a cycle until they had crossed."""
    has_risen = low > part.low if part.coefficient > 0 else high < part.high
    if not has_risen or len(part.factors) > 1 or len(parts) > MOST_CHAINED:
        return True
    pushed = part.factors[0]
    if (
        pushed.value is not None
        or domain_of(pushed).low != scaled_down(low, high, part.coefficient)[0]
    ):
        return True
    cause: Ref | None = None
    for each in parts:
        other: Monomial = each
        ref = other.factors[0]
        if (
            other.coefficient != -part.coefficient
            or len(other.factors) > 1
            or ref.value is not None
        ):
            continue
        if not has_moved(other) and (
            cause is None or domain_of(ref).chain > domain_of(cause).chain
        ):
            cause = ref
    return cause is None or not has_moved(part) or follow_push(pushed, cause)


def has_moved(part: Monomial) -> bool:
    """Whether the lower bound of its one variable has changed since it was made."""
    before = part.low if part.coefficient > 0 else part.high
    return multiply(domain_of(part.factors[0]).low, part.coefficient) != before


def is_pair(parts: list[Monomial]) -> bool:
    return len(parts) == 2 and len(parts[0].factors) + len(parts[1].factors) == 2


def is_alias(parts: list[Monomial], constant: Any) -> bool:
    return is_pair(parts) and constant == 0 and parts[0].coefficient == -parts[1].coefficient


def match_holes(store: Store, parts: list[Monomial], constant: Any) -> bool:
    """Between two variables, a hole in either domain makes one in the other."""
    return not is_pair(parts) or (
        support(store, parts[0], parts[1], constant)
        and (len(store.woken) > 0 or support(store, parts[1], parts[0], constant))
    )


def support(store: Store, given: Monomial, sought: Monomial, constant: Any) -> bool:
    values: Domain = domain_of(given.factors[0])
    scale, divisor = -given.coefficient, sought.coefficient
    if abs(scale) == 1 and abs(divisor) == 1:
        bounds = sorted([add(multiply(scale, each), -constant) * divisor for each in values.bounds])
    elif values.size <= FILTERED_BY_VALUE:
        pairs = zip(values.bounds[::2], values.bounds[1::2], strict=True)
        totals = [scale * each - constant for low, high in pairs for each in range(low, high + 1)]
        bounds = bounds_of([total // divisor for total in totals if total % divisor == 0])
    else:
        return True
    return restrict(store, sought.factors[0], bounds)
