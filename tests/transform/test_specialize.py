"""A specialised relation has the answers of its goal, and driving ends on awkward programs."""

import gc
from dataclasses import dataclass
from itertools import permutations, product

import pytest

from aiokanren import (
    Facts,
    UsageError,
    compute,
    conda,
    conj,
    eq,
    fresh,
    neq,
    onceo,
    project,
    relation,
    run_sync,
    source,
    symbolo,
    var,
    variables,
    where,
)
from aiokanren.constraints import fd
from aiokanren.relations import appendo, mapo, membero, reverso
from aiokanren.relations.binary import multo, number, to_int
from aiokanren.stable import Program
from aiokanren.transform import driving_tree, specialize, to_python
from benchmarks import deduction_subjects as subjects
from benchmarks.deduction_subjects import peano

x, y, z = variables(3)


def definitions(function):
    return sum(node.kind == "Call" for node in driving_tree(function))


def test_double_append_splits_a_list_in_every_way():
    special = specialize(subjects.double_appendo)
    whole = [1, 2, 3]
    expected = [(whole[:i], whole[i:j], whole[j:]) for i in range(4) for j in range(i, 4)]
    assert sorted(run_sync(None, (x, y, z), special(x, y, z, whole))) == sorted(expected)


def test_max_and_length_agree_with_python():
    special = specialize(subjects.max_lengtho)
    for items in product(range(3), repeat=3):
        found = run_sync(None, (x, y), special([*map(peano, items)], x, y))
        assert found == [(peano(max(items)), peano(3))]


def test_the_matcher_accepts_just_the_texts_that_hold_its_pattern():
    special = specialize(subjects.contains_aaabo)
    for text in product("abc", repeat=5):
        assert bool(run_sync(1, x, special(list(text)))) == ("aaab" in "".join(text))


def test_the_evaluator_finds_the_rows_of_a_truth_table():
    a, b, c = (("var", peano(n)) for n in range(3))
    formula = ("and", ("or", a, ("not", b)), ("not", ("and", c, ("or", a, b))))
    rows = product([False, True], repeat=3)
    expected = {(p, q, r) for p, q, r in rows if (p or not q) and not (r and (p or q))}
    special = specialize(subjects.satisfieso)
    assert set(run_sync(None, (x, y, z), special([x, y, z], formula))) == expected


def test_binary_multiplication_by_a_constant():
    triple = specialize(lambda n, result: multo(n, number(3), result))
    for n in range(12):
        assert [*map(to_int, run_sync(None, x, triple(number(n), x)))] == [3 * n]


def test_driving_ends_on_smallesto_with_fresh_arguments():
    special = specialize(subjects.smallesto)
    assert run_sync(None, x, special([peano(2), peano(1), peano(3)], x, y)) == [peano(1)]


def test_sorting_stays_short_and_still_sorts():
    special = specialize(subjects.sorto)
    assert len(to_python(special).splitlines()) <= 300
    ordered = [*map(peano, range(3))]
    for items in permutations(ordered):
        assert run_sync(None, x, special(list(items), x)) == [ordered]


@pytest.mark.parametrize("has_way_out", [False, True])
def test_driving_ends_where_conjunctions_outgrow_their_splitting(has_way_out):
    a = relation(lambda v: b(v) & c(v))
    b = relation(lambda v: way_out(v) | a(v) & b(v) & c(v))
    c = relation(lambda v: way_out(v) | a(v) & b(v) & c(v))

    def way_out(v):
        return eq(v, 1) & eq(has_way_out, True)

    assert definitions(a) <= 12
    assert run_sync(1, x, specialize(a)(x), max_steps=10_000) == [1] * has_way_out


def test_an_accumulator_is_generalised():
    @relation
    def ontoo(items, done, result):
        head, tail = variables(2)
        step = eq(items, [head, *tail]) & ontoo(tail, [head, *done], result)
        return eq(items, []) & eq(done, result) | step

    def backwards(items, result):
        return ontoo(items, ["end"], result)

    assert "Gen" in {node.kind for node in driving_tree(backwards)}
    assert run_sync(None, x, specialize(backwards)([1, 2, 3], x)) == [[3, 2, 1, "end"]]


def test_keyword_only_values_that_never_repeat():
    @relation
    def fromo(n, *, start):
        return eq(n, start) | fromo(n, start=start + 1)

    special = specialize(lambda n: fromo(n, start=0))
    assert run_sync(3, x, special(x), strategy="interleave") == [0, 1, 2]


def test_many_disjunctions_do_not_multiply():
    def bits(row):
        digits = variables(40)
        return conj(eq(row, [*digits]), *(eq(each, 0) | eq(each, 1) for each in digits))

    assert definitions(bits) <= 41
    assert sorted(run_sync(None, x, specialize(bits)([x] + [1] * 39))) == [0, 1]


