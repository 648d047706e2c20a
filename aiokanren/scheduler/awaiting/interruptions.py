"""Interrupts a job's await in user code, in the way that such code expects on each loop."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING

import anyio

if TYPE_CHECKING:
    from asyncio import Task


class Interruption:
    """A block around all of a job's user code, so that a generator opens and closes inside it."""

    def __enter__(self) -> None:
        raise NotImplementedError

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> bool:
        """Swallows the cancellation that it has caused."""
        raise NotImplementedError

    def fire(self) -> None:
        raise NotImplementedError

    def disarm(self) -> None:
        """No later await is interrupted."""
        raise NotImplementedError


class TrioInterruption(Interruption):
    def __init__(self) -> None:
        trio = sys.modules["trio"]
        self._outer, self._inner = trio.CancelScope(), trio.CancelScope()

    def __enter__(self) -> None:
        self._outer.__enter__()
        self._inner.__enter__()

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> bool:
        self._inner.__exit__(kind, error, traceback)
        return bool(self._outer.__exit__(kind, error, traceback))

    def fire(self) -> None:
        self._outer.cancel()

    def disarm(self) -> None:
        self._inner.shield = True


class AsyncioInterruption(Interruption):
    """Cancels once, so that `finally` blocks can still await, and never inside anyio's shield.

    A cancel scope would honour the shield, but it cancels every await until the task ends.
    """

    def __init__(self) -> None:
        self._task: Task[object] | None = None
        self._is_armed = True
        self._has_cancelled = False

    def __enter__(self) -> None:
        self._task = sys.modules["asyncio"].current_task()

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> bool:
        task, self._task = self._task, None
        if task is None or not self._has_cancelled:
            return False
        task.uncancel()
        return isinstance(error, anyio.get_cancelled_exc_class())

    def fire(self, _finished: object = None) -> None:
        task = self._task
        if task is None or not self._is_armed:
            return
        is_running = task is sys.modules["asyncio"].current_task(task.get_loop())
        if not is_running and not _is_shielded(task):
            self._is_armed, self._has_cancelled = False, True
            task.cancel()
        elif (awaited := getattr(task, "_fut_waiter", None)) is not None:
            awaited.add_done_callback(self.fire)  # runs just after the task's next step
        else:
            task.get_loop().call_soon(self.fire)

    def disarm(self) -> None:
        self._is_armed = False


def _is_shielded(task: Task[object]) -> bool:
    """anyio has no public way to ask this about another task."""
    from anyio._backends._asyncio import _task_states

    state = _task_states.get(task)
    scope = None if state is None else state.cancel_scope
    while scope is not None and not scope.shield:
        scope = scope._parent_scope
    return scope is not None
