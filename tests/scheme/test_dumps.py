"""What dumps writes means what the relation means."""

from fractions import Fraction

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from aiokanren import (
    Facts,
    UsageError,
    absento,
    conda,
    conj,
    cons,
    disj,
    eq,
    fail,
    fresh,
    neq,
    numbero,
    onceo,
    relation,
    run_sync,
    succeed,
    symbolo,
    var,
    variables,
    where,
)
from aiokanren.relations import appendo, membero, permuteo, reverso
from aiokanren.scheme import String, dumps, loads

OUTER = var("outer")
ROWS = Facts([(1, "a"), (2, ["b"])])


def copy_of(original):
    return next(iter(loads(dumps(original)).values()))


def assert_same_answers(original, arity):
    terms = variables(arity)
    expected = run_sync(8, terms, original(*terms), strategy="interleave")
    found = run_sync(8, terms, copy_of(original)(*terms), strategy="interleave")
    assert repr(found) == repr(expected)


@pytest.mark.parametrize(("original", "arity"), [(appendo, 3), (reverso, 2), (permuteo, 2)])
def test_a_library_relation_loads_back(original, arity):
    assert_same_answers(original, arity)


@pytest.mark.parametrize(
    "body",
    [
        lambda x, y: neq(x, [y, 1]) & symbolo(y) & absento("a", x) | numbero(x) | fail | succeed,
        lambda x, y: conda([membero(x, [1, 2]), eq(y, var())], [eq(x, 3)]),
        lambda x, y: onceo(membero(x, [1, 2]) & eq(y, x)),
        lambda x, y: ROWS(x, y) | Facts()(x),
        lambda x, y: eq(x, [var("x"), var("fresh"), var("appendo"), var(")")]) & appendo([], x, y),
        lambda x, y: (eq(x, [z := var()]) | eq(x, z)) & (eq(y, z) | fresh(lambda x: eq(y, [x, z]))),
        lambda x, y: relation(lambda a: eq(a, 1))(x) & relation(lambda a: eq(a, 2))(y),
    ],
)
def test_portable_goals_load_back(body):
    assert_same_answers(relation(body), 2)


def test_each_keyword_only_value_gets_a_definition():
    @relation
    def countdown(x, *, start=2):
        return eq(x, start) | (countdown(x, start=start - 1) if start else fail)

    assert list(loads(dumps(countdown))) == ["countdown", "countdown-2", "countdown-3"]
    assert_same_answers(countdown, 1)


symbols = st.text(max_size=4) | st.text("|\\#;.+-1ei'() ", max_size=4)
atoms = st.one_of(
    symbols,
    symbols.map(String),
    st.sampled_from(["quote", "unquote", "quasiquote", "unquote-splicing", True, Fraction(1, 3)]),
    st.integers(),
    st.floats(allow_nan=False),
)


@given(
    st.recursive(atoms, lambda inner: st.lists(inner) | st.builds(cons, inner, inner), max_leaves=6)
)
@settings(max_examples=60)
@example(["unquote", ") (exit"])
def test_any_data_stays_data(data):
    assert_same_answers(relation(lambda x, y: eq(x, data) | eq(x, [y, data, cons(y, data)])), 2)


@given(symbols | st.sampled_from(["fresh", "quote", "==", "list", "x"]))
def test_a_relation_may_have_any_name(name):
    def body(x):
        return eq(x, [var()]) | body_relation(x)

    body.__name__ = name
    body_relation = relation(body)
    assert_same_answers(body_relation, 1)


def test_deep_goals_and_terms_load_back():
    @relation
    def deep(x):
        goal, term = eq(x, 1), []
        for _ in range(1500):
            goal, term = disj(fail, conj(succeed, goal)), [term]
        return goal & neq(x, term)

    assert_same_answers(deep, 1)


def test_a_lone_recursive_call_is_delayed_for_faster_minikanren():
    assert dumps(*loads("(defrel (condemno) (condemno))").values()) == (
        "(defrel (condemno) (fresh () (condemno)))\n"
    )


@pytest.mark.parametrize(
    ("refused", "culprit"),
    [
        (relation(lambda x: where(bool, x)), "where"),
        (relation(lambda x: ~eq(x, 1)), "~eq"),
        (relation(lambda x: eq(x, (1, 2))), "tuple"),
        (relation(lambda x: eq(x, [None])), "NoneType"),
        (relation(lambda x: eq(x, OUTER)), "outer"),
        (relation(lambda x: eq(x, 1), tabled=True), "untabled"),
        (relation(lambda x, *, step: step(x)), "Call it as"),
        ("appendo", "takes relations"),
    ],
)
def test_what_scheme_lacks_is_named(refused, culprit):
    with pytest.raises(UsageError, match=culprit):
        dumps(refused)
