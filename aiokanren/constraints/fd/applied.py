"""The goals and constraints whose propagation is in `functions.py`."""

from __future__ import annotations

from collections.abc import Callable, Hashable

from aiokanren.compiler.blocks import Item
from aiokanren.compiler.lowering import Lowering
from aiokanren.constraints.fd.comparisons import OnIntegers
from aiokanren.constraints.fd.domains import domain_of, restrict
from aiokanren.constraints.fd.functions import NARROWERS, View
from aiokanren.constraints.fd.intervals import Bound
from aiokanren.constraints.fd.membership import MODULE
from aiokanren.constraints.propagators import Constraint
from aiokanren.goals.arithmetic import expression_text
from aiokanren.goals.atomic import Atomic, Primitive
from aiokanren.goals.core import Spelling, Verbatim
from aiokanren.goals.rewriting import with_terms
from aiokanren.kernel.store import Store
from aiokanren.kernel.suspensions import retire
from aiokanren.native import Row, native
from aiokanren.terms.cells import Ref, list_of, unaliased, walk
from aiokanren.terms.printing import show


class Applied(Primitive):
    """Its name is that of an operator, `element` or `cumulative`."""

    __slots__ = ()

    def _lower(self, lowering: Lowering, items: list[Item]) -> None:
        lowering.post(Narrowing(with_terms(self, ())), self.terms, items)

    def _describe(self, depth: int) -> str:
        return f"{self._function()}({self._arguments([show([term]) for term in self.terms])})"

    def _spelling(self) -> Spelling:
        if self.name not in ("maximum", "minimum"):
            return Spelling(self._function(), [Verbatim(self._arguments)], MODULE)
        extreme = Spelling(self.name, [list_of(list(self.terms[1:]))], MODULE)
        return Spelling("equal", [self.terms[0], extreme], MODULE)

    def _function(self) -> str:
        return self.name if self.name in ("element", "cumulative") else "equal"

    def _arguments(self, texts: list[str]) -> str:
        if self.name == "element":
            return f"{texts[1]}, [{', '.join(texts[2:])}], {texts[0]}"
        if self.name == "cumulative":
            return ", ".join([*[f"[{', '.join(texts[n::3])}]" for n in (1, 2, 3)], texts[0]])
        return f"{texts[0]}, {expression_text(self.name, texts[1:])}"


@native
class StoreView(View):
    store: Store
    terms: Row

    def __init__(self, store: Store, terms: Row) -> None:
        self.store = store
        self.terms = terms
        self.size = len(terms)

    def low(self, place: int) -> Bound:
        term = walk(self.terms[place])
        return domain_of(term).low if type(term) is Ref else unaliased(term)  # type: ignore[no-any-return]

    def high(self, place: int) -> Bound:
        term = walk(self.terms[place])
        return domain_of(term).high if type(term) is Ref else unaliased(term)  # type: ignore[no-any-return]

    def has(self, place: int, value: Bound) -> bool:
        term = walk(self.terms[place])
        return domain_of(term).has(value) if type(term) is Ref else bool(unaliased(term) == value)

    def keep(self, place: int, bounds: list[Bound]) -> bool:
        return restrict(self.store, self.terms[place], bounds)


@native
class Narrowing(OnIntegers):
    narrow: Callable[[View], bool]

    def __init__(self, template: Atomic) -> None:
        OnIntegers.__init__(self, template)
        self.narrow = NARROWERS[template.name]

    def identity(self) -> Hashable:
        return self.template.name

    def propagate(self, store: Store, constraint: Constraint) -> bool:
        store.fuel -= 10 * len(constraint.args)
        if all([type(walk(term)) is not Ref for term in constraint.args]):
            retire(store, constraint)
        return self.narrow(StoreView(store, constraint.args))
