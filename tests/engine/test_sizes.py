"""Huge terms and goals are built, unified, returned and freed.

Nothing is timed: at these sizes, work that is quadratic would not end. Python's own `==` and
`repr` recurse, so deep answers are measured in loops.
"""

import operator
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise

import pytest

from aiokanren import (
    COMPILED,
    State,
    absento,
    conj,
    cons,
    disj,
    eq,
    fail,
    neq,
    relation,
    run,
    var,
    variables,
)
from support.relations import appendo, membero

LONG = 1_000_000 if COMPILED else 20_000
DEEP = 100_000 if COMPILED else 5_000
WIDE = 10_000 if COMPILED else 3_000
DOUBLINGS = 60

every_strategy = pytest.mark.parametrize("strategy", ["auto", "interleave"])


@dataclass
class Box:
    content: object


WRAPPERS = {
    "list": (lambda inner: [inner], operator.itemgetter(0)),
    "tuple": (lambda inner: (inner, 0), operator.itemgetter(0)),
    "dict": (lambda inner: {"k": inner}, operator.itemgetter("k")),
    "dataclass": (Box, operator.attrgetter("content")),
}


def repeat(function, times, value):
    for _ in range(times):
        value = function(value)
    return value


async def test_a_long_list():
    items = list(range(LONG))
    last, whole = variables(2)
    [answer] = await run(None, whole, eq(whole, [*items[:-1], last]), eq(whole, items))
    assert operator.eq(answer, items)


async def test_a_long_chain_of_cons():
    x, tail = variables(2)
    chain = repeat(lambda rest: cons(0, rest), DEEP, tail)
    [answer] = await run(None, x, eq(x, chain))
    assert len(answer.items) == DEEP


@pytest.mark.parametrize(("wrap", "unwrap"), WRAPPERS.values(), ids=WRAPPERS)
async def test_a_deep_term(wrap, unwrap):
    core, whole = variables(2)
    goal = eq(whole, repeat(wrap, DEEP, core)) & eq(whole, repeat(wrap, DEEP, "core"))
    [answer] = await run(None, whole, goal)
    assert repeat(unwrap, DEEP, answer) == "core"


async def test_the_occurs_check_and_constraints_reach_the_bottom_of_a_deep_term():
    core = var()
    deep = repeat(Box, DEEP, core)
    assert await run(None, (), eq(core, deep)) == []
    assert await run(None, (), absento("core", deep), eq(core, "core")) == []
    assert await run(None, (), neq(deep, repeat(Box, DEEP, "core")), eq(core, "core")) == []


async def test_a_deep_term_in_the_body_of_a_relation():
    @relation
    def buriedo(core, whole):
        return eq(whole, repeat(Box, DEEP, core))

    core, whole = variables(2)
    assert await run(None, core, buriedo("core", whole), buriedo(core, whole)) == ["core"]


def test_a_deep_term_in_a_state():
    core, whole = variables(2)
    state = State().unify(whole, repeat(Box, DEEP, core)).unify(core, "core")
    assert repeat(operator.attrgetter("content"), DEEP, state.resolve(whole)) == "core"


@every_strategy
async def test_a_deep_recursion(strategy):
    whole = var()
    [answer] = await run(None, whole, appendo([0] * LONG, [1], whole), strategy=strategy)
    assert (len(answer), answer[-1]) == (LONG + 1, 1)


@relation
def counto(items, count):
    head, tail, less = variables(3)
    return (eq(items, []) & eq(count, "zero")) | (
        eq(items, [head, *tail]) & counto(tail, less) & eq(count, (less,))
    )


@every_strategy
async def test_a_deep_recursion_that_leaves_work_at_each_level(strategy):
    count = var()
    [answer] = await run(None, count, counto([0] * LONG, count), strategy=strategy)
    assert repeat(operator.itemgetter(0), LONG, answer) == "zero"


