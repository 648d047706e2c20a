"""The slice of time that all the searches on one event loop share."""

from collections import deque
from time import perf_counter

import anyio
from anyio.lowlevel import RunVar, checkpoint

SLICE = 0.001


class Pacer:
    """Lets searches work for one slice between two turns of the loop, in order of arrival.

    The queue is its own, since some versions of anyio lose a lock whose waiter is cancelled.
    """

    def __init__(self) -> None:
        self.deadline = 0.0
        self._queue: deque[anyio.Event | None] = deque()  # the first has the turn

    def is_spent(self) -> bool:
        return perf_counter() >= self.deadline

    async def next_slice(self) -> None:
        turn = anyio.Event() if self._queue else None
        self._queue.append(turn)
        try:
            if turn is not None:
                await turn.wait()
            if self.is_spent():
                await checkpoint()
                self.deadline = perf_counter() + SLICE
        finally:
            self._queue.remove(turn)
            if self._queue and self._queue[0] is not None:
                self._queue[0].set()


_pacer: RunVar[Pacer] = RunVar("aiokanren.pacer")


def current_pacer() -> Pacer:
    pacer = _pacer.get(None)
    if pacer is None:
        _pacer.set(pacer := Pacer())
    return pacer
