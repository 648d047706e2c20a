"""Tables of rows."""

import gc
import weakref
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import pytest
from hypothesis import given
from hypothesis import strategies as st

from aiokanren import (
    Facts,
    State,
    UsageError,
    answers,
    eq,
    neq,
    relation,
    run,
    run_sync,
    var,
    variables,
    where,
)
from support.loops import pass_turns


def test_a_table_is_a_set_of_rows_in_the_order_of_insertion():
    table = Facts([(2, "b"), (1, "a"), (2, "b")])
    table.add(3, "c")
    table.add(1, "a")
    table.discard(2, "b")
    table.discard(9, "z")
    table.add(2, "b")
    assert list(table) == [(1, "a"), (3, "c"), (2, "b")]
    assert len(table) == 3


def test_an_empty_table_fails():
    assert run_sync(None, (), Facts()(1, var())) == []
    assert list(Facts()) == []


def test_interleaving_gives_rows_in_the_order_of_insertion():
    x, table = var(), Facts([("k", 3), ("other", 0), ("k", 1), ("k", 2)])
    assert run_sync(None, x, table("k", x), strategy="interleave") == [3, 1, 2]


def test_rows_are_distinct_exactly_when_they_do_not_unify():
    class Pair(NamedTuple):
        left: int
        right: int

    values = [1, 1.0, True, "1", None, [1, 2], (1, 2), Pair(1, 2), [True, 2], {"k": 1}, {1}, {2}]
    x, table = var(), Facts((value, repr(value)) for value in values)
    assert len(Facts((value,) for value in values * 2)) == len(values)
    for value in values:
        assert run_sync(None, x, table(value, x)) == [repr(value)]
        table.discard(value, repr(value))
        assert run_sync(None, x, table(value, x)) == []


def test_the_order_of_the_keys_of_a_dict_does_not_matter():
    table = Facts([({"a": 1, "b": 2},), ({"b": 2, "a": 1},)])
    assert len(table) == 1
    assert run_sync(None, "found", table({"b": 2, "a": 1})) == ["found"]


def test_a_partly_known_argument_matches_by_unification():
    x, y = variables(2)
    table = Facts([([1, 2], 2), ([1, 3], 4), ([2, 2], 2)])
    assert run_sync(None, x, table([1, x], x)) == [2]
    assert run_sync(None, y, neq(x, 1), table([x, *y], 2)) == [[2]]


def test_a_table_shares_no_list_with_its_user():
    x, items = var(), [1]
    table = Facts([(items,)])
    items.append(2)
    run_sync(None, x, table(x))[0].append(3)
    next(iter(table))[0].append(4)
    assert run_sync(None, x, table(x)) == [[1]]
    assert list(table) == [([1],)]


VALUES = st.integers(0, 2)
ROWS = st.tuples(VALUES, VALUES, VALUES)
PATTERNS = st.tuples(*[VALUES | st.sampled_from("xy")] * 3)


def matches(pattern, row):
    bound = {}
    return all(
        value == (bound.setdefault(part, value) if isinstance(part, str) else part)
        for part, value in zip(pattern, row, strict=True)
    )


@given(st.lists(ROWS), st.lists(st.tuples(st.booleans(), ROWS, PATTERNS), max_size=12))
def test_look_ups_on_any_columns_agree_with_a_scan_while_the_table_changes(rows, changes):
    table, model, names = Facts(rows), dict.fromkeys(rows), {"x": var(), "y": var()}
    for is_added, row, pattern in changes:
        if is_added:
            table.add(*row)
            model[row] = None
        else:
            table.discard(*row)
            model.pop(row, None)
        call = tuple(names.get(part, part) for part in pattern)
        found = run_sync(None, call, table(*call), strategy="interleave")
        assert found == [each for each in model if matches(pattern, each)]
    assert list(table) == list(model)


@pytest.mark.parametrize("column", [0, 1])
def test_a_bound_look_up_does_not_scan(column):
    x, reports = var(), []
    table = Facts((number, number) for number in range(2000))
    call = table(1500, x) if column == 0 else table(x, 1500)
    assert run_sync(None, x, call, progress=reports.append) == [1500]
    assert reports[-1].steps + reports[-1].unifications < 50


