"""Variables share the watches of constraints on atoms, and none gets another's constraints."""

import gc
import random
import sys

import pytest

from aiokanren import (
    Constrained,
    absento,
    conj,
    eq,
    neq,
    numbero,
    one_of,
    relation,
    run_sync,
    symbolo,
    variables,
)

ATOMS = [*range(20), *"abcdefghijklmnopqrst"]


def random_constraints(chance, x):
    """Goals, and the atoms that they leave to `x`."""
    absent, different = (chance.sample(ATOMS, chance.choice([0, 1, 3, 30])) for _ in range(2))
    listed = chance.sample(ATOMS, 30)
    restriction, allowed = chance.choice(
        [(conj(), ATOMS)] * 4
        + [(numbero(x), ATOMS[:20]), (symbolo(x), ATOMS[20:]), (one_of(x, listed), listed)]
    )
    goals = [restriction, *(absento(a, x) for a in absent), *(neq(x, a) for a in different[:3])]
    return goals, set(allowed) - {*absent, *different[:3]}


def random_problem(chance):
    """Goals that have a solution, and the atoms that they leave to each of three variables."""
    a, b, c, d, whole = variables(5)
    own, left = zip(*(random_constraints(chance, each) for each in (a, b, c, d)), strict=True)
    everywhere = chance.sample(ATOMS, chance.choice([0, 2, 26]))
    goals = [*(goal for each in own for goal in each), eq(a, b), eq(whole, [(a,), [c]])]
    goals += [absento(atom, whole) for atom in everywhere]
    chance.shuffle(goals)
    atoms = [(left[0] & left[1]) - set(everywhere), left[2] - set(everywhere), left[3]]
    return (goals, zip((b, c, d), atoms, strict=True)) if all(atoms) else random_problem(chance)


def atoms_that_fit(x, goals):
    return {atom for atom in ATOMS if run_sync(1, (), *goals, eq(x, atom))}


@pytest.mark.parametrize("seed", range(30))
def test_each_variable_keeps_exactly_the_atoms_that_the_definitions_leave(seed):
    goals, expected = random_problem(random.Random(seed))
    for x, atoms in expected:
        assert atoms_that_fit(x, goals) == atoms
        [answer] = run_sync(None, x, *goals)
        if isinstance(answer, Constrained):
            assert atoms_that_fit(answer.value, answer.constraints) == atoms
        else:
            assert atoms_that_fit(answer, []) == atoms


def test_a_variable_with_a_shared_watch_and_then_a_cycle_is_freed():
    @relation
    def constrained(items):
        head, tail, x, y = variables(4)
        own = [absento("a", [x, y]), symbolo(x), neq(y, 1), neq(x, y), neq([x, y], [y, head])]
        return eq(items, []) | conj(eq(items, [head, *tail]), *own, constrained(tail))

    def blocks_after_a_query():
        assert run_sync(None, (), constrained(list(range(2000)))) == [()]
        gc.collect()
        return sys.getallocatedblocks()

    blocks_after_a_query()
    before = blocks_after_a_query()
    assert blocks_after_a_query() - before < 1000
