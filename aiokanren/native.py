"""Markers for the build, which compiles every module that imports this one.

Uncompiled, they change nothing. Compiled, annotations become C types: `int` is a machine word,
and a `Final` name at the top of a module is a C constant. docs/building.md gives the rules.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, dataclass_transform

_Class = TypeVar("_Class", bound=type)
_Function = TypeVar("_Function", bound=Callable[..., Any])

Small: TypeAlias = int  # 32 bits, to keep a struct in a smaller size class
Address: TypeAlias = object  # compiled, a pointer that does not count as a reference
Words: TypeAlias = list[int]  # compiled, a bytearray of 32-bit numbers
Longs: TypeAlias = list[int]  # the same, of 64-bit numbers; `+=` lengthens either
Row: TypeAlias = list[Any]  # compiled, a tuple that the collector does not track


@dataclass_transform(eq_default=False)
def struct(cls: _Class) -> _Class:
    """A plain record, hidden from the cyclic collector and freed without deep recursion.

    It must never be part of a cycle that nobody breaks, and so has only loans of users' objects.
    """
    from dataclasses import dataclass  # slow to import, and compiled modules never get here

    return dataclass(slots=True, eq=False, repr=False)(cls)  # type: ignore[return-value]


def native(cls: _Class) -> _Class:
    """A collectable class whose annotated fields and plain methods are reached directly."""
    return cls


def inline(function: _Function) -> _Function:
    """A function that is copied into each caller. It can use compiled names only."""
    return function


def borrowing(function: _Function) -> _Function:
    """A function that counts no references to what it reaches through its arguments.

    So nothing that it calls may release a field or an item that it has read and still uses.
    """
    return function


def lending(function: _Function) -> _Function:
    """An inline, borrowing function that returns a part of its arguments."""
    return function


def untrack(value: object) -> None:
    """Hides an ordinary object from the cyclic collector. It must never be part of a cycle."""


def address_of(value: object) -> Address:
    return value


def scatter(value: object) -> int:
    """A number that depends on which object it is, for a table that compares by identity."""
    return id(value) >> 4


def at_address(address: Address) -> Any:
    """Something else must keep the object alive."""
    return address


def blank_row(size: int) -> Row:
    """A row of which each place must be filled exactly once before it is read."""
    return [None] * size


def fill(row: Row, index: int, value: Any) -> None:
    row[index] = value


def refill(row: Row, index: int, value: Any) -> None:
    row[index] = value


def recycle_row(row: Row) -> None:
    """For a local that is not used again. If nothing else has the row, `blank_row` may reuse it."""


def call_with_row(function: Callable[..., object], row: Row) -> object:
    return function(*row)


def replace_item(items: list[Any], index: int, value: Any) -> None:
    items[index] = value


def blank_words(size: int) -> Words:
    return [0] * size


def word_at(words: Words, index: int) -> int:
    return words[index]


def set_word(words: Words, index: int, value: int) -> None:
    words[index] = value


def blank_longs(size: int) -> Longs:
    return [0] * size


def long_at(longs: Longs, index: int) -> int:
    return longs[index]


def set_long(longs: Longs, index: int, value: int) -> None:
    longs[index] = value


def have_same_items(left: list[object], right: list[object]) -> bool:
    """The very same objects. Compiled, it compares their addresses as a block."""
    return len(left) == len(right) and all(map(operator.is_, left, right))
