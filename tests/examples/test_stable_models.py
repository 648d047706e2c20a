"""The examples of stable models, against brute force."""

from itertools import combinations, pairwise, permutations, product
from random import Random

from aiokanren import run
from examples import policy
from examples.colouring import BORDERS, COLOURS, colouring
from examples.hamiltonian_cycle import ROADS, in_order, round_trips
from support.rules import on_both_solvers, values_by_model


def colourings(edges):
    nodes = sorted({end for edge in edges for end in edge})
    every = (dict(zip(nodes, row, strict=True)) for row in product(COLOURS, repeat=len(nodes)))
    return sorted([*each.items()] for each in every if all(each[x] != each[y] for x, y in edges))


def cycles(edges):
    others = sorted({end for edge in edges for end in edge} - {0})
    every = ([0, *rest] for rest in permutations(others))
    return [stops for stops in every if set(pairwise([*stops, 0])) <= set(edges)]


@on_both_solvers
async def test_the_models_are_the_colourings(solver):
    pairs = list(combinations(range(6), 2))
    for edges in [BORDERS, pairs, *(Random(seed).sample(pairs, 9) for seed in range(3))]:
        program, painted = colouring(edges, solver)
        found = [sorted(model[painted]) async for model in program.models()]
        assert sorted(found) == colourings(edges)


@on_both_solvers
async def test_the_models_are_the_hamiltonian_cycles(solver):
    pairs = list(permutations(range(6), 2))
    for edges in [ROADS, ROADS[:-1], pairs, *(Random(seed).sample(pairs, 18) for seed in range(5))]:
        program, taken = round_trips(edges, 0, solver)
        found = [in_order(model[taken], 0) async for model in program.models()]
        assert sorted(found) == cycles(edges)


async def test_the_policy_applies_its_default_and_its_exceptions():
    verdicts = [await policy.verdict(person) for person in ["ada", "bob", "cy", "eve", "stranger"]]
    assert verdicts == ["always", "always", "never", "it depends", "never"]


async def test_a_contractor_deploys_only_in_the_models_where_the_sponsor_does():
    deployers = await values_by_model(policy.policy, policy.may_deploy)
    assert deployers == [["ada", "bob"], ["ada", "bob", "eve", "flo"]]
    assert await run(1, True, policy.audits("eve"), policy.may_deploy("flo")) == []
