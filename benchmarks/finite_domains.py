"""Times three finite-domain puzzles, beside SWI-Prolog's clpfd if `swipl` is on the path.

Both state the same model, label the smallest domain first, and find all solutions. Times are CPU
time with the stating, the best of several runs. A ratio above 1 means that aiokanren is faster.
"""

import argparse
import shutil
import sys
from functools import partial
from typing import NamedTuple

from benchmarks.capped import Caps
from benchmarks.comparison import Comparison
from benchmarks.measure import Failure, in_turns, measure
from benchmarks.workloads import CASES, describe_setup

REPEATS = 3
CAPS = Caps(seconds=60, megabytes=4096)
OURS = [sys.executable, "-m", "benchmarks.engines.own_finite_domains"]
PROLOG = ["swipl", "-O", str(CASES / "finite_domains.pl")]


class Puzzle(NamedTuple):
    title: str
    name: str
    solutions: int
    rounds: int  # in one sample, which must outlast a tick of the CPU clock


PUZZLES = [
    Puzzle("8 queens, 5 times", "queens", solutions=92, rounds=5),
    Puzzle("SEND+MORE, 200 times", "money", solutions=1, rounds=200),
    Puzzle("hard Sudoku", "sudoku", solutions=1, rounds=1),
]


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.finite_domains", description=__doc__
    )
    parser.parse_args()
    print(f"{describe_setup()}\n")
    peers = {"SWI-Prolog": PROLOG} if shutil.which("swipl") else {}
    comparison = Comparison([puzzle.title for puzzle in PUZZLES], list(peers), CAPS.seconds)
    comparison.print_head()
    has_failed = False
    for title, name, solutions, rounds in PUZZLES:
        arguments = [name, str(rounds), str(REPEATS)]
        sides = [
            partial(measure, [*command, *arguments], solutions * rounds, CAPS)
            for command in (OURS, *peers.values())
        ]
        ours, *theirs = in_turns(sides)
        comparison.print_row(title, ours, dict(zip(peers, theirs, strict=True)))
        has_failed |= any(isinstance(outcome, Failure) for outcome in (ours, *theirs))
    comparison.print_foot()
    return int(has_failed)


if __name__ == "__main__":
    sys.exit(main())
