"""The errors that the library raises."""

import sys
import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from contextvars import ContextVar
from typing import Any


class KanrenError(Exception):
    """The base of all the library's own errors.

    >>> from aiokanren import run_sync, succeed, var
    >>> try:
    ...     run_sync(1, var(), succeed, strategy="luck")
    ... except KanrenError as error:
    ...     print(type(error).__name__)
    UsageError
    """


class UsageError(KanrenError, TypeError):
    """The library was used in a way that has no meaning. The message shows the repair.

    >>> from aiokanren import fail, succeed
    >>> try:
    ...     succeed and fail
    ... except UsageError as error:
    ...     print("a & b" in str(error))
    True
    """


class InstantiationError(KanrenError):
    """A goal needs the value of a variable that nothing binds.

    >>> from aiokanren import eq, run_sync, var, where
    >>> x = var()
    >>> try:
    ...     run_sync(1, x, where(str.isupper, x))
    ... except InstantiationError:
    ...     print("nothing binds x")
    nothing binds x
    >>> run_sync(1, x, where(str.isupper, x), eq(x, "A"))
    ['A']
    """


class NotGroundError(KanrenError):
    """An answer held a variable, and the query had `ground=True`.

    >>> from aiokanren import run_sync, succeed, var
    >>> try:
    ...     run_sync(1, var(), succeed, ground=True)
    ... except NotGroundError:
    ...     print("unbound")
    unbound
    """


class SearchLimitError(KanrenError):
    """A query passed `max_steps`, `timeout` or `max_memory`. `answers` holds what it had found.

    >>> from aiokanren import eq, relation, run_sync, var
    >>> @relation
    ... def forever():
    ...     return forever()
    >>> x = var()
    >>> try:
    ...     run_sync(None, x, eq(x, 1) | forever(), max_steps=1000)
    ... except SearchLimitError as error:
    ...     print(error.answers)
    [1]
    """

    def __init__(self, message: str, answers: Iterable[Any] = ()) -> None:
        super().__init__(message)
        self.answers = list(answers)


class KanrenWarning(RuntimeWarning):
    """A result is as documented, but is probably not what was meant. The message shows the repair.

    >>> import warnings
    >>> from aiokanren import eq, run_sync
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     run_sync(1, "same", eq({1}, frozenset({1})))
    []
    >>> caught[0].category.__name__
    'KanrenWarning'
    """


# A worker sets this, so that its warnings can be given in the process that asked the query.
collected_warnings: ContextVar[dict[str, None] | None] = ContextVar(
    "aiokanren.warnings", default=None
)
_NOT_THE_USERS = {"aiokanren", "anyio", "asyncio", "contextlib", "functools", "trio", "uvloop"}


def warn(message: str) -> None:
    """Points at the user's line. Python remembers each text, so a message must hold no data."""
    collected = collected_warnings.get()
    if collected is not None:
        collected[message] = None
        return
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in _NOT_THE_USERS:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, KanrenWarning, stacklevel=level)


def name_the_goal(error: BaseException, describe: Callable[[], str]) -> None:
    """Adds a note if it can. The error itself must get through, even if it is frozen."""
    with suppress(Exception):
        error.add_note(f"Raised while aiokanren ran {describe()}.")
