"""Goals as constraints: what fails, what is bound, and what is left."""

from dataclasses import dataclass
from itertools import combinations, pairwise, permutations

import pytest

from aiokanren import (
    Free,
    UsageError,
    absento,
    booleano,
    conda,
    condu,
    constrain,
    eq,
    fail,
    fresh,
    goal,
    has_items,
    neq,
    numbero,
    onceo,
    one_of,
    presento,
    project,
    relation,
    run,
    succeed,
    symbolo,
    typeo,
    variables,
)
from support.formulas import bag, listo, restated, value_of
from support.relations import alwayso, appendo, membero

x, y, z = variables(3)


def among(term, *values):
    return membero(term, list(values))


def either(term, first, second):
    return constrain(eq(term, first) | eq(term, second))


def differing(*terms):
    return [neq(a, b) for a, b in combinations(terms, 2)]


UNSATISFIABLE = {
    "three booleans that differ": [booleano(x) & booleano(y) & booleano(z), *differing(x, y, z)],
    "three of two values": [
        either(x, 1, 2),
        either(y, 1, 2) & either(z, 1, 2),
        *differing(x, y, z),
    ],
    "disjoint choices": [either(x, 1, 2), either(x, 3, 4)],
    "a choice of another type": [one_of(x, [1, 2]), symbolo(x)],
    "every choice excluded": [one_of(x, [1, [2]]), neq(x, 1), absento(2, x)],
    "no choices": [one_of(x, [])],
    "a contradiction outside the answer": [either(z, 1, 2), either(z, 3, 4)],
    "present and absent": [presento("a", x), absento("a", x)],
    "present in another type": [presento("a", x), numbero(x)],
    "a whole in its part": [presento([x], x)],
    "a list that is a symbol": [constrain(listo(x)), symbolo(x)],
    "a member that is absent": [constrain(membero(1, [x, y])), absento(1, (x, y))],
    "two values for a key": [has_items(x, {"k": 1}), has_items(x, {"k": 2})],
    "items of a number": [has_items(x, {"k": 1}), numbero(x)],
    "an item that is absent": [has_items(x, {"k": 1}), absento(1, x)],
    "a nested item that is absent": [has_items(x, {"k": y}), has_items(y, {"k": 1}), absento(1, x)],
    "dicts that hold each other": [has_items(x, {"k": y}), has_items(y, {"k": [x]})],
    "failure": [constrain(fail | fail)],
}

# Each row: the goals, and the one value that they leave x.
ENTAILED = {
    "the other boolean": ([booleano(x), neq(x, False)], True),
    "the other clause": ([either(x, 1, 2), neq(x, 1)], 2),
    "the common choice": ([one_of(x, [1, 2]), one_of(x, [2, 3])], 2),
    "the choice of the right type": ([one_of(x, [1, "a", True]), numbero(x)], 1),
    "a repeated choice": ([one_of(x, [1, 1])], 1),
    "a choice by way of a variable": ([one_of(x, [y, z]), eq(y, 1), eq(z, 1)], 1),
    "what all clauses share": ([constrain(eq((x, y), (1, 2)) | eq((x, y), (1, 3)))], 1),
    "what is left by counting": (
        [one_of(x, [1, 2, 3]), either(y, 1, 2) & either(z, 1, 2), *differing(x, y, z)],
        3,
    ),
    "the only place for a needle": ([presento("a", [x, y]), symbolo(x), numbero(y)], "a"),
    "the value of an item": ([has_items(y, {"k": x}), has_items(y, {"k": 1, "l": 2})], 1),
    "the value of a nested item": (
        [has_items(z, {"k": y}), has_items(y, {"k": x}), has_items(y, {"k": 1})],
        1,
    ),
    "the rest of a list": ([constrain(appendo([1], x, y)), eq(y, [1, 2])], [2]),
    "the front of a list": ([constrain(appendo(x, [3], y)), eq(y, [1, 2, 3])], [1, 2]),
}


