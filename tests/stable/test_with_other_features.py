"""Rules beside sources, constraints, relations, strategies and each event loop."""

import anyio
import pytest

from aiokanren import (
    Facts,
    State,
    answers,
    compute,
    conda,
    eq,
    fresh,
    goal,
    neq,
    onceo,
    one_of,
    project,
    relation,
    run,
    source,
    var,
    variables,
    where,
)
from aiokanren.constraints import fd
from aiokanren.relations import appendo, membero
from aiokanren.stable import Program
from support.loops import on_every_loop, pass_turns
from support.probes import Graph, leaving_nothing
from support.rules import MOVES, game_on, holds, on_both_solvers, subsets_of, values_by_model
from support.strategies import PATIENCE, every_complete_strategy, every_strategy

POSITION = Facts((name,) for name in "abcd")


@on_both_solvers
@on_every_loop
async def test_a_body_may_read_a_source(solver):
    graph, x = Graph(MOVES, limit=1), var()
    game, win = game_on(lambda x, y: POSITION(x) & graph.edge(x, y), solver)
    with leaving_nothing(graph.generators):
        assert sorted(await run(None, x, win(x))) == ["a", "b", "c"]
    assert sorted(graph.fetched) == list("abcd")
    assert await values_by_model(game, win) == [["a", "c"], ["b", "c"]]


@on_both_solvers
async def test_a_late_row_still_rules_a_model_out(solver):
    @source
    async def banned(x):
        await pass_turns(20)
        yield ("a",)

    (program, chosen), x = subsets_of("ab", solver), var()
    program.forbid(banned(x) & chosen(x))
    assert await run(None, x, chosen(x)) == ["b"]


@on_both_solvers
async def test_a_source_may_bind_the_variable_of_a_negated_rule(solver):
    (_, win), x = game_on(Facts(MOVES), solver), var()
    assert await run(None, x, ~win(x), Graph(MOVES).edge("b", x)) == ["a"]


@on_every_loop
async def test_a_body_may_test_and_compute_with_awaits():
    async def halve(number):
        await pass_turns(1)
        return number // 2

    program, number = Program(), Facts((n,) for n in range(9))

    @program.rule
    def wins(n):
        half = var()
        return number(n) & where(bool, n) & compute(half, halve, n) & ~wins(half)

    assert await values_by_model(program, wins) == [[1, 4, 5, 6, 7]]


async def test_an_exception_in_a_body_reaches_the_caller_as_itself():
    program = Program()
    broken = program.rule(lambda: where(lambda n: 1 / n, 0))
    with pytest.raises(ZeroDivisionError):
        await holds(broken())
    with pytest.raises(ZeroDivisionError):
        await anext(program.models())


@on_both_solvers
async def test_the_constraints_of_one_call_do_not_restrict_another(solver):
    (_, win), (x, y) = game_on(Facts(MOVES), solver), variables(2)
    found = await run(None, (x, y), one_of(x, ["a", "b"]), neq(x, y), win(x), win(y))
    assert sorted(found) == [("a", "c"), ("b", "c")]


async def test_an_answer_keeps_its_constraints():
    (_, win), x = game_on(Facts(MOVES)), var()
    assert await run(None, x, neq(x, 1), win("a")) == await run(None, x, neq(x, 1))


@on_both_solvers
async def test_finite_domains_may_give_the_values_of_a_rule(solver):
    program, (x, y) = Program(solver=solver), variables(2)
    chosen = program.choice(lambda n: fd.domain(n, range(1, 4)) & fd.label([n]))
    program.forbid(fd.domain([x, y], range(1, 4)) & fd.equal(x + 1, y) & chosen(x) & chosen(y))
    assert await values_by_model(program, chosen) == [[], [1], [1, 3], [2], [3]]


async def test_a_body_may_call_recursive_relations():
    program, (front, back) = Program(), variables(2)
    cut = program.choice(lambda front: appendo(front, var(), [1, 2]))
    program.forbid(cut(back) & membero(2, back))
    assert sorted(await run(None, front, cut(front))) == [[], [1]]


