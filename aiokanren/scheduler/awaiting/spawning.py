"""Tasks that belong to a search instead of to a block of code.

An iterator of answers outlives any one call, and a generator must never yield inside a task
group. So these tasks have none: `JobPool.close` is what ends them before a query returns.
"""

import sys
from collections.abc import Callable, Coroutine
from contextvars import copy_context
from typing import TYPE_CHECKING

from anyio.lowlevel import RunVar

from aiokanren.scheduler.awaiting.interruptions import (
    AsyncioInterruption,
    Interruption,
    TrioInterruption,
)

if TYPE_CHECKING:
    from asyncio import Task

_tasks: RunVar[set[object]] = RunVar("aiokanren.tasks")


def running_library() -> str | None:
    asyncio, trio = sys.modules.get("asyncio"), sys.modules.get("trio")
    if trio is not None:
        try:
            trio.lowlevel.current_task()
            return "trio"
        except RuntimeError:
            pass
    return "asyncio" if asyncio is not None and asyncio._get_running_loop() is not None else None


class Spawner:
    """For the event loop that is running when it is made."""

    def __init__(self) -> None:
        self.is_trio = running_library() == "trio"
        if self.is_trio:
            self._call_soon = sys.modules["trio"].lowlevel.current_trio_token().run_sync_soon
        else:
            self._loop = sys.modules["asyncio"].get_running_loop()
            self._call_soon = self._loop.call_soon_threadsafe
            self._tasks = _tasks.get(set())  # the loop itself holds its tasks only weakly
            _tasks.set(self._tasks)

    def spawn(
        self,
        work: Callable[[], Coroutine[object, None, None]],
        never_ran: Callable[[BaseException], None],
    ) -> None:
        """`never_ran` is called instead, if the task is cancelled before its first step.

        That call is in no task, so older versions of anyio cannot tell it which library runs.
        """
        if self.is_trio:
            sys.modules["trio"].lowlevel.spawn_system_task(work, context=copy_context())
            return
        tasks = self._tasks

        def notice_end(task: "Task[None]") -> None:
            tasks.discard(task)
            if task.cancelled():
                never_ran(sys.modules["asyncio"].CancelledError())

        task = self._loop.create_task(work())
        tasks.add(task)
        task.add_done_callback(notice_end)

    def interruption(self) -> Interruption:
        return TrioInterruption() if self.is_trio else AsyncioInterruption()

    def current_task_id(self) -> int:
        library = sys.modules["trio"].lowlevel if self.is_trio else sys.modules["asyncio"]
        return id(library.current_task())

    def call_soon(self, function: Callable[[], None]) -> None:
        """From any thread, or from the collector."""
        try:
            self._call_soon(function)
        except (RuntimeError, OSError):  # the loop has ended, and its tasks with it
            return
