"""The `concurrency` of one query."""

from collections import OrderedDict
from typing import Any

import anyio


class Slots:
    """A semaphore whose queue can be jumped."""

    def __init__(self, count: int) -> None:
        self._count = count
        self.is_paused = False  # while nobody asks for an answer
        self._holders: set[Any] = set()
        self._queue: OrderedDict[Any, anyio.Event] = OrderedDict()

    async def acquire(self, job: Any) -> None:
        """`release` must follow, even if this is cancelled."""
        if len(self._holders) < self._count and (not self.is_paused or job.is_urgent()):
            self._holders.add(job)
        else:
            admitted = self._queue[job] = anyio.Event()
            await admitted.wait()

    def pause(self, is_paused: bool) -> None:
        self.is_paused = is_paused
        self.admit_next()

    def release(self, job: Any) -> None:
        self._holders.discard(job)
        self._queue.pop(job, None)
        self.admit_next()

    def admit_next(self) -> None:
        while len(self._holders) < self._count:
            job = next((job for job in self._queue if not self.is_paused or job.is_urgent()), None)
            if job is None:
                return
            self.admit(job)

    def admit(self, job: Any) -> None:
        if job in self._queue:
            self._holders.add(job)
            self._queue.pop(job).set()
