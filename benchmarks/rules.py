"""Times rules over data, beside SWI-Prolog and clingo where they are installed.

Times are CPU time, the best of several runs. Building indexes is timed, except in point_query.
Loading the facts is not, except in load. All sides must give the same answers. A ratio above 1
means that aiokanren is faster.
"""

import sys
from collections.abc import Sequence
from functools import partial

from benchmarks.rows import Row, run_rows
from benchmarks.rule_rows import flat, recursive

ROWS = {
    "closure_left": Row(partial(recursive.closure, "left"), 200, 630),
    "closure_right": Row(partial(recursive.closure, "right"), 200, 630),
    "same_generation": Row(recursive.same_generation, 250, 800),
    "andersen": Row(recursive.andersen, 100, 1000),
    "unreachable": Row(recursive.unreachable, 500, 5000),
    "shortest_path": Row(recursive.shortest_path, 300, 3000),
    "join_good": Row(partial(flat.join, ["city", "placed", "line", "kind"]), 5000, 50_000),
    # With both filters first, the order written makes a cross product.
    "join_bad": Row(partial(flat.join, ["city", "kind", "placed", "line"]), 5000, 50_000),
    "negated_facts": Row(flat.negated_facts, 10_000, 100_000),
    "count_per_group": Row(flat.count_per_group, 20_000, 200_000),
    "point_query": Row(flat.point_query, 10_000, 100_000),
    "load": Row(flat.load, 100_000, 1_000_000, compares_memory=True),
}


def main(argv: Sequence[str]) -> int:
    return run_rows("benchmarks.rules", __doc__, ROWS, argv)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
