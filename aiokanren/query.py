"""The ways to ask a query."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from itertools import islice
from types import TracebackType
from typing import Any, Generic, Literal, Self, TypeVar, Unpack, overload

import anyio

from aiokanren.constraints.delivery import DELIVER, begin_query
from aiokanren.constraints.ground_tests import MOST_UNDECIDED
from aiokanren.errors import InstantiationError, UsageError
from aiokanren.explaining.proof import Proof
from aiokanren.goals.answer import Constrained
from aiokanren.goals.core import Conj, Fresh, Goal, as_goals
from aiokanren.goals.rewriting import written_variables
from aiokanren.goals.variables import Var
from aiokanren.scheduler.awaiting.spawning import running_library
from aiokanren.scheduler.driver import (
    drive,
    drive_to_an_answer,
    drive_to_the_end,
    drive_without_loop,
    finish,
    finish_after,
)
from aiokanren.scheduler.options import SearchOptions, is_count, read_options
from aiokanren.scheduler.search import Search
from aiokanren.scheduler.starting import new_search
from aiokanren.terms.values import Term

_Value = TypeVar("_Value")


def _prepare(
    n: object, goals: tuple[Goal, ...], options: Mapping[str, object]
) -> tuple[Search, Goal]:
    if n is not None and not is_count(n):
        raise UsageError(
            f"The first argument is how many answers to give, not {n!r}. "
            "Write run(1, x, goal) for one, and run(None, x, goal) for all."
        )
    goals = as_goals(goals, "a query")
    search = new_search(read_options(options))
    search.wanted = min(n, sys.maxsize) if isinstance(n, int) else sys.maxsize
    return search, goals[0] if len(goals) == 1 else Conj(goals)


def _selected(search: Search, query: Term, has_proofs: bool) -> Term:
    options = search.options
    if not options.distinct and options.minimize is None and options.maximize is None:
        return query
    from aiokanren.selecting.selection import begin_selecting  # few queries need it

    return begin_selecting(search, query, has_proofs)


def begin(n: object, query: Term, goals: tuple[Goal, ...], options: Mapping[str, object]) -> Search:
    search, goal = _prepare(n, goals, options)
    query = _selected(search, query, has_proofs=False) if options else query
    if search.options.reorder:
        from aiokanren.reordering.rollback import begin_reordering  # few queries need it

        begin_reordering(search, query, goal)
    elif search.options.executor is None:
        begin_query(search, query, goal, DELIVER)
    else:
        from aiokanren.remote.spreading import begin_remotely  # slow to import

        begin_remotely(search, query, goal)
    return search


@overload
async def run(
    n: int | None,
    query: Var[_Value],
    *goals: Goal,
    ground: Literal[True],
    **options: Unpack[SearchOptions],
) -> list[_Value]: ...
@overload
async def run(
    n: int | None, query: Term, *goals: Goal, ground: bool = ..., **options: Unpack[SearchOptions]
) -> list[Any]: ...
async def run(n: int | None, query: Term, *goals: Goal, **options: Any) -> list[Any]:
    """At most `n` values of `query` for which all the goals hold. `n=None` means all.

    >>> import anyio
    >>> from aiokanren import eq, var
    >>> x = var()
    >>> anyio.run(run, None, x, eq([x, 2], [1, 2]))
    [1]
    """
    search = begin(n, query, goals, options)
    await drive_to_the_end(search)
    return list(islice(search.found, search.wanted))


@overload
def run_sync(
    n: int | None,
    query: Var[_Value],
    *goals: Goal,
    ground: Literal[True],
    **options: Unpack[SearchOptions],
) -> list[_Value]: ...
@overload
def run_sync(
    n: int | None, query: Term, *goals: Goal, ground: bool = ..., **options: Unpack[SearchOptions]
) -> list[Any]: ...
def run_sync(n: int | None, query: Term, *goals: Goal, **options: Any) -> list[Any]:
    """Like `run`, for code that has no event loop.

    >>> from aiokanren import eq, var
    >>> x = var()
    >>> run_sync(1, x, eq(x, "hello"))
    ['hello']
    """
    if running_library() is not None:
        raise UsageError("run_sync would block the running event loop. Write `await run(...)`.")
    search = begin(n, query, goals, options)
    drive_without_loop(search)
    return list(islice(search.found, search.wanted))


class Answers(Generic[_Value]):
    """What `answers` returns: an async iterator, and an async context manager that gives itself."""

    def __init__(self, search: Search, is_in_block: bool = False) -> None:
        search.wanted = 1
        self._search: Search | None = search
        self._is_busy = False
        self._closed: anyio.Event | None = None
        self._is_in_block = is_in_block

    def __del__(self) -> None:
        if self._search is not None:
            self._search.abandon()

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> _Value:
        search = self._search
        if search is None:
            raise StopAsyncIteration
        if self._is_busy:
            raise UsageError("Another task is waiting for these answers. Give each its own query.")
        self._is_busy = True
        try:
            await drive_to_an_answer(search, self._is_in_block)
        except GeneratorExit:  # the task has been dropped with its loop, and cannot await
            raise
        except BaseException as error:
            await self._close(error)
            if isinstance(error, StopAsyncIteration):
                raise RuntimeError("A goal raised StopAsyncIteration.") from error
            raise
        finally:
            self._is_busy = False
        if not search.found or self._search is None:
            await self.aclose()
            raise StopAsyncIteration
        return search.found.popleft()  # type: ignore[no-any-return]

    async def __aenter__(self) -> Self:
        self._is_in_block = True
        return self

    async def __aexit__(
        self, kind: object, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        await self._close(error)

    async def aclose(self) -> None:
        """Ends the search."""
        await self._close(None)

    async def _close(self, cause: BaseException | None) -> None:
        search, self._search = self._search, None
        if search is not None:
            search.wanted = 0
            self._closed = anyio.Event()
            try:
                await finish(search, cause)
            except StopAsyncIteration as error:
                raise RuntimeError("A goal raised StopAsyncIteration.") from error
            finally:
                self._closed.set()
        elif self._closed is not None and not self._closed.is_set():
            with anyio.CancelScope(shield=True):  # another task is still ending the jobs
                await self._closed.wait()


@overload
def answers(
    query: Var[_Value], *goals: Goal, ground: Literal[True], **options: Unpack[SearchOptions]
) -> Answers[_Value]: ...
@overload
def answers(
    query: Term, *goals: Goal, ground: bool = ..., **options: Unpack[SearchOptions]
) -> Answers[Any]: ...
def answers(query: Term, *goals: Goal, **options: Any) -> Answers[Any]:
    """The values of `query` for which all the goals hold, each found when it is asked for.

    >>> import anyio
    >>> from aiokanren import eq, var
    >>> async def main():
    ...     x = var()
    ...     async with answers(x, eq(x, 1) | eq(x, 2), strategy="interleave") as stream:
    ...         async for value in stream:
    ...             print(value)
    >>> anyio.run(main)
    1
    2
    """
    return Answers(begin(None, query, goals, options))


async def holds(*goals: Goal, **options: Unpack[SearchOptions]) -> bool:
    """Whether the goals have an answer. One that rests on an undecided constraint raises.

    >>> import anyio
    >>> from aiokanren import Facts
    >>> admin = Facts([("ada",)])
    >>> anyio.run(holds, admin("ada")), anyio.run(holds, admin("bob"))
    (True, False)
    """
    doubts: list[InstantiationError] = []
    search = begin(1, True, goals, options)
    try:
        while len(doubts) < MOST_UNDECIDED:
            await drive(search)
            if not search.found or not isinstance(search.found[0], Constrained):
                break
            try:  # a negation looks for a witness
                conditions = Conj(search.found.popleft().constraints)
                own = tuple(written_variables(conditions).values())
                if not await run(1, True, ~Fresh(own, conditions)):
                    search.found.appendleft(True)
                    break
            except InstantiationError:
                doubts.append(
                    InstantiationError(
                        f"Whether this holds depends on {conditions!r}, which cannot be decided. "
                        "Bind its variables, or give them a finite domain."
                    )
                )
    except BaseException as error:
        await finish_after(search, error)
        raise
    await finish(search)
    if doubts and not (search.found and search.found[0] is True):
        raise doubts[0]
    return bool(search.found)


async def explain(
    n: int | None, query: Term, *goals: Goal, ground: bool = False, **options: Unpack[SearchOptions]
) -> list[tuple[Any, Proof]]:
    """Like `run`, but gives each answer with its `Proof`.

    >>> import anyio
    >>> from aiokanren import Facts, var
    >>> x, admin = var(), Facts([("ada",)], name="admin")
    >>> anyio.run(explain, None, x, admin(x))
    [('ada', admin('ada'))]
    """
    search, goal = _prepare(n, goals, {**options, "ground": ground})
    if search.options.reorder or search.options.executor is not None:
        raise UsageError("A proof follows one plain search. Leave out reorder= and executor=.")
    from aiokanren.explaining.answers import begin_explaining

    begin_explaining(search, _selected(search, query, has_proofs=True), goal)
    await drive_to_the_end(search)
    return list(search.found)
