"""How many more times the recursive constraints of a branch may guess at their arguments.

Two of them can otherwise build an endless term between them, each waking the other.
"""

from __future__ import annotations

from typing import Final

from aiokanren.kernel.branch_locals import BranchLocal
from aiokanren.kernel.store import Store
from aiokanren.native import Row
from aiokanren.terms.cells import Cell, walk
from aiokanren.terms.values import Term

LEAST_CREDIT: Final = 8
CREDIT_PER_CELL: Final = 3
CELLS_PER_GUESS: Final = 3
CREDIT: Final = BranchLocal(follows_into_tables=True)  # the guesses left, and those made


def credit_left(store: Store) -> int:
    return (CREDIT.get(store) or (0, 0))[0]


def credit_spent(store: Store) -> int:
    return (CREDIT.get(store) or (0, 0))[1]


def spend_credit(store: Store) -> None:
    CREDIT.set(store, (credit_left(store) - 1, credit_spent(store) + 1))


def ensure_credit(store: Store, amount: int) -> None:
    if credit_left(store) < amount:
        CREDIT.set(store, (amount, credit_spent(store)))


def grant_credit(store: Store, arguments: list[Row]) -> None:
    """Enough for some calls to work through their arguments, less what guesses have built."""
    guessed: int = CELLS_PER_GUESS * credit_spent(store)
    sizes = [max(0, known_size(args) - guessed) for args in arguments]
    ensure_credit(store, LEAST_CREDIT + CREDIT_PER_CELL * sum(sizes))


def known_size(args: Row) -> int:
    seen: set[Cell] = set()
    pending: list[Term] = list(args)
    while pending:
        term = walk(pending.pop())
        if type(term) is Cell and term not in seen:
            seen.add(term)
            pending.append(term.head)
            pending.append(term.tail)
    return len(seen)
