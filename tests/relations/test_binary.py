"""The arithmetic relations agree with Python's integers in every direction that ends.

Each check asks for all answers, so it also shows that the search ends, with or without any. Lists
are compared rather than sets, so it also shows that no two answers overlap.
"""

from itertools import combinations, product

import pytest

from aiokanren import Cons, Free, UsageError, eq, run_sync, var, variables
from aiokanren.relations.binary import (
    divo,
    expo,
    leo,
    logo,
    lto,
    minuso,
    multo,
    number,
    pluso,
    to_int,
)


def is_logarithm(n, base, exponent, remainder):
    if n != base**exponent + remainder:
        return False
    if base > 1:
        return n < base ** (exponent + 1)
    return exponent > 0 or (n, base) == (1, 1)


ORACLES = {
    pluso: lambda n, m, total: n + m == total,
    minuso: lambda n, m, difference: n - m == difference,
    multo: lambda n, m, result: n * m == result,
    divo: lambda n, m, quotient, remainder: m > 0 and divmod(n, m) == (quotient, remainder),
    logo: is_logarithm,
    expo: lambda base, exponent, power: base**exponent == power and base + exponent > 0,
    lto: lambda n, m: n < m,
    leo: lambda n, m: n <= m,
}

# A range is the values given to a known argument. An int marks an unknown, and is above its values.
DIRECTIONS = [
    (pluso, range(8), range(8), 15),
    (pluso, range(8), 8, range(8)),
    (pluso, 8, range(8), range(8)),
    (pluso, 17, 17, range(17)),
    (pluso, range(4), range(4), range(5)),
    (minuso, range(6), range(6), 6),
    (minuso, 11, range(6), range(6)),
    (minuso, range(9), 9, 9),
    (multo, range(8), range(8), 50),
    (multo, range(1, 6), 13, range(13)),
    (multo, 13, range(1, 6), range(13)),
    (multo, 19, 19, range(1, 19)),
    (multo, range(4), range(4), range(5)),
    (divo, range(14), range(5), 14, 14),
    (divo, 24, range(5), range(4), range(3)),
    (divo, 16, range(5), range(4), 4),
    (divo, range(10), 10, range(1, 4), 10),
    (logo, range(18), range(2, 3), 5, 18),
    (logo, range(11), range(3, 5), 3, 11),
    (logo, range(1, 10), 10, range(2, 4), 10),
    (logo, 12, range(4), range(3), range(3)),
    (expo, range(4), range(3), 10),
    (expo, range(2, 4), 4, range(10)),
    (expo, 10, range(1, 3), range(10)),
    (lto, range(7), range(7)),
    (lto, 12, range(12)),
    (leo, range(7), range(7)),
    (leo, 12, range(12)),
]


def solve(query, goal):
    return run_sync(None, query, goal, max_steps=2_000_000)


def instances(answer):
    """The tuples of ints that an answer stands for, where some of its bits are free."""
    free = list({bit for bits in answer for bit in bits if isinstance(bit, Free)})
    for choice in product((0, 1), repeat=len(free)):
        chosen = dict(zip(free, choice, strict=True))
        yield tuple(to_int([chosen.get(bit, bit) for bit in bits]) for bits in answer)


def direction_name(direction):
    related, *arguments = direction
    return related.__name__ + "-" + "".join("i" if isinstance(a, range) else "o" for a in arguments)


@pytest.mark.parametrize("direction", DIRECTIONS, ids=direction_name)
def test_all_answers_are_those_of_python(direction):
    related, *arguments = direction
    for given in product(*(a if isinstance(a, range) else [None] for a in arguments)):
        terms = tuple(var() if value is None else number(value) for value in given)
        found = [row for answer in solve(terms, related(*terms)) for row in instances(answer)]
        spans = [range(a) if v is None else [v] for a, v in zip(arguments, given, strict=True)]
        assert sorted(found) == [row for row in product(*spans) if ORACLES[related](*row)], given


@pytest.mark.parametrize(
    ("related", "arity"),
    [(pluso, 3), (multo, 3), (divo, 4), (logo, 4), (lto, 2), (leo, 2)],
    ids=["pluso", "multo", "divo", "logo", "lto", "leo"],
)
def test_answers_with_nothing_known_do_not_overlap(related, arity):
    terms = variables(arity)
    found = run_sync(20, terms, related(*terms))
    assert len(found) == 20
    assert [(a, b) for a, b in combinations(found, 2) if solve(a, eq(a, b))] == []


@pytest.mark.parametrize("n", range(8))
def test_logarithms_of_one_number_do_not_overlap(n):
    terms = variables(3)
    found = solve(terms, logo(number(n), *terms))
    assert found
    assert [(a, b) for a, b in combinations(found, 2) if solve(a, eq(a, b))] == []


@pytest.mark.parametrize("n", range(5))
def test_logarithms_of_one_number_cover_every_base(n):
    terms = variables(3)
    found = solve(terms, logo(number(n), *terms))
    for row in product(range(6), range(3), range(5)):
        numerals = tuple(map(number, row))
        covering = [answer for answer in found if solve(answer, eq(answer, numerals))]
        assert len(covering) == is_logarithm(n, *row), row


def test_wide_numbers_add_multiply_and_divide():
    x, y = variables(2)
    n, m = 3**40, 7**20
    assert solve(x, pluso(number(n), number(m), x)) == [number(n + m)]
    assert solve(x, minuso(number(n), number(m), x)) == [number(n - m)]
    assert solve(x, multo(number(201), number(77), x)) == [number(201 * 77)]
    assert solve((x, y), divo(number(100), number(7), x, y)) == [(number(14), number(2))]


@pytest.mark.parametrize("n", [*range(10), 255, 256, 10**30])
def test_a_numeral_lists_the_bits_from_the_lowest(n):
    assert number(n) == [n >> place & 1 for place in range(n.bit_length())]
    assert to_int(number(n)) == n


@pytest.mark.parametrize("value", [-1, 1.0, True, "1", [1], var()], ids=repr)
def test_number_takes_only_natural_numbers(value):
    with pytest.raises(UsageError, match="not negative"):
        number(value)


@pytest.mark.parametrize(
    "value", [3, (1,), [0], [1, 0], [2], [True], [Free(0), 1], Cons([1], Free(0))], ids=repr
)
def test_to_int_takes_only_whole_numerals(value):
    with pytest.raises(UsageError, match="0s and 1s"):
        to_int(value)
