"""Runs a command under caps on time and memory, and finds its peak memory. POSIX only."""

import os
import resource
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

_POLL_SECONDS = 0.02
_MAXRSS_UNIT = 1 if sys.platform == "darwin" else 1024


@dataclass(frozen=True)
class Caps:
    seconds: int  # on the wall: under a limit on CPU time, Linux counts that time in 4 ms ticks
    megabytes: int


@dataclass(frozen=True)
class Finished:
    """What a command left behind. A negative `status` is the signal that ended it."""

    status: int
    output: str
    errors: str
    peak_bytes: int
    out_of_time: bool

    @property
    def out_of_memory(self) -> bool:
        return "MemoryError" in self.errors or "out of memory" in self.errors


def run_capped(command: Sequence[str], caps: Caps) -> Finished:
    """Runs `command` to its end or to a cap, and leaves none of its processes behind."""
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        child = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=errors,
            process_group=0,
            preexec_fn=lambda: _impose(caps),
        )
        try:
            deadline = time.monotonic() + caps.seconds
            peak_bytes = _wait(child, deadline)
        finally:
            _kill_group(child)
            status = child.wait()
        output.seek(0)
        errors.seek(0)
        out_of_time = status == -signal.SIGKILL and time.monotonic() > deadline
        return Finished(status, output.read(), errors.read(), peak_bytes, out_of_time)


def _impose(caps: Caps) -> None:
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with suppress(ValueError):  # macOS refuses to limit the address space.
        resource.setrlimit(resource.RLIMIT_AS, (caps.megabytes << 20, caps.megabytes << 20))


def _wait(child: subprocess.Popen[bytes], deadline: float) -> int:
    """Reaps `child` and returns its peak memory in bytes, which `Popen.wait` would discard."""
    while True:
        pid, status, usage = os.wait4(child.pid, os.WNOHANG)
        if pid:
            child.returncode = os.waitstatus_to_exitcode(status)
            return usage.ru_maxrss * _MAXRSS_UNIT
        if time.monotonic() > deadline:
            _kill_group(child)
        time.sleep(_POLL_SECONDS)


def _kill_group(child: subprocess.Popen[bytes]) -> None:
    with suppress(ProcessLookupError, PermissionError):  # The group is empty already.
        os.killpg(child.pid, signal.SIGKILL)
