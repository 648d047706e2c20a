"""The goal that `domain` makes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from aiokanren.compiler.blocks import Item
from aiokanren.compiler.lowering import Lowering
from aiokanren.constraints.fd.denial import Denied
from aiokanren.constraints.fd.nesting import PostLater, WhenListed, leaves, open_end
from aiokanren.constraints.goals import Denial
from aiokanren.goals.atomic import Primitive
from aiokanren.goals.core import Conj, Goal, Spelling, Verbatim, fail
from aiokanren.goals.rewriting import with_terms
from aiokanren.kernel.store import Store
from aiokanren.kernel.watches import Checker, Sort
from aiokanren.native import native
from aiokanren.terms.cells import NIL, Cell
from aiokanren.terms.printing import show
from aiokanren.terms.values import Term

MODULE = "aiokanren.constraints.fd"
_MOST_LISTED = 100_000  # integers of a printed domain with gaps


class InDomain(Primitive):
    __slots__ = ("integers", "may_be_list")

    def __init__(self, value: Term, integers: Any, may_be_list: bool) -> None:
        Primitive.__init__(self, "domain", [value])
        self.may_be_list = may_be_list
        self.integers = integers

    def _describe(self, depth: int) -> str:
        return f"domain({show(self.terms)}, {self.integers!r})"

    def _meaning(self) -> object:
        return self.integers.identity()

    def _lower(self, lowering: Lowering, items: list[Item]) -> None:
        # A constraint may run at any time, so there it must not matter what is bound by then.
        is_constraint = lowering.constraint_depth or lowering.dialect.is_constraining
        if is_constraint or not self.may_be_list:
            for term in self.integer_terms():
                lowering.check(self.integers, term, NIL, items)
        elif self.is_about_list() and open_end(self.terms[0]) is not None:
            later = PostLater(self.name, EachInDomain(self.integers))
            lowering.invoke(WhenListed(later), self.terms, items)
        else:
            lowering.check(EachInDomain(self.integers), self.terms[0], NIL, items)

    def is_about_list(self) -> bool:
        return self.may_be_list and _is_compound(self.terms[0])

    def integer_terms(self) -> list[Term]:
        return leaves(self.terms[0], "domain") if self.is_about_list() else [self.terms[0]]

    def _substituted(self, replace: Callable[[Term], Term], is_constraint: bool) -> Goal:
        if self.may_be_list and not is_constraint:
            return Primitive._substituted(self, replace, is_constraint)
        # A list in the place of an integer must not come to stand for its elements.
        terms = [*map(replace, self.integer_terms())]
        if any(map(_is_compound, terms)):
            return fail
        strict = with_terms(self, ())
        strict.may_be_list = False
        goals = [with_terms(strict, [term]) for term in terms]
        return goals[0] if len(goals) == 1 else Conj(tuple(goals))

    def _as_several(self) -> Goal:
        if not self.is_about_list():
            return self
        return Conj(tuple([with_terms(self, [term]) for term in self.integer_terms()]))

    def _opposite(self, in_constraint: bool) -> Goal:
        return Denial(self)

    def _lower_denial(self, lowering: Lowering, terms: Sequence[Term], items: list[Item]) -> None:
        lowering.post(Denied(self), terms, items)

    def _spelling(self) -> Spelling | None:
        bounds = self.integers.bounds
        pairs = zip(bounds[::2], bounds[1::2], strict=True)
        ranges = [f"range({low}, {high + 1})" for low, high in pairs]
        if len(ranges) > 1 and self.integers.size > _MOST_LISTED:
            return None
        text = f"[*{', *'.join(ranges)}]" if len(ranges) > 1 else ranges[0]
        return Spelling(self.name, [*self.terms, Verbatim(lambda terms: text)], MODULE)

    def _opposite_checker(self) -> Checker:
        return EachInDomain(self.integers.complement())


def _is_compound(term: Term) -> bool:
    return type(term) is Cell or term is NIL


@native
class EachInDomain(Checker):
    """On an integer, or a list of them, to any depth."""

    integers: Sort | None

    def __init__(self, integers: Sort | None) -> None:
        self.integers = integers

    def post(self, store: Store, left: Term, right: Term) -> bool:
        for term in leaves(left, "domain"):
            if self.integers is None or not self.integers.post(store, term, None):
                return False
        return True
