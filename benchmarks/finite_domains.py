"""Times finite domains, beside Gecode and CP-SAT on one worker where they are installed.

Times are CPU time, the best of several runs. Stating the model is timed, except for Gecode, whose
time is that of the `fzn-gecode` process. Every solution is checked, and all sides must agree on the
optimum or on the set of solutions. A ratio above 1 means that aiokanren is faster.
"""

import sys
from collections.abc import Callable, Sequence
from functools import partial

from benchmarks.domain_rows import problems
from benchmarks.domain_rows.models import Model
from benchmarks.domain_rows.solvers import sides_of
from benchmarks.rows import Row, run_rows
from benchmarks.sides import CP_SAT, GECODE

PEERS = (GECODE, CP_SAT)


def _row(problem: Callable[[int], Model], small: int, large: int) -> Row:
    return Row(lambda size: sides_of(problem(size)), small, large)


ROWS = {
    "knapsack": _row(problems.knapsack, 20, 30),
    "job_shop": _row(problems.job_shop, 4, 6),
    "quasigroup": _row(problems.quasigroup, 15, 20),
    "long_sum": _row(problems.long_sum, 300, 3000),
    "permutation": _row(problems.permutation, 100, 1000),
    "queens": _row(problems.queens, 30, 100),
    "all_queens": _row(partial(problems.queens, wants_all=True), 8, 10),
    "magic_squares": _row(problems.magic_squares, 3, 4),
    "golomb": _row(problems.golomb, 8, 9),
}


def main(argv: Sequence[str]) -> int:
    return run_rows("benchmarks.finite_domains", __doc__, ROWS, argv, PEERS)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
