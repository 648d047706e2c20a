"""The slice of time that all the searches on one event loop share."""

from time import perf_counter

import anyio
from anyio.lowlevel import RunVar, checkpoint

SLICE = 0.001


class Pacer:
    """Lets searches work for one slice between two turns of the loop, in order of arrival."""

    def __init__(self) -> None:
        self.deadline = 0.0
        self._queue = anyio.Lock(fast_acquire=True)

    def is_spent(self) -> bool:
        return perf_counter() >= self.deadline

    async def next_slice(self) -> None:
        async with self._queue:
            if self.is_spent():
                await checkpoint()
                self.deadline = perf_counter() + SLICE


_pacer: RunVar[Pacer] = RunVar("aiokanren.pacer")


def current_pacer() -> Pacer:
    pacer = _pacer.get(None)
    if pacer is None:
        _pacer.set(pacer := Pacer())
    return pacer
