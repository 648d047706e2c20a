"""Runs a search to the answers that are wanted, and ends it."""

from math import inf
from time import perf_counter

import anyio

from aiokanren.errors import UsageError
from aiokanren.scheduler.awaiting.pool import JobPool
from aiokanren.scheduler.awaiting.spawning import running_library
from aiokanren.scheduler.pacing import current_pacer
from aiokanren.scheduler.search import Search

_SLICE_WITHOUT_LOOP = 0.01
_ANSWERS_AT_ONCE = 200


async def drive(search: Search, in_block: bool = True) -> None:
    pacer = current_pacer()
    if search.pool is not None:
        search.pool.resume()
    while len(search.found) < search.wanted:
        pool, patience = search.pool, inf
        if pool is not None:
            pool.raise_error()
            if pool.unstarted:
                _start_jobs(pool, in_block)
                continue  # an eager task may have failed or ended already
            patience = pool.relieve_if_stuck()
        if search.can_advance():
            if pacer.is_spent():
                await pacer.next_slice()
            if pool is not None:
                pool.raise_error()
            if search.wanted:  # or its stream has been closed meanwhile
                search.advance(pacer.deadline)
        elif pool is not None and pool.has_unsent and search.notice_standstill():
            continue
        elif pool is not None and pool.awaited:
            await _idle(search, pool, patience)
        elif not search.take_held_answers(_ANSWERS_AT_ONCE):
            break
        elif pacer.is_spent():
            await pacer.next_slice()
    if search.pool is not None:
        search.pool.slots.pause(True)


async def drive_to_an_answer(search: Search, in_block: bool = True) -> None:
    """For a stream, whose consumer runs while the search is paused."""
    await drive(search, in_block)
    pool = search.pool
    while pool is not None and search.wanted and pool.is_using_only_slot():
        await _idle(search, pool, inf)
        pool.raise_error()


def _start_jobs(pool: JobPool, in_block: bool) -> None:
    if not in_block and running_library() == "trio":
        raise UsageError(
            "Under trio, goals that await need a block that ends their tasks. "
            "Write `async with answers(...) as stream:` and iterate over the stream."
        )
    pool.start_jobs()


async def _idle(search: Search, pool: JobPool, patience: float) -> None:
    search.check_limits()
    seconds = min(search.seconds_to_idle(), patience)
    if seconds == inf:
        await pool.news()
        return
    skew_before = anyio.current_time() - perf_counter()
    with anyio.move_on_after(seconds) as scope:
        await pool.news()
    search.skew += anyio.current_time() - perf_counter() - skew_before
    search.after_idling(scope.cancelled_caught)


async def finish(search: Search, cause: BaseException | None = None) -> None:
    """Ends a search's tasks and frees it in slices, even if the caller has been cancelled."""
    pool = search.pool
    if pool is not None:
        try:
            await pool.close(0 if _is_forced(search, pool, cause) else search.seconds_left())
        except BaseException:
            search.release(0.0)
            raise
    if not search.release(0.0):
        pacer = current_pacer()
        with anyio.CancelScope(shield=True):
            while not search.release(pacer.deadline):
                await pacer.next_slice()
    search.report()
    if pool is not None and cause is None:
        pool.raise_error()
        if pool.was_forced and search.seconds_left() < inf:
            raise search.timeout_error()  # the interruption may have spoilt a transaction


def _is_forced(search: Search, pool: JobPool, cause: BaseException | None) -> bool:
    """Only a timeout and the caller's own cancellation interrupt every await."""
    if cause is None or isinstance(cause, Exception | GeneratorExit):
        return search.is_timed_out
    return not pool.is_merely_unwanted()


async def finish_after(search: Search, error: BaseException) -> None:
    if isinstance(
        error, GeneratorExit
    ):  # the task has been dropped with its loop, and cannot await
        search.abandon()
    else:
        await finish(search, error)


async def drive_to_the_end(search: Search) -> None:
    try:
        await drive(search)
    except BaseException as error:
        await finish_after(search, error)
        raise
    await finish(search)


def drive_without_loop(search: Search) -> None:
    """An event loop is started only if a goal awaits."""
    try:
        while search.pool is None and len(search.found) < search.wanted and search.can_advance():
            search.advance(perf_counter() + _SLICE_WITHOUT_LOOP)
    except BaseException:
        _finish_without_loop(search)
        raise
    if search.pool is None:
        search.take_held_answers(search.wanted)
        _finish_without_loop(search)
    else:
        anyio.run(drive_to_the_end, search)


def _finish_without_loop(search: Search) -> None:
    search.abandon()
    search.release(inf)
    search.report()
