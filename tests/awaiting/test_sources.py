"""Relations whose rows come from an async generator."""

import inspect
from contextvars import ContextVar
from dataclasses import dataclass

import anyio
import pytest

from aiokanren import (
    Free,
    InstantiationError,
    State,
    UsageError,
    answers,
    eq,
    neq,
    relation,
    run,
    run_sync,
    source,
    var,
    variables,
)
from support.loops import on_every_loop, pass_turns
from support.probes import Graph, leaving_nothing
from support.relations import membero
from support.strategies import every_strategy

EDGES = [("a", "b"), ("a", "c"), ("b", "d"), ("c", "d")]


def source_of(*rows):
    @source
    async def pairs(left, right):
        for row in rows:
            await pass_turns(1)
            yield row

    return pairs


@every_strategy
@on_every_loop
async def test_a_join_gives_one_answer_for_each_derivation(strategy):
    (x, y), edge = variables(2), Graph(EDGES).edge
    found = await run(None, (x, y), edge("a", x), edge(x, y), strategy=strategy)
    assert sorted(found) == [("b", "d"), ("c", "d")]


async def test_rows_are_unified_with_the_arguments_and_checked_against_constraints():
    x, pairs = var(), source_of((1, 1), (1, 2), (2, 2), (True, 3))
    assert sorted(await run(None, x, pairs(1, x))) == [1, 2]
    assert sorted(await run(None, x, pairs(x, x))) == [1, 2]
    assert await run(None, x, neq(x, 1), pairs(1, x)) == [2]
    assert await run(None, x, pairs(9, x)) == []


async def test_a_repeated_row_gives_a_repeated_answer():
    x = var()
    assert await run(None, x, source_of((1, 2), (1, 2))(1, x)) == [2, 2]


async def test_rows_hold_any_terms():
    @dataclass
    class Point:
        x: object

    x, y, z = variables(3)
    pairs = source_of(([1, 2, 3], {"at": Point(4)}))
    found = await run(None, (x, y, z), pairs([x, *y], {"at": Point(z)}))
    assert found == [(1, [2, 3], 4)]


async def test_a_row_is_copied_when_it_is_yielded():
    @source
    async def growing(items):
        reused = []
        for item in range(3):
            reused.append(item)
            yield (reused,)

    x = var()
    assert sorted(await run(None, x, growing(x))) == [[0], [0, 1], [0, 1, 2]]


async def test_a_source_gets_plain_values_with_free_where_unbound():
    seen = []

    @source
    async def spy(known, partial, unknown):
        seen.append((known, partial, unknown))
        yield known, [1, 2], 3

    x, y, z = variables(3)
    assert await run(None, (y, z), eq(x, {"k": (0,)}), spy(x, [1, y], z)) == [(2, 3)]
    assert seen == [({"k": (0,)}, [1, Free(0)], Free(1))]


async def test_an_unbound_argument_that_is_yielded_back_stays_unbound():
    @source
    async def echo(left, right):
        yield left, right

    x, y, z = variables(3)
    assert await run(None, (x, y), echo(x, 1), echo(y, 1)) == [(Free(0), Free(1))]
    assert await run(None, (x, y, z), echo(x, 1), echo(y, 1), eq([x, y], [1, 2]), echo(z, z)) == [
        (1, 2, Free(0))
    ]


async def test_a_source_waits_for_what_it_needs_wherever_it_is_written():
    (x, y), graph = variables(2), Graph(EDGES)
    assert await run(None, y, graph.edge(x, y), membero(x, ["b"])) == ["d"]
    assert graph.fetched == ["b"]


async def test_a_needed_argument_must_be_ground_all_through():
    (x, y, z), graph = variables(3), Graph([([1, 2], "end")])
    assert await run(None, z, graph.edge(x, z), eq(x, [1, y]), membero(y, [2])) == ["end"]
    assert graph.fetched == [[1, 2]]


async def test_a_source_whose_need_is_never_met_is_named():
    (x, y), graph = variables(2), Graph(EDGES)
    with pytest.raises(InstantiationError, match="edge"):
        await run(None, y, graph.edge(x, y))
    assert graph.fetched == []


async def test_a_waiting_source_in_a_branch_that_fails_is_no_error():
    x, y = variables(2)
    assert await run(None, y, Graph(EDGES).edge(x, y), membero(1, [2])) == []


@on_every_loop
async def test_equal_calls_are_fetched_once_in_each_query():
    (x, y, z), graph = variables(3), Graph(EDGES)
    goal = membero(x, ["a", "a", "b"]) & graph.edge(x, y) & graph.edge("a", z)
    assert len(await run(None, (y, z), goal)) == 10
    assert sorted(graph.fetched) == ["a", "b"]
    await run(None, (y, z), goal)
    assert sorted(graph.fetched) == ["a", "a", "b", "b"]


