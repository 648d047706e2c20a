"""A query grounds only what it needs, and work that does not end can be stopped."""

import anyio
import pytest

from aiokanren import Facts, SearchLimitError, compute, eq, run, var, where
from aiokanren.stable import Program
from support.loops import on_every_loop, pass_turns
from support.probes import Graph, Silence, leaving_nothing
from support.rules import game_on, holds, on_both_solvers, pigeonholes, subsets_of

TOO_MANY_HOLES = 11
FEW_STEPS = 3200  # enough to ground the pigeonholes, so that it is the solver that stops


def counting(solver="builtin"):
    program = Program(solver=solver)

    @program.rule
    def natural(n):
        before = var()
        return eq(n, 0) | (natural(before) & compute(n, lambda value: value + 1, before))

    return program, natural


def endless_grounding(solver):
    program, natural = counting(solver)
    program.forbid(natural(var()) & ~natural(0))
    return program, natural(0)


def endless_solving(solver):
    program, is_seated = pigeonholes(TOO_MANY_HOLES, solver)
    return program, is_seated(0)


endless = pytest.mark.parametrize("build", [endless_grounding, endless_solving])


async def steps_of(goal):
    reports = []
    assert await holds(goal, progress=reports.append)
    return reports[-1].steps


def even_loops(size):
    program, item = Program(), Facts((n,) for n in range(size))
    taken = program.rule(lambda n: item(n) & ~left(n))
    left = program.rule(lambda n: item(n) & ~taken(n))
    return taken


async def test_a_point_query_takes_no_more_steps_on_more_facts():
    assert await steps_of(even_loops(20_000)(7)) <= 2 * await steps_of(even_loops(10)(7))


async def test_a_query_fetches_only_what_it_reaches():
    graph, program = Graph([(n, n + 1) for n in range(50)]), Program()

    @program.rule
    def leads_to_end(x):
        y = var()
        return eq(x, 50) | (graph.edge(x, y) & leads_to_end(y))

    assert not await holds(~leads_to_end(47))
    assert sorted(graph.fetched) == [47, 48, 49, 50]


async def test_forbid_grounds_only_the_atoms_that_it_reaches():
    program, tested = Program(), set()
    chosen = program.choice(lambda n: where(lambda value: tested.add(value) or True, n))
    program.forbid(chosen(1) & chosen(2))
    assert await holds(chosen(3))
    assert tested == {1, 2, 3}


async def test_an_endless_rule_that_nothing_calls_is_not_grounded():
    program, _ = counting()
    small = program.rule(lambda n: eq(n, 1))
    assert await holds(small(1), max_steps=10_000)
    assert await program.satisfiable(max_steps=10_000)


async def test_an_odd_loop_among_facts_that_the_query_does_not_reach_leaves_no_model():
    _, win = game_on(Facts([("a", "b"), (1, 2), (2, 3), (3, 1)]))
    assert not await holds(win("a"))


@on_both_solvers
async def test_a_long_chain_needs_no_deep_recursion(solver):
    _, win = game_on(Facts((n, n + 1) for n in range(3001)), solver)
    assert await holds(win(0), ~win(1))


@on_both_solvers
async def test_a_long_positive_loop_needs_support_from_outside(solver):
    program, chosen = subsets_of([0], solver)
    edge = Facts((n, (n + 1) % 1500) for n in range(1500))

    @program.rule
    def lit(x):
        y = var()
        return chosen(x) | (edge(x, y) & lit(y))

    assert await holds(lit(1))
    assert not await holds(lit(1), ~chosen(0))


@on_both_solvers
async def test_a_search_with_many_conflicts_ends_with_no_model(solver):
    assert not await pigeonholes(6, solver)[0].satisfiable()


@on_both_solvers
@on_every_loop
async def test_models_stream_lazily(solver):
    program, chosen = subsets_of(range(100), solver)
    with leaving_nothing():
        async with program.models() as models:
            found = {frozenset((await anext(models))[chosen]) for _ in range(5)}
    assert len(found) == 5


@endless
async def test_endless_work_obeys_max_steps(build):
    program, goal = build("builtin")
    with pytest.raises(SearchLimitError):
        await holds(goal, max_steps=FEW_STEPS)
    with pytest.raises(SearchLimitError):
        await program.satisfiable(max_steps=FEW_STEPS)
    with pytest.raises(SearchLimitError):
        await anext(program.models(max_steps=FEW_STEPS))


@endless
@on_both_solvers
async def test_endless_work_obeys_a_timeout(build, solver):
    program, _ = build(solver)
    with leaving_nothing(), pytest.raises(SearchLimitError):
        await program.satisfiable(timeout=0.1)
    with leaving_nothing(), pytest.raises(SearchLimitError):
        await anext(program.models(timeout=0.1))


@endless
@on_both_solvers
@on_every_loop
async def test_endless_work_lets_other_tasks_run_and_can_be_cancelled(build, solver):
    _, goal = build(solver)
    with leaving_nothing(), anyio.move_on_after(0.1) as scope:
        await holds(goal)
    assert scope.cancelled_caught


@on_every_loop
async def test_cancelling_closes_a_source_that_the_grounding_awaits():
    silence = Silence()
    heard = Program().rule(lambda x: silence.silent(x))
    with leaving_nothing(silence.generators):
        async with anyio.create_task_group() as tasks:
            tasks.start_soon(holds, ~heard(1))
            await silence.is_asked.wait()
            await pass_turns(1)
            tasks.cancel_scope.cancel()
    assert silence.generators.started == 1


async def test_a_branch_that_calls_no_rule_does_not_wait_for_the_grounding():
    (_, natural), x = counting(), var()
    assert await run(1, x, natural(x) | eq(x, "other"), max_steps=1_000_000) == ["other"]


async def test_a_hard_question_does_not_starve_a_branch_that_calls_no_rule():
    (_, goal), x = endless_solving("builtin"), var()
    assert await run(1, x, goal | eq(x, "other"), max_steps=1_000_000) == ["other"]
