"""`has_attrs`: reads the attributes of any object."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import lru_cache
from inspect import getattr_static, ismethod

from aiokanren import native
from aiokanren.compiler.blocks import Item
from aiokanren.compiler.lowering import Lowering
from aiokanren.errors import warn
from aiokanren.goals.atomic import Atomic, with_any
from aiokanren.goals.core import ORDERED, Goal, Spelling, Verbatim
from aiokanren.kernel.delays import Delayed
from aiokanren.kernel.handles import Namespace
from aiokanren.kernel.machine import Machine, Procedure, proceed
from aiokanren.kernel.store import Store
from aiokanren.kernel.unify import unbound_in, unify
from aiokanren.kernel.watches import settle
from aiokanren.terms.cells import FALSE, NIL, RECORD, TRUE, Cell, Ref, class_of, items_of, walk
from aiokanren.terms.printing import show
from aiokanren.terms.records import attributes_of, registered_layout
from aiokanren.terms.reify import plain
from aiokanren.terms.values import Term

_MISSING = object()


class HasAttrs(Atomic):
    """Its terms are the object, and one for each name."""

    __slots__ = ("names",)
    _effects = ORDERED

    def __init__(self, names: tuple[str, ...], values: Sequence[Term]) -> None:
        super().__init__("has_attrs", values)
        self.names = names

    def _lower(self, lowering: Lowering, items: list[Item]) -> None:
        lowering.invoke(_WhenReadable(_ReadAttributes(self.names)), self.terms, items)

    def _meaning(self) -> object:
        return self.names

    def _describe(self, depth: int) -> str:
        return _describe(self.names, self.terms)

    def _spelling(self) -> Spelling:
        def write(texts: list[str]) -> str:
            pairs = zip(self.names, texts[1:], strict=True)
            return "**{" + ", ".join(f"{name!r}: {text}" for name, text in pairs) + "}"

        return Spelling(self.name, [self.terms[0], Verbatim(write)])


def has_attrs(obj: Term, /, **attributes: Term) -> Goal:
    """Waits until `obj` is bound. Then each attribute must exist, and unify.

    >>> from fractions import Fraction
    >>> from aiokanren import run_sync, var
    >>> x = var()
    >>> run_sync(None, x, has_attrs(Fraction(3, 4), numerator=x, denominator=4))
    [3]
    """
    return with_any(HasAttrs, tuple(attributes), (obj, *attributes.values()))


def _describe(names: Sequence[str], terms: Sequence[Term]) -> str:
    pairs = (f", {name}={show([term])}" for name, term in zip(names, terms[1:], strict=True))
    return f"has_attrs({show(terms[:1])}{''.join(pairs)})"


def _field_places(term: Term) -> dict[str, int]:
    """Those of a dataclass or a named tuple, which can be read while it holds variables."""
    if type(term) is not Cell or term.kind != RECORD or registered_layout(class_of(term)):
        return {}
    cls = class_of(term)
    if hasattr(cls, "__dataclass_fields__"):
        from dataclasses import fields  # slow to import, unless a dataclass exists

        return {field.name: place for place, field in enumerate(fields(cls))}
    return {name: place for place, name in enumerate(getattr(cls, "_fields", ()))}


class _WhenReadable(Delayed):
    def __init__(self, target: _ReadAttributes) -> None:
        super().__init__(target)
        self.names = set(target.names)

    def blockers(self, store: Store, args: native.Row, earlier: list[Ref] | None) -> list[Ref]:
        subject = walk(args[0])
        if type(subject) is Cell and self.names <= _field_places(subject).keys():
            return []
        return unbound_in(store, subject, 1)


class _ReadAttributes(Procedure):
    def __init__(self, names: tuple[str, ...]) -> None:
        super().__init__("has_attrs")
        self.names = names

    def describe(self, args: native.Row) -> str:
        return _describe(self.names, args)

    def step(self, machine: Machine) -> bool:
        store, subject = machine.store, walk(machine.args[0])
        machine.steps += 1
        store.fuel = 0  # a property may have taken any time
        places, value = _field_places(subject), _MISSING
        for name, wanted in zip(self.names, machine.args[1:], strict=True):
            if name in places:
                given = items_of(subject.tail)[places[name]]
            else:
                value = plain(subject) if value is _MISSING else value
                if (attribute := _attribute(value, name, wanted)) is _MISSING:
                    return False
                if store.notice_result is not None:
                    store.notice_result(store, has_attrs, attribute)
                given = Namespace(store, NIL).term(attribute)
            if not unify(store, wanted, given):
                return False
        return settle(store) and proceed(machine)


def _attribute(value: object, name: str, wanted: Term) -> object:
    cls = type(value)
    try:
        attribute = getattr(value, name)
    except AttributeError:
        if isinstance(getattr_static(value, name, None), property):
            raise  # a fault inside a property is not the lack of one
        if isinstance(value, Mapping) and name in value:
            warn(f"{name} is a key of this {cls.__name__} and no attribute. Use has_items.")
        elif meant := _near_name(name, (*dir(cls), *attributes_of(value))):
            warn(f"This {cls.__name__} has no attribute {name}. Did you mean {meant}?")
        return _MISSING
    if ismethod(attribute) and walk(wanted) in (TRUE, FALSE):
        warn(
            f"{cls.__name__}.{name} is a method. To call it, write where({cls.__name__}.{name}, x)."
        )
    return attribute


@lru_cache(256)
def _near_name(name: str, names: tuple[str, ...]) -> str | None:
    from difflib import get_close_matches  # slow to import, and seldom needed

    others = [each for each in names if each != name and not each.startswith("_")]
    return next(iter(get_close_matches(name, others, 1, 0.8)), None)
