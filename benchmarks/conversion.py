"""Measures converted functions against the engine, uncompiled and as installed.

The function is made from the relation as the paper writes it, and the engine gets the order of
calls that suits each direction. Times are CPU time, the best of several runs, with the conversion
of arguments and answers. A ratio above 1 means that the function is faster.
"""

import argparse
import sys
from statistics import geometric_mean

from benchmarks.capped import Caps
from benchmarks.engines.own_conversion import CASES
from benchmarks.measure import measure, or_exit
from benchmarks.table import Table, figure, milliseconds
from benchmarks.workloads import describe_setup

CAPS = Caps(seconds=120, megabytes=4096)


def seconds(name: str, way: str, repeats: int, is_uncompiled: bool = False) -> float:
    command = [sys.executable, "-m", "benchmarks.engines.own_conversion", name, way, str(repeats)]
    prefix = ["env", "AIOKANREN_PURE=1"] if is_uncompiled else []
    outcome = measure(prefix + command, CASES[name].answers, CAPS)
    return or_exit(outcome, f"{name}, {way}").seconds / CASES[name].rounds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    repeats = parser.parse_args().repeats
    print(describe_setup(), end="\n\n")
    table = Table(["query", "function ms", "uncompiled ms", "ratio", "engine ms", "ratio"], CASES)
    table.print_head()
    ratios = []
    for name in CASES:
        function = seconds(name, "function", repeats)
        engines = [seconds(name, "relation", repeats, is_pure) for is_pure in (True, False)]
        ratios.append([each / function for each in engines])
        cells = [cell for each in engines for cell in (milliseconds(each), figure(each / function))]
        table.print_row([name, milliseconds(function), *cells])
    uncompiled, installed = (figure(geometric_mean(each)) for each in zip(*ratios, strict=True))
    table.print_row(["geometric mean", "", "", uncompiled, "", installed])


if __name__ == "__main__":
    main()
