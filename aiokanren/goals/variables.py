"""Logic variables, and `ANY`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, Generic, NoReturn, Self, TypeVar

from aiokanren.errors import UsageError
from aiokanren.goals.arithmetic import Operand
from aiokanren.goals.atomic import eq
from aiokanren.goals.core import Goal
from aiokanren.goals.owners import current_owner
from aiokanren.terms.slips import TEXT_MARK
from aiokanren.terms.values import Splice, Variable, Wildcard, new_serial

_Value = TypeVar("_Value")


class _NoAttributeError(UsageError, AttributeError):
    """`hasattr` must go on working."""


class Var(Variable, Operand, Generic[_Value]):
    """A logic variable. It never changes: its values live in the answers.

    >>> from aiokanren import run_sync
    >>> x: Var[int] = var()
    >>> run_sync(1, x, x.eq(5))
    [5]
    """

    __slots__ = ()

    def __init__(self, name: str = "") -> None:
        if not isinstance(name, str):
            raise UsageError('A name is a str: write var("x"), or variables(3) for three.')
        self.name = name
        self.serial = new_serial()
        self._is_placeholder = False

    def eq(self, other: _Value | Var[_Value]) -> Goal:
        """The goal `eq(self, other)`, in a form that type checkers can check."""
        return eq(self, other)

    def __repr__(self) -> str:
        return self.name or f"_v{hash(self.serial)}"

    def __str__(self) -> str:
        owner = current_owner()
        if owner is None or not self._is_placeholder:
            return repr(self)
        owner.has_formatted = True
        return repr(self) + TEXT_MARK

    def __format__(self, spec: str) -> str:
        return str(self)

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> NoReturn:
            if name.startswith("_") or name in Variable.__slots__:
                raise AttributeError(name)
            raise _NoAttributeError(
                f"{self!r} has no value yet, so it has no attribute {name}. Write the goal "
                f"has_attrs({self!r}, {name}=value), or compute(result, function, {self!r})."
            )

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Variable):
            return bool(self.serial == other.serial)
        if self._is_placeholder:
            raise UsageError(
                f"{self!r} is a placeholder with no value yet, so == and != cannot compare it. "
                f"Write the goal eq({self!r}, ...) or neq({self!r}, ...)."
            )
        return NotImplemented

    def __hash__(self) -> int:
        return hash(self.serial)

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __iter__(self) -> Iterator[Any]:
        return iter((Splice(self),))

    def __getitem__(self, index: object) -> NoReturn:
        is_key = not isinstance(index, int | slice)
        goal = (
            f"has_items({self!r}, {{{index!r}: value}})"
            if is_key
            else f"eq({self!r}, [head, *tail])"
        )
        raise UsageError(
            f"{self!r} has no value yet, so it cannot be indexed or sliced. "
            f"Take it apart with a goal, as in {goal}."
        )

    def __len__(self) -> NoReturn:
        raise UsageError(
            f"{self!r} has no value yet, so it has no length. "
            f"Write the goal lengtho({self!r}, n) or compute(n, len, {self!r})."
        )

    def __contains__(self, item: object) -> NoReturn:
        raise UsageError(
            f"{self!r} has no value yet, so `in` cannot search it. "
            f"Write the goal membero(item, {self!r}) or item_of(item, {self!r})."
        )


class Free(Var[Any]):
    """A variable that an answer leaves unbound, numbered in order of appearance.

    >>> from aiokanren import run_sync
    >>> x, y = variables(2)
    >>> run_sync(1, [y, x, y], eq(x, x))
    [[_0, _1, _0]]
    """

    __slots__ = ("index",)
    __match_args__ = ("index",)

    def __init__(self, index: int) -> None:
        self.index = index
        self.name = f"_{index}"
        self.serial = new_serial()
        self._is_placeholder = False

    def __eq__(self, other: object) -> bool:
        return self.index == other.index if isinstance(other, Free) else NotImplemented

    def __hash__(self) -> int:
        return hash(self.index)

    def __reduce__(self) -> tuple[object, ...]:
        return Free, (self.index,)


def placeholder(name: str) -> Var[Any]:
    variable: Var[Any] = Var(name)
    variable._is_placeholder = True
    return variable


def var(name: str = "") -> Var[Any]:
    """A new variable. One made in a relation's body is new in each call.

    >>> var("x")
    x
    """
    owner = current_owner()
    if owner is None:
        return Var(name)
    variable = placeholder(name)
    owner.variables.append(variable)
    return variable


def variables(n: int) -> tuple[Var[Any], ...]:
    """That many new variables.

    >>> x, y = variables(2)
    >>> x == y
    False
    """
    if not isinstance(n, int) or n < 0:
        raise UsageError('variables takes a count, as in variables(3). For a name, use var("x").')
    return tuple([var() for _ in range(n)])


def name_free(ref: object, index: int) -> Free:
    """What an answer has for its nth unbound variable."""
    return Free(index)


class _Anything(Wildcard):
    __slots__ = ()

    def new_variable(self) -> Variable:
        return placeholder("ANY")

    def __iter__(self) -> Iterator[Any]:
        return iter((Splice(self),))

    def __repr__(self) -> str:
        return "ANY"

    def __reduce__(self) -> str:
        return "ANY"


ANY: Any = _Anything()
