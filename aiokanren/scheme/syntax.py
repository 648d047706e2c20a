"""S-expressions as the reader gives them, and checks of their shape."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from aiokanren.errors import UsageError
from aiokanren.scheme.positions import Position, SchemeError


# Neither a str nor a dataclass: symbolo would accept the one, absento would look inside the other.
class String:
    """A Scheme string: an atom that differs from the symbol of the same spelling.

    >>> String("tea") == String("tea"), String("tea") == "tea"
    (True, False)
    >>> String("tea").text
    'tea'
    """

    __slots__ = ("_text",)

    def __init__(self, text: str) -> None:
        if not isinstance(text, str):
            raise UsageError(f'String takes a str, as in String("tea"), not {type(text).__name__}')
        self._text = text

    @property
    def text(self) -> str:
        """The characters of the string."""
        return self._text

    def __eq__(self, other: object) -> bool:
        return self._text == other._text if isinstance(other, String) else NotImplemented

    def __hash__(self) -> int:
        return hash((String, self._text))

    def __repr__(self) -> str:
        return f"String({self._text!r})"

    def __str__(self) -> str:
        return self._text


class Char:
    """A Scheme character."""

    __slots__ = ("text",)

    def __init__(self, text: str) -> None:
        self.text = text

    def __eq__(self, other: object) -> bool:
        return self.text == other.text if isinstance(other, Char) else NotImplemented

    def __hash__(self) -> int:
        return hash((Char, self.text))

    def __repr__(self) -> str:
        return f"Char({self.text!r})"


class Renamed(str):
    """A name that one use of a macro has brought in. It equals no other name.

    Unless that same use binds it, it means what `original` does where the macro was defined.
    """

    symbol: str
    original: str
    scope: object

    def __eq__(self, other: object) -> bool:
        return self is other

    def __ne__(self, other: object) -> bool:
        return self is not other

    __hash__ = object.__hash__


# The nodes generate no __eq__ or __repr__, since those would recurse down a deep form.
@dataclass(slots=True, eq=False, repr=False)
class Atom:
    """A symbol (a str), a boolean, a number, a String, a Char, or a vector (a tuple of data)."""

    value: object
    position: Position


@dataclass(slots=True, eq=False, repr=False)
class Empty:
    """The empty list."""

    position: Position


@dataclass(slots=True, eq=False, repr=False)
class Pair:
    """A cell of a list. The first cell has the position of the opening bracket."""

    head: Datum
    tail: Datum
    position: Position
    memo: tuple[object, object] | None = None  # a keyword's meaning, and what that made of it
    cost: int = 0  # in steps, of taking it apart as a keyword's form; 0 until that is known


Datum: TypeAlias = Atom | Empty | Pair


def chain(items: Sequence[Datum], tail: Datum | None, position: Position) -> Datum:
    """The list of these items; a tail of None makes it a proper one."""
    rest = Empty(position) if tail is None else tail
    for item in reversed(items):
        rest = Pair(item, rest, item.position)
    if items:  # or the tail is all of it, and has a place of its own
        rest.position = position
    return rest


def symbol_of(datum: Datum) -> str | None:
    """As it is spelled, even if a macro has renamed it."""
    if not isinstance(datum, Atom) or not isinstance(datum.value, str):
        return None
    return datum.value.symbol if isinstance(datum.value, Renamed) else datum.value


def keyword_of(datum: Datum) -> str | None:
    """The symbol that a list starts with, if any."""
    return symbol_of(datum.head) if isinstance(datum, Pair) else None


def elements(datum: Datum, shape: str, least: int = 0, most: int | None = None) -> list[Datum]:
    """The items of a proper list of a permitted length. `shape` shows the user what is right."""
    items, rest = split(datum)
    if isinstance(rest, Atom) or len(items) < least or (most is not None and len(items) > most):
        raise SchemeError(datum.position, f"expected {shape}")
    return items


def name_of(datum: Datum) -> str:
    if not isinstance(datum, Atom) or not isinstance(datum.value, str):
        raise SchemeError(datum.position, "expected a name")
    return datum.value


def distinct_names(data: Iterable[Datum]) -> list[str]:
    names: dict[str, None] = {}
    for datum in data:
        name = name_of(datum)
        if name in names:
            raise SchemeError(datum.position, f"{name} is named twice")
        names[name] = None
    return list(names)


def split(datum: Datum) -> tuple[list[Datum], Datum]:
    """The items of a list, and what follows the last of them."""
    items = []
    while isinstance(datum, Pair):
        items.append(datum.head)
        datum = datum.tail
    return items, datum
