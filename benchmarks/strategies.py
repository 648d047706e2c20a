"""Runs Table 1 of "miniKanren with Fair Search Strategies" under each strategy.

A row asks for that many answers. A cell gives milliseconds of CPU time, the best of several runs,
and the peak megabytes of the process. Once a strategy hits a cap, its larger sizes are not run.
The interpreter of the -1 rows has its clauses in one order, and that of the -2 rows in the reverse.
"""

import argparse
import sys
from collections.abc import Sequence
from typing import NamedTuple

from benchmarks.capped import Caps
from benchmarks.engines import PythonEngine, Workload, time_workload
from benchmarks.measure import Failure, Outcome, Reason
from benchmarks.table import Table, megabytes, milliseconds
from benchmarks.workloads import CASES, describe_setup

STRATEGIES = ["auto", "interleave", "balanced", "fair", "breadth", "depth"]
_CELL_WIDTH = len("10,000 (1,000)")

_EVAL_CLAUSES = [
    "((fresh (d) (== e `(quote ,d)) (== value `(data ,d))))",
    "((fresh (es ds) (== e `(list . ,es)) (== value `(data ,ds)) (eval-allo es env ds)))",
    "((fresh (index) (== e `(var ,index)) (lookupo index env value)))",
    """((fresh (f arg body saved v) (== e `(app ,f ,arg))
          (evalo f env `(closure ,body ,saved))
          (evalo arg env v)
          (evalo body `(,v . ,saved) value)))""",
    "((fresh (body) (== e `(lambda ,body)) (== value `(closure ,body ,env))))",
]
_QUINE = "(q) (evalo q '() `(data ,q))"
_LOVE = "(q) (evalo q '() '(data (I love you)))"


class Series(NamedTuple):
    """`query` is a `run` form without its head, and each size is a count for it."""

    query: str
    sizes: Sequence[int]
    eval_clauses: Sequence[str] = _EVAL_CLAUSES

    def workload(self, name: str, size: int) -> Workload:
        program = (CASES / "strategies.scm").read_text("utf-8")
        evalo = f"(defrel (evalo e env value) (conde {' '.join(self.eval_clauses)}))"
        return Workload(f"{name} {size:,}", program + evalo, f"(run {size} {self.query})", size)


SERIES = {
    "very-recursiveo": Series("(q) (very-recursiveo)", [100_000, 200_000, 300_000]),
    "appendo": Series("(x y z) (appendo x y z)", [100, 200, 300]),
    "reverso": Series("(x y) (reverso x y)", [10, 20, 30]),
    "quine-1": Series(_QUINE, [1, 2, 3]),
    "quine-2": Series(_QUINE, [1, 2, 3], _EVAL_CLAUSES[::-1]),
    "love-1": Series(_LOVE, [99, 198, 297]),
    "love-2": Series(_LOVE, [99, 198, 297], _EVAL_CLAUSES[::-1]),
}


def describe(outcome: Outcome) -> str:
    if isinstance(outcome, Failure):
        return outcome.reason
    return f"{milliseconds(outcome.seconds)} ({megabytes(outcome.peak_bytes)})"


def report(table: Table, workloads: Sequence[Workload], options: argparse.Namespace) -> list[str]:
    """Prints the rows of one series, and returns what went wrong other than hitting a cap."""
    caps = Caps(options.seconds, options.megabytes)
    latest: dict[str, Outcome] = {}
    for workload in workloads:
        for strategy in options.strategies:
            if not isinstance(latest.get(strategy), Failure):
                engine = PythonEngine("own", [strategy])
                latest[strategy] = time_workload(engine, workload, options.repeats, caps)
        table.print_row([workload.name, *map(describe, latest.values())])
    return [
        f"{strategy}: {outcome.reason} {outcome.detail}"
        for strategy, outcome in latest.items()
        if isinstance(outcome, Failure) and outcome.reason in (Reason.CRASHED, Reason.WRONG_COUNT)
    ]


def _parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.strategies", description=__doc__)
    add = parser.add_argument
    add("--programs", nargs="+", choices=SERIES, default=list(SERIES), help="default: all")
    add("--strategies", nargs="+", choices=STRATEGIES, default=STRATEGIES, help="default: all")
    add("--repeats", type=int, default=3, help="most runs of a cell (default: 3)")
    add("--seconds", type=int, default=20, help="cap on a process's time (default: 20)")
    add("--megabytes", type=int, default=1024, help="cap on its memory (default: 1024)")
    options = parser.parse_args()
    if min(options.repeats, options.seconds, options.megabytes) < 1:
        parser.error("--repeats, --seconds and --megabytes must be at least 1")
    options.strategies = list(dict.fromkeys(options.strategies))
    return options


def main() -> None:
    options = _parse()
    groups = [
        [SERIES[name].workload(name, size) for size in SERIES[name].sizes]
        for name in options.programs
    ]
    print(f"{describe_setup()}; ms (peak MB)\n")
    headings = ["program", *(strategy.rjust(_CELL_WIDTH) for strategy in options.strategies)]
    table = Table(headings, [workload.name for group in groups for workload in group])
    table.print_head()
    faults = [fault for group in groups for fault in report(table, group, options)]
    sys.exit("\n".join(faults) or None)


if __name__ == "__main__":
    main()
