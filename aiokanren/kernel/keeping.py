"""Keeps the relations, facts and goals that compiled code has only loans of.

What a query is compiled from is kept for its whole search. What is compiled on the way, as by
`project`, is kept only while a branch or a state that came from there is alive.
"""

from __future__ import annotations

from typing import Final

from aiokanren.kernel.machine import Machine
from aiokanren.kernel.store import Store, set_watch
from aiokanren.native import struct
from aiokanren.terms.loans import Loan, lend

RECENT_LOANS: Final = 8


@struct
class Kept:
    loan: Loan[object]
    next: Kept | None


def keep_for_branch(store: Store, value: object) -> None:
    kept: Kept | None = store.branch_loans.watch
    for _ in range(RECENT_LOANS):
        if kept is None:
            break
        if kept.loan() is value:
            return  # so that a loop gathers nothing
        kept = kept.next
    loan = lend(value, store.holders_in_use())
    set_watch(store, store.branch_loans, Kept(loan, store.branch_loans.watch))


def keep_while_needed(machine: Machine, values: list[object]) -> None:
    """The results of a table or a sub-search outlive their branch, so the search keeps those."""
    for value in values:
        if machine.scope is None:
            keep_for_branch(machine.store, value)
        else:
            machine.kept[id(value)] = value


def keep_beyond_branch(machine: Machine) -> None:
    """Must be called before a term of the running branch is stored where others can find it."""
    store = machine.store
    kept: Kept | None = store.branch_loans.watch
    if kept is not None:
        set_watch(store, store.branch_loans, None)
    while kept is not None:
        value = kept.loan()
        machine.kept[id(value)] = value
        kept = kept.next
