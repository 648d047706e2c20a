"""The `concurrency` of one query."""

from collections import OrderedDict

import anyio


class Slots:
    """A semaphore whose queue can be jumped."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._holders: set[object] = set()
        self._queue: OrderedDict[object, anyio.Event] = OrderedDict()

    async def acquire(self, job: object) -> None:
        """`release` must follow, even if this is cancelled."""
        if len(self._holders) < self._count:
            self._holders.add(job)
        else:
            admitted = self._queue[job] = anyio.Event()
            await admitted.wait()

    def release(self, job: object) -> None:
        self._holders.discard(job)
        self._queue.pop(job, None)
        if self._queue and len(self._holders) < self._count:
            self.admit(next(iter(self._queue)))

    def admit(self, job: object) -> None:
        if job in self._queue:
            self._holders.add(job)
            self._queue.pop(job).set()
