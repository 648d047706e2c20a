"""The constraints that an answer is given with: few, and saying exactly what the query said."""

from itertools import permutations, product

import pytest
from hypothesis import given

from aiokanren import (
    Constrained,
    Free,
    absento,
    conj,
    disj,
    eq,
    neq,
    numbero,
    run,
    run_sync,
    symbolo,
    typeo,
    var,
    variables,
)
from support.random_programs import ATOMS, X, Y, random_constraint, random_term, seeded
from support.syntax import NIL, Eq, Pair, Variable, is_violated, substitute
from support.translation import from_answer, to_goal, to_term

x, y, outside = variables(3)

# Each row: the goals, and the fewest goals that say the same about (x, y).
SIMPLIFICATIONS = {
    "a repeat": ([neq(x, 1), neq(x, 1)], [neq(x, 1)]),
    "a mirrored repeat": ([neq(x, y), neq(y, x)], [neq(x, y)]),
    "a repeat in another shape": (
        [neq((x, y), (1, 2)), neq([y, x], [2, 1])],
        [neq((x, y), (1, 2))],
    ),
    "a repeated absento": ([absento("a", x), absento("a", [x, x])], [absento("a", x)]),
    "a repeated type": ([symbolo(x), symbolo(x)], [symbolo(x)]),
    "a wider type": ([typeo(x, int), typeo(x, object)], [typeo(x, int)]),
    "a type that numbero covers": ([typeo(x, float), numbero(x)], [typeo(x, float)]),
    "equal parts": ([neq([x, 1], [2, 1])], [neq(x, 2)]),
    "a half that is decided": ([neq((x, outside), (1, 2)), eq(outside, 2)], [neq(x, 1)]),
    "a weaker neq": ([neq(x, 1), neq((x, y), (1, 2))], [neq(x, 1)]),
    "a neq weaker by aliasing": ([neq(x, y), neq((x, y), (1, 1))], [neq(x, y)]),
    "a neq against another type": ([symbolo(x), neq(x, 1)], [symbolo(x)]),
    "a neq against a list": ([numbero(x), neq(x, [y])], [numbero(x)]),
    "a neq between types": ([symbolo(x), numbero(y), neq(x, y)], [symbolo(x), numbero(y)]),
    "a neq that absento covers": ([absento("a", x), neq(x, "a")], [absento("a", x)]),
    "a deeper neq that absento covers": ([absento("a", x), neq(x, [y, "a"])], [absento("a", x)]),
    "a larger needle": ([absento("a", x), absento(["a"], x)], [absento("a", x)]),
    "absento in another type": ([absento("a", x), numbero(x)], [numbero(x)]),
    "absento in an atom": ([absento("a", x), symbolo(x)], [neq(x, "a"), symbolo(x)]),
    "absento in a record": ([absento("a", (x, 1, y))], [absento("a", x), absento("a", y)]),
    "terms that cannot unify": ([neq([x], (y,))], []),
    "a neq that the occurs check covers": ([neq(x, [x])], []),
    "a needle larger than its term": ([absento([x], x)], []),
    "a type outside": ([symbolo(outside)], []),
    "a neq outside": ([neq(outside, 1)], []),
    "a neq with a variable outside": ([neq(x, outside), numbero(outside)], []),
    "a neq partly outside": ([neq((x, outside), (1, 2))], []),
    "a neq with a list of a variable outside": ([neq(x, [outside])], []),
    "a needle outside": ([absento(outside, x)], []),
    "a term outside": ([absento(x, outside)], []),
}


def constraints_of(answer):
    return answer.constraints if isinstance(answer, Constrained) else ()


def value_of(answer):
    return answer.value if isinstance(answer, Constrained) else answer


