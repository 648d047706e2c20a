"""Mistakes are planted in working programs, and the explanation must name them."""

import operator

import anyio
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sqlalchemy import Integer, String, column, table, text
from sqlalchemy.ext.asyncio import create_async_engine

from aiokanren import (
    ANY,
    Facts,
    SearchLimitError,
    aggregate,
    compute,
    conda,
    conj,
    eq,
    fail,
    has_attrs,
    holds,
    neq,
    relation,
    source,
    succeed,
    var,
    variables,
    where,
    why_not,
)
from aiokanren.constraints import fd
from aiokanren.relations import membero
from aiokanren.sql import Database
from aiokanren.stable import Program

parent = Facts([("ada", "byron"), ("byron", "john"), ("anne", "ada")], name="parent")
age = Facts([("ada", 36), ("byron", 7.0)], name="age")
x = var("x")


@relation(tabled=True, minimize="amount")
def cheapest(item, amount):
    return eq(item, "tea") & (eq(amount, 3) | eq(amount, 5))


@source
async def stock(number, item):
    yield 1, "tea"


def ask(*goals, **options):
    return anyio.run(lambda: why_not(*goals, **options))


def nodes(failure):
    found = [failure]
    for each in found:
        found += each.children
    return found


@pytest.mark.parametrize(
    ("goal", "line"),
    [
        (parent("byron", "ada"), "near: parent('ada', 'byron'), in another order"),
        (parent("ada", "john"), "near: parent('ada', 'byron')"),
        (age("byron", 7), "near: age('byron', 7.0), 7.0 is of type float, not int"),
        (age("Ada", x), "near: age('ada', 36), spelt a little differently"),
        (parent(x, "byronn"), "near: parent('ada', 'byron'), spelt a little differently"),
        (Facts([(1, 2)])("1", "2"), "near: facts(1, 2), with int for str"),
        (eq(x, "a") & fd.less(x, 9), "less(x, 9): it cannot hold with x = 'a'"),
        (stock("tea", 1), "near: stock(1, 'tea'), in another order"),
        (stock(1.0, "tea"), "near: stock(1, 'tea'), 1 is of type int, not float"),
        (where(operator.lt, x, 3) & age("ada", x), "where(lt, 36, 3): the test is false"),
        (~parent("ada", ANY), "since: parent('ada', 'byron')"),
        (aggregate(5, len, lambda p: parent(p, ANY)), "it gives 3"),
        (aggregate(x, min, lambda p: parent(p, "zed")), "parent(p, 'zed'): no such row"),
        (neq(x, 1) & eq(x, 1), "eq(x, 1): it breaks the constraint neq(x, 1)"),
        (fd.domain(x, range(5)) & fd.less(7, x), "breaks the constraint domain(x, range(0, 5))"),
        (cheapest("tea", 5), "near: cheapest('tea', 3)"),
        (conda([eq(x, 1), eq(x, 2)], [succeed]), "eq(1, 2): 1 differs from 2"),
        (compute(8, operator.add, 3, 4), "it gives 7"),
        (eq((1, {"a": 2}), (1, {"a": "2"})), "2 differs from '2' (2 is of type int, not str)"),
        (has_attrs(3, real=4), "near: has_attrs(3, real=3)"),
        (fail, "fail: it never holds"),
    ],
)
def test_the_reason_is_given(goal, line):
    assert line in str(ask(goal))


@given(st.data())
def test_a_planted_mistake_is_named(data):
    """A chain of tables leads from 0 to its length. Rules call them, nested at random."""
    length = data.draw(st.integers(1, 5))
    planted = data.draw(st.integers(0, length - 1))
    mistake = data.draw(st.sampled_from(["swapped", "float", "missing", "negated"]))

    def link(n, is_wrong):
        row = (float(n) if is_wrong and mistake == "float" else n, n + 1)
        rows = Facts([(99, 98), *[row] * (not is_wrong or mistake != "missing")], name=f"link{n}")
        if is_wrong and mistake == "negated":
            return lambda a, b: rows(a, b) & ~rows(a, b)
        return (lambda a, b: rows(b, a)) if is_wrong and mistake == "swapped" else rows

    def joined(links):
        if len(links) == 1:
            return links[0]
        middle = data.draw(st.integers(1, len(links) - 1))
        left, right = joined(links[:middle]), joined(links[middle:])

        @relation(tabled=data.draw(st.booleans()))
        def rule(a, c):
            b = var()
            return eq(a, "other") | (left(a, b) & right(b, c))

        return rule

    assert ask(joined([link(n, False) for n in range(length)])(0, length)) is None
    failure = ask(joined([link(n, n == planted) for n in range(length)])(0, length))
    leaves = [each for each in nodes(failure) if not each.children]
    [named] = [each for each in leaves if "link" in repr(each.goal)]
    assert f"link{planted}(" in repr(named.goal)
    if mistake == "negated":
        assert repr(named.proof) == f"link{planted}({planted}, {planted + 1})"
    elif mistake != "missing":
        assert list(map(repr, named.near)) == [
            f"link{planted}({float(planted) if mistake == 'float' else planted}, {planted + 1})"
        ]


