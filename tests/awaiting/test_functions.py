"""`where`, `compute` and `project`, with plain functions and with async ones."""

import operator
from contextvars import ContextVar
from functools import partial, wraps
from itertools import permutations

import pytest

from aiokanren import (
    Free,
    InstantiationError,
    State,
    UsageError,
    Var,
    compute,
    disj,
    eq,
    fail,
    fresh,
    neq,
    project,
    relation,
    run,
    run_sync,
    succeed,
    var,
    variables,
    where,
)
from support.loops import on_every_loop, pass_turns
from support.relations import membero
from support.strategies import every_strategy


def awaiting(function):
    @wraps(function)
    async def call(*values):
        await pass_turns(1)
        return function(*values)

    return call


@pytest.fixture(params=[lambda function: function, awaiting], ids=["plain", "async"])
def kind(request):
    return request.param


def is_even(number):
    return number % 2 == 0


async def test_where_holds_if_its_test_is_truthy(kind):
    x = var()
    found = await run(None, x, membero(x, [[], [0], "", "a"]), where(kind(len), x))
    assert sorted(found, key=repr) == ["a", [0]]


async def test_compute_unifies_its_result(kind):
    x, y = variables(2)
    assert await run(None, (x, y), compute([x, *y], kind(sorted), [3, 1, 2])) == [(1, [2, 3])]
    assert await run(None, x, compute((x, 1), kind(divmod), 7, 2)) == [3]
    assert await run(None, x, compute((x, 0), kind(divmod), 7, 2)) == []
    assert await run(None, x, neq(x, 3), compute(x, kind(len), "abc")) == []


@pytest.mark.parametrize("value", [None, False, 0, []])
async def test_a_false_result_is_a_value_like_any_other(kind, value):
    x = var()
    assert await run(None, x, compute(x, kind(lambda: value))) == [value]


@every_strategy
async def test_the_place_of_a_waiting_goal_does_not_matter(kind, strategy):
    x, y, total = variables(3)
    goals = [
        membero(x, [1, 2, 3]),
        compute(y, kind(operator.mul), x, x),
        compute(total, kind(sum), [x, y, x]),
        where(kind(is_even), y),
    ]
    for order in permutations(goals):
        assert await run(None, total, *order, strategy=strategy) == [8]


async def test_a_goal_waits_through_aliases_and_open_tails(kind):
    items, alias, tail, total = variables(4)
    goals = compute(total, kind(sum), items), eq(items, alias), eq(alias, [1, *tail])
    assert sorted(await run(None, total, *goals, membero(tail, [[2], [3, 4]]))) == [3, 8]


async def test_a_test_guards_the_goals_written_after_it(kind):
    x, y = variables(2)
    guarded = where(kind(bool), x) & compute(y, kind(operator.floordiv), 6, x)
    assert await run(None, y, membero(x, [0, 2]), guarded) == [3]
    assert await run(None, y, guarded, membero(x, [0, 2])) == [3]


async def test_a_function_is_not_moved_ahead_of_a_goal_written_before_it(kind):
    x = var()
    assert await run(None, x, membero(0, [1, 2]), compute(x, kind(operator.floordiv), 6, 0)) == []


async def test_a_function_cannot_change_the_term_that_it_is_given(kind):
    x, last = variables(2)
    found = await run(None, (x, last), eq(x, [1, 2]), compute(last, kind(list.pop), x))
    assert found == [([1, 2], 2)]


async def test_recursion_can_count_with_compute(kind):
    @relation
    def factorialo(number, result):
        smaller, partial_result = variables(2)
        return (eq(number, 0) & eq(result, 1)) | (
            where(kind(bool), number)
            & compute(result, kind(operator.mul), number, partial_result)
            & compute(smaller, kind(operator.sub), number, 1)
            & factorialo(smaller, partial_result)
        )

    x = var()
    assert await run(None, x, factorialo(10, x)) == [3_628_800]


async def test_a_long_chain_of_waiting_goals_wakes_without_recursion():
    numbers = variables(3000)
    links = [compute(numbers[at + 1], operator.add, numbers[at], 1) for at in range(2999)]
    assert await run(None, numbers[-1], *links, eq(numbers[0], 1)) == [3000]


