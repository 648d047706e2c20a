"""The values of Scheme, and the terms that stand for them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from enum import Enum
from fractions import Fraction

from aiokanren.recursion import evaluate
from aiokanren.scheme.steps import Step
from aiokanren.scheme.syntax import Char, String
from aiokanren.terms.values import Cons, Term, Variable

Spend = Callable[[int], None]
ATOMS = (str, int, bool, float, Fraction, String, Char)


class Special(Enum):
    EMPTY = "()"
    VOID = "#<void>"
    UNSET = "#<unset>"  # of a name in a `letrec`, before its value is there


EMPTY, VOID, UNSET = Special


class Link:
    """A pair. Nothing changes one, so no list is a cycle."""

    __slots__ = ("head", "tail")

    def __init__(self, head: object, tail: object) -> None:
        self.head = head
        self.tail = tail


class Vector:
    __slots__ = ("items",)

    def __init__(self, items: Iterable[object]) -> None:
        self.items = list(items)


class Values(Vector):
    """What `values` returns for none or several."""

    __slots__ = ()


class Argument:
    """A parameter of a relation, while its body is turned into a goal once for all its calls."""

    __slots__ = ("variable",)

    def __init__(self, variable: Variable) -> None:
        self.variable = variable


class FaultError(Exception):
    """What a primitive raises. Its caller knows the position."""


class NoTermError(FaultError):
    def __init__(self, value: object) -> None:
        self.value = value


def linked(items: Sequence[object], tail: object = EMPTY) -> object:
    for item in reversed(items):
        tail = Link(item, tail)
    return tail


def term_of(value: object, spend: Spend) -> Term:
    """Raises `NoTermError` if it holds a goal or a procedure."""
    is_simple = type(value) in ATOMS or isinstance(value, Variable)
    return value if is_simple else evaluate(_term_of(value, spend, {}))


def _term_of(value: object, spend: Spend, made: dict[int, Term]) -> Step[Term]:
    if type(value) is Argument:
        return value.variable
    if value is EMPTY:
        return []
    if type(value) is not Link and type(value) is not Vector:
        if type(value) in ATOMS or isinstance(value, Variable):
            return value
        if type(value) is Foreign:
            return value.value
        raise NoTermError(value)
    if id(value) not in made:
        made[id(value)] = None
        parts, rest = (value.items, EMPTY) if isinstance(value, Vector) else _parts(value)
        spend(len(parts))
        items = []
        for part in parts:
            items.append(part if type(part) in ATOMS else (yield _term_of(part, spend, made)))
        if isinstance(value, Vector):
            made[id(value)] = tuple(items)
        else:
            made[id(value)] = (
                items if rest is EMPTY else Cons(items, (yield _term_of(rest, spend, made)))
            )
    if made[id(value)] is None:
        raise FaultError("a vector that contains itself is no term")
    return made[id(value)]


def _parts(rest: object) -> tuple[list[object], object]:
    items = []
    while type(rest) is Link:
        items.append(rest.head)
        rest = rest.tail
    return items, rest


class Foreign:
    """A value from Python that Scheme has no kind for. A program can only pass it on."""

    __slots__ = ("value",)

    def __init__(self, value: object) -> None:
        self.value = value


def value_of_term(term: Term, spend: Spend) -> object:
    return evaluate(_value_of_term(term, spend, {}))


def _value_of_term(term: Term, spend: Spend, made: dict[int, object]) -> Step[object]:
    if type(term) not in (list, tuple, Cons):
        is_known = type(term) in ATOMS or isinstance(term, Variable)
        return term if is_known else Foreign(term)
    if id(term) not in made:
        items = []
        for part in term.items if type(term) is Cons else term:
            items.append(part if type(part) in ATOMS else (yield _value_of_term(part, spend, made)))
        spend(len(items))
        rest = (yield _value_of_term(term.tail, spend, made)) if type(term) is Cons else EMPTY
        made[id(term)] = Vector(items) if type(term) is tuple else linked(items, rest)
    return made[id(term)]
