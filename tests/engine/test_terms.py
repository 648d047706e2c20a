"""Which Python values are which terms, and when two of them unify."""

import ast
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

import pytest

from aiokanren import Free, absento, cons, eq, register_term, relation, run, var, variables


class Point(NamedTuple):
    x: object
    y: object


class Size(NamedTuple):
    x: object
    y: object


@dataclass
class Box:
    content: object


@dataclass
class Crate(Box):
    pass


@dataclass(frozen=True, slots=True, kw_only=True)
class Sealed:
    content: object
    label: object = "none"


@dataclass
class Invoice:
    net: object
    gross: object = field(init=False)

    def __post_init__(self):
        self.gross = 2 * self.net


class Unhashable:
    def __init__(self, key):
        self.key = key

    def __eq__(self, other):
        return self.key == other.key

    __hash__ = None


class Interval:
    def __init__(self, low, high):
        self.low, self.high = low, high


register_term(Interval, lambda interval: (interval.low, interval.high), Interval)
register_term(ast.BinOp, lambda node: (node.left, node.op, node.right), ast.BinOp)
register_term(ast.Name, lambda node: (node.id,), lambda name: ast.Name(name, ast.Load()))
register_term(ast.Constant, lambda node: (node.value,), ast.Constant)
for operator in ast.Add, ast.Mult:
    register_term(operator, lambda _: (), operator)

NAN = float("nan")


async def unifies(left, right):
    forwards = await run(None, (), eq(left, right))
    assert forwards == await run(None, (), eq(right, left))
    return forwards == [()]


@pytest.mark.parametrize(
    ("left", "right"),
    [
        (None, None),
        (10**30, int("1" + "0" * 30)),
        ("ab", "".join(["a", "b"])),
        (Decimal("1.0"), Decimal("1.00")),
        (NAN, NAN),
        ({1, 2}, {2, 1}),
        (Unhashable(1), Unhashable(1)),
        ([], []),
        ((), ()),
        ({}, {}),
        ([1, 2], cons(1, cons(2, []))),
        ({"a": 1, "b": 2}, {"b": 2, "a": 1}),
        ({1: "a", "b": 2, None: 3}, {None: 3, 1: "a", "b": 2}),
        (Box([Point(1, {"k": ()})]), Box([Point(1, {"k": ()})])),
        (Interval(1, 2), Interval(1, 2)),
    ],
)
async def test_equal_terms_unify(left, right):
    assert await unifies(left, right)


@pytest.mark.parametrize(
    ("left", "right"),
    [
        (1, 1.0),
        (1, True),
        (1.0, True),
        (0, False),
        ([1], [True]),
        ((1,), (1.0,)),
        ({"k": 1}, {"k": True}),
        ("a", b"a"),
        ("ab", ["a", "b"]),
        (None, []),
        (NAN, float("nan")),
        ({1}, frozenset({1})),
        (object(), object()),
        (Unhashable(1), Unhashable(2)),
        ([], ()),
        ((), {}),
        ([1, 2], (1, 2)),
        (cons(1, 2), (1, 2)),
        ([1, 2], [1, 2, 3]),
        ((1, 2), (1, 2, 3)),
        ((1, 2), Point(1, 2)),
        (Point(1, 2), Size(1, 2)),
        (Box(1), Crate(1)),
        ({"a": 1}, {"b": 1}),
        ({"a": 1}, {"a": 1, "b": 2}),
        (Interval(1, 2), Interval(1, 3)),
        (Interval(1, 2), (1, 2)),
    ],
)
@pytest.mark.filterwarnings("ignore::aiokanren.KanrenWarning")
async def test_terms_of_another_type_shape_or_value_do_not_unify(left, right):
    assert not await unifies(left, right)


SHAPES = {
    "list": lambda part: [0, part],
    "improper list": lambda part: cons(part, 0),
    "tuple": lambda part: (part, 0),
    "named tuple": lambda part: Point(0, part),
    "dataclass": Box,
    "frozen dataclass with slots": lambda part: Sealed(content=part),
    "dict": lambda part: {"first": 0, "second": part},
    "nested": lambda part: {"k": [Box((Point(part, 0),))]},
}
every_shape = pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)


@every_shape
async def test_unification_reaches_inside(shape):
    x = var()
    assert await run(None, x, eq(shape(x), shape("found"))) == ["found"]


@every_shape
async def test_a_relation_both_builds_and_takes_apart(shape):
    @relation
    def wrapso(part, whole):
        return eq(whole, shape(part))

    x = var()
    assert await run(None, x, wrapso(x, shape("found"))) == ["found"]
    assert await run(None, shape(x), wrapso(1, shape(x))) == await run(None, x, wrapso(1, x))


@every_shape
async def test_the_occurs_check_reaches_inside(shape):
    @relation
    def wrapso(part, whole):
        return eq(whole, shape(part))

    x, y = variables(2)
    assert await run(None, x, eq(x, shape(x))) == []
    assert await run(None, x, eq(x, shape(y)), eq(y, [x])) == []
    assert await run(None, x, wrapso(x, x)) == []
    assert await run(None, x, wrapso([x], x)) == []


async def test_the_occurs_check_reaches_the_tail_of_a_list():
    x = var()
    assert await run(None, x, eq(x, [1, *x])) == []