@on_both_solvers
@pytest.mark.parametrize("tabled", [False, True])
async def test_an_odd_loop_by_way_of_a_relation_rules_models_out(solver, tabled):
    program, chosen = subsets_of("ab", solver)
    denied = relation(tabled=tabled)(lambda: ~paradox())
    paradox = program.rule(lambda: chosen("a") & denied())
    x = var()
    assert await run(None, x, chosen(x)) == ["b"]


@on_both_solvers
async def test_a_tabled_relation_over_choices_does_not_support_itself(solver):
    _, is_open = subsets_of([(0, 1), (1, 2), (2, 1)], solver)

    @relation(tabled=True)
    def reached(x):
        before = var()
        return eq(x, 0) | (reached(before) & is_open((before, x)))

    x = var()
    assert sorted(await run(None, x, reached(x))) == [0, 1, 2]
    assert await run(None, x, reached(x), ~is_open((0, 1))) == [0]
    assert not await holds(~reached(2), is_open((0, 1)), is_open((1, 2)))


@on_both_solvers
async def test_a_compound_goal_over_rules_can_be_negated(solver):
    _, chosen = subsets_of("ab", solver)
    assert await holds(~(chosen("a") & chosen("b")), chosen("a"))
    assert not await holds(~(chosen("a") | chosen("b")), chosen("a"))
    assert await holds(~fresh(lambda x: chosen(x)))
    assert not await holds(~fresh(lambda x: chosen(x)), chosen("b"))
    assert not await holds(~~chosen("a"), ~chosen("a"))


async def test_a_committed_choice_may_lead_to_a_rule_and_stand_in_one():
    (game, win), x = game_on(Facts(MOVES)), var()
    first = game.rule(lambda x: onceo(membero(x, ["a", "b"])))
    assert await run(None, x, conda([eq(x, "a"), win(x)], [eq(x, "b")])) == ["a"]
    assert len(await run(None, x, first(x))) == 1


async def test_a_projected_goal_shares_the_model_of_its_branch():
    _, win = game_on(Facts(MOVES))
    assert await holds(win("a"), project(lambda x: win(x), "c"))
    assert not await holds(win("a"), project(lambda x: win(x), "b"))


async def test_a_state_carries_the_literals_of_its_branch():
    _, win = game_on(Facts(MOVES))
    [state] = [each async for each in win("a")(State())]
    assert [each async for each in win("b")(state)] == []
    assert len([each async for each in win("c")(state)]) == 1


async def test_a_goal_written_on_states_keeps_the_model_of_its_branch():
    @goal
    async def unchanged(state):
        yield state

    _, win = game_on(Facts(MOVES))
    assert await holds(win("a"), unchanged(), win("c"))
    assert not await holds(win("a"), unchanged(), win("b"))


@every_strategy
async def test_every_strategy_gives_the_same_answers(strategy):
    (_, win), (x, y) = game_on(Facts(MOVES)), variables(2)
    goals = ~win(y), win(x), membero(y, ["a", "c"])
    found = await run(None, (x, y), *goals, strategy=strategy)
    assert sorted(found) == [("b", "a"), ("c", "a")]


@every_complete_strategy
async def test_reordering_neither_loses_nor_repeats_answers(strategy):
    (_, win), (x, y) = game_on(Facts(MOVES)), variables(2)
    goals = appendo(var(), [x, y], ["d", "c", "a"]), win(x), ~win(y)
    assert await run(None, y, *goals, strategy=strategy, reorder=True) == ["a"]


@every_complete_strategy
async def test_an_endless_branch_does_not_starve_a_rule(strategy):
    forever = relation(lambda: forever())
    (_, win), x = game_on(Facts(MOVES)), var()
    found = await run(3, x, forever() | win(x), strategy=strategy, max_steps=PATIENCE)
    assert sorted(found) == ["a", "b", "c"]


@on_both_solvers
@on_every_loop
async def test_queries_at_once_on_one_program_have_their_own_models(solver):
    (_, win), x, found = game_on(Facts(MOVES), solver), var(), {}

    async def ask(winner):
        async with answers(x, win(winner), win(x)) as stream:
            found[winner] = sorted([each async for each in stream])

    async with anyio.create_task_group() as tasks:
        for winner in "abd":
            tasks.start_soon(ask, winner)
    assert found == {"a": ["a", "c"], "b": ["b", "c"], "d": []}
