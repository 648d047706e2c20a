"""Building goals, and what each kind means."""

import pytest

from aiokanren import (
    Free,
    absento,
    conde,
    conj,
    disj,
    eq,
    fail,
    fresh,
    neq,
    run,
    succeed,
    symbolo,
    var,
    variables,
)
from support.relations import appendo, repeato
from support.strategies import every_strategy


@pytest.mark.parametrize(
    ("goal", "count"),
    [
        (succeed, 1),
        (fail, 0),
        (conj(), 1),
        (disj(), 0),
        (conde(), 0),
        (conde([]), 1),
        (conj(succeed), 1),
        (disj(succeed), 1),
        (succeed & fail, 0),
        (fail | succeed, 1),
        (succeed | succeed | succeed, 3),
        ((succeed | succeed) & (succeed | fail | succeed), 4),
        (conde([succeed, fail], [succeed, succeed], [succeed]), 2),
        (fresh(lambda: succeed), 1),
    ],
    ids=repr,
)
@every_strategy
async def test_each_derivation_gives_one_answer(goal, count, strategy):
    assert await run(None, "yes", goal, strategy=strategy) == ["yes"] * count


async def test_a_conjunction_shares_its_bindings():
    x, y = variables(2)
    assert await run(None, (x, y), eq(x, y) & eq(y, 1)) == [(1, 1)]
    assert await run(None, x, eq(x, 1) & eq(x, 2)) == []


async def test_branches_do_not_see_the_bindings_of_each_other():
    x, y = variables(2)
    goal = conde([eq(x, 1), fail], [eq(y, 2)], [eq((x, y, 0), (3, 3, 1))], [eq(x, 4)])
    assert set(await run(None, (x, y), goal)) == {(Free(0), 2), (4, Free(0))}


async def test_eq_has_a_typed_spelling():
    x, y = variables(2)
    assert await run(None, x, x.eq([y]), y.eq(1)) == [[1]]


async def test_fresh_makes_one_variable_for_each_parameter():
    x = var()
    goal = fresh(lambda a, b, c: eq(x, [a, b, c, a]) & eq(b, 1))
    assert await run(None, x, goal) == [[Free(0), 1, Free(1), Free(0)]]


async def test_the_variables_of_fresh_are_new_at_each_use_of_the_goal():
    x = var()
    any_bit = fresh(lambda bit: eq(bit, 0) | eq(bit, 1))
    assert len(await run(None, x, any_bit & any_bit)) == 4


async def test_nested_fresh_sees_the_variables_around_it():
    x = var()
    goal = fresh(lambda outer: fresh(lambda inner: eq(x, (outer, inner))) & eq(outer, 1))
    assert await run(None, x, goal) == [(1, Free(0))]


async def test_extending_a_chain_leaves_the_shorter_chain_as_it_was():
    x = var()
    either = eq(x, 1) | eq(x, 2)
    with_three, with_four = either | eq(x, 3), either | eq(x, 4)
    both = neq(x, 1) & neq(x, 2)
    is_three, is_four = both & eq(x, 3), both & eq(x, 4)
    goals = [either, with_three, with_four, is_three, is_four, both & with_four]
    found = [sorted(await run(None, x, goal)) for goal in goals]
    assert found == [[1, 2], [1, 2, 3], [1, 2, 4], [3], [4], [4]]


async def test_conde_keeps_a_snapshot_of_its_clauses():
    x = var()
    clause = [eq(x, 1)]
    goal = conde(clause)
    clause.append(fail)
    assert await run(None, x, goal) == [1]


async def first_answers(query, goal):
    return await run(30, query, goal, strategy="interleave")


async def test_or_extends_the_chain_on_its_left_and_disj_keeps_its_nesting():
    x = var()
    a, b, c = (repeato(letter, x) for letter in "abc")
    flat = await first_answers(x, disj(a, b, c))
    assert await first_answers(x, a | b | c) == flat
    assert await first_answers(x, conde([a], [b], [c])) == flat
    assert await first_answers(x, disj(disj(a, b), c)) != flat


async def test_and_extends_the_chain_on_its_left_and_conj_keeps_its_nesting():
    query = variables(3)
    a, b, c = (repeato("a", each) for each in query)
    flat = await first_answers(query, conj(a, b, c))
    assert await first_answers(query, a & b & c) == flat
    assert await run(30, query, a, b, c, strategy="interleave") == flat
    assert await first_answers(query, conj(conj(a, b), c)) != flat


def test_a_goal_prints_much_as_it_was_written():
    x, rest = var("x"), var("rest")
    assert repr(eq(x, [1, *rest])) == f"eq({x!r}, [1, *{rest!r}])"
    assert repr(appendo(x, [], ("a",))) == f"appendo({x!r}, [], ('a',))"
    assert (repr(succeed), repr(fail)) == ("succeed", "fail")


def test_a_compound_goal_prints_each_of_its_parts():
    x = var("x")
    parts = [eq(x, 1), neq(x, 2), absento("a", x), symbolo(x)]
    printed = repr(parts[0] & parts[1] | fresh(lambda _: parts[2] & parts[3]))
    assert all(repr(part) in printed for part in parts)
    assert " at 0x" not in printed
