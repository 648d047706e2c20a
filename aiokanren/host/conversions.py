"""The values that a user's function is given. A large flat one is converted only once."""

from __future__ import annotations

from sys import getrefcount
from typing import Final

from aiokanren.kernel.store import Store
from aiokanren.native import have_same_items, native
from aiokanren.terms.cells import Cell
from aiokanren.terms.values import Term

LEAST_KEPT: Final = 32  # items
MOST_KEPT: Final = 16  # conversions
SCALARS: Final = (float, bool, bytes, type(None))


@native
class Conversion:
    """A function may change a list or a dict, or keep it, so it never gets the original."""

    original: list[object] | tuple[object, ...] | dict[object, object]
    lent: list[object] | None

    def __init__(self, value: list[object] | tuple[object, ...] | dict[object, object]) -> None:
        self.original = value if isinstance(value, tuple) else value.copy()
        self.lent = None

    def value(self) -> object:
        original = self.original
        if not isinstance(original, list):
            return original if isinstance(original, tuple) else original.copy()
        if (
            self.lent is None
            or self.references() > UNSHARED
            or not have_same_items(self.lent, original)
        ):
            self.lent = original.copy()
        return self.lent

    def references(self) -> int:
        return getrefcount(self.lent)


def count_unshared() -> int:
    sample = Conversion([None])
    sample.lent = [None]
    return sample.references()


UNSHARED: Final = count_unshared()


def known_value(store: Store, term: Term) -> object:
    """None unless it has been kept."""
    if term is store.last_converted:
        return store.last_tuple
    conversion: Conversion | None = store.conversions.get(term) if store.conversions else None  # type: ignore[assignment]
    if conversion is None:
        return None
    if type(conversion.original) is tuple:
        store.last_converted, store.last_tuple = term, conversion.original
    return conversion.value()


def keep_if_flat(store: Store, term: Term, value: object) -> None:
    if type(term) is not Cell or not term.ground or type(value) not in (list, tuple, dict):
        return
    assert isinstance(value, list | tuple | dict)
    if len(value) < LEAST_KEPT or not is_unchangeable(
        list(value.values() if isinstance(value, dict) else value)
    ):
        return
    if len(store.conversions) >= MOST_KEPT:
        del store.conversions[next(iter(store.conversions))]
    store.conversions[term] = Conversion(value)


def is_unchangeable(pending: list[object]) -> bool:
    budget: int = 64 * len(pending)  # tuples may share their parts
    while pending and budget:
        budget -= 1
        item = pending.pop()
        if type(item) is tuple:
            pending += item
        elif type(item) is not int and type(item) is not str and type(item) not in SCALARS:
            return False
    return not pending
