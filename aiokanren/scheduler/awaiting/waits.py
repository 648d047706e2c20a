"""The awaiting side of one search: its jobs, each of which fills a feed from a task of its own."""

from __future__ import annotations

from collections.abc import Awaitable, Callable
from contextvars import ContextVar
from typing import Any

import anyio
from anyio.lowlevel import checkpoint

from aiokanren.kernel.machine import Branch
from aiokanren.kernel.scopes import is_cut_off
from aiokanren.scheduler.awaiting.slots import Slots
from aiokanren.scheduler.awaiting.spawning import Spawner
from aiokanren.scheduler.feeds import Feed, Supplier
from aiokanren.scheduler.pacing import current_pacer
from aiokanren.scheduler.tree import Strategy

_MOST_QUEUED = 1024  # past this, the search pauses until some have had their turn
_TASK_SECONDS = 0.00005  # what starting or cancelling a task will cost the loop's next turn

_enclosing: ContextVar[tuple[Job, ...]] = ContextVar("aiokanren.enclosing", default=())


class Job(Supplier):
    def __init__(self, waits: Waits) -> None:
        super().__init__()
        self.waits = waits
        self.enclosing = _enclosing.get()  # the jobs whose inner queries this one is part of
        self.is_cancelled = False
        self._cancellation: Any = None
        waits.suppliers[self.feed] = self
        waits.unstarted.append(self)

    def describe(self) -> str:
        raise NotImplementedError

    async def work(self) -> None:
        """Adds all the rows. It may be cancelled at any await."""
        raise NotImplementedError

    async def clean_up(self) -> None:
        """Follows `work`, and is not cancelled."""

    def forget(self) -> None:
        """Follows a cancellation, also one that comes before the job has started."""

    def is_urgent(self) -> bool:
        """Whether others wait for it, so that it goes on while its query is paused."""
        return False

    def needs_slot(self) -> bool:
        return True

    async def in_slot(self, begin: Callable[[], Awaitable[Any]]) -> Any:
        try:
            if self.needs_slot():
                await self.waits.slots.acquire(self)
            return None if self.is_cancelled else await begin()
        finally:
            self.waits.slots.release(self)

    def demand(self, reader: Branch) -> None:
        self.readers.append(reader)
        self.waits.awaited[self] = None

    def notify(self) -> None:
        if self.readers:
            self.wake_readers(self.waits.strategy)
            self.waits.awaited.pop(self, None)
            self.waits.wake()

    def is_pointless(self) -> bool:
        return all(is_cut_off(self.waits.strategy.machine, scope) for scope in self.scopes)

    def cancel(self) -> None:
        self.is_cancelled = True
        self.readers.clear()
        self.waits.awaited.pop(self, None)
        self.waits.suppliers.pop(self.feed, None)
        self.forget()
        if self._cancellation is not None:
            self._cancellation.cancel()

    def start(self, spawner: Spawner) -> None:
        self._cancellation = spawner.cancellation()
        self.waits.running[self] = None
        spawner.spawn(self._run)

    async def _run(self) -> None:
        _enclosing.set((*self.enclosing, self))
        try:
            try:
                with self._cancellation:
                    if not self.is_cancelled:
                        await self.work()
            finally:
                await self.clean_up()
            self.feed.is_complete = True
            self.notify()
        except BaseException as error:
            error.add_note(f"Raised while aiokanren ran {self.describe()}.")
            if self.waits.race is not None and self.waits.race.excuses(self.scopes):
                self.cancel()
            else:
                self.waits.error = self.waits.error or error
        finally:
            self.waits.suppliers.pop(self.feed, None)
            del self.waits.running[self]
            self.waits.wake()


class Waits:
    def __init__(
        self, strategy: Strategy, suppliers: dict[Feed, Any], concurrency: int, race: Any
    ) -> None:
        self.race = race
        self.strategy = strategy
        self.suppliers = suppliers
        self.concurrency = concurrency
        self.slots = Slots(concurrency)
        self.fetched: dict[Any, Feed] = {}  # by source and call
        self.unstarted: list[Job] = []
        self.running: dict[Job, None] = {}
        self.awaited: dict[Job, None] = {}
        self.error: BaseException | None = None
        self._spawner: Spawner | None = None
        self._news: anyio.Event | None = None

    def is_congested(self) -> bool:
        return len(self.awaited) >= self.concurrency + _MOST_QUEUED

    def owed_seconds(self) -> float:
        return len(self.unstarted) * _TASK_SECONDS

    def start_jobs(self) -> None:
        self._spawner = self._spawner or Spawner()
        current_pacer().deadline -= self.owed_seconds()
        for job in self.unstarted:
            if not job.is_cancelled:
                job.start(self._spawner)
        self.unstarted.clear()

    def raise_error(self) -> None:
        error, self.error = self.error, None
        if error is not None:
            try:
                raise error
            finally:
                del error  # the traceback holds this frame

    def wake(self) -> None:
        if self._news is not None:
            self._news.set()

    async def news(self) -> None:
        self._news = anyio.Event()
        await self._news.wait()

    def cancel_pointless(self) -> None:
        for job in list(self.awaited):
            if job.is_pointless():
                job.cancel()

    def cancel_all(self) -> None:
        for job in [*self.unstarted, *self.running]:
            job.cancel()
        self.unstarted.clear()

    def abandon(self) -> None:
        """For a search that has been dropped. Its tasks end soon after."""
        if self._spawner is None:
            self.cancel_all()
        else:
            self._spawner.call_soon(self.cancel_all)

    async def close(self) -> None:
        """Returns once every task has ended, however often the caller is cancelled meanwhile."""
        interruption: BaseException | None = None
        with anyio.CancelScope(shield=True):
            while self.running or self.unstarted:
                try:
                    await self._end_tasks()
                except anyio.get_cancelled_exc_class() as cancelled:
                    interruption = cancelled
        if interruption is not None:
            raise interruption

    async def _end_tasks(self) -> None:
        pacer = current_pacer()
        for job in list(self.running):
            job.cancel()
            pacer.deadline -= _TASK_SECONDS
            if pacer.is_spent() and len(self.running) > self.concurrency:
                await pacer.next_slice()
        self.cancel_all()
        while self.running:
            await self.news()
        await checkpoint()  # the last task has yet to return
