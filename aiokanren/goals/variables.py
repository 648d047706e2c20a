"""Logic variables, and which function's run each of them belongs to."""

from __future__ import annotations

from collections.abc import Iterator
from contextvars import ContextVar
from typing import Any, Generic, NoReturn, Self, TypeVar

from aiokanren.errors import UsageError
from aiokanren.goals.arithmetic import Operand
from aiokanren.goals.atomic import eq
from aiokanren.goals.core import Goal
from aiokanren.terms.values import Splice, Variable, new_serial

_Value = TypeVar("_Value")


class VariableOwner:
    """One run of a function that returns a goal. It owns the variables made meanwhile."""

    __slots__ = ("_token", "is_running", "variables")

    def __init__(self) -> None:
        self.variables: list[Variable] = []
        self.is_running = False

    def __enter__(self) -> Self:
        self.is_running = True
        self._token = _current_owner.set(self)
        return self

    def __exit__(self, *error: object) -> None:
        self.is_running = False
        _current_owner.reset(self._token)
        del self._token


_current_owner: ContextVar[VariableOwner | None] = ContextVar("aiokanren.owner", default=None)


def current_owner() -> VariableOwner | None:
    owner = _current_owner.get()
    return owner if owner is not None and owner.is_running else None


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
        raise UsageError(
            f"{self!r} has no value yet, so it cannot be indexed or sliced. "
            f"Take it apart with a goal, as in eq({self!r}, [head, *tail])."
        )

    def __len__(self) -> NoReturn:
        raise UsageError(
            f"{self!r} has no value yet, so it has no length. "
            f"Write the goal lengtho({self!r}, n) or compute(n, len, {self!r})."
        )

    def __contains__(self, item: object) -> NoReturn:
        raise UsageError(
            f"{self!r} has no value yet, so `in` cannot search it. "
            f"Write the goal membero(item, {self!r})."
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
