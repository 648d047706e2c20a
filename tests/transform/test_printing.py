"""Printed source runs, and means what was printed."""

from dataclasses import dataclass
from http import HTTPStatus

import pytest

from aiokanren import (
    Facts,
    UsageError,
    compute,
    conda,
    cons,
    constrain,
    eq,
    fresh,
    neq,
    onceo,
    relation,
    run_sync,
    typeo,
    var,
    variables,
)
from aiokanren.constraints import fd
from aiokanren.relations import appendo, mapo, membero, permuteo, reverso
from aiokanren.transform import to_function, to_python

AWKWARD = [
    '"""',
    "a'b\\",
    "x\n)import os",
    "{x}",
    "class",
    "type",
    "eq",
    "then",
    "_",
    "\ufb01",
    "1",
]


@dataclass
class Checked:
    value: object

    def __post_init__(self):
        assert self.value != "never built by __init__"


def loaded(printable):
    namespace = {}
    exec(to_python(printable), namespace)
    return namespace[printable.__name__]


def answers_of(made, *given):
    x = var()
    return sorted(map(repr, run_sync(None, x, made(*given, x))))


def named(name, function):
    function.__name__ = name
    return relation(function)


def test_a_relation_is_printed_with_all_that_it_calls():
    @relation
    def each_reversed(items, out):
        return mapo(reverso, items, out)

    assert answers_of(loaded(each_reversed), [[1, 2], [3]]) == ["[[2, 1], [3]]"]
    assert answers_of(loaded(permuteo), [1, 2, 3]) == answers_of(permuteo, [1, 2, 3])


def test_tables_choices_negation_and_domains_keep_their_meaning():
    edge = Facts([(1, 2), (2, 1), (2, 3)], name="edge")

    @relation(tabled=True)
    def path(a, b):
        via = var()
        return edge(a, b) | (path(a, via) & edge(via, b))

    @relation
    def mixed(x):
        n = var("n")
        return (
            (path(1, x) & ~fresh(lambda y: edge(x, y)))
            | conda([eq(x, "a"), typeo(x, str)], [eq(x, "b")])
            | (onceo(compute(x, len, [1, 2])) & constrain(membero(x, [2, 5])) & neq(x, 5))
            | (fd.domain(n, [1, 2, 7]) & fd.equal(x, 3 * n - 1) & fd.label([n]))
        )

    assert answers_of(loaded(mixed)) == sorted(map(repr, [3, "a", 2, 2, 5, 20]))


@pytest.mark.parametrize("text", AWKWARD)
def test_awkward_strings_and_names_stay_data(text):
    inner = named(text, lambda a, b: eq(b, [a, text, {text: a}]))

    @relation
    def outer(out):
        return inner(var(text), out) | eq(out, text)

    assert answers_of(loaded(outer)) == answers_of(outer)
    function = to_function(inner, "io")
    assert function.__name__.isidentifier()
    assert list(loaded(function)(0)) == [([0, text, {text: 0}],)]
    drawing = loaded(to_function(outer, "o", {text: lambda: [0]}))
    assert ([0, text, {text: 0}],) in list(drawing(generators={text: lambda: [0]}))


def test_a_relation_may_have_the_name_of_an_import():
    assert answers_of(loaded(named("eq", lambda x: eq(x, 1)))) == ["1"]


@pytest.mark.parametrize(
    "value",
    [None, -0.0, float("inf"), 1j, b"\0", (1,), (), cons(1, 2), {3, 1}, HTTPStatus.OK, Checked(1)],
    ids=repr,
)
def test_an_atom_or_a_record_comes_back_as_itself(value):
    made = named("constant", lambda x: eq(x, value))
    assert answers_of(loaded(made)) == answers_of(made)
    assert [repr(each) for (each,) in loaded(to_function(made, "o"))()] == answers_of(made)


def test_deep_terms_and_goals_are_printed_in_parts():
    @relation
    def deep(out):
        x, y = variables(2)
        term, goal = x, eq(x, 1)
        for _ in range(1500):
            term, goal = (term,), (goal | eq(1, 2)) & eq(x, 1)
        return goal & eq(y, term) & eq(out, x)

    assert answers_of(loaded(deep)) == ["1"]


def test_an_atom_with_no_literal_converts_but_is_not_printed():
    token = object()
    made = relation(lambda x: eq(x, [token]))
    function = to_function(made, "o")
    assert list(function()) == [([token],)]
    for printable in (made, function):
        with pytest.raises(UsageError, match="no literal"):
            to_python(printable)


def test_a_generator_that_cannot_be_imported_is_asked_for():
    function = loaded(to_function(appendo, "ioo", {"back": lambda: [[]]}))
    with pytest.raises(UsageError, match="back"):
        list(function([1]))


def test_other_functions_are_refused():
    with pytest.raises(UsageError):
        to_python(len)
