"""The life of a job: a task that fills one feed from code that awaits.

A job waits for its turn on its own bell, and `cancel` merely rings that. Only an await inside
`interruptible` is ever cancelled, and only if the job or the way in which its query ends allows it.
However it ends, a job cleans up once, and then leaves `JobPool.running`.
"""

from __future__ import annotations

from collections.abc import Awaitable
from contextlib import suppress
from contextvars import ContextVar
from typing import TYPE_CHECKING, TypeVar

import anyio

from aiokanren.errors import name_the_goal
from aiokanren.kernel.machine import Branch
from aiokanren.kernel.scopes import is_cut_off
from aiokanren.scheduler.awaiting.interruptions import Interruption
from aiokanren.scheduler.awaiting.spawning import Spawner
from aiokanren.scheduler.suppliers import Supplier
from aiokanren.terms.rows import Rows

if TYPE_CHECKING:
    from aiokanren.scheduler.awaiting.pool import JobPool

_Result = TypeVar("_Result")

# The jobs whose user code has asked the current query, outermost first.
enclosing_jobs: ContextVar[tuple[Job, ...]] = ContextVar("aiokanren.enclosing", default=())


class Job(Supplier):
    def __init__(self, pool: JobPool) -> None:
        super().__init__(Rows())
        self.pool = pool
        self.source: object = None
        self.may_interrupt = pool.may_interrupt
        self.uses_callers_connection = False
        self.is_cancelled = False
        self.is_forced = False  # whether a timeout or the caller has cancelled it
        self.is_awaiting = False  # in user code
        self.ending_inside: set[JobPool] = (
            set()
        )  # queries of its user code that wait for their jobs
        self._is_insisting = False
        self._bell: anyio.Event | None = None
        self._interruption: Interruption | None = None
        pool.suppliers[self.feed] = self
        pool.unstarted.append(self)

    def describe(self) -> str:
        raise NotImplementedError

    async def work(self) -> None:
        """Adds all the rows, or returns early if the job has been cancelled."""
        raise NotImplementedError

    async def clean_up(self) -> None:
        """Follows `work`, and is not interrupted."""

    def forget(self) -> None:
        """Follows a cancellation, also one that comes before the job has started."""

    def must_run_on(self) -> bool:
        """Whether it has an await under way, although it has been cancelled before it began."""
        return False

    def drop(self) -> None:
        """The last that happens to a job, whether it has run or not."""

    def relieve(self) -> bool:
        """The query seems stuck. Lets go of what others may wait for, and tells if it did."""
        return False

    def is_urgent(self) -> bool:
        return self._is_insisting

    def is_lengthy(self) -> bool:
        return False

    def is_pointless(self) -> bool:
        return all(is_cut_off(self.pool.strategy.machine, scope) for scope in self.scopes)

    def demand(self, reader: Branch) -> None:
        self.readers.append(reader)
        self.pool.awaited[self] = None

    def notify(self) -> None:
        if self.readers:
            self.wake_readers(self.pool.strategy)
            self.pool.awaited.pop(self, None)
            self.pool.notice_progress()

    def ring(self) -> None:
        if self._bell is not None:
            self._bell.set()

    async def sleep(self) -> None:
        """Until the bell rings."""
        self._bell = anyio.Event()
        await self._bell.wait()

    def request_slot(self) -> bool:
        return self.pool.slots.request(self)

    async def wait_for_slot(self) -> bool:
        """False if no more user code is to be started."""
        while not self.is_cancelled and not self.request_slot():
            await self.sleep()
        if self.pool.is_ending and not self.is_cancelled:
            self.cancel()
        return not self.is_cancelled

    async def insist_on_slot(self) -> None:
        """For what has to run even though the job is cancelled, or its loop is shutting down."""
        self._is_insisting = True
        while not self.request_slot():
            with anyio.CancelScope(shield=True), suppress(anyio.get_cancelled_exc_class()):
                await self.sleep()
        self._is_insisting = False

    async def interruptible(self, awaitable: Awaitable[_Result]) -> _Result:
        self.is_awaiting = True
        try:
            return await awaitable
        finally:
            self.is_awaiting = False

    def cancel(self, is_forced: bool = False) -> None:
        if not self.is_cancelled:
            self.is_cancelled = True
            self.readers.clear()
            self.pool.awaited.pop(self, None)
            self.pool.suppliers.pop(self.feed, None)
            self.forget()
            self.ring()
        if is_forced and not self.is_forced:
            self.is_forced = True
            for inner in list(self.ending_inside):
                inner.cancel_all(is_forced=True)
        if self.is_awaiting and self._interruption is not None:
            if is_forced and not self.may_interrupt:
                self.pool.notice_forced_interruption()
            if is_forced or self.may_interrupt:
                self._interruption.fire()

    def start(self, spawner: Spawner) -> None:
        self._interruption = spawner.interruption()
        self.pool.running[self] = None
        try:
            spawner.spawn(self._run, self._never_ran)
        except BaseException:
            self.cancel()
            self._end()
            raise

    def _never_ran(self, cancellation: BaseException) -> None:
        if self in self.pool.running:
            if not self.is_cancelled:
                self._fail(cancellation)
            self._end()

    async def _run(self) -> None:
        assert self._interruption is not None
        enclosing_jobs.set((*self.pool.enclosing, self))
        try:
            with self._interruption:
                await self._work_and_clean_up(self._interruption)
        except GeneratorExit:  # the loop has been dropped, so nothing can be awaited or woken
            raise
        except BaseException as error:
            self._fail(error)
        if not self.is_cancelled:
            self.feed.is_complete = True
            self.notify()
        self._end()

    async def _work_and_clean_up(self, interruption: Interruption) -> None:
        try:
            await self.work()
        except GeneratorExit:
            raise
        except BaseException as error:
            if not self.is_cancelled:
                self._fail(error)  # at once, so that no call starts during the clean-up
            else:
                interruption.disarm()
                await self.clean_up()
                raise
        interruption.disarm()
        await self.clean_up()

    def _fail(self, error: BaseException) -> None:
        name_the_goal(error, self.describe)
        # Where an await may not be interrupted, its error may have spoilt a transaction.
        if not (
            self.may_interrupt and any(each.excuses(self.scopes) for each in self.pool.extensions)
        ):
            self.pool.fail(error)
        self.cancel()

    def _end(self) -> None:
        self.drop()
        self.pool.slots.release(self)
        self.pool.suppliers.pop(self.feed, None)
        del self.pool.running[self]
        self.pool.notice_progress()
