"""The constraint store: each unbound variable lists the constraints that wait for it."""

from __future__ import annotations

from collections.abc import Hashable
from sys import maxsize
from typing import Final

from aiokanren.goals.core import Goal
from aiokanren.kernel.guards import NO_GUARD
from aiokanren.kernel.machine import row_of
from aiokanren.kernel.store import Store, record_watch, undo
from aiokanren.kernel.unify import unify
from aiokanren.native import Row, borrowing, inline, native, refill, scatter, struct
from aiokanren.terms.cells import LIST, Cell, Ref, is_foreign, walk
from aiokanren.terms.values import Term, Variable

RECENT_WATCHES: Final = 6
MOST_INTERNED: Final = 1024  # a power of two


@native
class Checker:
    """A kind of constraint on two terms."""

    def post(self, store: Store, left: Term, right: Term) -> bool:
        """Checks what can be checked and watches for the rest. False if it cannot hold."""
        raise NotImplementedError

    def is_logical(self) -> bool:
        """Whether it means the same whenever it is posted."""
        return False

    def guard(self) -> int:
        """What must hold of its two terms, as `kernel/guards.py` numbers it."""
        return NO_GUARD

    def runs_users_code(self) -> bool:
        return False

    def post_shared(self, store: Store, watch: Watch, ref: Ref) -> bool:
        """In place of `post`, for a shared watch of this checker's whose variable is now bound."""
        raise NotImplementedError

    def unshared(self, watch: Watch, ref: Ref) -> list[Watch]:
        """The constraints that such a watch stands for, newest first."""
        raise NotImplementedError

    def identity(self) -> Hashable:
        """Equal for checkers that mean the same."""
        return self


@native
class Sort(Checker):
    """A set of values that a variable is limited to. As a checker, it limits its left term."""

    def admits(self, store: Store, value: Term) -> bool:
        """Whether a term that is no variable belongs to the set."""
        raise NotImplementedError

    def meet(self, store: Store, other: Sort) -> Sort | None:
        """The values that both sets have, or None if there are none."""
        raise NotImplementedError

    def is_logical(self) -> bool:
        return True

    def always_contains(self, atom: Term) -> bool:
        return False

    def has_only_atoms(self) -> bool:
        raise NotImplementedError

    def goals(self, variable: Variable) -> list[Goal]:
        """The goals that give a variable this sort."""
        raise NotImplementedError

    def post(self, store: Store, left: Term, right: Term) -> bool:
        left = walk(left)
        if type(left) is not Ref:
            return self.admits(store, left)
        old = sort_of(left)
        if old is self:
            return True
        new: Sort | None = self if old is None else old.meet(store, self)
        return new is not None and (new is old or new.impose(store, left))

    def impose(self, store: Store, ref: Ref) -> bool:
        """Makes this the sort of an unbound variable."""
        set_sort(store, ref, self)
        return True


@struct
class Watch:
    """A constraint that is posted again once its variable is bound. Never changed.

    A shared watch has no `right`. It mentions no variable, so any number of variables may have it.
    """

    checker: Checker | None  # None where only the sort is new
    left: Term
    right: Term
    next: Watch | None
    sort: Sort | None
    is_all_shared: bool  # whether it and all after it are shared, and so close no cycle


@inline
def is_all_shared(watch: Watch | None) -> bool:
    return watch is None or watch.is_all_shared


@inline
def sort_of(ref: Ref) -> Sort | None:
    watch: Watch | None = ref.watch
    return None if watch is None else watch.sort


@inline
def interned(store: Store) -> Row:
    """Each thing has one place here, and takes it from whatever was there."""
    if store.interned is None:
        store.interned = row_of([None] * MOST_INTERNED)
    return store.interned


@borrowing
def shared_watch(
    store: Store, checker: Checker | None, left: Term, rest: Watch | None, sort: Sort | None
) -> Watch:
    """Many variables get the same few constraints, and so can have the very same watches."""
    if not is_all_shared(rest) or is_foreign(left):
        return Watch(checker, left, None, rest, sort, is_all_shared(rest))
    table = interned(store)
    place: int = (scatter(left) ^ scatter(sort) ^ scatter(rest) >> 1) & (MOST_INTERNED - 1)
    if type(table[place]) is Watch:
        known: Watch = table[place]
        if (
            known.left is left
            and known.next is rest
            and known.sort is sort
            and known.checker is checker
        ):
            return known
    watch = Watch(checker, left, None, rest, sort, True)
    refill(table, place, watch)
    return watch


@borrowing
def shared_cell(store: Store, atom: Term, rest: Term) -> Cell:
    """For a list of atoms in a shared watch."""
    table = interned(store)
    place: int = (scatter(atom) ^ scatter(rest) >> 2) & (MOST_INTERNED - 1)
    if type(table[place]) is Cell:
        known: Cell = table[place]
        if known.head is atom and known.tail is rest:
            return known
    cell = Cell(atom, rest, LIST, True, 0)
    refill(table, place, cell)
    return cell


@inline
@borrowing
def replace_watches(store: Store, ref: Ref, watch: Watch) -> None:
    """A young variable needs one change before it is part of a cycle, for undoing to break that."""
    if ref.birth < store.horizon or (not watch.is_all_shared and is_all_shared(ref.watch)):
        record_watch(store, ref)
    ref.watch = watch


def set_sort(store: Store, ref: Ref, sort: Sort) -> None:
    rest: Watch | None = ref.watch
    if rest is not None and rest.checker is None:
        rest = rest.next
    replace_watches(store, ref, shared_watch(store, None, None, rest, sort))


@borrowing
def add_watch(store: Store, ref: Ref, checker: Checker, left: Term, right: Term) -> None:
    watch: Watch | None = ref.watch
    looks: int = RECENT_WATCHES
    while watch is not None and looks:
        if watch.left is left and watch.right is right and watch.checker is checker:
            return
        watch = watch.next
        looks -= 1
    if right is None:
        replace_watches(store, ref, shared_watch(store, checker, left, ref.watch, sort_of(ref)))
    else:
        replace_watches(store, ref, Watch(checker, left, right, ref.watch, sort_of(ref), False))


def watches_of(ref: Ref) -> list[Watch]:
    """Oldest first."""
    found = []
    watch: Watch | None = ref.watch
    while watch is not None:
        if watch.checker is not None and watch.right is None:
            found += watch.checker.unshared(watch, ref)
        elif watch.checker is not None:
            found.append(watch)
        watch = watch.next
    found.reverse()
    return found


@inline
@borrowing
def holds_still(store: Store, checker: Checker, watch: Watch, ref: Ref) -> bool:
    if watch.right is None:
        return checker.post_shared(store, watch, ref)
    return checker.post(store, watch.left, watch.right)


def settle(store: Store) -> bool:
    """Checks the constraints of the variables that have been bound."""
    while store.woken:
        ref: Ref = store.woken.pop()
        watch: Watch | None = ref.watch
        if watch is not None and watch.sort is not None and not watch.sort.post(store, ref, None):
            return False
        while watch is not None:
            store.fuel -= 1
            if watch.checker is not None and not holds_still(store, watch.checker, watch, ref):
                return False
            watch = watch.next
    return True


def could_unify(store: Store, left: Term, right: Term) -> bool:
    """As far as the constraints that need no step of their own can tell. Nothing changes."""
    version, horizon, woken, due = store.version, store.horizon, store.woken, store.due
    store.horizon, store.woken, store.due = maxsize, [], {}
    possible = unify(store, left, right) and settle(store)
    undo(store, version)
    store.horizon, store.woken, store.due = horizon, woken, due
    return possible
