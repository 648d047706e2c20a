"""Random normal programs have the models and answers that the definition and clingo give."""

from collections import Counter
from functools import cache
from random import Random

import pytest

from aiokanren import Facts, conj, disj, eq, neq, relation, run, var
from aiokanren.stable import Program
from support import normal_programs as normal
from support.rules import on_both_solvers
from support.strategies import ALL_STRATEGIES, PATIENCE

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


class Translation:
    def __init__(self, source, solver):
        self.source, self.program = source, Program(solver=solver)
        self.relations = {normal.VALUE: Facts((x,) for x in normal.VALUES), normal.DIFFERENT: neq}
        for predicate in source.predicates:
            self.relations[predicate] = self.define(predicate)
        for head, body in source.clauses:
            if head is None:
                self.program.forbid(self.goal(body, new_scope()))

    def define(self, predicate):
        clauses = [each for each in self.source.clauses if each.head]
        own = [each for each in clauses if each.head.predicate == predicate]

        def body(*parameters):
            return disj(*(self.clause(each, parameters, new_scope()) for each in own))

        function = [lambda: body(), lambda x: body(x), lambda x, y: body(x, y)][predicate.arity]
        function.__name__ = predicate.name
        if predicate.kind in normal.RULE_KINDS:
            return getattr(self.program, predicate.kind)(function)
        return relation(tabled=predicate.kind == "tabled")(function)

    def clause(self, clause, parameters, scope):
        arguments = tuple(scope.get(each, each) for each in clause.head.arguments)
        return eq(parameters, arguments) & self.goal(clause.body, scope)

    def goal(self, literals, scope):
        return conj(*(self.literal(each, scope) for each in literals))

    def literal(self, literal, scope):
        arguments = (scope.get(each, each) for each in literal.arguments)
        call = self.relations[literal.predicate](*arguments)
        return call if literal.is_positive else ~call

    def atoms(self, model):
        rules = self.source.rules
        return sorted((rule.name, row) for rule in rules for row in model[self.relations[rule]])

    async def answers(self, query, **options):
        scope = new_scope()
        shown = tuple(scope[name] for name in normal.variables_of(query))
        return await run(None, shown, self.goal(query, scope), max_steps=PATIENCE, **options)


def new_scope():
    return {name: var(name) for name in normal.VARIABLES}


@cache
def case(shape, seed):
    source = normal.random_program(Random(f"{shape} {seed}"), **SHAPES[shape])
    return source, normal.models_by_definition(source)


def describe(source, seed):
    kinds = {each.name: each.kind for each in source.predicates}
    return f"seed {seed}, {kinds}\n{normal.program_text(source)}"


def of_rules(source, models):
    names = {rule.name for rule in source.rules}
    return sorted(sorted(atom for atom in model if atom[0] in names) for model in models)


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
