"""Times a job in a process of its own.

The child prints `sample SECONDS ANSWERS [STEPS]` after each run, so it can be in any language, and
a cap that cuts a later run short loses none of the earlier ones. The parent keeps the best.
"""

import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NoReturn

from benchmarks.capped import Caps, Finished, run_capped

# A child starts no further run once its runs have taken this long: slow jobs need no repeats.
ENOUGH_SECONDS = 5
TURNS = 5
_UNSUPPORTED_STATUS = 77


@dataclass(frozen=True)
class Measurement:
    seconds: float
    steps: int | None
    peak_bytes: int
    answers: int | None = None


class Reason(StrEnum):
    TIME_CAP = "time cap"
    MEMORY_CAP = "memory cap"
    UNSUPPORTED = "cannot run"
    WRONG_COUNT = "WRONG COUNT"
    CRASHED = "FAILED"


@dataclass(frozen=True)
class Failure:
    reason: Reason
    detail: str = ""


Outcome = Measurement | Failure


def print_samples(job: Callable[[], Sequence[int]], repeats: int) -> None:
    """In the child: times `job`, which returns its number of answers and, if it can, of steps."""
    spent = 0.0
    for _ in range(repeats):
        start = time.process_time()
        counts = job()
        seconds = time.process_time() - start
        print("sample", seconds, *counts, flush=True)
        spent += seconds
        if spent >= ENOUGH_SECONDS:
            break


def exit_unsupported(why: str) -> NoReturn:
    """In the child: says that this engine lacks something that the job needs."""
    print(why, file=sys.stderr)
    sys.exit(_UNSUPPORTED_STATUS)


def measure(command: Sequence[str], expected_answers: int | None, caps: Caps) -> Outcome:
    """In the parent: the best of the samples that `command` prints, if all are right."""
    try:
        finished = run_capped(command, caps)
    except OSError as error:
        return Failure(Reason.CRASHED, str(error))
    lines = finished.output.splitlines()
    samples = [line.split()[1:] for line in lines if line.startswith("sample ")]
    if not samples or (finished.status != 0 and not finished.out_of_time):
        return _diagnose(finished)
    for _, answers, *_ in samples:
        if expected_answers not in (None, int(answers)):
            return Failure(Reason.WRONG_COUNT, f"{answers} answers, not {expected_answers}")
    seconds, answers, *steps = min(samples, key=lambda sample: float(sample[0]))
    step_count = int(steps[0]) if steps else None
    return Measurement(float(seconds), step_count, finished.peak_bytes, int(answers))


def in_turns(sides: Sequence[Callable[[], Outcome]], turns: int = TURNS) -> list[Outcome]:
    """Each side's best. They take turns, so that no slow spell of the machine falls on one alone.

    A side that fails, or whose one run is long enough to outlast a spell, takes no further turn.
    """
    best = [side() for side in sides]
    for _ in range(turns - 1):
        for position, side in enumerate(sides):
            so_far = best[position]
            if isinstance(so_far, Measurement) and so_far.seconds < ENOUGH_SECONDS:
                best[position] = _better(so_far, side())
    return best


def _better(so_far: Measurement, latest: Outcome) -> Outcome:
    """A fault spoils the side, but a turn that ran out of time was only slow."""
    if isinstance(latest, Failure):
        return so_far if latest.reason is Reason.TIME_CAP else latest
    return latest if latest.seconds < so_far.seconds else so_far


def or_exit(outcome: Outcome, name: str) -> Measurement:
    if isinstance(outcome, Failure):
        sys.exit(f"{name}: {outcome.reason} {outcome.detail}")
    return outcome


def _diagnose(finished: Finished) -> Failure:
    if finished.out_of_time:
        return Failure(Reason.TIME_CAP)
    if finished.out_of_memory:
        return Failure(Reason.MEMORY_CAP)
    last_words = finished.errors.strip().rpartition("\n")[2]
    if finished.status == _UNSUPPORTED_STATUS:
        return Failure(Reason.UNSUPPORTED, last_words)
    return Failure(Reason.CRASHED, last_words or f"exit status {finished.status}")
