"""`neq`."""

from __future__ import annotations

from typing import Final

from aiokanren.constraints.finite import Finite
from aiokanren.kernel.guards import DIFFERENT
from aiokanren.kernel.store import Change, Store
from aiokanren.kernel.unify import try_unify
from aiokanren.kernel.watches import Checker, Watch, add_watch, sort_of
from aiokanren.native import borrowing, native
from aiokanren.terms.cells import LIST, NIL, Cell, Ref, link, same_atom, walk
from aiokanren.terms.values import Term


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
        if type(value) is Ref or type(value) is Cell:
            add_watch(store, ref, self, ref, value)
        else:
            add_watch(store, ref, self, value, None)
        return True

    @borrowing
    def post_shared(self, store: Store, watch: Watch, ref: Ref) -> bool:
        value = walk(ref)
        if type(value) is Ref:
            return self.forbid(store, value, watch.left)
        return not same_atom(watch.left, value)

    def unshared(self, watch: Watch, ref: Ref) -> list[Watch]:
        return [Watch(self, ref, watch.left, None, None, False)]


def is_younger(ref: Ref, other: Ref) -> bool:
    return ref.birth > other.birth


DISEQUALITY: Final = Disequality()
