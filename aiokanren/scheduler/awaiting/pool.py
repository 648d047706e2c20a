"""The awaiting side of one search: all its jobs, and how they are ended."""

from __future__ import annotations

from math import inf

import anyio
from anyio.lowlevel import checkpoint

from aiokanren.scheduler.awaiting.jobs import Job, enclosing_jobs
from aiokanren.scheduler.awaiting.slots import Slots
from aiokanren.scheduler.awaiting.spawning import Spawner, running_library
from aiokanren.scheduler.extension import BATCHES, NOTHING, ROWS, Extension
from aiokanren.scheduler.options import Options
from aiokanren.scheduler.pacing import current_pacer
from aiokanren.scheduler.suppliers import Supplier
from aiokanren.scheduler.tree import Strategy
from aiokanren.terms.rows import Rows

_MOST_QUEUED = 1024  # past this, the search pauses until some have had their turn
_MOST_KEYS = 500_000  # the same, in batches
_TASK_SECONDS = 0.00005  # what starting or cancelling a task will cost the loop's next turn
_STUCK_SECONDS = 0.02


class JobPool:
    def __init__(
        self,
        strategy: Strategy,
        suppliers: dict[Rows, Supplier],
        options: Options,
        extensions: list[Extension],
    ) -> None:
        self.extensions = extensions
        self.strategy = strategy
        self.suppliers = suppliers
        self.concurrency = options.concurrency
        self.may_interrupt = options.interrupt
        self.enclosing = enclosing_jobs.get()
        self.slots = Slots(options.concurrency)
        self.unstarted: list[Job] = []
        self.running: dict[Job, None] = {}
        self.awaited: dict[Job, None] = {}
        self.paused: dict[Job, None] = {}  # those with an open generator that no branch waits for
        self.has_unsent = False  # whether branches wait for a batch that is not yet a job
        self.backlog = 0  # the keys of the batches that are
        self.source_calls = self.source_rows = 0
        self.consumer = 0  # the id of the task that asks for the answers
        self.is_ending = False  # if so, no more user code starts, except to clean up
        self.was_forced = False  # whether an await that was to run on has been interrupted
        self._error: BaseException | None = None
        self._spawner: Spawner | None = None
        self._news: anyio.Event | None = None
        self._stuck_at = inf  # on the loop's clock
        self._patience = _STUCK_SECONDS
        self._relieved_cuts = 0

    def is_congested(self) -> bool:
        is_behind = self.backlog > _MOST_KEYS and bool(self.awaited)
        return is_behind or len(self.awaited) >= self.concurrency + _MOST_QUEUED

    def outlook(self) -> int:
        return BATCHES if self.has_unsent else ROWS if self.awaited else NOTHING

    def owed_seconds(self) -> float:
        return len(self.unstarted) * _TASK_SECONDS

    def is_using_only_slot(self) -> bool:
        """Whether the caller must not get an answer yet, as it may share the one connection."""
        if self.concurrency == 1 and not self.may_interrupt:
            return bool(self.slots.holders)
        return any(job.uses_callers_connection for job in self.slots.holders)

    def resume(self) -> None:
        if self._spawner is not None:
            self.consumer = self._spawner.current_task_id()
        self.slots.pause(False)

    def start_jobs(self) -> None:
        self._spawner = self._spawner or Spawner()
        self.consumer = self._spawner.current_task_id()
        current_pacer().deadline -= self.owed_seconds()
        self.unstarted.reverse()
        while self.unstarted:
            job = self.unstarted.pop()
            if not job.is_cancelled or job.must_run_on():
                job.start(self._spawner)
            else:
                job.drop()

    def relieve_if_stuck(self) -> float:
        """Frees what paused generators hold. Gives the seconds after which to call it again."""
        cuts = self.strategy.machine.lazy_cuts
        has_cause = cuts != self._relieved_cuts or self.is_congested()
        if not (has_cause and self.paused and self.awaited):
            return inf
        now = anyio.current_time()
        self._stuck_at = min(self._stuck_at, now + self._patience)
        if self.slots.holders and now < self._stuck_at:
            return self._stuck_at - now
        self._stuck_at, self._relieved_cuts = inf, cuts
        if sum(job.relieve() for job in list(self.paused)) and not self.is_congested():
            self._patience = 0  # what has made it stick once will do so again
        return inf

    def fail(self, error: BaseException) -> None:
        if self._error is None:
            self._error = error
        self.is_ending = True
        self.wake()

    def raise_error(self) -> None:
        error, self._error = self._error, None
        if error is not None:
            try:
                raise error
            finally:
                del error  # the traceback holds this frame

    def notice_progress(self) -> None:
        self._stuck_at = inf
        self.wake()

    def notice_forced_interruption(self) -> None:
        for pool in (self, *(job.pool for job in self.enclosing)):
            pool.was_forced = True

    def wake(self) -> None:
        news, self._news = self._news, None
        if news is not None:
            news.set()

    async def news(self) -> None:
        if self._news is None:
            self._news = anyio.Event()
        await self._news.wait()

    def cancel_pointless(self) -> None:
        for job in list(self.awaited):
            if job.is_pointless():
                job.cancel()

    def cancel_all(self, is_forced: bool = False) -> None:
        self.is_ending = True
        for job in [*self.unstarted, *self.running]:
            job.cancel(is_forced)
        if self.unstarted and running_library() is not None:
            self.start_jobs()
        while self.unstarted:
            self.unstarted.pop().drop()

    def abandon(self) -> None:
        """For a search that has been dropped. Its tasks end soon after."""
        self.is_ending = True
        if self._spawner is None:
            self.cancel_all()
        else:
            self._spawner.call_soon(self.cancel_all)

    async def close(self, seconds: float) -> None:
        """Returns once every task has ended, however often the caller is cancelled meanwhile.

        The awaits that may not be interrupted get that many seconds.
        """
        self.is_ending = True
        self.wake()
        cancellation: BaseException | None = None
        is_shielded = False
        for job in self.enclosing:
            job.ending_inside.add(self)
        while self.running or self.unstarted:
            is_forced = seconds <= 0
            deadline = inf if is_forced else anyio.current_time() + seconds
            try:
                with anyio.CancelScope(deadline=deadline, shield=is_forced or is_shielded):
                    await self._end_tasks(is_forced)
                seconds = 0
            except anyio.get_cancelled_exc_class() as cancelled:
                cancellation, is_shielded = cancelled, True
                seconds = seconds if self.is_merely_unwanted() else 0
        for job in self.enclosing:
            job.ending_inside.discard(self)
        if cancellation is not None:
            raise cancellation

    def is_merely_unwanted(self) -> bool:
        """Whether it has been cancelled because a branch of an outer query no longer needs it."""
        jobs = self.enclosing
        return any(job.is_cancelled for job in jobs) and not any(job.is_forced for job in jobs)

    async def _end_tasks(self, is_forced: bool) -> None:
        pacer = current_pacer()
        for job in list(self.running):
            job.cancel(is_forced)
            pacer.deadline -= _TASK_SECONDS
            if pacer.is_spent() and len(self.running) > self.concurrency:
                await pacer.next_slice()
        self.cancel_all(is_forced)
        while self.running:
            await self.news()
        await checkpoint()  # the last task has yet to return