async def test_calls_that_differ_in_a_type_or_in_sharing_are_not_equal():
    @source
    async def describe(arguments, text):
        yield arguments, repr(arguments)

    x, y, z, text = variables(4)
    calls = [1, 1.0, True, [y, y], [y, z], (y, z)]
    found = await run(None, text, membero(x, calls), describe(x, text))
    assert sorted(found) == sorted(["1", "1.0", "True", "[_0, _0]", "[_0, _1]", "(_0, _1)"])


async def test_unhashable_atoms_can_be_arguments():
    (x, y), graph = variables(2), Graph([({1}, "one"), ({2}, "two")])
    found = await run(None, y, membero(x, [{1}, {2}, {1}]), graph.edge(x, y))
    assert sorted(found) == ["one", "one", "two"]
    assert len(graph.fetched) == 2


async def test_a_source_works_in_a_recursive_relation():
    edge = Graph(EDGES).edge

    @relation
    def patho(start, end):
        middle = var()
        return edge(start, end) | (edge(start, middle) & patho(middle, end))

    x = var()
    assert sorted(await run(None, x, patho("a", x))) == ["b", "c", "d", "d"]


async def test_nothing_is_fetched_until_an_answer_is_asked_for():
    x, graph = var(), Graph(EDGES)
    assert await run(0, x, graph.edge("a", x)) == []
    async with answers(x, graph.edge("a", x)):
        await pass_turns(5)
    assert graph.fetched == []


@on_every_loop
async def test_one_task_owns_a_generator_from_start_to_close():
    owners = []

    @source
    async def naturals(number):
        try:
            for value in range(10**9):
                owners.append(anyio.get_current_task().id)
                await pass_turns(1)
                yield (value,)
        finally:
            owners.append(anyio.get_current_task().id)

    x = var()
    assert len(await run(5, x, naturals(x))) == 5
    assert len(owners) > 5
    assert len(set(owners)) == 1


@on_every_loop
async def test_a_generator_can_hold_a_lock_across_its_rows():
    lock = anyio.Lock()

    @source
    async def locked(number):
        async with lock:
            for value in range(10**9):
                yield (value,)

    x = var()
    assert len(await run(3, x, locked(x))) == 3
    assert not lock.locked()


@on_every_loop
async def test_each_query_gives_its_sources_the_context_of_its_caller():
    user, found = ContextVar("user"), {}

    @source(limit=1)
    async def whoami(name):
        await pass_turns(2)
        yield (user.get(),)

    async def ask_as(name):
        user.set(name)
        found[name] = await run(None, x, whoami(x))

    x = var()
    async with anyio.create_task_group() as group:
        group.start_soon(ask_as, "ada")
        group.start_soon(ask_as, "bob")
    assert found == {"ada": ["ada"], "bob": ["bob"]}


async def test_a_call_is_a_function_of_states():
    x, graph = var(), Graph(EDGES)
    with leaving_nothing(graph.generators):
        found = [state.resolve(x) async for state in graph.edge("a", x)(State())]
    assert sorted(found) == ["b", "c"]


def test_run_sync_runs_sources():
    x = var()
    assert sorted(run_sync(None, x, Graph(EDGES).edge("a", x))) == ["b", "c"]


def test_a_call_prints_as_it_was_written():
    assert repr(Graph(EDGES).edge("a", [1])) == "edge('a', [1])"


def test_a_source_keeps_the_name_and_documentation_of_its_function():
    @source
    async def users(name):
        """Everyone."""
        yield ("ada",)

    assert (users.__name__, inspect.getdoc(users)) == ("users", "Everyone.")


async def one_column(value):
    yield (value,)


async def coroutine(value):
    return [(value,)]


def plain_generator(value):
    yield (value,)


MISTAKES = {
    "a coroutine function": lambda: source(coroutine),
    "a plain generator": lambda: source(plain_generator),
    "an unknown need": lambda: source(needs=["other"])(one_column),
    "a limit of zero": lambda: source(limit=0)(one_column),
    "a limit that is no count": lambda: source(limit="2")(one_column),
    "too many arguments": lambda: source(one_column)(1, 2),
    "too few arguments": lambda: source(one_column)(),
}


@pytest.mark.parametrize("mistake", MISTAKES.values(), ids=MISTAKES)
async def test_a_mistake_in_a_source_is_a_usage_error(mistake):
    with pytest.raises(UsageError):
        await run(None, (), mistake())


@pytest.mark.parametrize("row", [(1,), (1, 2, 3), "ab", None])
async def test_a_row_of_the_wrong_shape_is_a_usage_error_that_names_its_source(row):
    with pytest.raises(UsageError, match="pairs"):
        await run(None, (), source_of(row)(var(), var()))
