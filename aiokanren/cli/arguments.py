"""What the command accepts."""

import argparse
import math
import os
from collections.abc import Sequence
from importlib import metadata

from aiokanren.extensions import COMPILED
from aiokanren.scheduler.strategies import STRATEGIES

_MOST_JOBS = 61 if os.name == "nt" else 1024  # Windows waits on no more processes than that


def parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="aiokanren", description="Runs miniKanren programs.")
    run = parser.add_subparsers(required=True, dest="command").add_parser(
        "run",
        help="run source files: their queries, tests and output",
        description="Runs each form in order, and prints the answers of a run form one to a line.",
    )
    _add_run_arguments(run)
    for each in (parser, run):
        each.add_argument("--version", action="version", version=_version())
    # Alone, argparse takes no further file once a flag has followed the first.
    options, rest = parser.parse_known_args(arguments)
    if flags := [each for each in rest if each.startswith("-") and each != "-"]:
        run.error(f"unrecognized arguments: {' '.join(flags)}")
    options.files += rest
    if conflict := _conflict(options):
        run.error(conflict)
    return options


def _add_run_arguments(run: argparse.ArgumentParser) -> None:
    add = run.add_argument
    add("files", nargs="*", metavar="FILE", help="miniKanren source; - is standard input")
    add(
        "--query",
        action="append",
        default=[],
        metavar="FORM",
        help="run this form, such as '(run 1 (q) (== q 5))', instead of the files' own",
    )
    add("--strategy", choices=list(STRATEGIES), default="auto", help="default: auto")
    add("--reorder", action="store_true", help="reorder the goals of a search that diverges")
    add("--timeout", type=_seconds, metavar="SECONDS", help="stop at a query that takes longer")
    add("--jobs", type=_jobs, default=1, metavar="N", help="search in N processes (default: 1)")
    add("--json", action="store_true", help="print each answer as a line of JSON")


def _conflict(options: argparse.Namespace) -> str | None:
    if not options.files and not options.query:
        return "give a FILE or --query"
    if options.jobs > 1 and (options.reorder or options.strategy != "auto"):
        return "workers have their own order; with --jobs, leave out --reorder and --strategy"
    if options.reorder and options.strategy == "depth":
        return "--reorder needs a complete strategy; leave out --strategy depth"
    return None


def _seconds(text: str) -> float:
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not 0 < seconds < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number of seconds above 0")
    return seconds


def _jobs(text: str) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= _MOST_JOBS:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1 to {_MOST_JOBS}")
    return int(text)


def _version() -> str:
    try:
        version = metadata.version("aiokanren")
    except metadata.PackageNotFoundError:
        version = "from source"
    return f"aiokanren {version} ({'compiled' if COMPILED else 'uncompiled'})"
