"""Times a full relational interpreter under three strategies, and weighs a hard synthesis.

FILE is full-interp.scm from faster-minikanren, which is not part of this project. Times are CPU
time, the best of several runs. In a further run, each of aiokanren's answers is put back into its
query, which must then hold under the default strategy. A ratio above 1 means that aiokanren is
faster.
"""

import argparse
import shlex
import subprocess
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from benchmarks.capped import Caps
from benchmarks.comparison import Comparison
from benchmarks.engines import Engine, PythonEngine, SchemeEngine, Workload, time_workload
from benchmarks.measure import TURNS, Failure, in_turns
from benchmarks.workloads import describe_setup

_APPEND = "(letrec ((append (lambda (l s) (if (null? l) s (cons (car l) {}))))) {})"
_EXAMPLES = "(list (append '() '()) (append '(a) '(b)) (append '(c d) '(e f)))"
_NO_CONSTANTS = " ".join(f"(absento '{letter} q)" for letter in "abcdef")


def _appending(count: int, arguments: str) -> str:
    program = _APPEND.format("(append (cdr l) s)", f"(append {arguments})")
    return f"(run {count} (x y) (evalo `{program} '(1 2 3 4 5)))"


def _filling(hole: str) -> str:
    program = _APPEND.format(hole, _EXAMPLES)
    return f"(run 1 (q) {_NO_CONSTANTS} (evalo `{program} '(() (a b) (c d e f))))"


QUERIES = {
    "splits": (6, _appending(6, "',x ',y")),
    "operands": (12, _appending(12, ",x ,y")),
    "love": (500, "(run 500 (q) (evalo q '(I love you)))"),
    "any_program": (1500, "(run 1500 (p q) (evalo p q))"),
    "quines": (4, "(run 4 (q) (evalo q q))"),
    "argument_hole": (1, _filling("(append ,q s)")),
}
HARD_SYNTHESIS = _filling(",q")
STRATEGIES = ["auto", "scheme", "interleave"]


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.interpreter", description=__doc__)
    add = parser.add_argument
    add("file", type=Path, metavar="FILE")
    add("--scheme", required=True, metavar="CMD", help="`CMD FILE` runs a file on a miniKanren")
    add("--turns", type=int, default=TURNS, help=f"processes a side (default: {TURNS})")
    add("--seconds", type=int, default=30, help="cap on a process's time (default: 30)")
    add("--steps", type=int, default=15_000_000, help="of the hard synthesis (default: 15000000)")
    options = parser.parse_args(arguments)
    definitions, caps = options.file.read_text("utf-8"), Caps(options.seconds, 4096)
    engines: list[Engine] = [PythonEngine("own", [each]) for each in STRATEGIES]
    peer = SchemeEngine(shlex.split(options.scheme))
    print(f"{describe_setup()}\n")
    labels = [f"{name}, {strategy}" for name in QUERIES for strategy in STRATEGIES]
    comparison = Comparison(labels, ["Scheme"], caps.seconds)
    comparison.print_head()
    for name, (count, query) in QUERIES.items():
        job = (Workload(name, definitions, query, count), 3, caps)
        sides = [partial(time_workload, engine, *job) for engine in [*engines, peer]]
        *ours, theirs = in_turns(sides, options.turns)
        for strategy, outcome in zip(STRATEGIES, ours, strict=True):
            if not isinstance(outcome, Failure):
                _in_child("check", strategy, definitions + query)
            comparison.print_row(f"{name}, {strategy}", outcome, {"Scheme": theirs})
    print(flush=True)
    _in_child("weigh", str(options.steps), definitions + HARD_SYNTHESIS)
    return 0


def _in_child(job: str, argument: str, program: str) -> None:
    command = [sys.executable, "-m", "benchmarks.engines.own_interpreter", job, argument]
    subprocess.run(command, input=program, text=True, check=True)


if __name__ == "__main__":
    sys.exit(main())
