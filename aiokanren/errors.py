"""The errors that the library raises."""

from collections.abc import Callable, Iterable
from contextlib import suppress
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


def name_the_goal(error: BaseException, describe: Callable[[], str]) -> None:
    """Adds a note if it can. The error itself must get through, even if it is frozen."""
    with suppress(Exception):
        error.add_note(f"Raised while aiokanren ran {describe()}.")
