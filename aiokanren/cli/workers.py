"""The processes behind `--jobs`."""

import multiprocessing
import signal
import sys
from collections.abc import Callable
from concurrent.futures import Future, ProcessPoolExecutor
from threading import Timer
from typing import Any, TypeVar

_Result = TypeVar("_Result")
_GRACE_SECONDS = 0.5


class Workers(ProcessPoolExecutor):
    """A terminal sends Ctrl-C to every process. These leave it to the command, which ends them."""

    def __init__(self, jobs: int) -> None:
        super().__init__(
            jobs,
            multiprocessing.get_context("spawn"),  # forking beside threads can deadlock
            initializer=signal.signal,
            initargs=(signal.SIGINT, signal.SIG_IGN),
        )

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Ends workers that linger: a branch that never forks is given ever longer portions."""
        timer = Timer(_GRACE_SECONDS, self._terminate)
        timer.start()
        super().shutdown(wait, cancel_futures=True)
        timer.cancel()

    def _terminate(self) -> None:
        # A pool has a public way to do this only from Python 3.14.
        for process in list((self._processes or {}).values()):
            process.terminate()

    def submit(self, fn: Callable[..., _Result], /, *args: Any, **kwargs: Any) -> Future[_Result]:
        if sys.platform == "win32":
            return super().submit(fn, *args, **kwargs)
        # A worker starts here and inherits the mask, which covers it until its initializer runs.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            return super().submit(fn, *args, **kwargs)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