def test_a_long_known_list():
    items = list(range(20_000))
    special = specialize(lambda back, whole: appendo(items, back, whole))
    assert run_sync(None, x, special(["end"], x)) == [[*items, "end"]]


def test_a_deep_term_with_a_variable_at_the_bottom():
    def nested(inner, result):
        for _ in range(3000):
            inner = [inner]
        return reverso([inner, 1], result)

    assert run_sync(None, y, specialize(nested)(0, [y, z])) == [1]


def test_constraints_reach_the_answer():
    def goal(item):
        return membero(item, [1, "a", y]) & symbolo(item) & neq(item, "a")

    found = run_sync(None, (x, y), specialize(goal)(x))
    assert len(found) == 1
    assert found == run_sync(None, (x, y), goal(x))


def test_atoms_of_different_types_stay_apart():
    special = specialize(lambda item: membero(item, [1, True, 1.0]) & neq(item, 1))
    assert sorted(map(repr, run_sync(None, x, special(x)))) == ["1.0", "True"]


def test_the_result_keeps_its_atoms_and_record_classes_alive():
    def make():
        @dataclass
        class Box:
            content: object

        atom = relation(lambda item: eq(item, Box(frozenset([1]))))
        return specialize(lambda whole: fresh(lambda a: atom(a) & appendo([a], [{2}], whole)))

    special = make()
    gc.collect()
    [[box, last]] = run_sync(None, x, special(x))
    assert (box.content, last) == ({1}, {2})


def test_facts_are_read_when_the_query_runs():
    edge = Facts([(1, 2)])
    special = specialize(lambda end: edge(1, end))
    edge.add(1, 3)
    assert sorted(run_sync(None, x, special(x))) == [2, 3]


def test_a_source_sees_only_the_bindings_made_before_it():
    calls = []

    @source
    async def rows(key, value):
        calls.append(repr((key, value)))
        yield key, 2

    special = specialize(lambda a, b: eq(a, 1) & rows(a, b) & eq(b, 2))
    assert calls == []
    assert run_sync(None, y, special(x, y)) == [2]
    assert calls == ["(1, _0)"]


def test_a_tabled_relation_still_ends_on_a_cycle():
    edge = Facts([(1, 2), (2, 1)])

    @relation(tabled=True)
    def path(a, b):
        return edge(a, b) | fresh(lambda c: path(a, c) & edge(c, b))

    assert sorted(run_sync(None, x, specialize(lambda b: path(1, b))(x))) == [1, 2]


def test_no_binding_moves_ahead_of_a_committed_choice():
    first = relation(lambda v: conda([eq(v, 1)], [eq(v, 2)]))
    assert run_sync(None, x, specialize(lambda v: first(v) & eq(v, 2))(x)) == []
    assert run_sync(None, x, specialize(lambda v: eq(v, 2) & first(v))(x)) == [2]
    once = specialize(lambda v: onceo(membero(v, [1, 2])) & eq(v, 2))
    assert run_sync(None, x, once(x), strategy="depth") == []


def test_a_guard_stays_ahead_of_a_computation():
    def inverse(n, result):
        return membero(n, [0, 2]) & where(bool, n) & compute(result, lambda v: 1 / v, n)

    assert run_sync(None, y, specialize(inverse)(x, y)) == [0.5]


def test_functions_and_inner_relations_that_capture_a_parameter():
    def doubled(n, result):
        return project(lambda value: eq(result, 2 * value), n)

    @relation
    def tagged(tag, items, result):
        return mapo(relation(lambda item, pair: eq(pair, (tag, item))), items, result)

    assert run_sync(None, x, specialize(doubled)(4, x)) == [8]
    special = specialize(lambda items, result: tagged("t", items, result))
    assert run_sync(None, x, special([1, 2], x)) == [[("t", 1), ("t", 2)]]


def test_negation_and_finite_domains_pass_through():
    def goal(n):
        m = var()
        bounded = fd.domain(n, range(5)) & eq(m, 4) & fd.less(n + 1, m)
        return bounded & fd.label([n]) & ~membero(n, [1])

    assert sorted(run_sync(None, x, specialize(goal)(x))) == [0, 2]


def test_rules_keep_their_stable_models():
    program = Program()
    heads = program.rule(lambda: ~tails())
    tails = program.rule(lambda: ~heads())
    special = specialize(lambda v: heads() & (eq(v, 1) | eq(v, 2) & tails()))
    assert run_sync(None, x, special(x)) == [1]


@pytest.mark.parametrize("transformation", [specialize, driving_tree])
@pytest.mark.parametrize("wrong", [eq(1, 1), 3, lambda v: None])
def test_anything_but_a_function_to_goals_is_refused(transformation, wrong):
    with pytest.raises(UsageError, match="goal"):
        transformation(wrong)
