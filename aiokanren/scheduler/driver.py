"""Runs a search to the answers that are wanted, and ends it."""

from math import inf
from time import perf_counter

import anyio

from aiokanren.scheduler.pacing import current_pacer
from aiokanren.scheduler.search import Search

_SLICE_WITHOUT_LOOP = 0.01


async def drive(search: Search) -> None:
    pacer = current_pacer()
    while search.needs_slice():
        if pacer.is_spent():
            await pacer.next_slice()
        search.advance(pacer.deadline)


async def finish(search: Search) -> None:
    """Frees a search in slices, even if the caller has been cancelled."""
    if not search.release(0.0):
        pacer = current_pacer()
        with anyio.CancelScope(shield=True):
            while not search.release(pacer.deadline):
                await pacer.next_slice()
    if search.options.progress is not None:
        search.report()


def drive_without_loop(search: Search) -> None:
    while search.needs_slice():
        search.advance(perf_counter() + _SLICE_WITHOUT_LOOP)


def finish_without_loop(search: Search) -> None:
    search.release(inf)
    if search.options.progress is not None:
        search.report()
