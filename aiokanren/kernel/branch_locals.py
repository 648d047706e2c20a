"""Values that a feature keeps for each branch, and that cost other queries nothing."""

from __future__ import annotations

from typing import Any

from aiokanren.kernel.store import FIRST_BIRTH, Store, set_watch
from aiokanren.native import native
from aiokanren.terms.cells import Ref


@native
class BranchLocal:
    """None until it is set. It is the watch of a variable, and so part of the store's versions."""

    follows_into_tables: bool

    def __init__(self, follows_into_tables: bool) -> None:
        self.follows_into_tables = follows_into_tables

    def get(self, store: Store) -> Any:
        ref: Ref | None = store.branch_locals.get(self) if len(store.branch_locals) else None
        return None if ref is None else ref.watch

    def set(self, store: Store, value: Any) -> None:
        if self not in store.branch_locals:
            store.branch_locals[self] = Ref(None, None, FIRST_BIRTH, False)
        set_watch(store, store.branch_locals[self], value)


def clear_for_table(store: Store) -> None:
    for local, ref in store.branch_locals.items():
        if not local.follows_into_tables:
            set_watch(store, ref, None)
