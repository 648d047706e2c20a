"""Which Python objects are records, and how each is taken apart and built again."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple, TypeVar

from aiokanren.errors import UsageError
from aiokanren.terms.values import Cons, Term

_Record = TypeVar("_Record")


class Layout(NamedTuple):
    """One class of record."""

    cls: type
    take_apart: Callable[[Any], Iterable[Term]]
    build: Callable[[list[Term]], Any]


class DictLayout(NamedTuple):
    """The keys of one dict, as written. Its fields are stored in an order all dicts agree on."""

    cls: type
    keys: Sequence[Hashable]
    places: Sequence[int]

    def build(self, values: list[Term]) -> dict[Hashable, Term]:
        return dict(zip(self.keys, values, strict=True))


TUPLE = Layout(tuple, iter, tuple)
_registered: dict[type, Layout] = {}


def register_term(
    cls: type[_Record],
    take_apart: Callable[[_Record], Iterable[Term]],
    build: Callable[..., _Record],
) -> None:
    """Makes the instances of exactly this class records, in goals that are made from now on.

    >>> import ast
    >>> from aiokanren import eq, run_sync, var
    >>> register_term(ast.Starred, lambda node: [node.value], ast.Starred)
    >>> x = var()
    >>> run_sync(1, x, eq(ast.Starred(x), ast.Starred("rest")))
    ['rest']
    """
    if not (isinstance(cls, type) and callable(take_apart) and callable(build)):
        raise UsageError(
            "register_term takes a class and two functions, as in "
            "register_term(Point, lambda point: (point.x, point.y), Point)."
        )
    if cls in (list, tuple, dict, str, int, bool, type(None), Cons):
        raise UsageError(f"{cls.__name__} is a term already. Register a class of your own.")
    register_layout(Layout(cls, take_apart, partial(_call_with, build)))


def _call_with(build: Callable[..., Any], parts: list[Term]) -> object:
    return build(*parts)


def register_layout(layout: Layout) -> None:
    _registered[layout.cls] = layout


def registered_layout(cls: type) -> Layout | None:
    return _registered.get(cls)


def layout_of(cls: type) -> Layout | None:
    """None if the instances of this class are atoms."""
    if cls is tuple:
        return TUPLE
    if cls in _registered:
        return _registered[cls]
    if issubclass(cls, tuple) and hasattr(cls, "_fields"):
        return Layout(cls, tuple.__iter__, partial(tuple.__new__, cls))
    if hasattr(cls, "__dataclass_fields__"):
        from dataclasses import fields  # slow to import, unless a dataclass exists

        names = [field.name for field in fields(cls)]
        return Layout(cls, partial(_read_fields, names), partial(_build_dataclass, cls, names))
    return None


def _read_fields(names: list[str], record: object) -> list[Term]:
    try:
        return [getattr(record, name) for name in names]
    except AttributeError as error:
        raise UsageError(
            f"A {type(record).__name__} cannot be a term while its field {error.name} is unset. "
            "Set the field, or give it a default."
        ) from None


def _build_dataclass(cls: Any, names: list[str], values: list[Term]) -> object:
    record = cls.__new__(cls)
    for name, value in zip(names, values, strict=True):
        object.__setattr__(record, name, value)
    return record


def attributes_of(value: object) -> dict[str, object]:
    """What an object has in its `__dict__` and its slots."""
    fields = {}
    for cls in type(value).__mro__:
        for name, member in vars(cls).items() if "__slots__" in vars(cls) else ():
            if type(member).__name__ == "member_descriptor":
                with suppress(AttributeError):
                    fields[name] = member.__get__(value)
    with suppress(AttributeError):
        fields |= object.__getattribute__(value, "__dict__")
    return fields


def with_extras(layout: Layout, record: object, field_count: int) -> Layout | None:
    """A layout that also restores the attributes of one dataclass that are no fields, if any."""
    cls: Any = type(record)
    if not hasattr(cls, "__dataclass_fields__") or cls in _registered:
        return None
    own = getattr(record, "__dict__", None)
    if own is not None and len(own) == field_count and not hasattr(cls, "__slots__"):
        return None
    attributes = attributes_of(record)
    if len(attributes) <= field_count and attributes.keys() <= cls.__dataclass_fields__.keys():
        return None
    from dataclasses import fields

    names = [field.name for field in fields(cls)]
    return layout._replace(build=partial(_build_whole, cls, attributes, set(own or ()), names))


def _build_whole(
    cls: Any, attributes: dict[str, object], in_dict: set[str], names: list[str], values: list[Term]
) -> object:
    """It writes past descriptors, as an ORM's would report a change of the original."""
    record = cls.__new__(cls)
    for name, value in (attributes | dict(zip(names, values, strict=True))).items():
        if name in in_dict:
            vars(record)[name] = value
        else:
            object.__setattr__(record, name, value)
    return record
