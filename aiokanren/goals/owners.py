"""Which run of a function each variable belongs to."""

from __future__ import annotations

from contextvars import ContextVar
from typing import Self

from aiokanren.terms.values import Variable


class VariableOwner:
    """One run of a function that returns a goal. It owns the variables made meanwhile."""

    __slots__ = ("_token", "has_formatted", "is_running", "variables")

    def __init__(self) -> None:
        self.variables: list[Variable] = []
        self.is_running = False
        self.has_formatted = False  # whether a placeholder has been turned into text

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
