"""Times stable models with both solvers, beside clingo on the same rules in its own language.

Times are CPU time of all threads, the best of several runs. They include loading the facts,
grounding, solving and reading the models. A ratio above 1 means that aiokanren is faster.
"""

import argparse
import sys
from collections.abc import Sequence
from importlib.util import find_spec
from typing import NamedTuple

from benchmarks.capped import Caps
from benchmarks.measure import Failure, Measurement, Outcome, measure
from benchmarks.table import Table, figure, milliseconds
from benchmarks.workloads import describe_setup

CAPS = Caps(seconds=60, megabytes=4096)
HEADINGS = [
    *["workload", "clingo alone ms"],
    *["built-in ms", "alone / built-in", "with clingo ms", "alone / with clingo"],
]


class Workload(NamedTuple):
    title: str
    problem: str
    size: int
    wanted: int = 1  # 0 means all models
    expected: int = 1


WORKLOADS = [
    Workload("game, chain of 10,000", "game", 10_000),
    Workload("game, chain of 100,000", "game", 100_000),
    Workload("8 queens, all 92 models", "queens", 8, wanted=0, expected=92),
    Workload("3-colouring, 200 nodes", "colouring", 200),
    Workload("Hamiltonian cycle, 30 nodes", "cycle", 30),
    Workload("point query, 1,000,000 facts", "point", 1_000_000),
]


def time_on(engine: str, workload: Workload, repeats: int, *solver: str) -> Outcome:
    module = f"benchmarks.engines.{engine}_stable_models"
    arguments = map(str, [workload.problem, workload.size, workload.wanted, repeats, *solver])
    return measure([sys.executable, "-m", module, *arguments], workload.expected, CAPS)


def time_cell(outcome: Outcome) -> str:
    if isinstance(outcome, Failure):
        return f"{outcome.reason} {outcome.detail}".strip()
    return milliseconds(outcome.seconds)


def ratio_cell(theirs: Outcome, ours: Outcome) -> str:
    if isinstance(theirs, Measurement) and isinstance(ours, Measurement) and ours.seconds:
        return figure(theirs.seconds / ours.seconds)
    return ""


def report(workload: Workload, repeats: int, table: Table) -> bool:
    """Prints a row, and tells whether every engine found the right number of models."""
    alone = time_on("clingo", workload, repeats)
    ours = [time_on("own", workload, repeats, solver) for solver in ("builtin", "clingo")]
    cells = [cell for each in ours for cell in (time_cell(each), ratio_cell(alone, each))]
    table.print_row([workload.title, time_cell(alone), *cells])
    return all(isinstance(each, Measurement) for each in [alone, *ours])


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.stable_models", description=__doc__)
    parser.add_argument("--only", choices=sorted({each.problem for each in WORKLOADS}))
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args(arguments)
    if find_spec("clingo") is None:
        parser.error("this needs clingo: pip install 'aiokanren[clingo]'")
    chosen = [each for each in WORKLOADS if options.only in (None, each.problem)]
    print(f"{describe_setup()}\n")
    table = Table(HEADINGS, [each.title for each in chosen])
    table.print_head()
    went_well = [report(each, options.repeats, table) for each in chosen]
    return 0 if all(went_well) else 1


if __name__ == "__main__":
    sys.exit(main())