@every_strategy
async def test_a_deep_recursion_that_forks_at_each_level(strategy):
    x = var()
    found = await run(None, x, membero(x, list(range(DEEP))), strategy=strategy)
    assert len(set(found)) == len(found) == DEEP


JOINS = {
    "function": lambda function, _, goals: function(*goals),
    "operator": lambda _, symbol, goals: reduce(symbol, goals),
    "nested to the left": lambda function, _, goals: reduce(function, goals),
    "nested to the right": lambda function, _, goals: reduce(
        lambda rest, goal: function(goal, rest), reversed(goals)
    ),
}
every_join = pytest.mark.parametrize("join", JOINS.values(), ids=JOINS)


@every_join
@every_strategy
async def test_a_wide_conjunction(join, strategy):
    chain = variables(WIDE)
    goals = [*(eq(a, b) for a, b in pairwise(chain)), eq(chain[-1], 1)]
    [answer] = await run(None, chain, join(conj, operator.and_, goals), strategy=strategy)
    assert set(answer) == {1}


@every_join
@every_strategy
async def test_a_wide_disjunction(join, strategy):
    x = var()
    goal = join(disj, operator.or_, [eq(x, number) for number in range(WIDE)])
    found = await run(None, x, goal, strategy=strategy)
    assert len(set(found)) == len(found) == WIDE


@every_strategy
async def test_wide_goals_made_of_calls(strategy):
    x = var()
    any_number = disj(*(membero(x, [number]) for number in range(WIDE)))
    all_zero = conj(*(membero(x, [0]) for _ in range(WIDE)))
    assert len(await run(None, x, any_number, strategy=strategy)) == WIDE
    assert await run(None, x, all_zero, strategy=strategy) == [0]


async def test_many_constraints_on_many_variables():
    many = variables(WIDE)
    different = conj(*(neq(a, b) for a, b in pairwise(many)))
    values = conj(*(eq(each, number) for number, each in enumerate(many)))
    assert await run(None, many[-1], different, values) == [WIDE - 1]


def doublings(seed):
    levels = [seed, *variables(DOUBLINGS)]
    return levels[-1], conj(*(eq(b, (a, a)) for a, b in pairwise(levels)))


def leaves_of_shared(answer):
    """Visits each object once, and gives up if their number grows from level to level."""
    level = [answer]
    for _ in range(DOUBLINGS):
        level = list({id(half): half for whole in level for half in whole}.values())
        if len(level) > 2:
            return "not shared"
    return set(level)


@every_strategy
async def test_shared_subterms_stay_shared_in_an_answer(strategy):
    seed = var()
    top, goal = doublings(seed)
    [answer] = await run(None, top, goal, eq(seed, "seed"), strategy=strategy)
    leaves = leaves_of_shared(answer)
    assert leaves == {"seed"}


async def test_shared_subterms_of_python_data_stay_shared():
    x, seed = variables(2)
    doubled = repeat(lambda half: [half, half], DOUBLINGS, seed)
    [answer] = await run(None, x, eq(x, doubled), eq(seed, "seed"))
    leaves = leaves_of_shared(answer)
    assert leaves == {"seed"}


@pytest.mark.parametrize(
    ("check", "count"),
    [
        (lambda left, right, _: eq(left, right), 1),
        (lambda left, right, seed: neq(left, right) & eq(seed, "seed"), 0),
        (lambda left, _, seed: eq(seed, left), 0),
        (lambda left, _, seed: absento("a", left) & (eq(seed, "a") | eq(seed, "b")), 1),
        (lambda *_: fail, 0),
    ],
    ids=["eq", "neq", "occurs check", "absento", "release"],
)
async def test_shared_subterms_are_visited_once(check, count):
    seed = var()
    left, left_goal = doublings(seed)
    right, right_goal = doublings("seed")
    assert len(await run(None, (), left_goal, right_goal, check(left, right, seed))) == count
