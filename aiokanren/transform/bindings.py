"""Unification ahead of time: the variables of goals stand for those of a store."""

from collections.abc import Iterator
from sys import maxsize

from aiokanren.kernel.store import Change, Store, undo
from aiokanren.kernel.unify import unify
from aiokanren.terms.cells import Ref, walk
from aiokanren.terms.copying import Copier
from aiokanren.terms.values import Term, Variable
from aiokanren.transform.budget import Budget


class Bindings:
    """Takes and gives the terms of goals."""

    def __init__(self, budget: Budget | None = None) -> None:
        self._budget = budget or Budget()
        self._store = Store()
        self._store.horizon = maxsize  # so that every binding can be undone
        self._variables: dict[Ref, Variable] = {}
        self._inward = Copier(self._new_ref)
        self._outward: Copier | None = None  # for the current version

    @property
    def version(self) -> Change:
        return self._store.version

    def undo(self, version: Change) -> None:
        undo(self._store, version)
        self._outward = None

    def unify(self, left: Term, right: Term) -> bool:
        """A failure leaves bindings to be undone."""
        self._outward = None
        self._store.fuel = 0
        holds = unify(self._store, self._in_store(left), self._in_store(right))
        self._budget.left -= 1 - self._store.fuel
        return holds

    def resolve(self, term: Term) -> Term:
        """Until the bindings change, it gives one object for one cell."""
        self._outward = self._outward or Copier(self._variables.__getitem__)
        return self._copy(self._outward, self._in_store(term))

    def outermost(self, term: Term) -> Term:
        """Enough of a term's value to tell its type."""
        return walk(self._in_store(term))

    def bound_since(self, version: Change) -> Iterator[Variable]:
        """In the order of binding."""
        refs, change = [], self.version
        while change is not version:
            refs.append(change.ref)
            change = change.parent
        return map(self._variables.__getitem__, reversed(refs))

    def _in_store(self, term: Term) -> Term:
        return self._copy(self._inward, term)

    def _copy(self, copier: Copier, term: Term) -> Term:
        copied = len(copier.copies)
        copy = copier.copy(term)
        self._budget.left -= len(copier.copies) - copied
        return copy

    def _new_ref(self, variable: Variable) -> Ref:
        # Of two variables the older stays, so parameters outlive the variables of a clause.
        birth = hash(variable.serial) if type(variable.serial) is int else -1
        # Cells hold it as it is, bound or not, so it must always get the occurs check.
        ref = Ref(None, None, birth, True)
        self._variables[ref] = variable
        return ref
