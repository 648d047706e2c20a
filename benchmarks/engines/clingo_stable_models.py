"""Times a stable-model problem on clingo alone. Arguments: PROBLEM SIZE MODELS REPEATS."""

import sys

import clingo

from benchmarks.engines.stable_problems import EDGES
from benchmarks.measure import print_samples
from benchmarks.workloads import CASES


def main(problem: str, size: int, wanted: int, repeats: int) -> None:
    facts = "".join(f"edge({x},{y})." for x, y in EDGES[problem](size))
    text = facts + (CASES / "stable" / f"{problem}.lp").read_text(encoding="utf-8")

    def solve() -> list[int]:
        control = clingo.Control([f"--models={wanted}"])
        control.add("base", [], text)
        control.ground([("base", [])])
        with control.solve(yield_=True) as models:
            return [len([model.symbols(shown=True) for model in models])]

    print_samples(solve, repeats)


if __name__ == "__main__":
    main(sys.argv[1], *map(int, sys.argv[2:]))
