"""Between the user's variables and those of a search."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

from aiokanren.goals.variables import Var
from aiokanren.kernel.store import Store
from aiokanren.kernel.unify import unify
from aiokanren.kernel.watches import Checker
from aiokanren.native import native
from aiokanren.terms.cells import Cell, Ref, walk
from aiokanren.terms.reify import Reifier
from aiokanren.terms.snapshot import Snapshot
from aiokanren.terms.values import Term, Variable


class Handle(Var[Any]):
    """A variable of a search, as user code sees it."""

    __slots__ = ("ref", "store_serial")

    def __init__(self, store: Store, ref: Ref) -> None:
        Var.__init__(self, f"_{ref.birth}")
        self.serial = (store.serial, ref.birth)
        self.store_serial = store.serial
        self.ref = ref


@native
class Namespace:
    """What the user's variables mean in one call of a relation's body."""

    store: Store
    context: Term
    met: dict[Hashable, Variable]  # the context's variables that `meaning` has been asked about

    def __init__(self, store: Store, context: Term) -> None:
        self.store = store
        self.context = context
        self.met = {}

    def meaning(self, variable: Variable) -> Term:
        if type(variable) is Handle and variable.store_serial == self.store.serial:
            return variable.ref
        context = walk(self.context)
        while type(context) is Cell:
            key: Cell = context
            entry: Cell = walk(key.tail)
            if walk(key.head) == variable.serial:
                self.met[variable.serial] = variable
                return entry.head
            context = walk(entry.tail)
        return self.store.ref_for(variable)

    def variable(self, ref: Ref, index: int) -> Variable:
        for known in list(self.met.values()):
            if walk(self.meaning(known)) is ref:
                return known
        if ref.birth < 0:
            return self.store.variable_of(ref)
        return Handle(self.store, ref)

    def term(self, value: object) -> Term:
        return self.snapshot().term(value)

    def written_term(self, value: object) -> Term:
        copier = self.snapshot()
        copier.is_written = True
        return copier.term(value)

    def snapshot(self) -> Snapshot:
        return Snapshot(self.store.holders_in_use(), self.meaning)

    def reifier(self) -> Reifier:
        return Reifier(self.variable)


@native
class Capture(Checker):
    """Gives its right term the meaning of an outer variable, in the context on its left."""

    variable: Variable

    def __init__(self, variable: Variable) -> None:
        self.variable = variable

    def post(self, store: Store, left: Term, right: Term) -> bool:
        return unify(store, right, Namespace(store, left).meaning(self.variable))
