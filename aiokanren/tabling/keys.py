"""The calls that tables are found by.

A call is flat if each argument is ground or is a variable of its own.
"""

from __future__ import annotations

from collections.abc import Hashable

from aiokanren.kernel.machine import row_of
from aiokanren.kernel.store import Store, new_variable
from aiokanren.native import Row, blank_row, fill
from aiokanren.scheduler.feeds import Renamer, detached, variant_key
from aiokanren.terms.cells import Cell, Ref
from aiokanren.terms.copying import Copier, Key
from aiokanren.terms.rows import WIDEST_MASK, ground_columns, resolved_row


def is_flat(terms: Row, mask: int) -> bool:
    if len(terms) >= WIDEST_MASK:
        return False
    for place in range(len(terms)):
        if not mask >> place & 1:
            if type(terms[place]) is not Ref:
                return False
            for earlier in range(place):
                if terms[earlier] is terms[place]:
                    return False
    return True


def flat_key(family: object, mask: int, terms: Row) -> Hashable:
    """Of the flat call that has these terms in the columns of the mask."""
    key = blank_row(len(terms) + 1)
    for place in range(len(terms)):
        term = terms[place] if mask >> place & 1 else None
        fill(key, place, Key(term) if type(term) is Cell else term)
    fill(key, len(terms), family)
    return tuple(key)


def copy_call(store: Store | None, terms: Row) -> Row:
    """With new variables of the store, or with detached ones if there is none."""
    terms = resolved_row(terms)
    mask = ground_columns(terms)
    if not is_flat(terms, mask):
        copier = Copier(detached if store is None else Renamer(store).new)
        return row_of([copier.copy(term) for term in terms])
    row = blank_row(len(terms))
    for place in range(len(terms)):
        if mask >> place & 1:
            fill(row, place, terms[place])
        else:
            fill(row, place, detached(None) if store is None else new_variable(store))
    return row


def call_key(store: Store, family: object, terms: Row, mask: int) -> Hashable:
    """Equal for calls that differ only in the names of their variables."""
    return (
        flat_key(family, mask, terms)
        if is_flat(terms, mask)
        else (variant_key(store, terms), family)
    )
