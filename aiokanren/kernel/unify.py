"""Unification, with the occurs check.

Both recurse on heads only so far, and defer the rest, so that depth costs no stack and a shared
subterm is not visited once for each path to it.
"""

from __future__ import annotations

from sys import maxsize
from typing import Final

from aiokanren.kernel.store import Change, Store, bind, undo
from aiokanren.native import borrowing, inline
from aiokanren.terms.cells import Cell, Ref, is_foreign, same_atom, same_foreign, walk
from aiokanren.terms.copying import resolved
from aiokanren.terms.values import Term

MOST_DESCENTS: Final = 100
LONG_WALK: Final = 48  # cells
MOST_SHORTENED: Final = 4


@inline
def unify(store: Store, left: Term, right: Term) -> bool:
    store.descents = MOST_DESCENTS
    if not unify_near(store, left, right):
        if store.descents < 0:
            store.deferred.clear()
        return False
    return store.descents >= 0 or unify_deferred(store)


@borrowing
def unify_near(store: Store, left: Term, right: Term) -> bool:
    while True:
        left = walk(left)
        right = walk(right)
        if left is right:
            return True
        if type(left) is Ref:
            return assign(store, left, right)
        if type(right) is Ref:
            return assign(store, right, left)
        if type(left) is not Cell:
            return same_atom(left, right)
        if type(right) is not Cell:
            return is_foreign(right) and same_foreign(right, left)
        one: Cell = left
        other: Cell = right
        if one.kind != other.kind or not unify_heads(store, walk(one.head), walk(other.head)):
            return False
        store.fuel -= 1
        left = one.tail
        right = other.tail


@inline
@borrowing
def unify_heads(store: Store, left: Term, right: Term) -> bool:
    if left is right:
        return True
    if type(left) is Cell and type(right) is Cell:
        store.descents -= 1
        if store.descents < 0:
            store.deferred.append((left, right))
            return True
    return unify_near(store, left, right)


def unify_deferred(store: Store) -> bool:
    seen = set()
    while store.deferred:
        pair = store.deferred.pop()
        if pair not in seen:
            seen.add(pair)
            store.descents = 8
            if not unify_near(store, pair[0], pair[1]):
                store.deferred.clear()
                return False
    return True


@inline
@borrowing
def assign(store: Store, ref: Ref, value: Term) -> bool:
    """Binds an unbound variable to a walked term. Of two variables, the younger is bound."""
    if type(value) is Ref:
        other: Ref = value
        if other.birth > ref.birth:
            other = ref
            ref = value
        other.embedded = other.embedded or ref.embedded
        bind(store, ref, other)
        return True
    if ref.embedded and type(value) is Cell:
        cell: Cell = value
        is_clear = cell.ground or (is_clear_of(cell.head, ref) and is_clear_of(cell.tail, ref))
        if not is_clear:
            return assign_checked(store, ref, cell)
    bind(store, ref, value)
    return True


def assign_checked(store: Store, ref: Ref, cell: Cell) -> bool:
    """A term whose parts have mostly become ground is copied, so no later check walks those."""
    fuel: int = store.fuel
    store.open_cells = 0
    if occurs(store, ref, cell):
        return False
    is_worth_it = fuel - store.fuel >= LONG_WALK + 3 * store.open_cells
    if not is_worth_it or store.is_on_trial or store.horizon == maxsize:
        bind(store, ref, cell)
        return True
    copy: Cell = resolved(cell)
    shorten(store, cell, copy, MOST_SHORTENED)
    bind(store, ref, copy)
    return True


def shorten(store: Store, term: Term, copy: Term, depth: int) -> None:
    """Gives the first variables of a term their parts of its copy."""
    if type(term) is Ref and type(copy) is Cell:
        ref: Ref = term
        store.version = Change(ref, ref.value, store.version, store.version.depth + 1, False)
        ref.value = copy
    elif type(term) is Cell and term is not copy and depth:
        shorten(store, term.head, copy.head, depth - 1)
        shorten(store, term.tail, copy.tail, depth - 1)


@inline
@borrowing
def is_clear_of(term: Term, ref: Ref) -> bool:
    """Whether a glance shows that the variable does not occur in the term."""
    term = walk(term)
    return term is not ref and type(term) is not Cell


@borrowing
def occurs(store: Store, ref: Ref, cell: Cell) -> bool:
    store.epoch += 1
    waiting = len(store.deferred)
    found = occurs_near(store, ref, cell, MOST_DESCENTS)
    while len(store.deferred) > waiting:
        deeper = store.deferred.pop()
        found = found or occurs_near(store, ref, deeper, MOST_DESCENTS)
    return found


@borrowing
def occurs_near(store: Store, ref: Ref, cell: Cell, depth: int) -> bool:
    run: int = 0  # the cells since the last one that led to a variable
    while not cell.ground and cell.mark != store.epoch:
        cell.mark = store.epoch
        store.fuel -= 1
        run += 1
        part = walk(cell.head)
        if part is ref:
            return True
        is_open: bool = type(part) is Ref
        if type(part) is Cell:
            before: int = store.open_cells
            if depth == 0:
                store.deferred.append(part)
            elif occurs_near(store, ref, part, depth - 1):
                return True
            is_open = depth == 0 or store.open_cells != before
        part = walk(cell.tail)
        if is_open or type(part) is Ref:
            store.open_cells += run
            run = 0
        if type(part) is not Cell:
            return part is ref
        cell = part
    return False


def try_unify(store: Store, left: Term, right: Term) -> Change | None:
    """The version in which the terms would be equal, constraints aside. It is not entered."""
    version, horizon, woken = store.version, store.horizon, len(store.woken)
    store.horizon = maxsize
    unified: Change | None = None
    if unify(store, left, right):
        unified = store.version
    undo(store, version)
    store.horizon = horizon
    if len(store.woken) > woken:
        del store.woken[woken:]
    return unified


def unbound_in(store: Store, term: Term, most: int) -> list[Ref]:
    """The first few distinct unbound variables of a term."""
    store.epoch += 1
    found: dict[Ref, None] = {}
    pending = [term]
    while pending and len(found) < most:
        term = walk(pending.pop())
        if type(term) is Ref:
            found[term] = None
        elif type(term) is Cell:
            cell: Cell = term
            if not cell.ground and cell.mark != store.epoch:
                cell.mark = store.epoch
                store.fuel -= 1
                pending.append(cell.tail)
                pending.append(cell.head)
    return list(found)
