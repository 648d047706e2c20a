"""The kinds of value that primitives take, and values as text."""

from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction

from aiokanren.goals.core import Goal
from aiokanren.scheme.data import Argument, Foreign, Link, Special, Spend, Vector
from aiokanren.scheme.meanings import Closure, Primitive
from aiokanren.scheme.notation import Text, atom_text, separated, spell
from aiokanren.scheme.syntax import Char, String
from aiokanren.terms.values import Variable

_MOST_SHOWN = 150  # steps for a value in a message
_STEPS_OF_BRACKETS = 8

KINDS: dict[str, Callable[[object], bool]] = {
    "value": lambda value: True,
    "number": lambda value: type(value) in (int, float, Fraction),
    "integer": lambda value: type(value) is int or (type(value) is float and value.is_integer()),
    "count": lambda value: type(value) is int and value >= 0,
    "pair": lambda value: type(value) is Link,
    "list": lambda value: value is not None,
    "symbol": lambda value: type(value) is str,
    "string": lambda value: type(value) is String,
    "char": lambda value: type(value) is Char,
    "vector": lambda value: type(value) is Vector,
    "procedure": lambda value: type(value) in (Closure, Primitive),
}


class _EnoughError(Exception):
    pass


def describe(value: object, shows_data: bool = False) -> str:
    if isinstance(value, Closure | Primitive):
        return f"the procedure {value.name}"
    if isinstance(value, Goal):
        return "a goal"
    if value is Special.VOID:
        return "a form that has no value"
    if isinstance(value, Variable) and shows_data:
        return "a logic variable; to compute with its value, use (project (name) goal ...)"
    left = [_MOST_SHOWN]

    def spend(steps: int) -> None:
        left[0] -= steps
        if left[0] < 0:
            raise _EnoughError

    try:
        return text_of(value, spend) if shows_data else "a term"
    except _EnoughError:
        return "a large value"


def text_of(value: object, spend: Spend, is_displayed: bool = False) -> str:
    def pieces_of(part: object) -> list[object]:
        spend(1)
        if isinstance(part, Vector):
            spend(_STEPS_OF_BRACKETS + 2 * len(part.items))  # now, as it may contain itself
            return [Text("#("), *separated(part.items, " "), Text(")")]
        if type(part) is not Link:
            text = _leaf_text(part, is_displayed)
            spend(len(text) >> 2)
            return [Text(text)]
        items = []
        while type(part) is Link:
            items.append(part.head)
            part = part.tail
        spend(_STEPS_OF_BRACKETS + 2 * len(items))
        end = [] if part is Special.EMPTY else [Text(" . "), part]
        return [Text("("), *separated(items, " "), *end, Text(")")]

    return spell(value, pieces_of)


def _leaf_text(value: object, is_displayed: bool) -> str:
    match value:
        case Special():
            return str(value.value)
        case String() | Char() if is_displayed:
            return value.text
        case str() if is_displayed or value.removeprefix("_.").isdecimal() != value.isdecimal():
            return value
        case Closure() | Primitive():
            return f"#<procedure {value.name}>"
        case Goal():
            return "#<goal>"
        case Variable() | Argument():
            return "#<variable>"
        case Foreign():
            return f"#<{type(value.value).__name__}>"
        case float() if value != value:
            return "+nan.0"
        case int() if value.bit_length() > 4096:  # Python would refuse so many digits
            return str(Decimal(value))
    return atom_text(value)