@pytest.mark.parametrize(("goals", "simplest"), SIMPLIFICATIONS.values(), ids=SIMPLIFICATIONS)
async def test_what_is_entailed_or_can_always_be_satisfied_is_dropped(goals, simplest):
    [expected] = await run(None, (x, y), *simplest)
    assert len(constraints_of(expected)) == len(simplest)
    for ordered in permutations(goals):
        assert repr(await run(None, (x, y), *ordered)) == repr([expected])


async def test_an_answer_with_no_constraints_left_is_a_plain_value():
    assert await run(None, (x, y), neq(x, 1), eq(x, 2), symbolo(outside)) == [(2, Free(0))]


async def test_constraints_come_in_a_fixed_order():
    goals = [neq(x, 1), neq(x, "b"), symbolo(y), absento("a", x), neq(y, x)]
    printed = {repr(await run(None, (x, y), *ordered)) for ordered in permutations(goals)}
    assert len(printed) == 1


async def test_a_variable_outside_the_answer_that_restricts_it_is_not_forgotten():
    [answer] = await run(
        None, x, typeo(outside, bool), neq((x, outside), (1, True)), neq((x, outside), (1, False))
    )
    value = value_of(answer)
    assert await run(None, value, *constraints_of(answer), eq(value, 1) | eq(value, 2)) == [2]


HIDDEN = Variable("hidden")
UNIVERSE = [*ATOMS, 2, Pair("a", NIL), Pair(1, "b"), Pair("b", Pair("a", NIL)), ("a", 1)]
# HIDDEN is in no equation, so if any value suits it, an atom that occurs nowhere else does.
WITNESSES = ["unused", 99]


def random_conjuncts(random):
    goals = [random_constraint(random, [X, X, Y, Y, HIDDEN]) for _ in range(random.randint(1, 5))]
    if random.random() < 0.4:
        goals.append(Eq(random.choice([X, Y]), random_term(random, [X, Y], depth=1)))
    random.shuffle(goals)
    return goals


def is_true(goal, assignment):
    if isinstance(goal, Eq):
        return substitute(goal.left, assignment) == substitute(goal.right, assignment)
    return not is_violated(goal, lambda term: substitute(term, assignment))


def brute_force(goals):
    return {
        (first, second)
        for first, second, witness in product(UNIVERSE, UNIVERSE, WITNESSES)
        if all(is_true(goal, {X: first, Y: second, HIDDEN: witness}) for goal in goals)
    }


def in_universe(term):
    return disj(*(eq(term, to_term(value, {})) for value in UNIVERSE))


def translate(goals):
    return conj(*(to_goal(goal, {X: x, Y: y, HIDDEN: outside}) for goal in goals))


def solutions(*goals):
    found = run_sync(None, (x, y), *goals)
    assert not any(map(constraints_of, found))
    assert len(set(map(from_answer, found))) == len(found)
    return set(map(from_answer, found))


@given(seeded(random_conjuncts))
def test_constraints_agree_with_brute_force_before_and_after_their_values(goals):
    goal, expected = translate(goals), brute_force(goals)
    assert solutions(goal, in_universe(x), in_universe(y)) == expected
    assert solutions(in_universe(x), goal, in_universe(y)) == expected
    assert solutions(in_universe(x), in_universe(y), goal) == expected


@given(seeded(random_conjuncts))
def test_an_answer_with_its_constraints_agrees_with_brute_force(goals):
    found = run_sync(None, (x, y), translate(goals))
    assert len(found) <= 1
    restated = disj(*(conj(eq((x, y), value_of(each)), *constraints_of(each)) for each in found))
    assert solutions(restated, in_universe(x), in_universe(y)) == brute_force(goals)


@given(seeded(random_conjuncts))
def test_simplifying_an_answer_again_drops_nothing_more(goals):
    for answer in run_sync(None, (x, y), translate(goals)):
        restated = var()
        [again] = run_sync(None, restated, eq(restated, value_of(answer)), *constraints_of(answer))
        assert value_of(again) == value_of(answer)
        assert len(constraints_of(again)) == len(constraints_of(answer))
