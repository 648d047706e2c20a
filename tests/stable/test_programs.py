"""What a program is, what its models offer, and how misuse is reported."""

import sys
from typing import NamedTuple

import pytest

from aiokanren import (
    Facts,
    InstantiationError,
    UsageError,
    conda,
    condu,
    constrain,
    eq,
    fail,
    neq,
    onceo,
    relation,
    run,
    run_sync,
    succeed,
    var,
)
from aiokanren.stable import Program
from support.processes import run_python
from support.rules import MOVES, game_on, holds, on_both_solvers, subsets_of, values_by_model

LIST_MODELS = """
import asyncio
from support.rules import subsets_of

async def main():
    program, chosen = subsets_of("abcde")
    print([list(model[chosen]) async for model in program.models()])

asyncio.run(main())
"""


class Point(NamedTuple):
    x: int
    y: int


@on_both_solvers
async def test_a_program_with_no_rules_has_one_model(solver):
    program = Program(solver=solver)
    assert await program.satisfiable()
    assert len([model async for model in program.models()]) == 1


@on_both_solvers
async def test_a_choice_gives_every_subset(solver):
    assert await values_by_model(*subsets_of("ab", solver)) == [[], ["a"], ["a", "b"], ["b"]]


@on_both_solvers
async def test_a_choice_cannot_support_itself(solver):
    program = Program(solver=solver)
    circular = program.choice(lambda: circular())
    assert not await holds(circular())
    assert await holds(~circular())


@on_both_solvers
async def test_forbid_holds_for_all_values_of_its_variables(solver):
    program, chosen = subsets_of("abc", solver)
    x, y = var(), var()
    program.forbid(chosen(x) & chosen(y) & neq(x, y))
    assert await values_by_model(program, chosen) == [[], ["a"], ["b"], ["c"]]
    assert sorted(await run(None, (x, y), chosen(x), chosen(y))) == [(c, c) for c in "abc"]


@on_both_solvers
@pytest.mark.parametrize(("goal", "has_model"), [(succeed, False), (fail, True)])
async def test_a_forbidden_goal_needs_no_rule(solver, goal, has_model):
    program, chosen = subsets_of("a", solver)
    program.forbid(goal)
    assert await program.satisfiable() == await holds(chosen("a")) == has_model


@on_both_solvers
async def test_later_queries_see_later_rules_and_facts(solver):
    move = Facts(MOVES)
    game, win = game_on(move, solver)
    assert await holds(win("a"))
    game.forbid(win("a"))
    assert await values_by_model(game, win) == [["b", "c"]]
    move.add("d", "e")
    assert await values_by_model(game, win) == [["b", "d"]]
    paradox = game.rule(lambda: ~paradox())
    assert not await holds(win("b"))


@on_both_solvers
async def test_a_program_without_a_model_does_not_affect_another(solver):
    (_, win), (broken, chosen) = game_on(Facts(MOVES), solver), subsets_of("a")
    broken.forbid(succeed)
    x = var()
    assert await run(None, x, (chosen("a") & eq(x, 1)) | (win("a") & eq(x, 2))) == [2]
    assert not await holds(win("a"), chosen("a"))
    assert not await holds(chosen("a"), win("c"))


async def test_a_query_may_call_two_programs():
    (_, win), (_, chosen) = game_on(Facts(MOVES)), subsets_of("ad", "clingo")
    x = var()
    assert await run(None, x, chosen(x), win(x)) == ["a"]


async def test_a_rule_may_call_the_rules_of_another_program():
    (game, win), bets = game_on(Facts(MOVES)), Program()
    pays = bets.rule(lambda x: win(x))
    game.forbid(win("a"))
    assert await values_by_model(bets, pays) == [["b", "c"]]


@on_both_solvers
async def test_atoms_hold_any_ground_terms(solver):
    values = [1, True, 1.0, None, [1, [2]], Point(1, 2), {"key": "value"}]
    _, chosen = subsets_of(values, solver)
    x = var()
    assert sorted(map(repr, await run(None, x, chosen(x)))) == sorted(map(repr, values))
    assert await holds(chosen(1), ~chosen(True))
    assert await run(None, x, chosen(Point(1, x))) == [2]


async def test_the_rows_of_a_model_can_be_queried_but_not_changed():
    game, win = game_on(Facts([("a", "b")]))
    [model], x = [each async for each in game.models()], var()
    assert isinstance(model[win], Facts)
    assert await run(None, x, model[win](x)) == ["a"]
    for change in (model[win].add, model[win].discard):
        with pytest.raises(UsageError):
            change("a")


def test_models_come_in_the_same_order_whatever_the_hash_seed_or_the_kernel():
    first = run_python("-c", LIST_MODELS, PYTHONHASHSEED="1")
    second = run_python("-c", LIST_MODELS, PYTHONHASHSEED="2", AIOKANREN_PURE="1")
    assert first.stdout == second.stdout


@on_both_solvers
def test_rules_need_no_event_loop_of_the_caller(solver):
    (_, win), x = game_on(Facts(MOVES), solver), var()
    assert sorted(run_sync(None, x, win(x))) == ["a", "b", "c"]


async def test_a_negated_rule_whose_variable_nothing_binds_is_named():
    _, win = game_on(Facts(MOVES))
    with pytest.raises(InstantiationError, match="win"):
        await holds(~win(var()))


@pytest.mark.parametrize("body", [lambda x: succeed, lambda x: neq(x, 1)])
async def test_an_atom_must_be_ground(body):
    anything = Program().rule(body)
    assert await holds(anything(0))
    with pytest.raises(InstantiationError):
        await holds(anything(var()))


async def test_a_negation_in_a_body_must_get_its_values():
    program, chosen = subsets_of("a")
    unsafe = program.rule(lambda: ~chosen(var()))
    with pytest.raises(InstantiationError):
        await holds(unsafe())


@pytest.mark.parametrize(
    "wrap", [onceo, constrain, lambda goal: conda([goal], [succeed]), lambda goal: condu([goal])]
)
async def test_a_rule_cannot_be_committed_to_or_kept_as_a_constraint(wrap):
    _, win = game_on(Facts(MOVES))
    indirect = relation(lambda x: win(x))
    for call in (win, indirect):
        with pytest.raises(UsageError):
            await holds(wrap(call("a")))


async def test_a_rule_cannot_capture_a_variable():
    outer = var()
    captures = Program().rule(lambda x: eq(x, outer))
    with pytest.raises(UsageError, match="parameter"):
        await holds(eq(outer, 1), captures(1))


def test_a_rule_takes_no_keyword_only_parameter():
    with pytest.raises(UsageError, match="positional"):
        Program().rule(lambda x, *, value: eq(x, value))


def test_forbid_takes_only_a_goal():
    with pytest.raises(UsageError):
        Program().forbid(True)


def test_an_unknown_solver_is_answered_with_the_known_ones():
    with pytest.raises(UsageError, match="clingo"):
        Program(solver="smodels")


async def test_without_clingo_only_its_solver_fails_and_shows_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "clingo", None)
    assert await game_on(Facts(MOVES))[0].satisfiable()
    with pytest.raises(UsageError, match=r"pip install .*aiokanren\[clingo\]"):
        Program(solver="clingo")