@pytest.mark.parametrize("shape", [list, tuple, Point._make, Box, lambda items: {"k": items}])
async def test_an_answer_has_the_type_that_went_in(shape):
    x, y = variables(2)
    [answer] = await run(None, y, eq(y, shape([x, 2])), eq(x, 1))
    assert answer == shape([1, 2])
    assert type(answer) is type(shape([1, 2]))


async def test_atoms_that_python_calls_equal_keep_their_types():
    x = var()
    [answer] = await run(None, x, eq(x, [1, 1.0, True, (1,), (True,)]))
    assert repr(answer) == "[1, 1.0, True, (1,), (True,)]"


async def test_an_atom_comes_back_as_the_same_object():
    x, atom = var(), Unhashable(1)
    [[answer]] = await run(None, x, eq(x, [atom]))
    assert answer is atom


async def test_a_starred_variable_is_the_rest_of_a_list():
    first, second, rest = variables(3)
    pattern = [first, second, *rest]
    assert await run(None, (first, second, rest), eq(pattern, [1, 2, 3, 4])) == [(1, 2, [3, 4])]
    assert await run(None, rest, eq(pattern, [1, 2])) == [[]]
    assert await run(None, rest, eq(pattern, [1])) == []


async def test_a_list_of_only_a_starred_variable_is_that_variable():
    rest = var()
    assert await run(None, rest, eq([*rest], [1, 2])) == [[1, 2]]


async def test_cons_takes_any_tail():
    head, tail = variables(2)
    assert await run(None, tail, eq([head, *tail], cons(1, "end"))) == ["end"]
    assert await run(None, cons(1, [2, *tail]), eq(tail, [3])) == [[1, 2, 3]]


async def test_dicts_match_by_key_whatever_their_order():
    x, y = variables(2)
    assert await run(None, (x, y), eq({"a": x, "b": 2}, {"b": y, "a": 1})) == [(1, 2)]


async def test_a_dict_comes_back_with_its_keys_in_order():
    x = var()
    [answer] = await run(None, {"z": x, "a": 2}, eq(x, 1))
    assert list(answer.items()) == [("z", 1), ("a", 2)]


async def test_a_dataclass_is_rebuilt_without_calling_init():
    x, invoice = var(), Invoice(1)
    invoice.net, invoice.gross = x, "kept"
    [answer] = await run(None, invoice, eq(x, 5))
    assert (type(answer), answer.net, answer.gross) == (Invoice, 5, "kept")


async def test_a_dataclass_itself_is_an_atom():
    x = var()
    assert await run(None, x, eq(x, Box)) == [Box]


async def test_a_goal_keeps_a_snapshot_of_its_arguments():
    x, items, mapping, box = var(), [1], {"k": 1}, Box(1)
    goal = eq(x, (items, mapping, box))
    items.append(2)
    mapping["k"] = box.content = 2
    assert await run(None, x, goal) == [([1], {"k": 1}, Box(1))]


async def test_a_query_leaves_the_objects_of_its_caller_unchanged():
    x = var()
    items, mapping, box = [x], {"k": x}, Box(x)
    await run(None, (items, mapping, box), eq(x, 1))
    assert items[0] is mapping["k"] is box.content is x


async def test_changing_an_answer_changes_no_other_answer():
    x, y = variables(2)
    goal = eq(x, [[1]]) & (eq(y, 1) | eq(y, 2))
    first, second = await run(None, x, goal)
    first[0].append(2)
    assert second == [[1]]
    assert await run(1, x, goal) == [[[1]]]


async def test_variables_of_one_name_are_distinct():
    first, second = var("x"), var("x")
    assert await run(None, (first, second), eq(first, 1)) == [(1, Free(0))]


@pytest.mark.parametrize("count", [0, 1, 3])
def test_variables_gives_a_tuple_of_distinct_variables(count):
    made = variables(count)
    assert isinstance(made, tuple)
    assert len(set(made)) == len(made) == count


def test_a_variable_prints_its_name():
    assert "colour" in repr(var("colour"))


async def test_a_registered_class_is_taken_apart_and_rebuilt():
    low = var()
    [answer] = await run(None, Interval(0, low), eq(Interval(low, 9), Interval(3, 9)))
    assert (type(answer), answer.low, answer.high) == (Interval, 0, 3)


async def test_the_parts_of_a_registered_class_are_subterms():
    x = var()
    assert await run(None, x, eq(x, Interval(x, 1))) == []
    assert await run(None, x, absento(3, Interval(x, 9)), eq(x, 3)) == []


async def test_registered_ast_nodes_can_be_matched_and_rewritten():
    @relation
    def doubleso(before, after):
        operand = var()
        return eq(before, ast.BinOp(operand, ast.Add(), operand)) & eq(
            after, ast.BinOp(ast.Constant(2), ast.Mult(), operand)
        )

    def parse(source):
        return ast.parse(source, mode="eval").body

    async def sources(query, goal):
        return [ast.unparse(node) for node in await run(None, query, goal)]

    x = var()
    assert await sources(x, doubleso(parse("a * b + a * b"), x)) == ["2 * (a * b)"]
    assert await sources(x, doubleso(x, parse("2 * n"))) == ["n + n"]
    assert await sources(x, doubleso(parse("a + b"), x)) == []
