"""`absento`: a term, the needle, is no subterm of another. Each variable of the other is watched.

So a needle spreads to every variable that a term grows, and a synthesis holds millions of those.
Needles that are plain atoms therefore travel as a bundle: one shared watch, whose `left` is a list
of them, and which a new variable gets without any allocation.
"""

from __future__ import annotations

from typing import Final

from aiokanren.constraints.disequality import DISEQUALITY
from aiokanren.constraints.finite import Finite
from aiokanren.kernel.store import Store
from aiokanren.kernel.watches import (
    RECENT_WATCHES,
    Checker,
    Watch,
    add_watch,
    replace_watches,
    shared_cell,
    shared_watch,
    sort_of,
)
from aiokanren.native import borrowing, inline, native
from aiokanren.terms.cells import (
    FIELD,
    LIST,
    NIL,
    RECORD,
    Cell,
    Ref,
    is_foreign,
    items_of,
    same_atom,
    walk,
)
from aiokanren.terms.values import Term

MOST_DESCENTS: Final = 50
LARGEST_BUNDLE: Final = 24


@native
class Absence(Checker):
    """In its methods, a needle may also be a bundle that is no part of a longer chain."""

    def is_logical(self) -> bool:
        return True

    @borrowing
    def post(self, store: Store, left: Term, right: Term) -> bool:
        needle = walk(left)
        if type(needle) is Cell or type(needle) is Ref or needle is NIL or is_foreign(needle):
            return self.exclude_within(store, needle, walk(right))
        bundle = shared_watch(store, self, shared_cell(store, needle, NIL), None, None)
        return self.exclude_within(store, bundle, walk(right))

    @borrowing
    def post_shared(self, store: Store, watch: Watch, ref: Ref) -> bool:
        if watch.next is None and watch.sort is None:
            return self.exclude_within(store, watch, walk(ref))
        return self.exclude_within(
            store, shared_watch(store, self, watch.left, None, None), walk(ref)
        )

    def unshared(self, watch: Watch, ref: Ref) -> list[Watch]:
        return [Watch(self, needle, ref, None, None, False) for needle in items_of(watch.left)]

    @borrowing
    def exclude_within(self, store: Store, needle: Term, term: Term) -> bool:
        if type(term) is not Cell:
            return self.exclude(store, needle, term)
        deferred: list[Cell] = []
        if not self.exclude_near(store, needle, term, deferred, MOST_DESCENTS):
            return False
        return not deferred or self.exclude_deferred(store, needle, deferred)

    @borrowing
    def exclude(self, store: Store, needle: Term, term: Term) -> bool:
        """Keeps the needle from being this very term, or from turning up inside a variable."""
        if type(needle) is Watch:
            bundle: Watch = needle
            return type(term) is Cell or exclude_bundle(store, bundle, term)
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


@borrowing
def exclude_bundle(store: Store, bundle: Watch, term: Term) -> bool:
    """For a term that is no cell."""
    if type(term) is not Ref:
        return not has_atom(bundle.left, term)
    ref: Ref = term
    if ref.watch is None:
        replace_watches(store, ref, bundle)
    elif isinstance(sort_of(ref), Finite):
        return all([DISEQUALITY.post(store, each, ref) for each in items_of(bundle.left)])
    else:
        add_needles(store, ref, bundle)
    return True


@inline
@borrowing
def has_atom(atoms: Term, atom: Term) -> bool:
    while atoms is not NIL:
        cell: Cell = atoms
        if same_atom(cell.head, atom):
            return True
        atoms = cell.tail
    return False


@inline
@borrowing
def is_bundle(watch: Watch) -> bool:
    return watch.checker is ABSENCE and watch.right is None


@borrowing
def is_watched_for(watch: Watch | None, atom: Term) -> bool:
    """Whether one of the latest watches is a bundle with that needle."""
    looks: int = RECENT_WATCHES
    while watch is not None and looks:
        if is_bundle(watch) and has_atom(watch.left, atom):
            return True
        watch = watch.next
        looks -= 1
    return False


@borrowing
def add_needles(store: Store, ref: Ref, bundle: Watch) -> None:
    """Those that a variable lacks join its latest watch, if that is a bundle with room."""
    latest: Watch = ref.watch
    if latest.left is bundle.left and is_bundle(latest):
        return
    is_joined: bool = (
        is_bundle(latest) and length(latest.left) + length(bundle.left) <= LARGEST_BUNDLE
    )
    before = latest.left if is_joined else NIL
    atoms = before
    needles = bundle.left
    while needles is not NIL:
        cell: Cell = needles
        if not is_watched_for(latest, cell.head):
            atoms = shared_cell(store, cell.head, atoms)
        needles = cell.tail
    if atoms is not before:
        rest = latest.next if is_joined else latest
        replace_watches(store, ref, shared_watch(store, ABSENCE, atoms, rest, latest.sort))


@inline
@borrowing
def length(atoms: Term) -> int:
    count: int = 0
    while atoms is not NIL:
        cell: Cell = atoms
        atoms = cell.tail
        count += 1
    return count