async def test_a_goal_still_waiting_at_an_answer_is_named(kind):
    x, y = variables(2)
    with pytest.raises(InstantiationError, match="is_even"):
        await run(None, y, where(kind(is_even), x), eq(y, 1))
    with pytest.raises(InstantiationError, match="is_even"):
        await run(None, y, compute(y, kind(is_even), [1, x]))


async def test_a_goal_still_waiting_in_a_failed_branch_is_no_error(kind):
    x = var()
    assert await run(None, x, (where(kind(is_even), x) & membero(1, [])) | eq(x, 1)) == [1]


class AsyncCallable:
    async def __call__(self, number):
        return is_even(number)


@pytest.mark.parametrize(
    "test",
    [AsyncCallable(), partial(awaiting(is_even)), lambda number: awaiting(is_even)(number)],
    ids=["object", "partial", "lambda"],
)
@on_every_loop
async def test_any_callable_that_returns_a_coroutine_is_awaited(test):
    x = var()
    assert await run(None, x, membero(x, [1, 2]), where(test, x)) == [2]


async def test_project_runs_the_goal_that_its_function_returns(kind):
    x, y = variables(2)
    below = project(kind(lambda top: disj(*(eq(y, each) for each in range(top)))), x)
    assert sorted(await run(None, (x, y), membero(x, [0, 1, 2]), below)) == [(1, 0), (2, 0), (2, 1)]


async def test_project_does_not_wait(kind):
    x = var()
    is_unbound = project(kind(lambda value: succeed if isinstance(value, Var) else fail), x)
    assert await run(None, x, is_unbound, eq(x, 1)) == [1]
    assert await run(None, x, eq(x, 1), is_unbound) == []


async def test_an_unbound_variable_arrives_in_project_as_itself(kind):
    x = var()
    bind_first = project(kind(lambda items: eq(items[0], "bound")), x)
    found = await run(None, x, fresh(lambda a, b: eq(x, [a, b, a])), bind_first)
    assert found == [["bound", Free(0), "bound"]]


async def test_in_a_projected_goal_the_variables_of_the_body_are_those_of_this_call(kind):
    @relation
    def doubleo(number, result):
        local = var()
        return project(kind(lambda value: eq(local, 2 * value) & eq(result, [local])), number)

    x, y = variables(2)
    assert await run(None, (x, y), doubleo(1, x), doubleo(2, y)) == [([2], [4])]


async def test_a_projected_goal_can_recurse(kind):
    @relation
    def countdowno(number, items):
        rest = var()

        def unfold(value):
            return (
                eq(items, [value, *rest]) & countdowno(value - 1, rest) if value else eq(items, [])
            )

        return project(kind(unfold), number)

    x = var()
    assert await run(None, x, countdowno(3, x)) == [[3, 2, 1]]


@on_every_loop
async def test_functions_see_the_context_of_the_caller(kind):
    user, (x, y) = ContextVar("user"), variables(2)
    user.set("ada")
    goals = compute(x, kind(user.get)), project(kind(lambda: eq(y, user.get())))
    assert await run(None, (x, y), *goals, where(kind(user.get))) == [("ada", "ada")]


async def test_a_state_carries_a_waiting_goal_to_the_goal_that_wakes_it(kind):
    x, y = variables(2)
    [waiting] = [state async for state in compute(y, kind(abs), x)(State())]
    assert [state.resolve(y) async for state in eq(x, -3)(waiting)] == [3]


def test_run_sync_runs_functions(kind):
    x = var()
    assert run_sync(None, x, compute(x, kind(abs), -1), where(kind(bool), x)) == [1]


def test_the_goals_print_with_the_name_of_their_function():
    for goal in where(is_even, 1), compute(True, is_even, 1), project(is_even, 1):
        assert "is_even" in repr(goal)


MISTAKES = {
    "where without a function": lambda: where(True, 1),
    "compute with its function first": lambda: compute(abs, var(), 1),
    "project of a goal": lambda: project(1, succeed),
    "project returns no goal": lambda: project(lambda: True),
    "async project returns no goal": lambda: project(awaiting(lambda: None)),
    "where returns a goal": lambda: where(lambda: fail),
    "compute returns a goal": lambda: compute(var(), lambda: succeed),
}


@pytest.mark.parametrize("mistake", MISTAKES.values(), ids=MISTAKES)
async def test_a_mistake_is_a_usage_error(mistake):
    with pytest.raises(UsageError):
        await run(None, (), mistake())
