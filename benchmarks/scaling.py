"""Runs workloads at ten times their size, and deterministic recursion beside SWI-Prolog.

A row gives how many times the steps, the CPU time and the memory above an idle process grow.
"""

import argparse
import shutil
from dataclasses import replace
from functools import partial

from benchmarks.capped import Caps
from benchmarks.engines import PythonEngine, Workload, time_workload
from benchmarks.measure import Outcome, in_turns, measure, or_exit
from benchmarks.table import Table, figure, megabytes, milliseconds
from benchmarks.workloads import CASES, describe_setup, load_workloads

_CAPS = Caps(seconds=120, megabytes=8192)


def _numbers(count: int) -> str:
    return f"'({' '.join(map(str, range(count)))})"


def _bits(number: int) -> str:
    return f"'({' '.join(reversed(f'{number:b}'))})"


def _countdown(count: int) -> str:
    numerals = ("(s " * number + "z" + ")" * number for number in reversed(range(count)))
    return f"'({' '.join(numerals)})"


def enlarged(workload: Workload) -> Workload | None:
    """None for a workload that has no size, or whose answers grow exponentially with it."""
    queries = {
        "split300": (f"(run* (x y) (cato x y {_numbers(3000)}))", 3001),
        "nrev200": (f"(run* (q) (nrevo {_numbers(2000)} q))", 1),
        "factor": (f"(run* (x y) (multo x y {_bits(7200)}))", 54),
        # The power of 3 that is nearest to ten times 243.
        "expo": (f"(run 1 (q) (expo {_bits(3)} {_bits(7)} q))", 1),
        "logo": (f"(run 1 (q) (logo {_bits(3**7)} {_bits(3)} q '()))", 1),
        "appendo-backward-300": (f"(run* (x y) (appendo-good x y {_numbers(3000)}))", 3001),
        "reverso-forward-90": (f"(run* (q) (reverso-fwd {_numbers(900)} q))", 1),
        "reverso-backward-90": (f"(run* (q) (reverso-bwd q {_numbers(900)}))", 1),
        "sorto-forward-30": (f"(run* (q) (sorto-fwd {_countdown(300)} q))", 1),
        "divo-19": (f"(run* (y q r) (divo-fwd {_bits(190)} y q r))", 193),
    }
    if workload.name in queries:
        query, count = queries[workload.name]
    elif workload.count > 1 and workload.query.startswith(f"(run {workload.count} "):
        count = 10 * workload.count
        query = workload.query.replace(str(workload.count), str(count), 1)
    else:
        return None
    return replace(workload, query=query, count=count)


def _time(workload: Workload, repeats: int) -> Outcome:
    return time_workload(PythonEngine("own", ["auto"]), workload, repeats, _CAPS)


def report_growth(workloads: dict[str, Workload]) -> None:
    idle = or_exit(_time(Workload("idle", "", "(run 1 (q) (== q 1))", 1), 1), "idle").peak_bytes
    table = Table(["workload", "ms", "peak MB", "steps grow", "time", "memory"], list(workloads))
    table.print_head()
    for name, workload in workloads.items():
        if (larger := enlarged(workload)) is None:
            continue
        outcomes = in_turns([partial(_time, workload, 5), partial(_time, larger, 5)])
        small, large = (or_exit(outcome, name) for outcome in outcomes)
        growth = [
            (large.steps or 0) / (small.steps or 1),
            large.seconds / small.seconds,
            max(large.peak_bytes - idle, 2**20) / max(small.peak_bytes - idle, 2**20),
        ]
        sizes = [milliseconds(large.seconds), megabytes(large.peak_bytes)]
        table.print_row([name, *sizes, *map(figure, growth)])


def report_recursion(nrev: Workload) -> None:
    command = ["swipl", str(CASES / "nrev.pl"), "5"]
    outcomes = in_turns([partial(_time, nrev, 20), partial(measure, command, 1, _CAPS)])
    ours, theirs = (or_exit(outcome, nrev.name).seconds for outcome in outcomes)
    times = f"{milliseconds(ours)} ms, {figure(ours / theirs)} times"
    print(f"\nnrev200 takes {times} SWI-Prolog's {milliseconds(theirs)} ms.")


def main() -> None:
    argparse.ArgumentParser(prog="python -m benchmarks.scaling", description=__doc__).parse_args()
    print(f"{describe_setup()}\n")
    workloads = load_workloads()
    report_growth(workloads)
    if shutil.which("swipl"):
        report_recursion(workloads["nrev200"])


if __name__ == "__main__":
    main()
