"""Times ordinary logic programs with Python integers, beside SWI-Prolog where it is installed.

Both sides use the same algorithm, and find all answers. Times are CPU time, the best
of several runs. The values of the answers must agree. A ratio above 1 means that aiokanren is
faster.
"""

import sys
from collections.abc import Sequence

from benchmarks.program_rows import arithmetic, choices, lists, search, trees
from benchmarks.rows import Row, run_rows
from benchmarks.sides import PROLOG

# The larger size of each row is about ten times the work of the smaller.
ROWS = {
    "count_down": Row(arithmetic.count_down, 30_000, 300_000),
    "tabled_fib": Row(arithmetic.tabled_fib, 3000, 30_000),
    "index_array": Row(arithmetic.index_array, 1000, 10_000),
    "tak": Row(arithmetic.tak, 18, 22),
    "quicksort": Row(lists.quicksort, 2000, 20_000),
    "naive_reverse": Row(lists.naive_reverse, 1000, 3200),
    "sieve": Row(lists.sieve, 4000, 15_000),
    "queens_by_test": Row(search.queens_by_test, 9, 10),
    "subset_sum": Row(search.subset_sum, 16, 19),
    "search_tree": Row(trees.search_tree, 5000, 40_000),
    "derivative": Row(trees.derivative, 500, 1600),
    "trial_division": Row(choices.trial_division, 10_000, 60_000),
    "merge_sort": Row(choices.merge_sort, 3000, 25_000),
    "simple_paths": Row(choices.simple_paths, 12, 15),
}


def main(argv: Sequence[str]) -> int:
    return run_rows("benchmarks.programs", __doc__, ROWS, argv, [PROLOG])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
