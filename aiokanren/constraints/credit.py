"""How many more times the recursive constraints of a branch may guess at their arguments.

Two of them can otherwise build an endless term between them, each waking the other.
"""

from __future__ import annotations

from typing import Any

from aiokanren.kernel.store import Store, set_watch
from aiokanren.native import Row
from aiokanren.terms.cells import Cell, walk


def credit_left(store: Store) -> int:
    return store.credit.watch or 0


def add_credit(store: Store, amount: int) -> None:
    set_watch(store, store.credit, credit_left(store) + amount)


def ensure_credit(store: Store, amount: int) -> None:
    if credit_left(store) < amount:
        set_watch(store, store.credit, amount)


def known_size(args: Row) -> int:
    seen: set[Cell] = set()
    pending: list[Any] = list(args)
    while pending:
        term = walk(pending.pop())
        if type(term) is Cell and term not in seen:
            seen.add(term)
            pending.append(term.head)
            pending.append(term.tail)
    return len(seen)
