"""Each row of the benchmark of ordinary programs gives the values that plain Python does."""

from itertools import combinations, permutations
from math import prod

import pytest

from benchmarks.program_rows import distinct_numbers
from benchmarks.programs import ROWS
from benchmarks.sides import OURS, PROLOG, checksum, installed_peers


def tak(x, y, z):
    return z if x <= y else tak(tak(x - 1, y, z), tak(y - 1, z, x), tak(z - 1, x, y))


def is_safe(board):
    return all(abs(board[i] - board[j]) != j - i for i, j in combinations(range(len(board)), 2))


def paths_to(end, path):
    if path[0] == end:
        yield path
    for there in (path[0] - 1, path[0] + 1, path[0] + 2) if path[0] < end else ():
        if there >= 0 and there not in path:
            yield from paths_to(end, [there, *path])


NUMBERS = distinct_numbers(9)
SUBSETS = [subset for size in range(10) for subset in combinations(NUMBERS, size)]
SIZES_AND_ANSWERS = {
    "count_down": (5, [[1]]),
    "tabled_fib": (10, [[55]]),
    "index_array": (10, [[sum(range(10))]]),
    "tak": (9, [[tak(9, 6, 3)]]),
    "quicksort": (9, [sorted(NUMBERS)]),
    "naive_reverse": (4, [[3, 2, 1, 0]]),
    "sieve": (20, [[2, 3, 5, 7, 11, 13, 17, 19]]),
    "queens_by_test": (5, list(filter(is_safe, permutations(range(5))))),
    "subset_sum": (9, [subset for subset in SUBSETS if sum(subset) == sum(NUMBERS[::2])]),
    "search_tree": (9, [sorted(NUMBERS)]),
    "derivative": (3, [[sum(map(prod, combinations([2, 3, 4, 5], 3)))]]),
    "trial_division": (20, [[19, 17, 13, 11, 7, 5, 3, 2]]),
    "merge_sort": (9, [sorted(NUMBERS)]),
    "simple_paths": (5, list(paths_to(5, [0]))),
}


@pytest.mark.parametrize("engine", [OURS, *installed_peers([PROLOG])])
@pytest.mark.parametrize("name", ROWS)
def test_a_row_gives_the_values_of_plain_python(name, engine):
    size, answers = SIZES_AND_ANSWERS[name]
    assert ROWS[name].sides(size)[engine]().checksum == checksum(answers)
