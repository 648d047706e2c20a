"""What is entailed, or can be met from outside the answer, is dropped. What cannot hold fails."""

import copy
import pickle
from functools import reduce

import pytest

from aiokanren import (
    Facts,
    Free,
    UsageError,
    absento,
    constrain,
    disj,
    eq,
    neq,
    one_of,
    relation,
    run_sync,
    typeo,
    variables,
)
from aiokanren.constraints import fd

x, y = variables(2)


@relation
def insideo(needle, term):
    head, tail = variables(2)
    deeper = insideo(needle, head) | insideo(needle, tail)
    return eq(needle, term) | (eq(term, [head, *tail]) & deeper)


def test_a_constraint_that_holds_deep_inside_its_calls_is_dropped():
    assert run_sync(None, x, constrain(insideo(1, [2, [1], x]))) == [Free(0)]


def test_a_disjunction_that_an_outside_variable_can_meet_is_dropped():
    assert run_sync(None, x, constrain(eq(x, 1) | eq(y, 2))) == [Free(0)]


def test_every_list_holds_the_empty_list():
    assert run_sync(None, x, typeo(x, list), absento([], x)) == []
    assert run_sync(None, x, absento([], x), typeo(x, list)) == []


def test_arithmetic_does_not_repeat_that_its_variables_are_integers():
    [answer] = run_sync(None, (x, y), fd.less(x, y))
    assert repr(answer.constraints) == "(less(_0, _1),)"


def test_ten_thousand_negations_cancel():
    assert run_sync(None, x, reduce(lambda goal, _: ~goal, range(10_000), eq(x, 1))) == [1]


def test_a_wide_disjunction_can_be_a_constraint():
    wide = constrain(disj(*(eq(x, n) for n in range(2000))))
    assert run_sync(None, x, wide, eq(x, 1999)) == [1999]


def test_a_domain_with_too_many_gaps_is_refused():
    with pytest.raises(UsageError, match="equal"):
        fd.domain(x, range(0, 10**9, 2))


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda value: pickle.loads(pickle.dumps(value))])
def test_a_copy_of_a_constrained_answer_keeps_its_meaning(clone):
    [answer] = clone(run_sync(None, x, neq(x, [None])))
    options = eq(answer.value, [None]) | eq(answer.value, [1])
    assert run_sync(None, answer.value, *answer.constraints, options) == [[1]]


def test_the_negation_of_constrained_facts_is_a_constraint():
    missing = ~constrain(Facts([(1,), (2,)])(x))
    assert run_sync(None, x, one_of(x, [1, 3]), missing) == [3]
    [answer] = run_sync(None, x, missing)
    options = eq(answer.value, 2) | eq(answer.value, 4)
    assert run_sync(None, answer.value, *answer.constraints, options) == [4]


@pytest.mark.parametrize("known", [[], [1]])
def test_the_residue_of_a_nested_relation_keeps_what_it_captured(known):
    @relation
    def onlyo(item, items):
        @relation
        def repeato(rest):
            [tail] = variables(1)
            return eq(rest, []) | (eq(rest, [item, *tail]) & repeato(tail))

        return constrain(repeato(items))

    [answer] = run_sync(None, x, onlyo(1, [*known, *x]))
    options = disj(*(eq(answer.value, each) for each in ([1, 1], [1, 2], [2, 2])))
    assert run_sync(None, answer.value, *answer.constraints, options) == [[1, 1]]
