"""Looks for variables where unification cannot see them: inside atoms, and inside text."""

from collections import deque
from collections.abc import Iterable, Mapping, MappingView, Set
from enum import Enum
from itertools import chain, islice
from typing import cast

from aiokanren.errors import UsageError, warn
from aiokanren.terms.cells import Atom, Cell, value_of
from aiokanren.terms.records import DictLayout, attributes_of
from aiokanren.terms.sameness import Nature, nature_of
from aiokanren.terms.values import Term, Variable, Wildcard

# What formatting adds to the name of a placeholder. It is ASCII, and a terminal shows none of it.
TEXT_MARK = "\x0f\x0e\x0f"
_MOST_PARTS = 1000
_COLLECTIONS = (list, tuple, deque, Set, MappingView)


def warn_if_hiding_variable(atom: object) -> None:
    if callable(atom) or isinstance(atom, Enum) or nature_of(type(atom)) != Nature():
        return
    parts = list(islice(_parts_of(atom, is_outermost=True), _MOST_PARTS))
    for part in parts:
        if isinstance(part, Variable | Wildcard):
            reader = "has_items" if isinstance(atom, Mapping) else "has_attrs"
            reader = "item_of" if isinstance(atom, _COLLECTIONS) else reader
            warn(
                f"This {type(atom).__name__} holds a variable, but it is an atom, so that variable "
                f"is never bound. Match it with {reader}, build it with compute, use a list, "
                "tuple, dict or dataclass instead, or give its class to register_term."
            )
            return
        if type(part) is not str and type(part) is not int and len(parts) < _MOST_PARTS:
            parts += islice(_parts_of(part, is_outermost=False), _MOST_PARTS - len(parts))


def _parts_of(value: object, is_outermost: bool) -> Iterable[object]:
    """Inside an object only plain data is followed, as the rest may be the whole application."""
    if isinstance(value, dict):
        return chain(dict.keys(value), dict.values(value))
    if isinstance(value, _COLLECTIONS):
        return cast(Iterable[object], value)
    cls = type(value)
    is_data = any(hasattr(cls, name) for name in _DATA_MARKS)
    return attributes_of(value).values() if is_outermost or is_data else ()


_DATA_MARKS = ("__attrs_attrs__", "__pydantic_fields__", "__dataclass_fields__")


def refuse_formatted_variables(terms: Iterable[Term]) -> None:
    pending, seen = list(terms), set()
    while pending:
        term = pending.pop()
        if type(term) is Cell and term not in seen:
            seen.add(term)
            pending += [term.head, term.tail]
        elif type(term) is Atom and term.is_shape and isinstance(value_of(term), DictLayout):
            pending += value_of(term).keys
        elif type(term) is str and TEXT_MARK in term:
            raise UsageError(
                f"The text {term.replace(TEXT_MARK, '')!r} was made from a variable that has no "
                'value yet. Write compute(text, "user:{}".format, name), and use text in its place.'
            )
