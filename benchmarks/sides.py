"""Times one job on one engine, and makes a checksum of its answers, which are rows of integers."""

import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from importlib.util import find_spec
from typing import NamedTuple

from aiokanren import Goal, Stats, run_sync

OURS, PROLOG, CLINGO = "aiokanren", "SWI-Prolog", "clingo"
GECODE, CP_SAT = "Gecode", "CP-SAT"

_PROLOG_MAIN = """
checksum_row(Row, A, B) :- foldl(checksum_item, Row, 7, V), B is A + V + 1.
checksum_item(I, A, B) :- B is (A*31 + I) * (I + 3) mod 1000003.
timed_main :-
    garbage_collect, statistics(cputime, Start), work(Rows), statistics(cputime, End),
    Seconds is End - Start, foldl(checksum_row, Rows, 0, Sum), format("~w ~w~n", [Seconds, Sum]).
"""


class Sample(NamedTuple):
    seconds: float
    checksum: int
    steps: int | None = None


Sides = Mapping[str, Callable[[], Sample]]
Tables = Mapping[str, Sequence[Sequence[int]]]


def installed_peers(among: Sequence[str] = (PROLOG, CLINGO)) -> list[str]:
    found = {
        PROLOG: shutil.which("swipl"),
        CLINGO: find_spec("clingo"),
        GECODE: shutil.which("minizinc") and shutil.which("fzn-gecode"),
        CP_SAT: find_spec("ortools"),
    }
    return [peer for peer in among if found[peer]]


def checksum(rows: Iterable[Sequence[int]]) -> int:
    """It depends on each row's values and on how often the row comes, but not on their order."""
    total = 0
    for row in rows:
        value = 7
        for item in row:
            value = (value * 31 + item) * (item + 3) % 1000003
        total += value + 1
    return total


def time_python(job: Callable[[], Sequence[Sequence[int]]]) -> Sample:
    start = time.process_time()
    rows = job()
    return Sample(time.process_time() - start, checksum(rows))


def time_query(query: tuple[object, ...], *goals: Goal) -> Sample:
    reports: list[Stats] = []
    sample = time_python(lambda: run_sync(None, query, *goals, progress=reports.append))
    return sample._replace(steps=reports[-1].steps)


def time_prolog(program: str, template: str, goal: str, tables: Tables) -> Sample:
    """Times finding all the answers, once the program and the tables are loaded."""
    work = f"work(Rows) :- findall({template}, ({goal}), Rows)."
    flags = ["-O", "--stack-limit=3g", "--table-space=3g", "--on-error=status"]
    goals = ["-g", "load_files(job, [stream(user_input)])", "-g", "timed_main", "-t", "halt"]
    text = "\n".join([_as_facts(tables), program, work, _PROLOG_MAIN])
    done = subprocess.run(
        ["swipl", *flags, *goals], input=text, capture_output=True, text=True, check=False
    )
    if done.returncode:
        sys.exit(" ".join(done.stderr.split())[:300])
    seconds, total = done.stdout.split()[-2:]
    return Sample(float(seconds), int(total))


def time_grounding(program: str, name: str, arity: int, tables: Tables) -> Sample:
    """Times clingo's grounder, which alone solves a stratified program. Parsing is not timed."""
    import clingo

    control = clingo.Control(["--warn=none"])
    control.add("base", [], _as_facts(tables) + program)
    start = time.process_time()
    control.ground([("base", [])])
    seconds = time.process_time() - start
    atoms = control.symbolic_atoms.by_signature(name, arity)
    rows = ([item.number for item in atom.symbol.arguments] for atom in atoms)
    return Sample(seconds, checksum(rows))


def _as_facts(tables: Tables) -> str:
    return "".join(
        f"{name}({','.join(map(str, row))}).\n" for name, rows in tables.items() for row in rows
    )
