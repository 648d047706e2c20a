"""Sets of integers, as intervals."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Hashable
from math import inf
from sys import maxsize
from typing import Any, Final

from aiokanren.constraints.fd.membership import InDomain
from aiokanren.constraints.fd.nesting import as_integer
from aiokanren.constraints.finite import Choices, Finite
from aiokanren.goals.core import Goal
from aiokanren.kernel.store import Store
from aiokanren.kernel.suspensions import WAKE
from aiokanren.kernel.watches import Sort, sort_of, watches_of
from aiokanren.native import native
from aiokanren.terms.cells import Atom, Ref, unaliased, walk
from aiokanren.terms.values import Term, Variable

TRIED_ONE_BY_ONE: Final = 32
MOST_ENDLESS_NARROWINGS: Final = 8


@native
class Domain(Finite):
    """Never empty. Its ends may be infinite, and then its size is the largest there is."""

    bounds: list[Any]  # the first and the last of each interval, in order, with gaps between
    low: Any
    high: Any
    narrowings: int  # by propagation, while it has been endless
    # If one variable's lower bound has pushed up the next one's, and so on up to this one: how many
    # have, and the birth of one of them. To meet that one again is to have found a cycle.
    chain: int
    anchor: int

    def __init__(self, bounds: list[Any]) -> None:
        self.bounds = bounds
        self.low = bounds[0]
        self.high = bounds[-1]
        self.narrowings = self.chain = self.anchor = 0
        self.is_searched_fully = False
        if type(self.low) is float or type(self.high) is float:
            self.size = maxsize
            return
        size: Any = len(bounds) // 2
        for place in range(0, len(bounds), 2):
            size += bounds[place + 1] - bounds[place]
        self.size = size if size < maxsize else maxsize - 1

    def has(self, value: Term) -> bool:
        place: int = bisect_left(self.bounds, value)
        return place < len(self.bounds) and (place & 1 == 1 or self.bounds[place] == value)

    def admits(self, store: Store, value: Term) -> bool:
        value = unaliased(value)
        return type(value) is int and self.has(value)

    def post(self, store: Store, left: Term, right: Term) -> bool:
        if Finite.post(self, store, left, right):
            return True
        value = walk(left)
        may_be_number = type(value) is Atom or type(value) is str
        if may_be_number and type(left) is Ref and self.is_from_arithmetic(left):
            as_integer(value)  # for its warning
        return False

    def is_from_arithmetic(self, ref: Ref) -> bool:
        """`domain` alone says that the user means integers, and so needs no warning."""
        return self.size == maxsize or any([each.checker is WAKE for each in watches_of(ref)])

    def first(self) -> Term:
        return self.low

    def likely_values(self) -> list[Term]:
        return [each for each in (self.low, self.high) if type(each) is int]

    def window(self, radius: int) -> Finite | None:
        low = (
            self.low
            if type(self.low) is int
            else self.high - 2 * radius
            if type(self.high) is int
            else -radius
        )
        return Domain(common(self.bounds, [low, low + 2 * radius]) or [self.bounds[1]] * 2)

    def split(self) -> list[Finite]:
        """Halving the rest lets propagation rule out many values at once."""
        middle = self.high if self.size <= TRIED_ONE_BY_ONE else (self.low + self.high) // 2
        ranges = ([self.low, self.low], [self.low + 1, middle], [middle + 1, inf])
        return [Domain(each) for each in [common(self.bounds, each) for each in ranges] if each]

    def mirrored(self) -> Domain:
        return Domain([-each for each in reversed(self.bounds)])

    def remove(self, store: Store, ref: Ref, atom: Term) -> bool:
        atom = unaliased(atom)
        if type(atom) is not int or not self.has(atom):
            return True
        return Domain(common(self.bounds, [-inf, atom - 1, atom + 1, inf])).impose(store, ref)

    def meet(self, store: Store, other: Sort) -> Sort | None:
        if type(other) is Domain:
            bounds = common(self.bounds, other.bounds)
        elif type(other) is Choices:
            bounds = bounds_of(
                [unaliased(each) for each in other.values if self.admits(store, each)]
            )
        else:
            return self if other.admits(store, 0) else None
        if bounds == self.bounds:
            return self
        return Domain(bounds) if bounds else None

    def complement(self) -> Domain | None:
        bounds = outside(self.bounds)
        return Domain(bounds) if bounds else None

    def identity(self) -> Hashable:
        return tuple(self.bounds)

    def goals(self, variable: Variable) -> list[Goal]:
        return [InDomain(variable, self, may_be_list=False)]

    def __reduce__(self) -> tuple[object, ...]:
        return Domain, (self.bounds,)

    def __repr__(self) -> str:
        pairs = list(zip(self.bounds[::2], self.bounds[1::2], strict=True))
        if len(pairs) == 1:
            return range_text(self.low, self.high)
        texts = [repr(low) if low == high else f"*{range_text(low, high)}" for low, high in pairs]
        return f"[{', '.join(texts)}]"


def range_text(low: Any, high: Any) -> str:
    return f"range({'...' if low == -inf else low}, {'...' if high == inf else high + 1})"


INTEGERS: Final = Domain([-inf, inf])


def common(left: list[Any], right: list[Any]) -> list[Any]:
    bounds = []
    here: int = 0
    there: int = 0
    while here < len(left) and there < len(right):
        low = max(left[here], right[there])
        high = min(left[here + 1], right[there + 1])
        if low <= high:
            bounds.append(low)
            bounds.append(high)
        if left[here + 1] < right[there + 1]:
            here += 2
        else:
            there += 2
    return bounds


def outside(bounds: list[Any]) -> list[Any]:
    edges = [-inf, *[each + (1 if n & 1 else -1) for n, each in enumerate(bounds)], inf]
    return edges[2 * (edges[1] == -inf) : len(edges) - 2 * (edges[-2] == inf)]


def bounds_of(values: Any) -> list[Any]:
    if type(values) is range and abs(values.step) == 1:
        return sorted([values[0], values[-1]]) if values else []
    bounds: list[Any] = []
    for value in sorted(values):
        if bounds and value <= bounds[-1] + 1:
            bounds[-1] = value
        else:
            bounds += [value, value]
    return bounds


def domain_of(ref: Ref) -> Domain:
    """For a variable that has been made an integer."""
    return sort_of(ref)  # type: ignore[return-value]


def make_integer(store: Store, term: Term) -> bool:
    term = walk(term)
    if type(term) is not Ref:
        return as_integer(term) is not None
    return type(sort_of(term)) is Domain or INTEGERS.post(store, term, None)


def restrict(store: Store, term: Term, bounds: list[Any]) -> bool:
    """Keeps only the given values of an integer, bound or not."""
    term = walk(term)
    if type(term) is not Ref:
        return bool(common([unaliased(term)] * 2, bounds))
    old = domain_of(term)
    bounds = common(old.bounds, bounds)
    if not bounds or bounds == old.bounds:
        return bool(bounds)
    new = Domain(bounds)
    if new.low == old.low:
        new.chain, new.anchor = old.chain, old.anchor
    if new.size == maxsize:
        # Two constraints can push an end of an endless domain along for ever.
        new.narrowings = old.narrowings + 1
        if new.narrowings > MOST_ENDLESS_NARROWINGS:
            return True
    return new.impose(store, term)


def follow_push(pushed: Ref, by: Ref) -> bool:
    """Notes that a lower bound has risen exactly as far as another. False if that goes round.

    The anchor moves on whenever the chain has doubled, as in Brent's search for cycles.
    """
    cause, effect = domain_of(by), domain_of(pushed)
    is_renewed = cause.chain & (cause.chain - 1) == 0
    effect.anchor = by.birth if is_renewed else cause.anchor
    effect.chain = cause.chain + 1
    return effect.anchor != pushed.birth
