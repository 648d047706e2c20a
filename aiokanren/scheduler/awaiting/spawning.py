"""Tasks that belong to a search instead of to a block of code.

An iterator of answers outlives any one call, and a generator must never yield inside a task
group. So these tasks have none: `Waits.close` is what ends them before a query returns.
"""

import sys
from collections.abc import Callable, Coroutine
from contextvars import copy_context
from typing import Any

import anyio
from anyio.lowlevel import RunVar

_tasks: RunVar[set[Any]] = RunVar("aiokanren.tasks")


def running_library() -> str | None:
    asyncio, trio = sys.modules.get("asyncio"), sys.modules.get("trio")
    if trio is not None:
        try:
            trio.lowlevel.current_task()
            return "trio"
        except RuntimeError:
            pass
    return "asyncio" if asyncio is not None and asyncio._get_running_loop() is not None else None


class _TaskCancellation:
    """Cancels once, as asyncio code expects, so that its `finally` blocks can still await."""

    def __init__(self) -> None:
        self._task: Any = None
        self._is_cancelled = False

    def __enter__(self) -> None:
        self._task = sys.modules["asyncio"].current_task()

    def __exit__(self, kind: object, error: object, traceback: object) -> bool:
        task, self._task = self._task, None
        if self._is_cancelled:
            task.uncancel()
        return self._is_cancelled and isinstance(error, sys.modules["asyncio"].CancelledError)

    def cancel(self) -> None:
        if self._task is not None and not self._is_cancelled:
            self._is_cancelled = True
            self._task.cancel()


class Spawner:
    """For the event loop that is running when it is made."""

    def __init__(self) -> None:
        self.is_trio = running_library() == "trio"
        if self.is_trio:
            self._call_soon = sys.modules["trio"].lowlevel.current_trio_token().run_sync_soon
        else:
            self._loop = sys.modules["asyncio"].get_running_loop()
            self._call_soon = self._loop.call_soon_threadsafe

    def spawn(self, function: Callable[[], Coroutine[Any, Any, None]]) -> None:
        if self.is_trio:
            sys.modules["trio"].lowlevel.spawn_system_task(function, context=copy_context())
            return
        tasks = _tasks.get(None)  # the loop itself holds its tasks only weakly
        if tasks is None:
            _tasks.set(tasks := set())
        task = self._loop.create_task(function())
        tasks.add(task)
        task.add_done_callback(tasks.discard)

    def cancellation(self) -> Any:
        """A context manager whose `cancel` interrupts the code inside it."""
        return anyio.CancelScope() if self.is_trio else _TaskCancellation()

    def call_soon(self, function: Callable[[], None]) -> None:
        """From any thread, or from the collector."""
        try:
            self._call_soon(function)
        except RuntimeError:  # the loop has ended, and its tasks with it
            return
