"""The Python values that mean something special inside a term."""

import os
import sys
from collections.abc import Hashable, Iterable
from itertools import count
from typing import Any, TypeAlias

from aiokanren.errors import UsageError

Term: TypeAlias = Any


class _Serials:
    """Numbers that no other process has, so that an unpickled variable stays itself.

    A process's random part is a multiple of the modulus of `hash`. So the hash of a serial is a
    small count, and sets of variables have the same order in every run.
    """

    def __init__(self) -> None:
        self._numbers = count()
        self.renew()
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self.renew)

    def renew(self) -> None:
        self._start = int.from_bytes(os.urandom(8)) * sys.hash_info.modulus

    def take(self) -> int:
        return self._start + next(self._numbers)


new_serial = _Serials().take


class Variable:
    """What terms need of a logic variable. Two with the same serial are the same variable."""

    __slots__ = ("_is_placeholder", "name", "serial")
    _is_placeholder: bool  # whether a body or a `fresh` made it
    name: str
    serial: Hashable


class NotATerm:
    """Something that users may mistake for a term."""

    __slots__ = ()

    def why_not_a_term(self) -> str:
        raise NotImplementedError


class WildcardError(UsageError):
    """A goal that can take `ANY` catches this, so that no other pays for looking."""


class Wildcard(NotATerm):
    """The class of `ANY`."""

    __slots__ = ()

    def new_variable(self) -> Variable:
        raise NotImplementedError

    def why_not_a_term(self) -> str:
        return "ANY can stand only in an argument of a goal, as in ~edge(x, ANY). Use var() here."


class Splice(NotATerm):
    """What `*tail` leaves in a list."""

    __slots__ = ("variable",)

    def __init__(self, variable: Variable | Wildcard) -> None:
        self.variable = variable

    def __repr__(self) -> str:
        return f"*{self.variable!r}"

    def why_not_a_term(self) -> str:
        return (
            f"{self!r} can only come last in a list, as in [head, *tail]. To put it elsewhere, "
            "use appendo(front, back, whole); to visit a list's items, write a recursive relation."
        )


class Cons:
    """A list that does not end in `[]`.

    >>> from aiokanren import Free
    >>> Cons([1, 2], Free(0))
    [1, 2, *_0]
    """

    __slots__ = ("items", "tail")
    __match_args__ = ("items", "tail")

    def __init__(self, items: Iterable[Term], tail: Term) -> None:
        self.items = list(items)
        self.tail = tail

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Cons):
            return NotImplemented
        return (self.items, self.tail) == (other.items, other.tail)

    def __repr__(self) -> str:
        return f"[{', '.join([*map(repr, self.items), f'*{self.tail!r}'])}]"


def cons(head: Term, tail: Term) -> Term:
    """The list `[head, *tail]`, for any tail.

    >>> from aiokanren import eq, run_sync, var
    >>> x = var()
    >>> run_sync(None, x, eq(x, cons(1, [2])) | eq(x, cons(1, 2)), strategy="interleave")
    [[1, 2], [1, *2]]
    """
    return Cons([head], tail)