@pytest.mark.parametrize("goals", UNSATISFIABLE.values(), ids=UNSATISFIABLE)
async def test_a_store_with_no_solution_gives_no_answer(goals):
    for ordered in permutations(goals):
        assert await run(None, x, *ordered) == [], ordered


@pytest.mark.parametrize(("goals", "value"), ENTAILED.values(), ids=ENTAILED)
async def test_a_binding_that_the_store_entails_is_made(goals, value):
    for ordered in permutations(goals):
        assert repr(await run(None, x, *ordered)) == repr([value]), ordered


async def test_variables_that_must_be_equal_become_one():
    goals = [booleano(x), booleano(y), booleano(z), neq(x, z), neq(y, z)]
    [answer] = await run(None, (x, y), *goals)
    assert value_of(answer) == (Free(0), Free(0))


async def test_the_shape_that_all_clauses_share_is_bound():
    [answer] = await run(None, x, either(x, ["a", 1], ["a", 2]))
    assert value_of(answer) == ["a", Free(0)]


async def test_many_derivations_give_one_answer():
    assert await run(None, x, eq(x, 1), constrain(among(x, 1, 1, 1))) == [1]
    assert await run(None, x, eq(x, 1), constrain(alwayso())) == [1]


async def test_a_recursive_relation_is_unfolded_only_as_far_as_its_argument_is_known():
    [answer] = await run(None, x, constrain(listo(x)), eq(x, [1, 2, *y]))
    assert repr(answer.value) == "[1, 2, *_0]"
    assert repr(answer.constraints) == "(constrain(listo(_0)),)"


async def test_a_recursive_constraint_checks_a_long_list():
    items = list(range(3000))
    assert await run(None, y, constrain(listo(x)), eq(x, [*items, *y]), among(y, [], 1)) == [[]]


async def test_recursive_constraints_that_wake_each_other_for_ever_stay_in_the_answer():
    @relation
    def endlesso(items):
        return fresh(lambda rest: eq(items, [1, *rest]) & endlesso(rest))

    [answer] = await run(None, x, constrain(endlesso(x)), max_steps=100_000)
    assert "endlesso" in repr(answer.constraints)


@pytest.mark.parametrize("restrict", [booleano, lambda term: either(term, 1, [2])])
async def test_independent_constraints_are_not_multiplied_out(restrict):
    terms = variables(100)
    [answer] = await run(None, terms, *map(restrict, terms), max_steps=20_000)
    assert len(answer.constraints) == 100


async def test_a_contradiction_is_found_behind_many_independent_choices():
    choices = [either(term, 1, 2) for term in variables(60)]
    clash = [either(x, 1, 2), either(y, 1, 2), either(z, 1, 2), *differing(x, y, z)]
    assert await run(None, x, *choices, *clash, max_steps=20_000) == []


async def test_a_binding_travels_down_a_chain_of_constraints():
    terms = variables(200)
    links = [either(pair, (0, 1), (1, 0)) for pair in pairwise(terms)]
    assert await run(None, terms, *links, eq(terms[-1], 1)) == [(0, 1) * 100]


@pytest.mark.parametrize(
    ("constraint", "printed"),
    [
        (booleano(x), "booleano(_0)"),
        (one_of(x, [1, 2]), "one_of(_0, [1, 2])"),
        (presento("a", x), "presento('a', _0)"),
        (has_items(x, {"k": 1}), "has_items(_0, {'k': 1})"),
        (constrain(listo(x)), "constrain(listo(_0))"),
        (constrain(symbolo(x) | numbero(x)), "constrain(symbolo(_0) | numbero(_0))"),
        (~symbolo(x), "~symbolo(_0)"),
    ],
    ids=str,
)
async def test_a_residual_constraint_prints_as_it_is_written_and_once(constraint, printed):
    [answer] = await run(None, x, constraint, constraint)
    assert [*map(repr, answer.constraints)] == [printed]


