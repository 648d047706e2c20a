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

# The cap is on CPU time, so that a busy machine does not move it. The clock on the wall only
# catches a command that hangs without working.
_WALL_SECONDS_PER_CPU_SECOND = 10
_POLL_SECONDS = 0.02
_MAXRSS_UNIT = 1 if sys.platform == "darwin" else 1024


@dataclass(frozen=True)
class Caps:
    cpu_seconds: int
    megabytes: int


@dataclass(frozen=True)
class Finished:
    """What a command left behind. A negative `status` is the signal that ended it."""

    status: int
    output: str
    errors: str
    peak_bytes: int

    @property
    def out_of_time(self) -> bool:
        # A shell reports its child's signal as 128 plus the number.
        return self.status in (-signal.SIGXCPU, 128 + signal.SIGXCPU)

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
            peak_bytes = _wait(child, caps.cpu_seconds * _WALL_SECONDS_PER_CPU_SECOND)
        finally:
            _kill_group(child)
            status = child.wait()
        output.seek(0)
        errors.seek(0)
        return Finished(status, output.read(), errors.read(), peak_bytes)


def _impose(caps: Caps) -> None:
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_CPU, (caps.cpu_seconds, caps.cpu_seconds + 1))
    with suppress(ValueError):  # macOS refuses to limit the address space.
        resource.setrlimit(resource.RLIMIT_AS, (caps.megabytes << 20, caps.megabytes << 20))


def _wait(child: subprocess.Popen[bytes], wall_seconds: float) -> int:
    """Reaps `child` and returns its peak memory in bytes, which `Popen.wait` would discard."""
    deadline = time.monotonic() + wall_seconds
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
