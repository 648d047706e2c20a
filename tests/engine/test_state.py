"""A goal as a function from a `State` to an async generator of states."""

from collections.abc import AsyncGenerator
from contextlib import aclosing

import pytest

from aiokanren import State, absento, eq, fail, fresh, neq, succeed, symbolo, var, variables
from support.loops import on_every_loop
from support.relations import appendo, membero, repeato


async def states_of(goal, state):
    return [reached async for reached in goal(state)]


@on_every_loop
async def test_a_goal_yields_one_state_for_each_answer():
    x, y = variables(2)
    states = await states_of(appendo(x, y, [1]), State())
    assert sorted(state.resolve((x, y)) for state in states) == [([], [1]), ([1], [])]


@on_every_loop
async def test_an_endless_goal_is_a_lazy_generator_that_can_be_closed():
    x = var()
    async with aclosing(repeato("a", x)(State())) as states:
        assert isinstance(states, AsyncGenerator)
        assert set((await anext(states)).resolve(x)) == {"a"}
    assert await anext(states, "closed") == "closed"


async def test_succeed_yields_one_state_and_fail_none():
    assert len(await states_of(succeed, State())) == 1
    assert await states_of(fail, State()) == []


def test_unify_gives_a_new_state_and_leaves_the_old_one():
    x, empty = var(), State()
    one, two = empty.unify(x, 1), empty.unify([x], [2])
    assert (one.resolve(x), two.resolve(x)) == (1, 2)
    assert empty.resolve(x) is x


def test_a_failed_unify_gives_none_and_binds_nothing():
    x, state = var(), State()
    assert state.unify((x, 1), (0, 2)) is None
    assert state.unify(x, [x]) is None
    assert state.resolve(x) is x


def test_resolve_gives_plain_values_with_the_variable_itself_where_unbound():
    x, y, z = variables(3)
    resolved = State().unify(x, {"k": [y, z]}).unify(y, 1).resolve(x)
    assert resolved == {"k": [1, z]}
    assert resolved["k"][1] is z


async def test_a_goal_starts_from_the_bindings_of_its_state():
    x, y = variables(2)
    [state] = await states_of(appendo(x, y, [1, 2]), State().unify(x, [1]))
    assert state.resolve(y) == [2]


async def test_a_state_stays_valid_while_its_search_goes_on():
    x = var()
    held = []
    async with aclosing(repeato("a", x)(State())) as states:
        for _ in range(20):
            state = await anext(states)
            held.append((state, state.resolve(x)))
    assert all(state.resolve(x) == value for state, value in held)


async def test_variables_made_by_a_search_can_be_bound_in_two_ways_afterwards():
    x = var()
    [state] = await states_of(fresh(lambda inner: eq(x, [inner])), State())
    [inner] = state.resolve(x)
    [by_goal] = await states_of(eq(x, [1]), state)
    assert (by_goal.resolve(inner), state.unify(inner, 2).resolve(x)) == (1, [2])
    assert state.resolve(x) == [inner]


async def test_searches_in_a_row_make_distinct_variables():
    x, y = variables(2)
    [first] = await states_of(fresh(lambda inner: eq(x, [inner])), State())
    [second] = await states_of(fresh(lambda inner: eq(y, [inner])), first)
    assert second.unify((x, y), ([1], [2])).resolve((x, y)) == ([1], [2])


@pytest.mark.parametrize(
    ("constrain", "refused"),
    [(lambda x: neq(x, 1), 1), (symbolo, 1), (lambda x: absento(1, x), [[1]])],
    ids=["neq", "symbolo", "absento"],
)
async def test_a_state_carries_its_constraints(constrain, refused):
    x = var()
    [state] = await states_of(constrain(x), State())
    assert state.unify(x, refused) is None
    assert state.unify(x, "a").resolve(x) == "a"
    assert [each.resolve(x) for each in await states_of(membero(x, [refused, "a"]), state)] == ["a"]
