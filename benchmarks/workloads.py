"""Runs the standard workloads on aiokanren and its peers, and checks their answers.

Every side must give the right number of answers. In a further run, which is not timed, each of
aiokanren's answers is also checked with plain Python.

Times are CPU time, the best of several runs, without start-up or loading. Peak memory is that of
the whole process. A ratio above 1 means that aiokanren is faster. The exit status is 1 if aiokanren
does not finish a workload or gives a false answer, or if a peer crashes or gives a wrong count.
"""

import argparse
import json
import platform
import shlex
import subprocess
import sys
from collections.abc import Iterable, Sequence
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from benchmarks.capped import Caps
from benchmarks.chart import ratio_chart
from benchmarks.comparison import Comparison
from benchmarks.engines import (
    CHEZ_CLOCK,
    Engine,
    PythonEngine,
    SchemeEngine,
    Workload,
    time_workload,
)
from benchmarks.measure import TURNS, Failure, Outcome, Reason, in_turns, measure

CASES = Path(__file__).parent / "cases"
TEST_CASES = Path(__file__).parents[1] / "tests" / "cases"
# The largest query of each kind among the divergence cases.
_WELL_ORDERED = {
    *("appendo-backward-300", "reverso-forward-90", "reverso-backward-90", "sorto-forward-30"),
    *("sorto-backward-6", "permo-forward-6", "divo-19", "leaveso-backward-8"),
}
_WRITE_ARITHMETIC = """
from aiokanren.relations.binary import divo, expo, leo, logo, lto, minuso, multo, pluso
from aiokanren.scheme import dumps
print(dumps(pluso, minuso, multo, divo, logo, expo, lto, leo))
"""


def load_workloads() -> dict[str, Workload]:
    programs = {
        "workloads.scm": (TEST_CASES / "workloads.scm").read_text("utf-8"),
        "binary arithmetic": _ask_child(_WRITE_ARITHMETIC),
    }
    cases = map(_read_cases, [TEST_CASES / "workloads.json", CASES / "synthesis.json"])
    workloads = [
        Workload(case["name"], programs[case["needs"]], case["query"], case["count"])
        for case in chain(*cases)
    ]
    ordered = (TEST_CASES / "divergence.scm").read_text("utf-8")
    workloads += [
        Workload(case["name"].removesuffix("-good"), ordered, case["query"], case["count"])
        for case in _read_cases(TEST_CASES / "divergence.json")
        if case["name"].removesuffix("-good") in _WELL_ORDERED
    ]
    return {workload.name: workload for workload in workloads}


def _read_cases(path: Path) -> Any:
    return json.loads(path.read_text("utf-8"))


def main(arguments: Sequence[str] | None = None) -> int:
    workloads = load_workloads()
    options = _parse(arguments, list(workloads))
    own, peers = PythonEngine("own", [options.strategy]), _peers(options)
    caps = Caps(options.seconds, options.megabytes)
    print(f"{describe_setup()}, strategy {options.strategy}\n")
    comparison = Comparison(options.names, list(peers), caps.seconds)
    comparison.print_head()
    all_well = True
    for name in options.names:
        job = (workloads[name], options.repeats, caps)
        sides = [partial(time_workload, engine, *job) for engine in (own, *peers.values())]
        ours, *theirs = in_turns(sides, options.turns)
        if not isinstance(ours, Failure):
            ours = _check_values(workloads[name], options.strategy, caps) or ours
        comparison.print_row(name, ours, dict(zip(peers, theirs, strict=True)))
        all_well &= _went_well(ours, theirs)
    comparison.print_foot()
    if options.chart:
        options.chart.write_text(ratio_chart(comparison.ratios_to(list(peers)[-1])), "utf-8")
    return 0 if all_well else 1


def _check_values(workload: Workload, strategy: str, caps: Caps) -> Failure | None:
    """The check has its own process, so that it adds nothing to the measured time or memory."""
    command = [sys.executable, "-m", "benchmarks.cases.answers", workload.name, strategy]
    outcome = measure(command, workload.count, caps)
    return outcome if isinstance(outcome, Failure) else None


def _parse(arguments: Sequence[str] | None, known: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.workloads", description=__doc__)
    add = parser.add_argument
    add("names", nargs="*", default=known, help=f"any of {', '.join(known)} (default: all)")
    add("--strategy", default="auto", help="aiokanren's strategy (default: auto)")
    add("--repeats", type=_positive, default=5, help="most runs in a process (default: 5)")
    add("--turns", type=_positive, default=TURNS, help=f"processes a side (default: {TURNS})")
    add("--seconds", type=_positive, default=60, help="cap on a process's time (default: 60)")
    add("--megabytes", type=_positive, default=4096, help="cap on its memory (default: 4096)")
    add("--no-pypi", action="store_true", help="leave out miniKanren from PyPI, which is slow")
    add(
        "--scheme",
        action="append",
        default=[],
        metavar="CMD",
        help="also time `CMD FILE`, which must run FILE with a miniKanren loaded; may be repeated",
    )
    add(
        "--scheme-clock",
        default=CHEZ_CLOCK,
        metavar="EXPR",
        help="a Scheme expression for CPU time in seconds (default: one for Chez Scheme)",
    )
    add("--chart", type=Path, metavar="FILE", help="draw the ratios to the last peer, as SVG")
    options = parser.parse_args(arguments)
    if options.chart and options.no_pypi and not options.scheme:
        parser.error("--chart needs a peer")
    if unknown := [name for name in options.names if name not in known]:
        parser.error(f"no workload named {', '.join(unknown)}; choose from {', '.join(known)}")
    return options


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above 0")
    return int(text)


def _peers(options: argparse.Namespace) -> dict[str, Engine]:
    peers: dict[str, Engine] = {} if options.no_pypi else {"PyPI": PythonEngine("pypi")}
    for position, command in enumerate(options.scheme, 1):
        name = "Scheme" if len(options.scheme) == 1 else f"Scheme {position}"
        peers[name] = SchemeEngine(shlex.split(command), options.scheme_clock)
    return peers


def _ask_child(code: str) -> str:
    """This process stays small, since a child's peak memory starts from it."""
    return subprocess.check_output([sys.executable, "-c", code], text=True)


def describe_setup() -> str:
    question = "import aiokanren; print('compiled' if aiokanren.COMPILED else 'uncompiled')"
    kernel = _ask_child(question).strip()
    python = f"{platform.python_implementation()} {platform.python_version()}"
    return f"{python} on {platform.machine()}, {kernel} kernel"


def _went_well(ours: Outcome, theirs: Iterable[Outcome]) -> bool:
    faults = (Reason.WRONG_COUNT, Reason.CRASHED)
    return not isinstance(ours, Failure) and not any(
        isinstance(outcome, Failure) and outcome.reason in faults for outcome in theirs
    )


if __name__ == "__main__":
    sys.exit(main())
