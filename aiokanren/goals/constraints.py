"""The goals that restrict terms without choosing values for them."""

from numbers import Number

from aiokanren.errors import UsageError
from aiokanren.goals.core import Goal, Primitive
from aiokanren.terms.printing import show
from aiokanren.terms.values import Term


class Neq(Primitive):
    __slots__ = ()


class Absent(Primitive):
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
    return Typed("symbolo" if cls is str else "typeo", x, cls)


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
