"""Runs Figure 8 of "Improving Refutational Completeness of Relational Search via Divergence Test".

Where the plain search ends, it compares CPU time with and without reorder=True, the best of
alternating runs. Where only reordering ends the search, it compares the steps of both searches
together with the relation calls that a prototype of the paper's search unfolded.
"""

import argparse
import json
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

from aiokanren import SearchLimitError, Stats, run_sync, scheme
from aiokanren.scheme.module import Query
from benchmarks.measure import Reason
from benchmarks.table import Table, figure, milliseconds
from benchmarks.workloads import describe_setup

CASES = Path(__file__).parents[1] / "tests" / "cases"


class Case(NamedTuple):
    name: str
    query: Query
    answers: int
    is_well_ordered: bool
    unfoldings: int


class Sample(NamedTuple):
    seconds: float
    steps: int


class Row(NamedTuple):
    cells: list[str]
    ratio: float


def load_cases() -> list[Case]:
    cases = json.loads((CASES / "divergence.json").read_text("utf-8"))
    forms = [(CASES / "divergence.scm").read_text("utf-8"), *(case["query"] for case in cases)]
    return [
        Case(
            case["name"],
            query,
            case["count"],
            case["plain_terminates"],
            case["prototype_unfoldings"],
        )
        for case, query in zip(cases, scheme.loads("\n".join(forms)).queries, strict=True)
    ]


def sample(case: Case, options: argparse.Namespace, *, reorder: bool) -> Sample:
    reports: list[Stats] = []
    start = time.process_time()
    found = run_sync(
        None,
        case.query.term,
        case.query.goal,
        strategy=options.strategy,
        reorder=reorder,
        timeout=options.seconds,
        progress=reports.append,
    )
    seconds = time.process_time() - start
    if len(found) != case.answers:
        sys.exit(f"{case.name}: {len(found)} answers, not {case.answers}")
    return Sample(seconds, reports[-1].steps)


def compare_times(case: Case, options: argparse.Namespace) -> Row:
    pairs = [
        (sample(case, options, reorder=False), sample(case, options, reorder=True))
        for _ in range(options.repeats)
    ]
    plain, reordered = (min(samples).seconds for samples in zip(*pairs, strict=True))
    return Row([milliseconds(plain), milliseconds(reordered)], reordered / plain)


def compare_steps(case: Case, options: argparse.Namespace) -> Row:
    seconds, steps = sample(case, options, reorder=True)
    cells = [milliseconds(seconds), f"{steps:,}", f"{case.unfoldings:,}"]
    return Row(cells, steps / case.unfoldings)


def report(headings: Sequence[str], cases: Sequence[Case], compare: Callable[[Case], Row]) -> None:
    table = Table([*headings, "ratio"], [case.name for case in cases])
    table.print_head()
    ratios = []
    for case in cases:
        try:
            cells, ratio = compare(case)
        except SearchLimitError:
            table.print_row([case.name, *[""] * (len(headings) - 1), Reason.TIME_CAP])
        else:
            table.print_row([case.name, *cells, figure(ratio)])
            ratios.append(ratio)
    if ratios:
        mean, worst = figure(geometric_mean(ratios)), figure(max(ratios))
        print(f"\nOf {len(ratios)} ratios, the geometric mean is {mean} and the worst {worst}.")
    print()


def _parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.reordering", description=__doc__)
    add = parser.add_argument
    add("match", nargs="?", default="", help="run only the cases whose names hold this text")
    strategies = ["auto", "interleave", "balanced", "fair", "breadth"]
    add("--strategy", choices=strategies, default="auto", help="default: auto")
    add("--repeats", type=int, default=5, help="runs of each timed case (default: 5)")
    add("--seconds", type=int, default=20, help="cap on the time of a run (default: 20)")
    options = parser.parse_args()
    if min(options.repeats, options.seconds) < 1:
        parser.error("--repeats and --seconds must be at least 1")
    return options


def main() -> None:
    options = _parse()
    cases = [case for case in load_cases() if options.match in case.name]
    if not cases:
        sys.exit(f"No case has {options.match!r} in its name.")
    print(f"{describe_setup()}, strategy {options.strategy}\n")
    report(
        ["well ordered", "plain ms", "reordered ms"],
        [case for case in cases if case.is_well_ordered],
        lambda case: compare_times(case, options),
    )
    report(
        ["badly ordered", "ms", "steps", "unfoldings"],
        [case for case in cases if not case.is_well_ordered],
        lambda case: compare_steps(case, options),
    )


if __name__ == "__main__":
    main()
