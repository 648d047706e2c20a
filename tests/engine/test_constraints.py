"""What `neq`, `typeo`, `symbolo`, `numbero` and `absento` allow."""

from collections.abc import Sized
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import permutations

import pytest

from aiokanren import absento, cons, eq, neq, numbero, run, symbolo, typeo, var, variables


@dataclass
class Box:
    content: object


class Name(str):
    __slots__ = ()


x, y, z = variables(3)


async def holds(*goals):
    """Whether the goals have an answer, which must not depend on their order."""
    counts = {len(await run(None, (), *ordered)) for ordered in permutations(goals)}
    assert counts in ({0}, {1})
    return counts == {1}


async def allows(constraint_on, value):
    """The verdict, which must be the same if the value arrives later, or through an alias."""
    verdict = await holds(constraint_on(value))
    assert verdict == await holds(constraint_on(x), eq(x, y), eq(y, value))
    return verdict


@pytest.mark.parametrize(
    ("left", "right", "expected"),
    [
        (1, 1, False),
        (1, 2, True),
        (1, True, True),
        (1, 1.0, True),
        ([1], (1,), True),
        ([1, [2]], [1, [2]], False),
        ({"a": 1, "b": 2}, {"b": 2, "a": 1}, False),
        (Box(1), Box(1), False),
        ({1}, {1}, False),
    ],
)
async def test_neq_allows_exactly_the_terms_that_do_not_unify(left, right, expected):
    assert await allows(lambda term: neq(term, right), left) is expected


async def test_a_disequality_over_several_variables_is_one_constraint():
    assert await holds(neq((x, y), (1, 2)), eq(x, 1), eq(y, 3))
    assert await holds(neq((x, y), (1, 2)), eq(x, 3), eq(y, 2))
    assert not await holds(neq((x, y), (1, 2)), eq(x, 1), eq(y, 2))


async def test_neq_notices_variables_that_become_one():
    assert not await holds(neq(x, x))
    assert not await holds(neq(x, y), eq(y, x))
    assert not await holds(neq(x, y), eq(x, z), eq(y, z))
    assert not await holds(neq(x, [y]), eq(x, [z]), eq(y, z))


async def test_a_constraint_stays_in_its_own_branch():
    assert await run(None, x, neq(x, 1) | neq(x, 2), eq(x, 1)) == [1]


@pytest.mark.parametrize(
    ("value", "is_symbol", "is_number"),
    [
        ("a", True, False),
        (Name("a"), True, False),
        (1, False, True),
        (1.5, False, True),
        (1j, False, True),
        (Fraction(1, 2), False, True),
        (Decimal(1), False, True),
        (True, False, False),
        (None, False, False),
        (b"a", False, False),
        ([], False, False),
        (["a"], False, False),
        ((1,), False, False),
    ],
)
async def test_a_symbol_is_a_str_and_a_number_is_no_bool(value, is_symbol, is_number):
    assert await allows(symbolo, value) is is_symbol
    assert await allows(numbero, value) is is_number


@pytest.mark.parametrize("value", [1, True, "a", None, [], [1], (1,), {"k": 1}, Box(1)], ids=repr)
async def test_typeo_agrees_with_isinstance(value):
    for cls in object, int, bool, str, type(None), list, tuple, dict, Box, Sized:
        verdict = await allows(lambda term, cls=cls: typeo(term, cls), value)
        assert verdict is isinstance(value, cls), cls


async def test_typeo_knows_the_class_of_a_record_with_unbound_fields():
    assert await holds(typeo(x, Box), eq(x, Box(y)))
    assert not await holds(typeo(x, Box), eq(x, (y,)))


async def test_types_that_no_value_has_together_fail_before_any_binding():
    assert not await holds(symbolo(x), numbero(x))
    assert not await holds(symbolo(x), numbero(y), eq(x, y))
    assert not await holds(typeo(x, str), typeo(x, int))
    assert not await holds(typeo(x, bool), numbero(x))
    assert not await holds(symbolo(x), eq(x, [y, *z]))


async def test_types_that_overlap_both_apply():
    assert await holds(typeo(x, int), numbero(x), eq(x, 1))
    assert not await holds(typeo(x, int), numbero(x), eq(x, True))
    assert not await holds(typeo(x, int), numbero(x), eq(x, 1.5))


@pytest.mark.parametrize(
    ("needle", "term", "occurs"),
    [
        ("a", "a", True),
        ("a", "cat", False),
        ("a", ["b", ["c", "a"]], True),
        ("a", cons("b", "a"), True),
        ("a", ("b", Box("a")), True),
        ("a", {"k": "a"}, True),
        ("a", {"a": "b"}, False),
        ("a", {"a"}, False),
        (1, [True, 1.0], False),
        ([2], [1, 2], True),
        ([1], [1, 2], False),
        ([], [1], True),
        ([], (1,), False),
        ((2,), (1, 2), False),
        (Box([1]), [0, Box([1])], True),
    ],
)
async def test_absento_looks_at_every_subterm(needle, term, occurs):
    assert await allows(lambda late: absento(needle, late), term) is not occurs
    assert await allows(lambda late: absento(late, term), needle) is not occurs


async def test_absento_follows_a_term_as_it_grows():
    assert not await holds(absento("a", x), eq(x, [1, *y]), eq(y, [Box(z)]), eq(z, "a"))
    assert await holds(absento("a", x), eq(x, [1, *y]), eq(y, [Box(z)]), eq(z, "b"))


async def test_the_needle_of_absento_may_hold_variables():
    assert not await holds(absento(x, x))
    assert not await holds(absento(x, [1, y]), eq(x, y))
    assert not await holds(absento([x], y), eq(y, [0, z]), eq(z, x))
    assert await holds(absento([x], x), eq(x, [[1]]))


async def test_types_with_few_values_cannot_be_asked_for_more():
    bools = typeo(x, bool) & typeo(y, bool) & typeo(z, bool)
    assert await holds(bools, neq(x, y), neq(y, z))
    assert not await holds(bools, neq(x, y), neq(y, z), neq(x, z))


async def test_a_variable_left_with_one_possible_value_is_bound():
    flag = var()
    assert await run(None, flag, typeo(flag, type(None))) == [None]
    assert await run(None, flag, typeo(flag, bool), neq(flag, True)) == [False]
