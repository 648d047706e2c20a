"""Goals written as async generators of states."""

from contextvars import ContextVar
from itertools import count

import pytest

from aiokanren import (
    State,
    UsageError,
    compute,
    eq,
    goal,
    neq,
    relation,
    run,
    run_sync,
    var,
    variables,
    where,
)
from support.loops import on_every_loop, pass_turns
from support.probes import Gauge, Graph, leaving_nothing
from support.relations import appendo, membero
from support.strategies import every_strategy


@goal
async def among(state, term, values):
    for value in state.resolve(values):
        await pass_turns(1)
        if (unified := state.unify(term, value)) is not None:
            yield unified


@every_strategy
@on_every_loop
async def test_each_state_that_is_yielded_goes_on_to_the_next_goal(strategy):
    x, y = variables(2)
    found = await run(None, (x, y), among(x, [1, 2]), among(y, [x, 3]), strategy=strategy)
    assert sorted(found) == [(1, 1), (1, 3), (2, 2), (2, 3)]


async def test_the_state_carries_the_constraints_of_its_branch():
    x, y = variables(2)
    assert await run(None, x, neq(x, 1), among(x, [1, 2])) == [2]
    assert await run(None, x, neq(x, y), among(x, [1, 2]), eq(y, 2)) == [1]


async def test_a_binding_made_by_a_goal_wakes_the_goals_that_wait_for_it():
    x, y = variables(2)
    waiting = where(bool, x), Graph([(1, "a"), (0, "b")]).edge(x, y)
    assert await run(None, y, *waiting, among(x, [0, 1])) == ["a"]


async def test_a_goal_sees_only_the_bindings_made_before_it():
    seen = []

    @goal
    async def spy(state, term):
        seen.append(state.resolve(term))
        yield state

    x, y = variables(2)
    await run(None, (), eq(x, 1), spy([x, y]), eq(y, 2))
    [[first, second]] = seen
    assert first == 1
    assert second is y


async def test_in_a_relation_a_goal_gets_the_variables_of_this_call():
    @relation
    def wrapo(value, wrapped):
        local = var()

        @goal
        async def wrap(state):
            yield state.unify(local, [state.resolve(value)])

        return wrap() & among(wrapped, [local])

    x, y = variables(2)
    assert await run(None, (x, y), wrapo(1, x), wrapo(2, y)) == [([1], [2])]


@on_every_loop
async def test_a_goal_can_run_other_goals_on_its_state():
    @goal
    async def prefixes(state, front, whole):
        async for each in appendo(front, var(), whole)(state):
            yield each

    x, y = variables(2)
    found = await run(None, (x, y), compute(y, len, x), neq(x, [1]), prefixes(x, [1, 2]))
    assert sorted(found) == [([], 0), ([1, 2], 2)]


async def test_any_function_of_states_can_be_joined_with_goals():
    x = var()

    async def is_one(state):
        if state.resolve(x) == 1:
            yield state

    assert await run(None, x, membero(x, [1, 2]), is_one) == [1]
    assert await run(None, x, membero(x, [1, 2]) & is_one) == [1]


async def test_a_state_stays_valid_after_its_query():
    kept = []

    @goal
    async def keep(state):
        kept.append(state)
        yield state

    x, y = variables(2)
    await run(None, (), membero(x, [1, 2]), neq(y, x), keep(), eq(y, 3))
    assert sorted(state.resolve(x) for state in kept) == [1, 2]
    assert [state.unify(y, x) for state in kept] == [None, None]
    assert [state.unify(y, 4).resolve(y) for state in kept] == [4, 4]


@on_every_loop
async def test_an_endless_goal_is_pulled_as_needed_and_then_closed():
    x, generators, numbers = var(), Gauge(), count()

    @goal
    async def naturals(state, term):
        with generators:
            for number in numbers:
                yield state.unify(term, number)

    with leaving_nothing(generators):
        assert len(await run(3, x, naturals(x))) == 3
    assert next(numbers) < 100


@on_every_loop
async def test_a_goal_sees_the_context_of_the_caller():
    user, x = ContextVar("user"), var()

    @goal
    async def whoami(state, name):
        yield state.unify(name, user.get())

    user.set("ada")
    assert await run(None, x, whoami(x)) == ["ada"]


async def test_a_goal_can_be_called_on_a_state():
    x = var()
    assert sorted([state.resolve(x) async for state in among(x, [1, 2])(State())]) == [1, 2]


def test_run_sync_runs_goals():
    x = var()
    assert run_sync(None, x, among(x, [1])) == [1]


def test_a_goal_prints_as_it_was_written():
    assert repr(among(1, [2])) == "among(1, [2])"


@pytest.mark.parametrize("value", [None, True, (1,)])
async def test_yielding_what_is_no_state_is_a_usage_error(value):
    @goal
    async def careless(state):
        yield value

    with pytest.raises(UsageError, match="careless"):
        await run(None, (), careless())


async def test_a_function_that_is_no_async_generator_is_a_usage_error():
    async def returns(state):
        return state

    with pytest.raises(UsageError):
        await run(None, (), goal(returns)())


async def test_a_wrong_number_of_arguments_is_a_usage_error():
    with pytest.raises(UsageError):
        await run(None, (), among(1))


async def test_an_atom_may_use_a_state_while_it_is_being_compared():
    x, y, z = variables(3)
    earlier = []

    class Curious:
        def __eq__(self, other):
            assert earlier[-1].unify(x, "elsewhere").resolve([x, y]) == ["elsewhere", y]
            return True

    @goal
    async def remember(state):
        earlier.append(state)
        yield state

    comparison = eq([x, x, y], [[1, Curious(), z], [z, Curious(), 1], 2])
    assert await run(None, (y, z), neq(y, 3), remember(), comparison) == [(2, 1)]
    assert await run(None, (y, z), neq(z, 1), remember(), comparison) == []
