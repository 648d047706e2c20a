"""Random normal programs have the models and answers that the definition and clingo give."""

from collections import Counter
from functools import cache
from random import Random

import pytest

from support import normal_programs as normal
from support.rules import on_both_solvers
from support.strategies import ALL_STRATEGIES, PATIENCE
from support.translated_rules import Translation, of_rules

SHAPES = {
    "propositional": {"arities": [0] * 7},
    "long bodies": {"arities": [0] * 8, "length": 3},
    "propositional with relations": {"arities": [0] * 7, "relations": 3},
    "variables": {"arities": [1, 1, 2, 0]},
    "variables with relations": {"arities": [1, 1, 0, 1, 1], "relations": 2},
}
SEEDS = range(50)
QUERIES_PER_PROGRAM = 2

every_shape = pytest.mark.parametrize("shape", SHAPES)


@cache
def case(shape, seed):
    source = normal.random_program(Random(f"{shape} {seed}"), **SHAPES[shape])
    return source, normal.models_by_definition(source)


def describe(source, seed):
    kinds = {each.name: each.kind for each in source.predicates}
    return f"seed {seed}, {kinds}\n{normal.program_text(source)}"


async def check_models(source, models, solver, seed):
    ours = Translation(source, solver)
    found = [ours.atoms(model) async for model in ours.program.models(max_steps=PATIENCE)]
    assert sorted(found) == of_rules(source, models), describe(source, seed)
    assert await ours.program.satisfiable() == bool(models), describe(source, seed)


async def check_queries(source, models, solver, seed):
    ours, random = Translation(source, solver), Random(seed)
    for _ in range(QUERIES_PER_PROGRAM):
        query, strategy = normal.random_query(random, source), random.choice(ALL_STRATEGIES)
        found = await ours.answers(query, strategy=strategy)
        if any(each.predicate.kind == "plain" for each in query):
            found = set(found)  # a relation answers once for each derivation
        asked = f"{strategy}: {', '.join(map(normal.literal_text, query))}"
        assert sorted(found) == normal.answers_in(models, query), (
            f"{asked}\n{describe(source, seed)}"
        )


@every_shape
def test_the_definition_and_clingo_agree_on_programs_with_no_model_one_and_many(shape):
    counts = Counter()
    for seed in SEEDS:
        source, models = case(shape, seed)
        assert models == normal.models_by_clingo(source), describe(source, seed)
        counts[min(len(models), 2)] += 1
    assert min(counts[0], counts[1], counts[2]) >= 3


@on_both_solvers
@every_shape
async def test_the_models_are_those_of_the_definition(shape, solver):
    for seed in SEEDS:
        await check_models(*case(shape, seed), solver, seed)


@on_both_solvers
@every_shape
async def test_a_query_has_the_answers_that_hold_in_some_model(shape, solver):
    for seed in SEEDS:
        await check_queries(*case(shape, seed), solver, seed)


@on_both_solvers
async def test_programs_too_large_for_brute_force_agree_with_clingo(solver):
    for seed in range(15):
        source = normal.random_program(Random(seed), [0, 1, 1, 2] * 3, relations=2, length=3)
        models = normal.models_by_clingo(source)
        await check_models(source, models, solver, seed)
        await check_queries(source, models, solver, seed)
