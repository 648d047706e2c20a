"""Every feature agrees with `eq` about which atoms are the same."""

import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction
from multiprocessing import get_context

import numpy
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aiokanren import (
    Facts,
    KanrenWarning,
    UsageError,
    absento,
    constrain,
    eq,
    has_attrs,
    has_items,
    item_of,
    neq,
    numbero,
    one_of,
    presento,
    register_atom,
    relation,
    run_sync,
    source,
    typeo,
    var,
)
from aiokanren.constraints.fd import all_different, domain, equal, label, less
from aiokanren.stable import Program
from aiokanren.transform import specialize, to_function
from support.processes import run_python
from support.values import (
    GROUPS,
    VALUES,
    Level,
    Markup,
    Person,
    Role,
    Secret,
    UserId,
    ignoring_lookalikes,
)

x, y = var("x"), var("y")


def holds(*goals, **options):
    return bool(run_sync(1, True, *goals, **options))


def verdicts(a, b):
    """Whether each feature takes the two to be the same."""
    among = relation(lambda value: eq(value, "other") | eq(value, a) | eq(value, [0]))
    tabled = relation(lambda value: eq(value, a) | eq(value, b), tabled=True)
    same = relation(lambda left, right: eq(left, right))
    rule, table = Program().rule(lambda value: eq(value, a)), Facts([(a, 0), ("other", 1)])

    @source
    async def rows(value):
        yield (a,)

    with ThreadPoolExecutor(1) as pool:
        yield "worker", holds(table(b, 0), executor=pool)
    yield "eq", holds(eq(a, b))
    yield "nested", holds(eq([{"k": (a,)}], [{"k": (b,)}]))
    yield "clause index", holds(among(b))
    yield "facts", holds(table(b, y))
    yield "whole row", (b, 0) in table
    yield "repeated row", len(Facts([(a,), (b,)])) == 1
    yield "negated facts", not holds(~table(b, 0))
    yield "constrained facts", holds(constrain(table(x, y)), eq(x, b))
    yield "source", holds(rows(b))
    yield "table", len(run_sync(None, x, tabled(x))) == 1
    yield "neq", not holds(neq(x, a), eq(x, b))
    yield "absento", not holds(absento(a, [b]))
    yield "presento", holds(presento(a, [b]))
    yield "one_of", holds(one_of(x, [a, "other"]), eq(x, b))
    yield "rule", holds(rule(b))
    yield "negated rule", not holds(~rule(b))
    yield "has_attrs", holds(has_attrs(Person(a), age=b))
    yield "item_of", holds(item_of(b, [a]))
    yield "specialised", holds(specialize(lambda value: among(value))(b))
    yield "converted constant", bool(list(to_function(among, "i")(b)))
    yield "converted", bool(list(to_function(same, "ii")([a], [b])))
    if a.__hash__ and b.__hash__:
        yield "set", holds(item_of(b, {a, "other"}))
        yield "dict key", holds(eq({a: 1, "h": 2}, {"h": 2, b: 1}))
        yield "has_items", holds(has_items({a: 1, "h": 2}, {b: 1}))
        yield "converted key", bool(list(to_function(same, "ii")({a: 1, "h": 2}, {"h": 2, b: 1})))


PAIRS_IN_GROUPS = [((n, a), (n, b)) for n, group in enumerate(GROUPS) for a in group for b in group]


@settings(max_examples=150)
@given(st.sampled_from(PAIRS_IN_GROUPS) | st.tuples(*[st.sampled_from(VALUES)] * 2))
def test_every_feature_agrees_about_a_pair_in_either_order(pair):
    (group, a), (other_group, b) = pair
    with ignoring_lookalikes():
        for left, right in ((a, b), (b, a)):
            wrong = [name for name, same in verdicts(left, right) if same != (group == other_group)]
            assert wrong == []


def test_an_answer_has_the_object_that_went_in():
    assert run_sync(1, x, eq(x, Role.GUEST), eq(x, "guest"))[0] is Role.GUEST
    assert type(run_sync(1, x, Facts([(numpy.int8(1), 1)])(x, x))[0]) is numpy.int8


@pytest.mark.parametrize(
    "make",
    [
        eq,
        lambda a, b: ~neq(a, b),
        lambda a, b: Facts([(a,), (0,)])(b),
        lambda a, b: one_of(b, [a, 0]),
        lambda a, b: item_of(b, {a}),
        lambda a, b: relation(lambda value: eq(value, a) | eq(value, 0))(b),
    ],
)
@pytest.mark.parametrize(
    "pair", [("eve", Markup("eve")), (Markup("eve"), "eve"), (1, numpy.float64(1))]
)
def test_lookalikes_are_warned_of_at_the_users_line(make, pair):
    with pytest.warns(KanrenWarning, match="register_atom") as caught:
        assert not holds(make(*pair))
    assert caught[0].filename == __file__


@pytest.mark.parametrize("other", [1.0, True, Decimal(1), Fraction(1), Secret("1"), Markup("2")])
def test_values_that_are_known_to_differ_are_not_warned_of(other):
    assert not holds(eq(1, other) | eq("1", other))


def test_a_warning_that_is_an_error_ends_the_query():
    with warnings.catch_warnings(action="error"), pytest.raises(KanrenWarning):
        holds(~eq("eve", Markup("eve")), reorder=True)


def test_a_worker_process_knows_registered_atoms_and_passes_its_warnings_on():
    class Local:
        pass

    register_atom(Local, lambda _: "local")
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert holds(eq(Local(), "local"), executor=pool)
        with pytest.warns(KanrenWarning):
            assert not holds(eq({1}, frozenset([1])), executor=pool)


@pytest.mark.parametrize("one", [Level.ONE, numpy.int64(1), UserId(1)])
def test_finite_domains_and_types_take_whatever_is_an_int(one):
    assert run_sync(None, y, eq(x, one), equal(y, x * x + one)) == [2]
    assert run_sync(None, y, domain([x, y], [one, 2]), all_different([x, y]), eq(x, one)) == [2]
    assert run_sync(None, x, one_of(x, [one, 5]), less(x, 3), label([x])) == [1]
    assert not holds(eq(x, one), ~less(0, x))
    assert holds(typeo(one, int), numbero(one))


@pytest.mark.parametrize("plain", [lambda value: (1, 2), lambda value: x])
def test_a_registered_function_must_give_an_atom(plain):
    class Odd:
        pass

    register_atom(Odd, plain)
    with pytest.raises(UsageError, match="register_term"):
        eq(Odd(), 1)


@pytest.mark.parametrize("arguments", [(str,), (tuple,), ("str",), (Markup, "str")])
def test_register_atom_refuses_what_has_a_meaning_or_is_no_class(arguments):
    with pytest.raises(UsageError):
        register_atom(*arguments)


def test_the_import_brings_in_no_library_of_values():
    program = "import aiokanren, sys; print(*sys.modules)"
    libraries = {"numpy", "pandas", "polars", "pydantic", "attrs", "sqlalchemy", "asyncpg"}
    assert not libraries & set(run_python("-c", program).stdout.split())


@pytest.mark.parametrize("order", [1, -1])
def test_a_comparison_warns_of_another_number_whenever_that_comes(order):
    x = var()
    with pytest.warns(KanrenWarning, match="where"):
        assert run_sync(None, x, *[less(0, x), less(x, 9), eq(x, 5.0)][::order]) == []
