"""The engines under comparison. Each one runs a miniKanren program that ends in a `run` form."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Protocol

from benchmarks.capped import Caps
from benchmarks.measure import ENOUGH_SECONDS, Outcome, measure

CHEZ_CLOCK = (
    "(let ((now (current-time 'time-process))) (+ (time-second now) (/ (time-nanosecond now) 1e9)))"
)

_SCHEME_TIMER = """
(let repeat ((left {repeats}) (spent 0))
  (let* ((start {clock})
         (answers {query})
         (seconds (- {clock} start)))
    (for-each display (list "sample " (* 1.0 seconds) " " (length answers)))
    (newline)
    (if (and (> left 1) (< (+ spent seconds) {enough}))
        (repeat (- left 1) (+ spent seconds))
        (values))))
"""


@dataclass(frozen=True)
class Workload:
    """Definitions and a `run` form, as miniKanren source, and how many answers it has."""

    name: str
    definitions: str
    query: str
    count: int


class Engine(Protocol):
    def program(self, workload: Workload, repeats: int) -> str:
        """The text of the file that `command` is given."""

    def command(self, file: Path, repeats: int) -> list[str]:
        """A command that prints samples, as `benchmarks.measure` describes them."""


@dataclass(frozen=True)
class PythonEngine:
    """A module of this package, run as `python -m MODULE FILE REPEATS OPTIONS...`."""

    module: str
    options: Sequence[str] = ()

    def program(self, workload: Workload, repeats: int) -> str:
        return f"{workload.definitions}\n{workload.query}\n"

    def command(self, file: Path, repeats: int) -> list[str]:
        module = f"{__name__}.{self.module}"
        return [sys.executable, "-m", module, str(file), str(repeats), *self.options]


@dataclass(frozen=True)
class SchemeEngine:
    """A command that runs a file with a miniKanren loaded. `clock` reads CPU time in seconds."""

    words: Sequence[str]
    clock: str = CHEZ_CLOCK

    def program(self, workload: Workload, repeats: int) -> str:
        return workload.definitions + _SCHEME_TIMER.format(
            repeats=repeats, clock=self.clock, query=workload.query, enough=ENOUGH_SECONDS
        )

    def command(self, file: Path, repeats: int) -> list[str]:
        return [*self.words, str(file)]


def time_workload(engine: Engine, workload: Workload, repeats: int, caps: Caps) -> Outcome:
    with TemporaryDirectory() as directory:
        file = Path(directory, f"{workload.name}.scm")
        file.write_text(engine.program(workload, repeats), encoding="utf-8")
        return measure(engine.command(file, repeats), workload.count, caps)
