"""`@relation`: when a body runs, and what its variables mean."""

from aiokanren import Free, Relation, eq, fresh, relation, run, succeed, var, variables
from support.relations import appendo, membero
from support.strategies import every_strategy


def test_a_relation_keeps_the_name_and_docstring_of_its_function():
    @relation
    def anyo(_):
        """Holds of anything."""
        return succeed

    assert isinstance(anyo, Relation)
    assert (anyo.__name__, anyo.__doc__) == ("anyo", "Holds of anything.")


async def test_a_relation_runs_in_every_direction():
    x, y = variables(2)
    assert await run(None, x, appendo([1], [2], x)) == [[1, 2]]
    assert await run(None, x, appendo([1], x, [1, 2])) == [[2]]
    assert await run(None, x, appendo(x, [2], [1, 2])) == [[1]]
    splits = sorted(await run(None, (x, y), appendo(x, y, [1, 2])))
    assert splits == [([], [1, 2]), ([1], [2]), ([1, 2], [])]


async def test_relations_may_call_each_other_with_no_delay():
    @relation
    def eveno(n):
        return eq(n, 0) | fresh(lambda less: eq(n, [less]) & oddo(less))

    @relation
    def oddo(n):
        return fresh(lambda less: eq(n, [less]) & eveno(less))

    x = var()
    assert await run(3, x, eveno(x), strategy="interleave") == [0, [[0]], [[[[0]]]]]
    assert await run(None, x, eveno([0])) == []


async def test_a_body_runs_once_for_all_calls_and_queries():
    runs = []

    @relation
    def zeroso(items):
        runs.append("ran")
        rest = var()
        return eq(items, []) | (eq(items, [0, *rest]) & zeroso(rest))

    x = var()
    assert len(await run(5, x, zeroso(x))) == 5
    assert len(await run(5, x, zeroso([0, *x]), strategy="interleave")) == 5
    assert runs == ["ran"]


async def test_a_body_reads_the_values_around_it_once():
    settings = {"colour": "red"}

    @relation
    def colouro(x):
        return eq(x, settings["colour"])

    x = var()
    before = await run(None, x, colouro(x))
    settings["colour"] = "blue"
    assert before == await run(None, x, colouro(x)) == ["red"]


async def test_variables_made_in_a_body_are_new_in_each_call():
    @relation
    def twinso(pair):
        twin = var()
        return eq(pair, (twin, twin))

    x, y = variables(2)
    found = await run(None, [x, y], twinso(x), twinso(y))
    assert found == [[(Free(0), Free(0)), (Free(1), Free(1))]]


async def test_a_variable_made_by_a_helper_of_the_body_is_new_in_each_call():
    def has_one_item(items):
        return eq(items, [var()])

    @relation
    def singleo(items):
        return has_one_item(items)

    assert await run(None, "yes", singleo([1]), singleo([2])) == ["yes"]


@every_strategy
async def test_a_captured_variable_stays_the_outer_variable(strategy):
    outer = var()

    @relation
    def is_outero(x):
        return eq(x, outer)

    assert await run(None, outer, is_outero(1), strategy=strategy) == [1]
    assert await run(None, outer, is_outero(2), strategy=strategy) == [2]
    assert await run(None, outer, is_outero(1), is_outero(2), strategy=strategy) == []


async def test_a_relation_defined_in_a_body_sees_the_variables_of_that_call():
    @relation
    def all_equalo(item, items):
        @relation
        def loopo(rest):
            more = var()
            return eq(rest, []) | (eq(rest, [item, *more]) & loopo(more))

        return loopo(items)

    x, y = variables(2)
    assert await run(None, (x, y), all_equalo(x, [1, 1]), all_equalo(y, [2])) == [(1, 2)]
    assert await run(None, x, all_equalo(x, [1, 2])) == []


async def test_a_relation_defined_in_fresh_sees_the_variables_of_that_goal():
    x = var()

    def body(local):
        @relation
        def is_localo(value):
            return eq(value, local)

        return is_localo(1) & eq(x, local)

    assert await run(None, x, fresh(body)) == [1]


async def test_arguments_may_be_given_by_name():
    x = var()
    assert await run(None, x, appendo([1], whole=x, back=[2])) == [[1, 2]]


async def test_a_keyword_only_parameter_is_a_python_value():
    runs = []

    @relation
    def zeroso(items, *, count=1):
        runs.append(count)
        if count == 0:
            return eq(items, [])
        return fresh(lambda rest: eq(items, [0, *rest]) & zeroso(rest, count=count - 1))

    x = var()
    assert await run(None, x, zeroso(x, count=3)) == [[0, 0, 0]]
    assert await run(None, x, zeroso(x, count=2)) == [[0, 0]]
    assert await run(None, x, zeroso(x)) == [[0]]
    assert sorted(runs) == [0, 1, 2, 3]


async def test_keyword_values_that_python_calls_equal_are_told_apart():
    @relation
    def iso(x, *, value):
        return eq(x, value)

    x, y, z = variables(3)
    found = await run(None, (x, y, z), iso(x, value=1), iso(y, value=True), iso(z, value=1.0))
    assert repr(found) == "[(1, True, 1.0)]"


async def test_a_keyword_value_need_not_be_hashable():
    @relation
    def amongo(x, *, values):
        return membero(x, values)

    x = var()
    assert await run(None, x, amongo(x, values=[1, 2]), amongo(x, values=[2, 3])) == [2]


async def test_a_relation_can_be_passed_to_another():
    @relation
    def everyo(items, *, holds):
        head, tail = variables(2)
        return eq(items, []) | (eq(items, [head, *tail]) & holds(head) & everyo(tail, holds=holds))

    @relation
    def bito(x):
        return eq(x, 0) | eq(x, 1)

    x, y = variables(2)
    found = await run(None, (x, y), everyo([x, y], holds=bito))
    assert sorted(found) == [(0, 0), (0, 1), (1, 0), (1, 1)]


async def test_a_keyword_value_that_grows_without_end_is_unfolded_on_demand():
    @relation
    def counto(x, *, start):
        return eq(x, start) | counto(x, start=start + 1)

    x = var()
    assert await run(3, x, counto(x, start=0), strategy="interleave") == [0, 1, 2]
    assert await run(1, "reached", counto(20, start=0)) == ["reached"]
