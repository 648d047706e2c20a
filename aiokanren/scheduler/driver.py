"""Runs a search to the answers that are wanted, and ends it."""

from math import inf
from time import perf_counter

import anyio

from aiokanren.errors import UsageError
from aiokanren.scheduler.awaiting.spawning import running_library
from aiokanren.scheduler.awaiting.waits import Waits
from aiokanren.scheduler.pacing import current_pacer
from aiokanren.scheduler.search import Search

_SLICE_WITHOUT_LOOP = 0.01


async def drive(search: Search, in_block: bool = True) -> None:
    pacer = current_pacer()
    if search.waits is not None:
        search.waits.slots.pause(False)
    while len(search.found) < search.wanted:
        waits = search.waits
        if waits is not None:
            waits.raise_error()
            if waits.unstarted:
                _start_jobs(waits, in_block)
        if search.can_advance():
            if pacer.is_spent():
                await pacer.next_slice()
            if waits is not None:
                waits.raise_error()
            search.advance(pacer.deadline)
        elif waits is not None and waits.awaited:
            await _idle(search, waits)
        else:
            break
    if search.waits is not None:
        search.waits.slots.pause(True)


def _start_jobs(waits: Waits, in_block: bool) -> None:
    if not in_block and running_library() == "trio":
        raise UsageError(
            "Under trio, goals that await need a block that ends their tasks. "
            "Write `async with answers(...) as stream:` and iterate over the stream."
        )
    waits.start_jobs()


async def _idle(search: Search, waits: Waits) -> None:
    search.check_limits()
    seconds = search.seconds_to_idle()
    if seconds == inf:
        await waits.news()
        return
    with anyio.move_on_after(seconds) as scope:
        await waits.news()
    search.after_idling(scope.cancelled_caught)


async def finish(search: Search, is_failing: bool = False) -> None:
    """Ends a search's tasks and frees it in slices, even if the caller has been cancelled."""
    waits = search.waits
    if waits is not None:
        await waits.close()
    if not search.release(0.0):
        pacer = current_pacer()
        with anyio.CancelScope(shield=True):
            while not search.release(pacer.deadline):
                await pacer.next_slice()
    search.report()
    if waits is not None and not is_failing:
        waits.raise_error()


async def drive_to_the_end(search: Search) -> None:
    try:
        await drive(search)
    except BaseException:
        await finish(search, is_failing=True)
        raise
    await finish(search)


def drive_without_loop(search: Search) -> None:
    """An event loop is started only if a goal awaits."""
    try:
        while search.waits is None and len(search.found) < search.wanted and search.can_advance():
            search.advance(perf_counter() + _SLICE_WITHOUT_LOOP)
    except BaseException:
        _finish_without_loop(search)
        raise
    if search.waits is None:
        _finish_without_loop(search)
    else:
        anyio.run(drive_to_the_end, search)


def _finish_without_loop(search: Search) -> None:
    search.abandon()
    search.release(inf)
    search.report()
