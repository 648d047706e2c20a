"""Random formulas mean what brute force says, in any order and under any search."""

from itertools import permutations
from random import Random

import pytest
from hypothesis import given, settings

from aiokanren import State, conj, constrain, disj, eq, onceo, relation, run_sync
from aiokanren.constraints.fd import label
from aiokanren.goals.rewriting import substitute
from aiokanren.transform import specialize, to_python
from support.formulas import THEORIES, VARIABLES, bag, restated, same, value_of
from support.random_programs import seeded
from support.strategies import ALL_STRATEGIES

every_theory = pytest.mark.parametrize("theory", THEORIES.values(), ids=THEORIES)
seeds = seeded(lambda random: random.getrandbits(32))


def share_of_examples(fraction):
    return settings(max_examples=int(settings().max_examples * fraction))


class Problem:
    def __init__(self, theory, seed):
        self.random = Random(seed)
        formulas = theory.conjuncts(self.random)
        self.goals = [formula.goal for formula in formulas]
        self.solutions = theory.solutions(formulas)

    def shuffled_with(self, others):
        goals = [*self.goals, *others]
        return self.random.sample(goals, len(goals))

    def check(self, *goals, **options):
        found = run_sync(None, VARIABLES, *goals, **options)
        assert bag(found) == bag(self.solutions), f"{goals} with {options}"


@every_theory
@share_of_examples(0.3)
@given(seed=seeds)
def test_each_solution_comes_once_in_every_order_of_the_goals(theory, seed):
    problem = Problem(theory, seed)
    for ordered in permutations(problem.goals[:3]):
        problem.check(*ordered, *problem.goals[3:], *theory.choices())
    problem.check(*problem.shuffled_with(theory.choices()))


@every_theory
@share_of_examples(0.5)
@given(seed=seeds)
def test_a_store_gives_one_answer_if_it_can_be_satisfied_and_none_otherwise(theory, seed):
    problem = Problem(theory, seed)
    goals = problem.shuffled_with(theory.bounds())
    found = run_sync(None, VARIABLES, *goals)
    assert len(found) == bool(problem.solutions), goals
    problem.check(restated(VARIABLES, found), *theory.choices())


@pytest.mark.parametrize("name", ["equality", "structure", "recursion"])
@share_of_examples(0.5)
@given(seed=seeds)
def test_a_variable_with_one_possible_value_is_bound(name, seed):
    problem = Problem(THEORIES[name], seed)
    goals = problem.shuffled_with(THEORIES[name].bounds())
    for answer in run_sync(None, VARIABLES, *goals):
        for value, column in zip(
            value_of(answer), zip(*problem.solutions, strict=True), strict=True
        ):
            if all(same(each, column[0]) for each in column):
                assert same(value, column[0]), goals


@every_theory
@share_of_examples(0.4)
@given(seed=seeds)
def test_the_answer_for_unbounded_variables_runs_again_with_the_same_meaning(theory, seed):
    problem = Problem(theory, seed)
    found = run_sync(None, VARIABLES, *problem.shuffled_with([]))
    assert len(found) <= 1, problem.goals
    problem.check(restated(VARIABLES, found), *theory.choices())


@every_theory
@share_of_examples(0.3)
@given(seed=seeds)
def test_variables_outside_the_answer_go_on_restricting_it(theory, seed):
    problem, first = Problem(theory, seed), VARIABLES[0]
    found = run_sync(None, first, *problem.shuffled_with(theory.bounds()))
    values = run_sync(None, first, restated(first, found), theory.choices()[0])
    assert bag(values) == sorted({repr(row[0]) for row in problem.solutions}), problem.goals


@every_theory
@share_of_examples(0.15)
@given(seed=seeds)
def test_a_disjunction_has_the_same_solutions_branching_constrained_or_negated_twice(theory, seed):
    random = Random(seed)
    formulas = [theory.formula(random) for _ in range(2)]
    either = disj(*(formula.goal for formula in formulas))
    expected = bag(row for formula in formulas for row in theory.solutions([formula]))
    assert bag(run_sync(None, VARIABLES, either, *theory.choices())) == expected, either
    for goal in (constrain(either), ~~either):
        assert bag(run_sync(None, VARIABLES, goal, *theory.choices())) == sorted({*expected}), goal


@share_of_examples(0.5)
@given(seed=seeds)
def test_labelling_gives_each_solution_once(seed):
    problem = Problem(THEORIES["arithmetic"], seed)
    problem.check(*problem.shuffled_with(THEORIES["arithmetic"].bounds()), label(VARIABLES))


@every_theory
@share_of_examples(0.1)
@given(seed=seeds)
def test_every_search_finds_the_same_solutions(theory, seed):
    problem = Problem(theory, seed)
    for strategy in ALL_STRATEGIES:
        problem.check(*problem.shuffled_with(theory.choices()), strategy=strategy)
    problem.check(*problem.shuffled_with(theory.choices()), reorder=True)


@every_theory
@share_of_examples(0.2)
@given(seed=seeds)
def test_a_table_and_a_committed_choice_keep_the_constraints_of_their_answer(theory, seed):
    problem = Problem(theory, seed)
    goal = conj(*problem.shuffled_with(theory.bounds()))

    @relation(tabled=True)
    def tabled(row):
        return eq(row, VARIABLES) & goal

    problem.check(tabled(VARIABLES), *theory.choices())
    problem.check(onceo(goal), *theory.choices())


@every_theory
@share_of_examples(0.1)
@given(seed=seeds)
async def test_a_state_carries_its_constraints_to_the_next_goal(theory, seed):
    problem = Problem(theory, seed)
    choose = conj(*theory.choices())
    found = [
        chosen.resolve(VARIABLES)
        async for state in conj(*problem.goals)(State())
        async for chosen in choose(state)
    ]
    assert bag(found) == bag(problem.solutions), problem.goals


@every_theory
@share_of_examples(0.2)
@given(seed=seeds)
def test_specialising_on_a_value_and_printing_keep_the_other_variables_solutions(theory, seed):
    problem = Problem(theory, seed)
    first, *others = VARIABLES
    known = problem.random.choice(theory.universe)
    problem.solutions = [row for row in problem.solutions if same(row[0], known)]

    @relation
    def formula(a, b, c):
        serials = [each.serial for each in VARIABLES]
        return substitute(conj(*problem.goals), dict(zip(serials, (a, b, c), strict=True)))

    def rest(b, c):
        return formula(known, b, c)

    specialized, namespace = specialize(rest), {}
    exec(to_python(specialized), namespace)
    for each in (specialized, namespace[specialized.__name__]):
        problem.check(each(*others), eq(first, known), *theory.choices())
