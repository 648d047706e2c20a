"""The goal that `domain` makes."""

from __future__ import annotations

from typing import Any

from aiokanren.constraints.fd.denial import Denied
from aiokanren.constraints.fd.nesting import leaves
from aiokanren.goals.atomic import Primitive
from aiokanren.goals.core import Conj
from aiokanren.goals.rewriting import with_terms
from aiokanren.kernel.store import Store
from aiokanren.kernel.watches import Rule, Sort
from aiokanren.native import native
from aiokanren.terms.cells import NIL, Cell
from aiokanren.terms.printing import show
from aiokanren.terms.values import Term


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

    def _lower(self, lowering: Any, items: list[Any]) -> None:
        # A constraint may run at any time, so there it must not matter what is bound by then.
        is_constraint = lowering.constraint_depth or lowering.dialect.is_constraining()
        takes_lists = self.may_be_list and (self.is_about_list() or not is_constraint)
        rule = EachInDomain(self.integers) if takes_lists else self.integers
        lowering.test(rule, self.terms[0], NIL, items)

    def is_about_list(self) -> bool:
        return self.may_be_list and (type(self.terms[0]) is Cell or self.terms[0] is NIL)

    def _as_several(self) -> Any:
        if not self.is_about_list():
            return self
        return Conj(tuple([with_terms(self, [term]) for term in leaves(self.terms[0], "domain")]))

    def _denial_rule(self) -> Any:
        return Denied(self)

    def _opposite_rule(self) -> Any:
        return EachInDomain(self.integers.complement())


@native
class EachInDomain(Rule):
    """On an integer, or a list of them, to any depth."""

    integers: Sort | None

    def __init__(self, integers: Sort | None) -> None:
        self.integers = integers

    def post(self, store: Store, left: Term, right: Term) -> bool:
        for term in leaves(left, "domain"):
            if self.integers is None or not self.integers.post(store, term, None):
                return False
        return True
