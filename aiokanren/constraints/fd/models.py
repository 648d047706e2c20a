"""Turns the constraints on some variables of the store into a `Space`, if it can take them all.

One that it left out would prune nothing until the very end, so `label` then branches in the store.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import partial, reduce
from math import inf
from sys import maxsize

from aiokanren.constraints.disequality import DISEQUALITY
from aiokanren.constraints.fd.applied import Narrowing
from aiokanren.constraints.fd.choosing import Alternatives, Chooser, Function, Order
from aiokanren.constraints.fd.comparisons import Comparison, simplified
from aiokanren.constraints.fd.distinct import Distinct
from aiokanren.constraints.fd.domains import Domain, domain_of
from aiokanren.constraints.fd.functions import View, narrow_product, narrow_table
from aiokanren.constraints.fd.intervals import Bound, product
from aiokanren.constraints.fd.matching import WINDOW, Matching, TakenValues
from aiokanren.constraints.fd.space import HIGH, IS_DESCENDING, LOW, SIZE, Propagator, Space
from aiokanren.constraints.fd.sums import ALWAYS, AtMost, Unequal
from aiokanren.constraints.goals import Denial, Neq
from aiokanren.constraints.propagators import Constraint
from aiokanren.goals.atomic import Eq
from aiokanren.goals.core import Conj, Disj, Goal, Not
from aiokanren.goals.rewriting import with_terms
from aiokanren.kernel.machine import row_of
from aiokanren.kernel.suspensions import WAKE, is_waiting
from aiokanren.kernel.watches import Watch, sort_of, watches_of
from aiokanren.terms.cells import Cell, Ref, embed, items_of, unaliased, walk
from aiokanren.terms.copying import are_identical, resolved
from aiokanren.terms.values import Term, Variable

Member = tuple[int, int]  # a variable of the space, and an offset
Linear = tuple[dict[int, int], int]  # coefficients by variable, and a constant

_LARGEST = maxsize // 8  # so that no sum overflows
_DEEPEST_FORMULA = 8
# A network that is far larger than what is labelled would take longer to build than to search.
_LINKS_PER_VARIABLE, _SPARE_LINKS = 500, 2000


class UnfitError(Exception):
    """The space cannot take some constraint."""


class Model:
    def __init__(self, time: int) -> None:
        self.time = time
        self.space = Space()
        self.members: dict[Ref, Member] = {}
        self.constraints: dict[Constraint, None] = {}
        self.disequalities: dict[tuple[Term, ...], list[tuple[Term, Term]]] = {}
        self.alternatives: list[Alternatives] = []
        self.sums: list[AtMost] = []
        self.propagators = 0
        self.is_refuted = False

    def build(self, labelled: list[Ref]) -> Iterator[None]:
        """Yields after each piece of work."""
        refs = list(labelled)
        yield from self._gather(refs)
        shifts: dict[Ref, list[tuple[Ref, int]]] = {}
        for constraint in self.constraints:
            _note_shift(constraint, shifts)
            yield
        for ref in refs:
            self._add_variable(ref, shifts)
            yield
        for pairs in self.disequalities.values():
            self._add_disequality([self._difference(*pair) for pair in pairs])
            yield
        for constraint in self.constraints:
            self._add(constraint)
            yield

    def chooser(self, labelled: list[Ref], order: Order, cost: Term) -> Chooser:
        variables = list(dict.fromkeys(self.members[ref][0] for ref in labelled))
        chooser = Chooser(self.space, variables, order.in_order, may_restart=self.propagators > 3)
        chooser.has_failed = self.is_refuted
        for variable in variables if order.descending else ():
            self.space.write(variable + IS_DESCENDING, 1)
        if type(cost) is Ref and cost in self.members:
            chooser.cost = self.members[cost][0]
        if not order.in_order:
            # A choice about other variables could lead to the same values of these twice.
            own = {*variables}
            chooser.alternatives = [
                each for each in self.alternatives if own.issuperset(each.variables)
            ]
        if not any(order):
            for each in self.sums:
                each.prefer_cheap_values(self.space, chooser.cost)
        return chooser

    def known_values(self) -> list[tuple[Ref, int]]:
        read = self.space.read
        return [
            (ref, read(variable + LOW) + offset)
            for ref, (variable, offset) in self.members.items()
            if read(variable + SIZE) == 1
        ]

    def _gather(self, refs: list[Ref]) -> Iterator[None]:
        """Adds the variables that are linked to these."""
        seen, most = set(refs), _SPARE_LINKS + _LINKS_PER_VARIABLE * len(refs)
        for ref in refs:
            sort = sort_of(ref)
            if type(sort) is not Domain or max(-sort.low, sort.high) > _LARGEST or len(seen) > most:
                raise UnfitError
            for watch in watches_of(ref):
                for term in map(walk, self._newly_linked(watch)):
                    if type(term) is Ref and term not in seen:
                        seen.add(term)
                        refs.append(term)
            yield

    def _newly_linked(self, watch: Watch) -> Iterable[Term]:
        if watch.checker is WAKE:
            if not is_waiting(watch.left) or watch.left in self.constraints:
                return ()
            if not isinstance(watch.left, Constraint):
                raise UnfitError
            self.constraints[watch.left] = None
            return watch.left.args
        sides = [
            items_of(each) if type(walk(each)) is Cell else [each]
            for each in (watch.left, watch.right)
        ]
        terms = [unaliased(walk(term)) for side in sides for term in side]
        if (
            watch.checker is not DISEQUALITY
            or len(sides[0]) != len(sides[1])
            or Cell in map(type, terms)
        ):
            raise UnfitError
        if (type(walk(watch.left)) is Cell) != (type(walk(watch.right)) is Cell):
            return ()  # an integer differs from any list
        if (
            sides[0][1:] or type(terms[0]) is type(terms[1]) is Ref
        ):  # or the value has left the domain
            self.disequalities[tuple(terms)] = list(zip(*sides, strict=True))
        return terms

    def _add_variable(self, first: Ref, shifts: Mapping[Ref, list[tuple[Ref, int]]]) -> None:
        """Those that differ from it by a constant share its variable."""
        if first in self.members:
            return
        variable = self.space.new_variable(domain_of(first).low, domain_of(first).high)
        group = [(first, 0)]
        for ref, offset in group:
            if ref not in self.members:
                self.members[ref] = variable, offset
                self.is_refuted |= not self.space.keep(variable, offset, domain_of(ref).bounds)
                group += [(other, offset + shift) for other, shift in shifts.get(ref, ())]
                if domain_of(ref).bounds[2:] and not self.space.listeners_of(variable).has_bits:
                    self._apply(partial(_keep_within, domain_of(ref).bounds), [(variable, offset)])

    def _member(self, term: Term) -> Member:
        term = unaliased(walk(term))
        if type(term) is Ref:
            return self.members[term]
        if type(term) is not int or abs(term) > _LARGEST:
            raise UnfitError
        return self.space.new_variable(0, 0), term

    def _schedule(self, propagator: Propagator) -> None:
        self.propagators += 1
        self.space.schedule(propagator)

    def _apply(self, narrow: Callable[[View], bool], members: list[Member], rows: int = 0) -> None:
        self._schedule(Function(self.space, members, narrow, 20 * len(members) + rows))

    def _add(self, constraint: Constraint) -> None:
        kind = constraint.kind
        if type(kind) is Comparison:
            self._post(self._linear(kind, constraint.args), kind.least, kind.most, kind.excludes)
        elif type(kind) is Distinct:
            self._add_distinct([*map(self._member, constraint.args)])
        elif type(kind) is Narrowing:
            self._apply(kind.narrow, [*map(self._member, constraint.args)])
        elif (choices := kind.choices(constraint)) is not None:
            self._add_alternatives(*choices)
        elif (rows := kind.table(self.time)) is not None:
            self._add_table(rows, [*map(walk, constraint.args)])
        else:
            raise UnfitError

    def _add_disequality(self, differences: list[Linear]) -> None:
        """One of them is not zero."""
        if len(differences) == 1:
            self._post(differences[0], -inf, inf, excludes=True)
        else:
            flags = [self._reified(each, 0, 0, True) for each in differences]
            self._post((dict.fromkeys(flags, 1), 0), 1, inf, excludes=False)

    def _add_distinct(self, members: list[Member]) -> None:
        self._schedule(TakenValues(self.space, members))
        read = self.space.read
        unknown = [(each, offset) for each, offset in members if read(each + SIZE) > 1]
        least = min((read(each + LOW) + offset for each, offset in unknown), default=0)
        near = [
            (each, offset - least)
            for each, offset in unknown
            if read(each + HIGH) + offset - least < WINDOW
        ]
        values = {
            value
            for each, offset in near
            for value in range(read(each + LOW) + offset, read(each + HIGH) + offset + 1)
        }
        if 2 < len(near) <= WINDOW + 1 and 2 * len(values) < 3 * len(
            members
        ):  # else few are contested
            self._schedule(Matching(self.space, near))

    def _add_table(self, rows: Sequence[Sequence[Term]], terms: list[Term]) -> None:
        places = [place for place, term in enumerate(terms) if type(term) is Ref]
        known = [place for place, term in enumerate(terms) if type(term) is not Ref]
        if len(rows) > _SPARE_LINKS * 10 or not all(embed(resolved(terms[n])) for n in known):
            raise UnfitError
        fitting = (row for row in rows if all(are_identical(terms[n], row[n]) for n in known))
        values = ([unaliased(row[place]) for place in places] for row in fitting)
        integers = [row for row in values if all(type(each) is int for each in row)]
        members = [self._member(terms[place]) for place in places]
        self._apply(partial(narrow_table, integers), members, len(integers) * len(places))

    def _difference(self, left: Term, right: Term) -> Linear:
        (one, shift), (other, offset) = self._member(left), self._member(right)
        return {} if one == other else {one: 1, other: -1}, shift - offset

    def _linear(self, comparison: Comparison, terms: Sequence[Term]) -> Linear:
        coefficients: dict[int, int] = {}
        constant = 0
        for factors, coefficient in simplified(comparison.monomials, row_of(list(terms))).items():
            variable, offset = (
                reduce(self._product, map(self._member, factors)) if factors else (-1, 1)
            )
            constant += coefficient * offset
            coefficients[variable] = coefficients.get(variable, 0) + coefficient
        return {
            each: factor for each, factor in coefficients.items() if each >= 0 and factor
        }, constant

    def _product(self, *factors: Member) -> Member:
        read = self.space.read
        low, high = product(
            *[(read(each + LOW) + offset, read(each + HIGH) + offset) for each, offset in factors]
        )
        if max(-low, high) > _LARGEST:
            raise UnfitError
        result = self.space.new_variable(int(low), int(high)), 0
        self._apply(narrow_product, [result, *factors])
        return result

    def _post(
        self,
        linear: Linear,
        least: Bound,
        most: Bound,
        excludes: bool,
        flag: int = ALWAYS,
        when: int = 1,
    ) -> None:
        (terms, constant), read = linear, self.space.read
        reach = sum(
            abs(factor) * max(-read(each + LOW), read(each + HIGH), 1)
            for each, factor in terms.items()
        )
        if reach + abs(constant) > _LARGEST:
            raise UnfitError
        if excludes:
            self._schedule(Unequal(self.space, terms, -constant, flag, when))
        for sign, limit in ((1, most), (-1, least)):
            if type(limit) is int:
                signed = {each: sign * factor for each, factor in terms.items()}
                self.sums.append(AtMost(self.space, signed, sign * (limit - constant), flag, when))
                self._schedule(self.sums[-1])

    def _add_alternatives(self, goal: Goal, terms: Mapping[Hashable, Term]) -> None:
        flags, sums = [], []
        for part in goal._parts():
            before = len(self.sums)
            flags.append(self._flag(part, terms, _DEEPEST_FORMULA))
            sums.append(self.sums[before] if len(self.sums) == before + 2 else None)
        self._post((dict.fromkeys(flags, 1), 0), 1, inf, excludes=False)
        refs = [term for term in map(walk, terms.values()) if type(term) is Ref]
        self.alternatives.append(Alternatives(flags, sums, [self.members[ref][0] for ref in refs]))

    def _flag(self, goal: Goal, terms: Mapping[Hashable, Term], depth: int) -> int:
        """A variable that is 1 if the goal holds, and 0 if it does not."""
        if depth == 0:
            raise UnfitError
        if isinstance(goal, Not | Denial):
            inner = goal.goal if isinstance(goal, Not) else with_terms(goal.denied, goal.terms)
            return self._reified(({self._flag(inner, terms, depth - 1): 1}, 0), -inf, 0, False)
        if type(goal) is Conj or type(goal) is Disj:
            flags = [self._flag(part, terms, depth - 1) for part in goal.goals]
            needed = len(flags) if type(goal) is Conj else 1
            return (
                flags[0]
                if len(flags) == 1
                else self._reified((dict.fromkeys(flags, -1), needed), -inf, 0, False)
            )
        values = [
            terms.get(each.serial) if isinstance(each, Variable) else each for each in goal._terms()
        ]
        if not all(type(each) in (Ref, int) for each in map(unaliased, map(walk, values))):
            raise UnfitError
        if type(goal) is Eq or type(goal) is Neq:
            return self._reified(self._difference(*values), 0, 0, type(goal) is Neq)
        if not hasattr(goal, "polynomial"):
            raise UnfitError
        kind = goal._checker()  # type: ignore[attr-defined]
        return self._reified(self._linear(kind, values), kind.least, kind.most, kind.excludes)

    def _reified(self, linear: Linear, least: Bound, most: Bound, excludes: bool) -> int:
        flag = self.space.new_variable(0, 1)
        self.space.write(flag + IS_DESCENDING, 1)
        if excludes or least == most:
            self._post(linear, 0, 0, False, flag, not excludes)
            self._post(linear, -inf, inf, True, flag, excludes)
        else:
            self._post(linear, -inf, most, False, flag, 1)
            self._post(linear, most + 1, inf, False, flag, 0)
        return flag


def _keep_within(bounds: list[Bound], view: View) -> bool:
    return view.keep(0, bounds)


def _note_shift(constraint: Constraint, shifts: dict[Ref, list[tuple[Ref, int]]]) -> None:
    kind = constraint.kind
    if type(kind) is not Comparison or kind.least != kind.most or len(constraint.args) != 2:
        return
    merged = simplified(kind.monomials, constraint.args)
    constant = merged.pop((), 0)
    if sorted(merged.values()) == [-1, 1] and all(len(factors) == 1 for factors in merged):
        (greater,), (less,) = sorted(merged, key=merged.__getitem__)
        shifts.setdefault(less, []).append((greater, constant))
        shifts.setdefault(greater, []).append((less, -constant))
