"""Small programs under the stable model semantics, and their models as plain values."""

import pytest

from aiokanren import Facts, run, var
from aiokanren.stable import Program

SOLVERS = ["builtin", "clingo"]
on_both_solvers = pytest.mark.parametrize("solver", SOLVERS)

# From "Stable Model Semantics Extension of miniKanren". Either a or b wins, and c always does.
MOVES = [("b", "c"), ("a", "b"), ("b", "a"), ("c", "d")]


def game_on(move, solver="builtin"):
    game = Program(solver=solver)

    @game.rule
    def win(x):
        y = var()
        return move(x, y) & ~win(y)

    return game, win


def subsets_of(values, solver="builtin"):
    program, value = Program(solver=solver), Facts((each,) for each in values)
    return program, program.choice(lambda x: value(x))


def pigeonholes(holes, solver):
    """One pigeon too many: there is no model, and the proof of that grows exponentially."""
    program = Program(solver=solver)
    sits = program.choice(lambda pigeon, hole: place(pigeon, hole))
    place = Facts((pigeon, hole) for pigeon in range(holes + 1) for hole in range(holes))
    rivals = Facts((first, second) for first in range(holes + 1) for second in range(first))
    is_seated = program.rule(lambda pigeon: sits(pigeon, var()))
    first, second, hole = var(), var(), var()
    program.forbid(place(first, 0) & ~is_seated(first))
    program.forbid(rivals(first, second) & sits(first, hole) & sits(second, hole))
    return program, is_seated


async def holds(*goals, **options):
    found = await run(None, True, *goals, **options)
    assert found in ([], [True])
    return bool(found)


async def values_by_model(program, rule, **options):
    """For each model, the values for which a rule of one parameter is true; all sorted."""
    return sorted([sorted(x for (x,) in model[rule]) async for model in program.models(**options)])


async def names_by_model(program, *rules):
    """For each model, the names of the true ones among rules with no parameter; all sorted."""
    models = [model async for model in program.models()]
    return sorted("".join(rule.__name__ for rule in rules if len(model[rule])) for model in models)
