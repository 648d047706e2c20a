"""`Free`, `Cons` and `Constrained`: the three types that answers add to plain values."""

from aiokanren import Cons, Constrained, Free, Var, cons, eq, neq, run, succeed, var, variables
from support.relations import appendo


async def test_free_variables_are_numbered_by_first_appearance():
    x, y, z = variables(3)
    [answer] = await run(None, (z, [y, z], {"k": x}), succeed)
    assert answer == (Free(0), [Free(1), Free(0)], {"k": Free(2)})
    assert answer[2]["k"].index == 2
    assert repr(answer) == "(_0, [_1, _0], {'k': _2})"


async def test_variables_that_were_unified_are_one_free_variable():
    x, y, z = variables(3)
    assert await run(None, (x, y, z), eq(x, z)) == [(Free(0), Free(1), Free(0))]


async def test_each_answer_numbers_its_variables_from_zero():
    x, y = variables(2)
    found = await run(None, (x, y), eq(x, 1) | eq(y, 2), strategy="interleave")
    assert found == [(1, Free(0)), (Free(0), 2)]


def test_free_variables_compare_and_hash_by_index():
    assert Free(0) == Free(0)
    assert Free(0) != Free(1)
    assert Free(0) != 0
    assert len({Free(0), Free(0), Free(1)}) == 2
    assert isinstance(Free(0), Var)


async def test_an_answer_goes_into_another_query_with_its_sharing():
    x, y = variables(2)
    [answer] = await run(None, (x, x, y), succeed)
    assert await run(None, answer, eq(answer[0], 1)) == [(1, 1, Free(0))]
    assert await run(None, answer, eq(answer, (1, 2, 3))) == []


async def test_two_answers_never_share_a_variable():
    x = var()
    first, second = await run(None, x, succeed | succeed)
    [third] = await run(None, x, succeed)
    assert first == second == third
    bound = await run(None, (first, second, third), eq(first, 1), eq(second, 2), eq(third, 3))
    assert bound == [(1, 2, 3)]
    assert await run(None, [first, second], succeed) == [[Free(0), Free(1)]]


async def test_an_open_list_is_a_cons():
    rest = var()
    [answer] = await run(None, [1, 2, *rest], succeed)
    assert isinstance(answer, Cons)
    assert (answer.items, answer.tail) == ([1, 2], Free(0))
    assert repr(answer) == "[1, 2, *_0]"


async def test_a_cons_gathers_the_items_of_all_its_bound_tails():
    x, y = variables(2)
    [answer] = await run(None, [1, *x], eq(x, [2, *y]), eq(y, cons(3, "end")))
    assert (answer.items, answer.tail) == ([1, 2, 3], "end")


async def test_conses_compare_by_value():
    x, y = variables(2)
    [(first, same, other_item, other_tail)] = await run(
        None, ([1, *x], cons(1, x), [2, *x], [1, *y]), succeed
    )
    assert first == same
    assert first != other_item
    assert first != other_tail
    assert first != [1]


async def test_a_cons_goes_into_another_query_as_the_list_it_stands_for():
    back, whole = variables(2)
    [answer] = await run(None, whole, appendo([1, 2], back, whole))
    assert await run(None, answer.tail, eq(answer, [1, 2, 3])) == [[3]]
    assert await run(None, [0, *answer.tail], eq(answer, [1, 2, 3])) == [[0, 3]]


async def test_constrained_wraps_the_whole_answer():
    x = var()
    [answer] = await run(None, ("tag", [x]), neq(x, 1))
    assert isinstance(answer, Constrained)
    assert answer.value == ("tag", [Free(0)])
    assert isinstance(answer.constraints, tuple)
    assert [repr(goal) for goal in answer.constraints] == ["neq(_0, 1)"]
    assert "neq(_0, 1)" in repr(answer)


async def test_the_constraints_of_an_answer_are_goals_over_its_variables():
    x = var()
    [answer] = await run(None, x, neq(x, 1))
    choices = eq(answer.value, 1) | eq(answer.value, 2)
    assert await run(None, answer.value, *answer.constraints, choices) == [2]