async def test_a_constraint_that_is_met_or_can_always_be_met_is_dropped():
    assert await run(None, x, constrain(eq(y, 1) | eq(x, 2)), eq(y, 1)) == [Free(0)]
    assert await run(None, x, either(y, 1, 2), presento("a", z)) == [Free(0)]


@relation
def defined_absento(needle, term):
    head, tail = variables(2)
    in_parts = defined_absento(needle, head) & defined_absento(needle, tail)
    is_leaf = eq(term, []) | symbolo(term) | numbero(term)
    return neq(needle, term) & (is_leaf | (eq(term, [head, *tail]) & in_parts))


@relation
def defined_presento(needle, term):
    head, tail = variables(2)
    in_parts = defined_presento(needle, head) | defined_presento(needle, tail)
    return eq(needle, term) | (eq(term, [head, *tail]) & in_parts)


TREES = ["a", 1, [], ["a"], [1, "a"], [["a"], 1]]
DEFINITIONS = {
    "absento": (absento(x, y), defined_absento(x, y)),
    "presento": (presento(x, y), defined_presento(x, y)),
    "neq": (neq((x, y), (1, "a")), neq(x, 1) | neq(y, "a")),
    "symbolo": (symbolo(x), eq(x, "a") | eq(x, "b")),
    "typeo": (typeo(x, list), listo(x)),
    "one_of": (one_of(x, [1, y]), among(x, 1, y)),
}


@pytest.mark.parametrize(("tuned", "definition"), DEFINITIONS.values(), ids=DEFINITIONS)
async def test_a_built_in_constraint_agrees_with_its_definition(tuned, definition):
    choices = [among(x, *TREES), among(y, *TREES)]
    expected = bag(await run(None, (x, y), tuned, *choices))
    assert 0 < len(expected) < len(TREES) ** 2
    residual = restated((x, y), await run(None, (x, y), constrain(definition)))
    for ordered in [*permutations([constrain(definition), *choices]), [residual, *choices]]:
        assert bag(await run(None, (x, y), *ordered)) == expected, ordered


@dataclass
class Box:
    content: object


async def test_presento_looks_in_records_and_the_values_of_dicts():
    terms = [Box(["a"]), (1, "a"), {"k": "a"}, {"a": 1}, "ab"]
    assert bag(await run(None, x, presento("a", x), among(x, *terms))) == bag(terms[:3])


async def test_has_items_allows_other_keys_and_nothing_but_dicts():
    terms = [{"k": 1}, {"k": 2, "l": 3}, {"l": 1}, {}, [("k", 1)]]
    assert sorted(await run(None, y, has_items(x, {"k": y}), among(x, *terms))) == [1, 2]


async def test_one_of_takes_any_iterable_and_unhashable_values():
    assert await run(None, x, one_of(x, iter([{1}, {2}])), neq(x, {1})) == [{2}]
    assert await run(None, x, one_of(x, range(3)), one_of(x, {2, 5})) == [2]


@goal
async def handwritten(state):
    yield state


@pytest.mark.parametrize(
    "impure",
    [
        onceo(eq(x, 1)),
        conda([eq(x, 1)]),
        condu([eq(x, 1)]),
        project(lambda _: succeed, x),
        handwritten(),
    ],
    ids=["onceo", "conda", "condu", "project", "goal"],
)
async def test_an_impure_goal_is_refused_also_inside_a_relation(impure):
    @relation
    def indirect():
        return impure

    for inner in (impure, indirect()):
        with pytest.raises(UsageError, match="pconstraint"):
            await run(None, x, constrain(inner))


@pytest.mark.parametrize(
    "misuse",
    [lambda: constrain(listo), lambda: one_of(x, y), lambda: one_of(x, 1), lambda: has_items(x, y)],
)
async def test_an_argument_of_the_wrong_kind_is_refused(misuse):
    with pytest.raises(UsageError):
        await run(None, x, misuse())
