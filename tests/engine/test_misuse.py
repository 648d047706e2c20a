"""Each misuse raises `UsageError`, and its message shows the repair."""

import operator
from dataclasses import dataclass

import pytest

from aiokanren import (
    KanrenError,
    UsageError,
    conde,
    conj,
    disj,
    eq,
    fail,
    fresh,
    neq,
    relation,
    run,
    succeed,
    typeo,
    var,
    variables,
)
from support.relations import appendo

x, y = variables(2)


@dataclass
class Box:
    content: object


def call_of(body):
    return relation(body)(x)


def list_in_itself():
    items = [1]
    items.append((items,))
    return items


def dict_in_itself():
    mapping = {}
    mapping["self"] = [mapping]
    return mapping


def dataclass_in_itself():
    box = Box(None)
    box.content = box
    return box


def forgets_to_return(item):
    eq(item, 1)


# Each row: a function that makes a goal wrongly, and a pattern for the repair.
MISUSES = {
    "and on goals": (lambda: eq(x, 1) and eq(y, 2), "&"),
    "or on goals": (lambda: eq(x, 1) or eq(x, 2), r"\|"),
    "not on a goal": (lambda: not eq(x, 1), "~|neq"),
    "if on a goal": (lambda: succeed if appendo(x, y, []) else fail, "&"),
    "and on chains": (lambda: (succeed & succeed) and (succeed | succeed), "&"),
    "a variable tested": (lambda: succeed if x else fail, r"eq\("),
    "a variable indexed": (lambda: eq(y, x[0]), r"eq\("),
    "a variable sliced": (lambda: eq(y, x[1:]), r"eq\("),
    "a variable measured": (lambda: eq(y, len(x)), r"lengtho|eq\("),
    "a variable searched": (lambda: eq(y, 1 in x), r"membero|eq\("),
    "a placeholder tested": (lambda: call_of(lambda a: succeed if a else fail), r"eq\("),
    "== on a placeholder": (lambda: call_of(lambda a: eq(a == 1, True)), r"eq\("),
    "== on a placeholder, mirrored": (
        lambda: call_of(lambda a: eq(operator.eq([], a), True)),
        r"eq\(",
    ),
    "!= on a placeholder": (lambda: call_of(lambda a: eq(a != 1, True)), r"eq\("),
    "a placeholder sought in a list": (lambda: call_of(lambda a: eq(a in [1], True)), r"eq\("),
    "a tail first": (lambda: eq(y, [*x, 1]), "last|appendo"),
    "two tails": (lambda: eq([1], [*x, *y]), "last|appendo"),
    "a tail in a tuple": (lambda: eq(y, (1, *x)), "list"),
    "a tail among arguments": (lambda: eq(y, *x), "list"),
    "a goal as a term": (lambda: eq(x, eq(y, 1)), "&"),
    "a goal inside a term": (lambda: appendo([Box(succeed)], x, y), "&"),
    "a sum as a term": (lambda: eq(y, x + 1), "compute|pluso"),
    "a product inside a term": (lambda: neq(y, [2 * x]), "compute|pluso"),
    "a difference as an argument": (lambda: appendo(x - y, [], []), "compute|pluso"),
    "a body that returns nothing": (lambda: call_of(forgets_to_return), "return"),
    "a body that returns a list": (lambda: call_of(lambda a: [eq(a, 1)]), "return"),
    "fresh that returns nothing": (lambda: fresh(forgets_to_return), "return"),
    "too few arguments": (lambda: appendo(x, y), "front, back, whole"),
    "too many arguments": (lambda: appendo(x, y, [], []), "front, back, whole"),
    "an unknown keyword": (lambda: appendo(x, y, [], size=1), "front, back, whole"),
    "a wrong call in a body": (lambda: call_of(lambda a: appendo(a)), "front, back, whole"),
    "a list in itself": (lambda: eq(x, list_in_itself()), "itself"),
    "a dict in itself": (lambda: eq(x, dict_in_itself()), "itself"),
    "a dataclass in itself": (lambda: appendo(x, y, [dataclass_in_itself()]), "itself"),
    "a variable as a key": (lambda: eq(y, {x: 1}), "key"),
    "a variable inside a key": (lambda: eq(y, {(1, x): 1}), "key"),
    "a bool as a goal": (lambda: True, "goal"),
    "a relation that is not called": (lambda: appendo, "[Cc]all"),
    "a term in conj": (lambda: conj(succeed, 1), "goal"),
    "a term in disj": (lambda: disj(succeed, None), "goal"),
    "a term after &": (lambda: succeed & 1, "goal"),
    "a clause of conde that is no list": (lambda: conde(eq(x, 1), eq(x, 2)), r"\["),
    "a type that is no class": (lambda: typeo(x, "int"), "class"),
}


@pytest.mark.parametrize(("make_goal", "repair"), MISUSES.values(), ids=MISUSES)
async def test_a_misuse_raises_with_its_repair(make_goal, repair):
    with pytest.raises(UsageError, match=repair):
        await run(1, x, make_goal())


async def test_a_goal_in_place_of_the_query_is_a_misuse():
    with pytest.raises(UsageError):
        await run(1, eq(x, 1))


@pytest.mark.parametrize("n", [-1, 1.5, "all", var()], ids=["negative", "float", "str", "variable"])
async def test_a_count_must_be_a_natural_number_or_none(n):
    with pytest.raises(UsageError, match="None"):
        await run(n, x, succeed)


async def test_an_unknown_strategy_lists_the_known_ones():
    with pytest.raises(UsageError, match="interleave"):
        await run(1, x, succeed, strategy="fastest")


async def test_an_unknown_option_is_not_ignored():
    with pytest.raises(TypeError, match="max_step"):
        await run(1, x, succeed, max_step=10)


async def test_data_that_is_shared_but_not_cyclic_is_no_misuse():
    shared = [1]
    assert await run(1, x, eq(x, [shared, (shared, shared)])) == [[[1], ([1], [1])]]


def test_a_usage_error_is_a_kanren_error_and_a_type_error():
    assert issubclass(UsageError, KanrenError)
    assert issubclass(UsageError, TypeError)
