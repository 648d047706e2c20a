"""The job that reads an async generator."""

from collections.abc import AsyncGenerator, Awaitable, Callable
from typing import Any

import anyio

from aiokanren.kernel.machine import Branch
from aiokanren.scheduler.awaiting.jobs import Job
from aiokanren.scheduler.awaiting.pool import JobPool
from aiokanren.scheduler.pacing import current_pacer

_END = object()
# Past either of these, a generator is taken to be endless.
_LENGTHY_ROWS = 10_000
_LENGTHY_SECONDS = 1.0
# How far a generator is read ahead when the search is too congested to ask for its rows.
_FIRST_RELIEF = 1024
_MOST_RELIEF = 100_000


class Pull(Job):
    """Owns a generator from its start to its close, and advances it when a branch needs a row."""

    def __init__(
        self,
        pool: JobPool,
        open_generator: Callable[[], AsyncGenerator[object, None]],
        maker: object,
    ) -> None:
        super().__init__(pool)
        self.rows_given = self.rows_demanded = 0
        self._open_generator = open_generator
        self._maker = id(maker)
        self._generator: AsyncGenerator[object, None] | None = None  # while it is open
        self._opened_at = 0.0
        self._rows_wanted = 0

    async def convert(self, value: Any) -> object:
        raise NotImplementedError

    def rows_ahead(self) -> int:
        return 0

    def is_wanted(self) -> bool:
        return self.rows_given < self._rows_wanted

    def is_lengthy(self) -> bool:
        return (
            self.rows_given >= _LENGTHY_ROWS
            or anyio.current_time() - self._opened_at >= _LENGTHY_SECONDS
        )

    def demand(self, reader: Branch) -> None:
        super().demand(reader)
        self.ask_for_more()

    def ask_for_more(self) -> None:
        self.rows_demanded = self.rows_given + 1
        self._rows_wanted = self.rows_demanded + self.rows_ahead()
        self.ring()

    def relieve(self) -> bool:
        if self.is_pointless():
            self.cancel()
            return True
        if self.pool.is_congested():
            more = 2 * self.rows_given + _FIRST_RELIEF
            self._rows_wanted = min(more, self.rows_demanded + _MOST_RELIEF)
            self.ring()
        return False

    async def work(self) -> None:
        self._pacer = current_pacer()
        while (value := await self._next_value()) is not _END and not self.is_cancelled:
            self.pool.slots.release(self, self._maker)
            if self.pool.slots.is_paused:
                self.pool.wake()
            await self.take(value)

    async def take(self, value: object) -> None:
        self.feed.items.append(await self.convert(value))
        self.rows_given += 1
        self.notify()

    async def share_the_loop(self) -> None:
        if self._pacer.is_spent():
            await self._pacer.next_slice()

    async def _next_value(self) -> object:
        try:
            if not await self._wait_for_turn():
                return _END
        except anyio.get_cancelled_exc_class() as cancelled:
            if self._generator is None:
                raise
            # A deadline that the generator has set around its `yield` is its own to handle.
            await self.insist_on_slot()
            return await self._advance(self._generator.athrow(cancelled))
        if self._generator is None:
            self._generator, self._opened_at = self._open_generator(), anyio.current_time()
        return await self._advance(anext(self._generator))

    async def _wait_for_turn(self) -> bool:
        while not (self.is_wanted() or self.is_cancelled):
            self.pool.paused[self] = None
            self.pool.wake()
            try:
                await self.sleep()
            finally:
                del self.pool.paused[self]
        if self._generator is not None:
            await self.share_the_loop()
        return await self.wait_for_slot()

    async def _advance(self, step: Awaitable[object]) -> object:
        generator, self._generator = self._generator, None  # any exception has closed it
        try:
            value = await self.interruptible(step)
        except StopAsyncIteration:
            return _END
        self._generator = generator
        return value

    async def clean_up(self) -> None:
        if self._generator is not None:
            await self.insist_on_slot()
            await self._generator.aclose()