def test_each_query_sees_the_rows_of_its_time_through_a_goal_made_earlier():
    x, table = var(), Facts()

    @relation
    def listedo(value):
        return table(value)

    goal = listedo(x)
    assert run_sync(None, x, goal) == []
    table.add(1)
    assert run_sync(None, x, goal) == [1]
    table.discard(1)
    assert run_sync(None, x, goal) == []


async def test_a_query_sees_a_table_as_it_was_when_the_query_began():
    (x, y), table = variables(2), Facts([(1,), (2,), (3,)])
    async with answers((x, y), table(x), table(y)) as stream:
        found = [await anext(stream)]
        table.discard(2)
        table.discard(3)
        table.add(4)
        table.add(3)
        assert sorted(await run(None, x, table(x))) == [1, 3, 4]
        found += [each async for each in stream]
    assert sorted(found) == [(left, right) for left in (1, 2, 3) for right in (1, 2, 3)]


async def test_that_holds_for_a_table_and_an_index_that_it_first_uses_later():
    x, table = var(), Facts([("k", "old")])

    async def change():
        await pass_turns(1)
        table.discard("k", "old")
        table.add("k", "new")
        return True

    @relation
    def lookupo(value):
        return table("k", value)

    assert await run(None, x, where(change), lookupo(x)) == ["old"]
    assert await run(None, x, lookupo(x)) == ["new"]


def test_threads_see_whole_versions_of_a_table_that_another_changes():
    x, table = var(), Facts(("k", number) for number in range(20))

    def slide_window():
        for number in range(1500):
            table.add("k", number + 20)
            table.discard("k", number)

    def read():
        return sorted(run_sync(None, x, table("k", x)))

    with ThreadPoolExecutor(4) as pool:
        writer = pool.submit(slide_window)
        readers = [pool.submit(read) for _ in range(60)]
    writer.result()
    for window in (reader.result() for reader in readers):
        assert len(window) in (20, 21)
        assert window == list(range(window[0], window[-1] + 1))


async def test_a_call_is_a_function_of_states():
    x, table = var(), Facts([(1, "a"), (2, "b")])
    assert [state.resolve(x) async for state in table(2, x)(State())] == ["b"]


class Owner:
    pass


@pytest.mark.parametrize("wrap", [lambda owner: owner, lambda owner: [(owner,)]])
def test_an_object_that_holds_a_table_that_holds_it_is_collected(wrap):
    x, owner = var(), Owner()
    owner.table = Facts([(wrap(owner), 1)])
    assert run_sync(None, x, owner.table(wrap(owner), x)) == [1]
    alive = weakref.ref(owner)
    del owner
    gc.collect()
    assert alive() is None


def test_a_table_keeps_its_rows_alive_until_they_are_discarded():
    x, table = var(), Facts([(Owner(), 1)])
    gc.collect()
    [owner] = run_sync(None, x, table(x, 1))
    assert run_sync(None, x, table(owner, x)) == [1]
    table.discard(owner, 1)
    alive = weakref.ref(owner)
    del owner
    gc.collect()
    assert alive() is None


async def test_a_running_query_keeps_the_rows_that_were_discarded_under_it():
    x, table = var(), Facts((Owner(),) for _ in range(3))
    async with answers(x, table(x)) as stream:
        await anext(stream)
        for row in list(table):
            table.discard(*row)
        del row
        gc.collect()
        assert [type(each) async for each in stream] == [Owner, Owner]


MISTAKES = {
    "rows of different lengths": lambda: Facts([(1, 2), (1,)]),
    "adding a shorter row": lambda: Facts([(1, 2)]).add(1),
    "a call of another length": lambda: run_sync(1, (), Facts([(1, 2)])(1)),
    "strings as rows": lambda: Facts(["ab", "cd"]),
    "numbers as rows": lambda: Facts([1, 2]),
    "a variable in a row": lambda: Facts([([var()],)]),
    "a goal in a row": lambda: Facts([(eq(1, 1),)]),
}


@pytest.mark.parametrize("mistake", MISTAKES.values(), ids=MISTAKES)
def test_a_mistake_is_a_usage_error(mistake):
    with pytest.raises(UsageError):
        mistake()


def test_a_table_that_a_body_makes_has_its_rows_in_the_first_query():
    x = var()
    digit = relation(lambda value: Facts([(1,), (2,)])(value))
    assert sorted(run_sync(None, x, digit(x))) == [1, 2]
