"""Measures how look-ups in facts and tabled reachability grow with the data.

Reachability also runs on SWI-Prolog, if `swipl` is on the path. Times are CPU time, the best of
several runs, without loading or indexing the facts. A ratio above 1 means that aiokanren is faster.
"""

import argparse
import shutil
import sys
from functools import partial

from benchmarks.capped import Caps
from benchmarks.comparison import Comparison
from benchmarks.measure import Outcome, in_turns, measure, or_exit
from benchmarks.table import Table, figure, megabytes
from benchmarks.workloads import CASES, describe_setup

ROWS, LOOK_UPS = (1000, 1_000_000), 20_000
EDGES = (10_000, 30_000, 100_000)
REPEATS = 5
CAPS = Caps(seconds=60, megabytes=4096)


def measure_own(module: str, *sizes: int, answers: int) -> Outcome:
    command = [sys.executable, "-m", f"benchmarks.engines.{module}", *map(str, [*sizes, REPEATS])]
    return measure(command, answers, CAPS)


def measure_prolog(edges: int) -> Outcome:
    command = ["swipl", str(CASES / "reachability.pl"), str(edges), str(REPEATS)]
    return measure(command, edges // 2, CAPS)


def report_look_ups() -> None:
    table = Table(["facts", "microseconds a look-up", "peak MB"], [f"{rows:,}" for rows in ROWS])
    table.print_head()
    seconds = []
    for rows in ROWS:
        ours = or_exit(measure_own("own_look_ups", rows, LOOK_UPS, answers=LOOK_UPS), "look-ups")
        seconds.append(ours.seconds / LOOK_UPS)
        table.print_row([f"{rows:,}", figure(seconds[-1] * 1e6), megabytes(ours.peak_bytes)])
    print_growth("A look-up", seconds)


def report_reachability() -> None:
    peers = ["SWI-Prolog"] if shutil.which("swipl") else []
    names = {edges: f"{edges:,} edges" for edges in EDGES}
    comparison = Comparison(list(names.values()), peers, CAPS.seconds)
    comparison.print_head()
    seconds = []
    for edges, name in names.items():
        own = partial(measure_own, "own_reachability", edges, answers=edges // 2)
        ours, *theirs = in_turns([own, *(partial(measure_prolog, edges) for _ in peers)])
        comparison.print_row(name, ours, dict(zip(peers, theirs, strict=True)))
        seconds.append(or_exit(ours, name).seconds / edges)
    comparison.print_foot()
    print_growth("An edge", seconds)


def print_growth(unit: str, seconds: list[float]) -> None:
    growth = figure(seconds[-1] / seconds[0])
    print(f"\n{unit} costs {growth} times as much in the last row as in the first.\n")


def main() -> None:
    argparse.ArgumentParser(prog="python -m benchmarks.tables", description=__doc__).parse_args()
    print(f"{describe_setup()}\n")
    report_look_ups()
    report_reachability()


if __name__ == "__main__":
    main()
