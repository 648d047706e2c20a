"""`neq` and `absento`."""

from __future__ import annotations

from typing import Final

from aiokanren.constraints.finite import Finite
from aiokanren.kernel.guards import DIFFERENT
from aiokanren.kernel.store import Change, Store
from aiokanren.kernel.unify import try_unify
from aiokanren.kernel.watches import Checker, add_watch, sort_of
from aiokanren.native import borrowing, native
from aiokanren.terms.cells import FIELD, LIST, NIL, RECORD, Cell, Ref, link, same_atom, walk
from aiokanren.terms.values import Term

MOST_DESCENTS: Final = 50


@native
class Disequality(Checker):
    """Kept as the bindings that would make its sides equal.

    Watching one of them is enough, as all must be made. And of two variables it is always the
    younger that gets bound.
    """

    def is_logical(self) -> bool:
        return True

    def guard(self) -> int:
        return DIFFERENT

    @borrowing
    def post(self, store: Store, left: Term, right: Term) -> bool:
        left = walk(left)
        right = walk(right)
        if left is right:
            return False
        if type(left) is Cell and (type(right) is Cell or type(right) is Ref):
            return self.post_compound(store, left, right)
        if type(left) is Ref and type(right) is Cell:
            return self.post_compound(store, left, right)
        if type(right) is Ref and (type(left) is not Ref or is_younger(right, left)):
            left, right = right, left
        if type(left) is not Ref:
            return not same_atom(left, right)
        return self.forbid(store, left, right)

    def post_compound(self, store: Store, left: Term, right: Term) -> bool:
        equal: Change | None = try_unify(store, left, right)
        if equal is None or equal is store.version:
            return equal is None
        if equal.parent is store.version:
            return self.forbid(store, equal.ref, equal.other)
        left = right = NIL
        change: Change = equal
        while change is not store.version:
            left = link(change.ref, left, LIST)
            right = link(change.other, right, LIST)
            change = change.parent
        add_watch(store, equal.ref, self, left, right)
        return True

    def forbid(self, store: Store, ref: Ref, value: Term) -> bool:
        sort = sort_of(ref)
        if sort is not None and isinstance(sort, Finite):
            if type(value) is not Ref:
                return type(value) is Cell or sort.remove(store, ref, value)
            # Not needed to notice a clash, but a value for either then narrows the other.
            add_watch(store, value, self, ref, value)
        add_watch(store, ref, self, ref, value)
        return True


def is_younger(ref: Ref, other: Ref) -> bool:
    return ref.birth > other.birth


DISEQUALITY: Final = Disequality()


@native
class Absence(Checker):
    """The left term is no subterm of the right. Each variable of the right is watched."""

    def is_logical(self) -> bool:
        return True

    @borrowing
    def post(self, store: Store, left: Term, right: Term) -> bool:
        needle = walk(left)
        term = walk(right)
        if type(term) is not Cell:
            return self.exclude(store, needle, term)
        deferred: list[Cell] = []
        if not self.exclude_near(store, needle, term, deferred, MOST_DESCENTS):
            return False
        return not deferred or self.exclude_deferred(store, needle, deferred)

    @borrowing
    def exclude(self, store: Store, needle: Term, term: Term) -> bool:
        """Keeps the needle from being this very term, or from turning up inside a variable."""
        is_atom = type(needle) is not Cell and type(needle) is not Ref
        if type(term) is Ref:
            sort = sort_of(term)
            if needle is NIL and sort is not None and sort.always_contains(needle):
                return False
            if sort is not None and isinstance(sort, Finite):
                is_atom = False
            else:
                add_watch(store, term, self, needle, term)
        if not is_atom:
            return DISEQUALITY.post(store, needle, term)
        return not same_atom(needle, term)

    @borrowing
    def exclude_near(
        self, store: Store, needle: Term, term: Term, deferred: list[Cell], descents: int
    ) -> bool:
        """Each level may descend half as often as the last, which bounds both depth and work."""
        while type(term) is Cell:
            cell: Cell = term
            store.fuel -= 1
            if cell.kind != FIELD and not self.exclude(store, needle, cell):
                return False
            head = walk(cell.head)
            if type(head) is not Cell:
                if cell.kind != RECORD and not self.exclude(store, needle, head):
                    return False
            elif descents == 0:
                deferred.append(head)
            else:
                descents //= 2
                if not self.exclude_near(store, needle, head, deferred, descents):
                    return False
            term = walk(cell.tail)
            if term is NIL and cell.kind != LIST:
                return True
        return self.exclude(store, needle, term)

    def exclude_deferred(self, store: Store, needle: Term, deferred: list[Cell]) -> bool:
        seen = set()
        while deferred:
            cell = deferred.pop()
            if cell not in seen:
                seen.add(cell)
                if not self.exclude_near(store, needle, cell, deferred, 4):
                    return False
        return True


ABSENCE: Final = Absence()
