"""Answers on standard output, and a line of progress on standard error."""

import io
import os
import select
import sys
from contextlib import suppress

from aiokanren.scheduler.options import Stats

_QUIET_SECONDS = 0.5  # a search that ends sooner shows no progress
_DEFAULT_COLUMNS = 80


class Console:
    def __init__(self) -> None:
        self._shows_progress = sys.stderr.isatty()
        self._progress_width = 0
        self._is_mid_line = False
        if isinstance(sys.stdout, io.TextIOWrapper):
            # Whatever the locale, the output can be read back as source.
            sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")

    def print(self, line: str) -> None:
        self.end_line()
        self.write(line + "\n")

    def write(self, text: str) -> None:
        if self._progress_width and sys.stdout.isatty():
            self.clear_progress()
        print(text, end="", flush=True)
        self._is_mid_line = not text.endswith("\n") if text else self._is_mid_line

    def end_line(self) -> None:
        if self._is_mid_line:
            self.write("\n")

    def complain(self, message: str) -> None:
        self.clear_progress()
        print(message, file=sys.stderr)

    def report(self, stats: Stats) -> None:
        if _is_output_closed():
            raise BrokenPipeError  # The next answer would tell us, but may never come.
        if self._shows_progress and stats.seconds >= _QUIET_SECONDS:
            line = (
                f"{stats.seconds:.1f} s, answers: {stats.answers:,}, "
                f"steps: {stats.steps:,}, branches: {stats.branches:,}"
            )
            columns = os.get_terminal_size(sys.stderr.fileno()).columns or _DEFAULT_COLUMNS
            self._show_progress(line[: columns - 1])

    def clear_progress(self) -> None:
        if self._progress_width:
            self._show_progress("")

    def discard_output(self) -> None:
        """Or Python would fail again, aloud, when it flushes at exit."""
        with suppress(OSError), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), sys.stdout.fileno())

    def _show_progress(self, line: str) -> None:
        print(f"\r{line:{self._progress_width}}\r", end="", file=sys.stderr, flush=True)
        self._progress_width = len(line)


def _is_output_closed() -> bool:
    if not hasattr(select, "poll"):
        return False
    watcher = select.poll()
    try:
        watcher.register(sys.stdout, select.POLLERR)
    except (OSError, TypeError):  # It is no real file.
        return False
    return any(events & (select.POLLERR | select.POLLHUP) for _, events in watcher.poll(0))
