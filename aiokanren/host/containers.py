"""`item_of`: looks inside any collection."""

from __future__ import annotations

from collections.abc import Collection, Hashable, MappingView, Sequence, Set
from contextlib import suppress
from typing import Any, NamedTuple

from aiokanren import native
from aiokanren.compiler.blocks import Item
from aiokanren.compiler.lowering import Lowering
from aiokanren.errors import UsageError
from aiokanren.goals.atomic import Atomic, with_any
from aiokanren.goals.core import ORDERED, Goal, Spelling
from aiokanren.goals.variables import name_free
from aiokanren.kernel.delays import Delayed
from aiokanren.kernel.handles import Namespace
from aiokanren.kernel.machine import Machine, Procedure, row_of
from aiokanren.kernel.store import Store
from aiokanren.scheduler.feeds import offer
from aiokanren.terms.cells import (
    LIST,
    NIL,
    Atom,
    Cell,
    Ref,
    class_of,
    embed,
    items_of,
    value_of,
    walk,
)
from aiokanren.terms.copying import resolved
from aiokanren.terms.printing import show
from aiokanren.terms.reify import Reifier, plain
from aiokanren.terms.sameness import is_driver_record, is_registered, plain_form, registered_atoms
from aiokanren.terms.values import Cons, Term, Variable

_MOST_COPIED_KEYS = 32


class _Keys(dict[Hashable, None]):
    """Keeps a large dict an atom, which costs nothing to search."""


class ItemOf(Atomic):
    __slots__ = ()
    _effects = ORDERED

    def _lower(self, lowering: Lowering, items: list[Item]) -> None:
        lowering.invoke(_WhenListed(_TakeItem("item_of")), self.terms, items)

    def _spelling(self) -> Spelling:
        return Spelling(self.name, self.terms)


def item_of(item: Term, collection: Term) -> Goal:
    """Waits until the collection is bound. Then `item` is one of its items, or of a dict's keys.

    >>> from aiokanren import run_sync, var
    >>> x = var()
    >>> run_sync(None, x, item_of(x, {"ada", "bob"}), item_of(x, {"bob": 1}))
    ['bob']
    """
    if type(collection) is dict and len(collection) > _MOST_COPIED_KEYS:
        collection = _Keys.fromkeys(collection)
    elif not isinstance(collection, Variable | Cons):
        _check(collection)
    return with_any(ItemOf, "item_of", (item, collection))


def _check(collection: object) -> None:
    if isinstance(collection, str | bytes) or not (
        isinstance(collection, Collection) or is_driver_record(collection)
    ):
        raise UsageError(
            "item_of takes a list, tuple, set, dict, range or view, not "
            f"{type(collection).__name__}. Write list(values) for an iterator, and "
            "where(operator.contains, text, part) for text."
        )


class _WhenListed(Delayed):
    def blockers(self, store: Store, args: native.Row, earlier: list[Ref] | None) -> list[Ref]:
        rest = walk(args[1] if earlier is None else earlier[0])
        while type(rest) is Cell and rest.kind == LIST and not rest.ground:
            rest = walk(rest.tail)
        return [rest] if type(rest) is Ref else []


class _Listing(NamedTuple):
    items: Sequence[object]
    are_terms: bool


class _TakeItem(Procedure):
    """Past its first step, it takes a listing too, and its position is in that."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.last_keys: tuple[Atom | None, dict[Hashable, None]] = (None, {})

    def describe(self, args: native.Row) -> str:
        return f"item_of({show(args[:2])})"

    def step(self, machine: Machine) -> bool:
        if len(machine.args) == 2:
            listing = self.listing(machine, resolved(machine.args[0]), walk(machine.args[1]))
            machine.args = row_of([*machine.args, listing])
            machine.store.fuel -= 100
        (items, are_terms), place = machine.args[2], machine.position
        following = items[place : place + 2]  # a range may be too long to have a `len`
        if not following:
            return False
        term = following[0] if are_terms else Namespace(machine.store, NIL).term(following[0])
        rest = place + 1 if len(following) > 1 else 0
        return offer(machine, row_of([machine.args[0]]), row_of([term]), rest)

    def listing(self, machine: Machine, item: Term, term: Term) -> _Listing:
        if term is NIL or (type(term) is Cell and term.kind == LIST):
            return _Listing(items_of(term), True)
        if type(term) is Cell and issubclass(class_of(term), tuple):
            return _Listing(items_of(term.tail), True)
        if type(term) is Cell and class_of(term) is dict:
            shape, keys = self.last_keys
            if shape is not term.head:
                keys = dict.fromkeys(value_of(term.head).keys)
                self.last_keys = term.head, keys
            collection: Any = keys
        else:
            collection = Reifier(name_free).value(term)
        _check(collection)
        found = _look_up(plain(item), collection) if embed(item) else None
        if found is None and type(collection) is range:
            return _Listing(collection, False)
        if found is None:
            is_unordered = isinstance(collection, Set) and not isinstance(collection, MappingView)
            found = sorted(collection, key=repr) if is_unordered else list(collection)
        if machine.store.notice_result is not None:
            machine.store.notice_result(machine.store, item_of, found)
        return _Listing(found, False)


class _Probe:
    """Python's sets do not give out the item that a value equals, but they compare it with this."""

    def __init__(self, value: object) -> None:
        self.code = hash(value)
        self.met: dict[int, object] = {}

    def __hash__(self) -> int:
        return self.code

    def __eq__(self, other: object) -> bool:
        self.met[id(other)] = other
        return False


def _look_up(value: object, collection: Any) -> Sequence[object] | None:
    """The items that may be the same as the value. None if it takes a scan to find them."""
    wanted = plain_form(value)
    if type(collection) is range:
        with suppress(TypeError, ValueError, OverflowError):
            whole = int(wanted)  # type: ignore[call-overload]
            return [whole] if whole in collection else []
        return []
    if not isinstance(collection, set | frozenset | dict | type({}.keys())):
        return None
    if registered_atoms() and any(map(is_registered, set(map(type, collection)))):
        return None
    try:
        probe = _Probe(wanted)
        _ = probe in collection
        return list(probe.met.values()) if probe.met or wanted not in collection else None
    except (
        TypeError,
        AttributeError,
    ):  # it has no hash, or an item's `__eq__` expects its own kind
        return None
