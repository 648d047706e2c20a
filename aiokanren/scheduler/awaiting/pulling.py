"""The job that reads an async generator."""

from collections.abc import Callable
from typing import Any

import anyio

from aiokanren.kernel.machine import Branch
from aiokanren.scheduler.awaiting.waits import Job, Waits
from aiokanren.scheduler.pacing import current_pacer

_END = object()


class Pull(Job):
    """Owns a generator from its start to its close, and advances it when a branch needs a row."""

    def __init__(self, waits: Waits, open_generator: Callable[[], Any]) -> None:
        super().__init__(waits)
        self._open_generator = open_generator
        self._generator: Any = None
        self._demanded: anyio.Event | None = None
        self._rows_wanted = 0

    def convert(self, value: Any) -> Any:
        raise NotImplementedError

    def rows_ahead(self) -> int:
        return 0

    def is_wanted(self) -> bool:
        return len(self.feed.rows) < self._rows_wanted

    def demand(self, reader: Branch) -> None:
        super().demand(reader)
        self._rows_wanted = len(self.feed.rows) + 1 + self.rows_ahead()
        self.hurry()

    def hurry(self) -> None:
        if self._demanded is not None:
            self._demanded.set()

    async def work(self) -> None:
        self._generator = self._open_generator()
        pacer = current_pacer()
        while not self.is_cancelled:
            if not self.is_wanted():
                self._demanded = anyio.Event()
                await self._demanded.wait()
                continue
            value = await self.in_slot(lambda: anext(self._generator, _END))
            if value is _END or self.is_cancelled:
                return
            self.feed.rows.append(self.convert(value))
            self.notify()
            if self.is_wanted() and pacer.is_spent():
                await pacer.next_slice()

    async def clean_up(self) -> None:
        if self._generator is not None:
            await self._generator.aclose()
