"""Reads a program, and checks or weighs its last query. Arguments: check STRATEGY | weigh STEPS."""

import resource
import sys
from contextlib import suppress
from typing import Any

from aiokanren import Constrained, SearchLimitError, Stats, eq, run_sync, scheme


def check(query: Any, strategy: Any) -> None:
    for answer in run_sync(query.count, query.term, query.goal, strategy=strategy):
        value, goals = (
            (answer.value, answer.constraints) if isinstance(answer, Constrained) else (answer, ())
        )
        if not run_sync(1, (), eq(query.term, value), *goals, query.goal):
            sys.exit(f"false answer: {answer!r:.200}")


def weigh(query: Any, steps: str) -> None:
    reports: list[Stats] = []
    before = _peak_bytes()
    with suppress(SearchLimitError):
        run_sync(1, query.term, query.goal, max_steps=int(steps), progress=reports.append)
    grown, last = _peak_bytes() - before, reports[-1]
    print(
        f"The hard synthesis: {last.steps:,} steps in {last.seconds:.1f} s, "
        f"{grown / 2**20:,.0f} MB, {grown / last.steps:.0f} bytes a step"
    )


def _peak_bytes() -> int:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak if sys.platform == "darwin" else peak * 1024


if __name__ == "__main__":
    {"check": check, "weigh": weigh}[sys.argv[1]](
        scheme.loads(sys.stdin.read()).queries[-1], sys.argv[2]
    )
