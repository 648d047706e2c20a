"""The goals that restrict terms without choosing values for them."""

from collections.abc import Iterable, Mapping, Set
from numbers import Number
from typing import Any

from aiokanren.errors import UsageError
from aiokanren.goals.atomic import Primitive
from aiokanren.goals.core import Goal
from aiokanren.terms.printing import show
from aiokanren.terms.values import Term, Variable


class Neq(Primitive):
    __slots__ = ()


class Absent(Primitive):
    __slots__ = ()


class Present(Primitive):
    __slots__ = ()


class HasItems(Primitive):
    __slots__ = ()


class OneOf(Primitive):
    __slots__ = ()


class Typed(Primitive):
    __slots__ = ("cls",)

    def __init__(self, name: str, value: Term, cls: type) -> None:
        super().__init__(name, (value,))
        self.cls = cls

    def _describe(self, depth: int) -> str:
        cls = f", {self.cls.__name__}" if self.name == "typeo" else ""
        return f"{self.name}({show(self.terms)}{cls})"

    def _compared(self) -> object:
        return super()._compared(), self.cls


def neq(a: Term, b: Term) -> Goal:
    """The two terms never become equal.

    >>> from aiokanren import eq, run_sync, var
    >>> x = var()
    >>> run_sync(None, x, neq(x, 1), eq(x, 1) | eq(x, 2))
    [2]
    """
    return Neq("neq", (a, b))


def absento(needle: Term, term: Term) -> Goal:
    """The needle occurs nowhere in the term.

    >>> from aiokanren import eq, run_sync, var
    >>> x = var()
    >>> run_sync(None, x, absento("cat", x), eq(x, [["cat"]]) | eq(x, [["dog"]]))
    [[['dog']]]
    """
    return Absent("absento", (needle, term))


def typeo(x: Term, cls: type) -> Goal:
    """The term is an instance of the class.

    >>> from aiokanren import eq, run_sync, var
    >>> x = var()
    >>> run_sync(None, x, typeo(x, float), eq(x, 1) | eq(x, 1.5))
    [1.5]
    """
    try:
        issubclass(object, cls)
        is_class = isinstance(cls, type)
    except TypeError:
        is_class = False
    if not is_class:
        raise UsageError(
            f"typeo takes a class, as in typeo(x, int), not {cls!r}. "
            "For a choice of classes, write typeo(x, int) | typeo(x, str)."
        )
    return Typed("symbolo" if cls is str else "booleano" if cls is bool else "typeo", x, cls)


def symbolo(x: Term) -> Goal:
    """The term is a `str`.

    >>> from aiokanren import eq, run_sync, var
    >>> x = var()
    >>> run_sync(None, x, symbolo(x), eq(x, 1) | eq(x, "one"))
    ['one']
    """
    return Typed("symbolo", x, str)


def numbero(x: Term) -> Goal:
    """The term is a number, and no `bool`.

    >>> from aiokanren import eq, run_sync, var
    >>> x = var()
    >>> run_sync(None, x, numbero(x), eq(x, 1) | eq(x, True))
    [1]
    """
    return Typed("numbero", x, Number)


def booleano(x: Term) -> Goal:
    """The term is `True` or `False`.

    >>> from aiokanren import run_sync, var
    >>> x = var()
    >>> run_sync(None, x, booleano(x), neq(x, False))
    [True]
    """
    return Typed("booleano", x, bool)


def presento(needle: Term, term: Term) -> Goal:
    """The needle occurs somewhere in the term.

    >>> from aiokanren import run_sync, var
    >>> x = var()
    >>> run_sync(None, x, presento("cat", ["dog", x]), symbolo(x))
    ['cat']
    """
    return Present("presento", (needle, term))


def one_of(x: Term, values: Iterable[Term]) -> Goal:
    """The term is one of these. It does not branch.

    >>> from aiokanren import run_sync, var
    >>> x = var()
    >>> run_sync(None, x, one_of(x, ["red", "blue"]), one_of(x, ["blue", "green"]))
    ['blue']
    """
    if isinstance(values, Variable | str) or not isinstance(values, Iterable):
        raise UsageError(
            "one_of takes a list of values, as in one_of(x, [1, 2]). "
            "For a list that is a variable, write constrain(membero(x, values))."
        )
    # A set's own order changes with the hash seed.
    return OneOf("one_of", (x, sorted(values, key=repr) if isinstance(values, Set) else [*values]))


def has_items(mapping: Term, items: dict[Any, Term]) -> Goal:
    """The term is a dict with at least these items.

    >>> from aiokanren import run_sync, var
    >>> name = var()
    >>> run_sync(None, name, has_items({"id": 7, "name": "ada"}, {"name": name}))
    ['ada']
    """
    if not isinstance(items, Mapping):
        raise UsageError('has_items takes a dict of items, as in has_items(x, {"name": name}).')
    return HasItems("has_items", (mapping, dict(items)))