@given(st.sets(st.tuples(st.integers(0, 4), st.integers(0, 4)), min_size=1), st.integers(0, 4))
def test_every_node_fails_and_every_near_goal_holds(rows, end):
    edge, closed = Facts(sorted(rows), name="edge"), Facts([(2,)], name="closed")

    @relation(tabled=True)
    def path(a, c):
        b = var()
        return edge(a, c) | (edge(a, b) & ~closed(b) & neq(a, b) & path(b, c))

    failure = ask(path(0, end))
    assert (failure is None) == anyio.run(holds, path(0, end))
    for node in nodes(failure) if failure else []:
        assert "neq" in repr(node.goal) or not anyio.run(holds, node.goal)
        assert all(anyio.run(holds, each) for each in (*node.near, *node.held))


def test_a_lookalike_is_found_at_the_end_of_a_large_table():
    numbers = Facts([(n,) for n in range(5000)], name="number")
    assert list(map(repr, ask(numbers("4999")).near)) == ["number(4999)"]


def test_a_large_search_is_cut_with_a_mark():
    failure = ask(membero(0, list(range(1, 2000))))
    assert len(nodes(failure)) <= 81
    assert "... (cut)" in str(failure)
    assert "(cut)" in failure.to_dot()


def test_a_long_conjunction_is_followed_to_its_end():
    unknowns = variables(1000)
    failure = ask(conj(*[eq(each, 1) for each in unknowns]), eq(unknowns[5], 2))
    assert failure.children[0].reason == "1 differs from 2"


def test_a_query_that_does_not_end_meets_its_own_limit():
    @relation
    def loop(a):
        return loop([a])

    with pytest.raises(SearchLimitError):
        ask(loop(1), max_steps=100)


def test_a_source_is_given_no_made_up_value_and_may_refuse_an_open_column():
    asked = []

    @source
    async def careless(key, value):
        asked.append(key)
        assert key == "a"
        yield key, 1

    assert list(map(repr, ask(careless("a", 2)).near)) == ["careless('a', 1)"]
    assert {each for each in asked if isinstance(each, str | int)} == {"a"}


def test_an_error_that_may_have_aborted_a_transaction_is_not_hidden():
    @source
    async def remote(key, value):
        if not isinstance(key, str):
            raise ConnectionError("lost")
        yield key, 1

    with pytest.raises(ConnectionError):
        ask(remote("a", 2))


def test_a_program_with_no_model_is_not_said_to_prove_a_negated_rule():
    program = Program()
    banned = program.rule(lambda user: eq(user, "bob"))
    assert list(map(repr, ask(banned("Bob")).near)) == [repr(banned("bob"))]
    program.forbid(banned("bob"))
    assert "no stable model" in ask(~banned("zed")).reason


def test_sql_rows_are_near():
    database = Database()
    seat = database.relation(table("seat", column("name", String), column("place", Integer)))

    async def main():
        engine = create_async_engine("sqlite+aiosqlite://")
        async with engine.begin() as connection:
            await connection.execute(text("create table seat (name text, place integer)"))
            await connection.execute(text("insert into seat values ('ada', 7)"))
            with database.using(connection):
                failures = [await why_not(seat("ada", 8)), await why_not(seat("Ada", 7))]
        await engine.dispose()
        return failures

    for failure in anyio.run(main):
        assert (failure.reason, list(map(repr, failure.near))) == (
            "no such row",
            ["seat('ada', 7)"],
        )
