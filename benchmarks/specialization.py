"""Measures relations beside their specialised forms, on the same queries in the same process.

Times are CPU time, the best of several alternating runs. A ratio above 1 is a gain.
"""

import argparse
import time
from collections.abc import Callable
from functools import partial
from statistics import geometric_mean
from typing import NamedTuple

from aiokanren import Goal, run_sync, variables
from aiokanren.terms.values import Term
from aiokanren.transform import specialize
from benchmarks import deduction_subjects as subjects
from benchmarks.table import Table, figure, milliseconds
from benchmarks.workloads import describe_setup

REPEATS = 7


class Case(NamedTuple):
    function: Callable[..., Goal]
    arguments: tuple[Term, ...]
    query: Term


def three_cnf(count: int, clauses: int) -> Term:
    """A fixed formula over that many variables."""

    def literal(serial: int) -> Term:
        atom = ("var", subjects.peano(serial * serial // 7 % count))
        return ("not", atom) if serial % 5 < 2 else atom

    formula = literal(2)
    for first in range(0, 3 * clauses, 3):
        clause = ("or", literal(first), ("or", literal(first + 1), literal(first + 2)))
        formula = ("and", formula, clause)
    return formula


def cases() -> dict[str, Case]:
    x, y = variables(2)
    items = list(range(20_000))
    numbers = [subjects.peano(n * n % 5) for n in range(5000)]
    text = list("aaacaabaaaaac" * 2000 + "aaab")
    values = list(variables(10))
    return {
        "double append": Case(subjects.double_appendo, (items, items, items, x), 0),
        "max and length": Case(subjects.max_lengtho, (numbers, x, y), x),
        "string matcher": Case(subjects.contains_aaabo, (text,), 0),
        "evaluator on True": Case(subjects.satisfieso, (values, three_cnf(10, 20)), values),
    }


def timed(job: Callable[[], object]) -> float:
    start = time.process_time()
    job()
    return time.process_time() - start


def compare(case: Case) -> tuple[float, float, float]:
    """The seconds of specialising, of the original and of the result."""
    start = time.process_time()
    special = specialize(case.function)
    preparing = time.process_time() - start
    goals = [each(*case.arguments) for each in (case.function, special)]
    jobs = [partial(run_sync, None, case.query, goal) for goal in goals]
    expected, found = ({repr(answer) for answer in job()} for job in jobs)
    if not expected or expected != found:
        raise SystemExit(f"Wrong answers from {case.function.__name__}")
    before, after = zip(*([timed(job) for job in jobs] for _ in range(REPEATS)), strict=True)
    return preparing, min(before), min(after)


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    print(describe_setup(), end="\n\n")
    named = cases()
    table = Table(["goal", "specialising, ms", "original, ms", "specialised, ms", "ratio"], named)
    table.print_head()
    ratios = []
    for name, case in named.items():
        seconds = compare(case)
        ratios.append(seconds[1] / seconds[2])
        table.print_row([name, *map(milliseconds, seconds), figure(ratios[-1])])
    print(f"\nGeometric mean of the ratios: {figure(geometric_mean(ratios))}")


if __name__ == "__main__":
    main()
