"""The command line of a benchmark whose rows run on aiokanren and on its peers.

A row is a function from a size to its sides, one for each engine that can run it. Every run of a
side has a process of its own, so it starts with no index, table or cache from an earlier run.
"""

import argparse
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from benchmarks.capped import Caps
from benchmarks.comparison import Comparison
from benchmarks.measure import (
    TURNS,
    Failure,
    Measurement,
    Outcome,
    Reason,
    exit_unsupported,
    in_turns,
    measure,
)
from benchmarks.sides import CLINGO, OURS, PROLOG, Sides, installed_peers
from benchmarks.table import megabytes
from benchmarks.workloads import describe_setup

_CHILD = "--child"
_MEGABYTES = 4096


@dataclass(frozen=True)
class Row:
    sides: Callable[[int], Sides]
    small: int
    large: int  # has ten times the data or ten times the answers
    compares_memory: bool = False


def run_rows(
    module: str,
    about: str | None,
    rows: Mapping[str, Row],
    argv: Sequence[str],
    peers: Sequence[str] = (PROLOG, CLINGO),
) -> int:
    """The `main` of `module`. Returns 1 if aiokanren failed, or a peer crashed or disagreed."""
    if argv and argv[0] == _CHILD:
        _print_sample(rows[argv[1]].sides(int(argv[2])), argv[3])
        return 0
    parser = _parser(module, about, rows, installed_peers(peers))
    options = parser.parse_args(argv)
    cases: dict[str, tuple[str, int]] = {}
    for request in options.rows or rows:
        name, _, size = request.partition(":")
        if name not in rows or (size and not size.isdecimal()):
            parser.error(f"cannot run {request}; give ROW or ROW:SIZE, from {', '.join(rows)}")
        usual = [rows[name].large] if options.large else [rows[name].small, rows[name].large]
        cases |= {f"{name} {each:,}": (name, each) for each in ([int(size)] if size else usual)}

    print(f"{describe_setup()}\n")
    engines, caps = [OURS, *options.peers], Caps(options.cap, _MEGABYTES)
    comparison = Comparison(list(cases), options.peers, caps.seconds)
    comparison.print_head()
    notes, went_well = [], True
    for label, (name, size) in cases.items():
        command = [sys.executable, "-m", module, _CHILD, name, str(size)]
        sides = [partial(measure, [*command, engine], None, caps) for engine in engines]
        outcomes = check_agreement(in_turns(sides, options.turns))
        comparison.print_row(label, outcomes[0], dict(zip(engines[1:], outcomes[1:], strict=True)))
        went_well &= isinstance(outcomes[0], Measurement) and not any(map(_is_fault, outcomes))
        if rows[name].compares_memory:
            notes.append(f"Peak MB of {label}: {_peaks(engines, outcomes)}")
    comparison.print_foot()
    if notes:
        print("", *notes, sep="\n")
    return 0 if went_well else 1


def check_agreement(outcomes: Sequence[Outcome]) -> list[Outcome]:
    """Spoils each side whose checksum differs from that of the first side that finished."""
    checksums = [each.answers for each in outcomes if isinstance(each, Measurement)]
    return [
        Failure(Reason.WRONG_COUNT, f"its checksum is {each.answers}, not {checksums[0]}")
        if isinstance(each, Measurement) and each.answers != checksums[0]
        else each
        for each in outcomes
    ]


def _parser(
    module: str, about: str | None, rows: Mapping[str, Row], peers: list[str]
) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog=f"python -m {module}", description=about)
    parser.add_argument("rows", nargs="*", metavar="ROW[:SIZE]", help=", ".join(rows))
    parser.add_argument("--large", action="store_true", help="only the larger size of each row")
    parser.add_argument("--peers", nargs="*", choices=peers, default=peers)
    parser.add_argument("--turns", type=int, default=TURNS, help="runs of each side")
    parser.add_argument("--cap", type=int, default=60, help="seconds for one run, with its loading")
    return parser


def _print_sample(sides: Sides, engine: str) -> None:
    if engine not in sides:
        exit_unsupported("")
    print("sample", *(each for each in sides[engine]() if each is not None))


def _is_fault(outcome: Outcome) -> bool:
    return isinstance(outcome, Failure) and outcome.reason in (Reason.WRONG_COUNT, Reason.CRASHED)


def _peaks(engines: Sequence[str], outcomes: Sequence[Outcome]) -> str:
    return ", ".join(
        f"{engine} {megabytes(outcome.peak_bytes)}"
        for engine, outcome in zip(engines, outcomes, strict=True)
        if isinstance(outcome, Measurement)
    )
