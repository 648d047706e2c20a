"""Tabled relations give each distinct answer once, and end on cycles."""

import gc
import operator
import weakref

import pytest

from aiokanren import (
    COMPILED,
    Constrained,
    Facts,
    Free,
    InstantiationError,
    SearchLimitError,
    State,
    absento,
    compute,
    eq,
    neq,
    numbero,
    relation,
    run,
    run_sync,
    succeed,
    symbolo,
    var,
    variables,
    where,
)
from support.loops import on_every_loop
from support.probes import Counter, Graph, Silence, leaving_nothing
from support.processes import run_python
from support.relations import membero, nevero
from support.strategies import COMPLETE_STRATEGIES

tabled = relation(tabled=True)
RING = [(0, 1), (1, 2), (2, 0)]


@pytest.fixture(params=COMPLETE_STRATEGIES)
def solve(request):
    return lambda query, *goals, n=None: run_sync(n, query, *goals, strategy=request.param)


@tabled
def reacho(start, end, *, edge):
    middle = var()
    return (reacho(start, middle, edge=edge) & edge(middle, end)) | edge(start, end)


@tabled
def naturalo(number):
    smaller = var()
    return (naturalo(smaller) & eq(number, [smaller])) | eq(number, "zero")


def test_a_relation_that_only_calls_itself_fails(solve):
    @tabled
    def loopo():
        return loopo()

    assert solve((), loopo()) == []


def test_answers_are_distinct_up_to_the_names_of_their_variables(solve):
    @tabled
    def shapeo(term):
        a, b = variables(2)
        return membero(term, [1, 1, 1.0, True, [a, b], [b, a], [a, a], [b, b], (a, b), {1}, {1}])

    x = var()
    expected = ["1", "1.0", "True", "[_0, _1]", "[_0, _0]", "(_0, _1)", "{1}"]
    assert sorted(map(repr, solve(x, shapeo(x)))) == sorted(expected)


def test_each_use_of_an_answer_has_its_own_variables(solve):
    @tabled
    def boxo(term):
        return eq(term, [var()])

    x, y = variables(2)
    assert solve((x, y), boxo(x), boxo(y)) == [([Free(0)], [Free(1)])]


def test_calls_that_share_variables_differently_have_their_own_answers(solve):
    x, y, z = variables(3)
    edge = Facts([(0, 0), (0, 1)])
    found = solve((x, y, z), reacho(x, x, edge=edge), reacho(y, z, edge=edge))
    assert sorted(found) == [(0, 0, 0), (0, 0, 1)]


def test_repeats_made_outside_a_table_are_kept(solve):
    assert solve("yes", succeed | succeed, reacho(0, 0, edge=Facts(RING))) == ["yes", "yes"]


def test_each_value_of_a_keyword_has_its_own_tables(solve):
    x, y = variables(2)
    goals = reacho(0, x, edge=Facts([(0, "a")])), reacho(0, y, edge=Facts([(0, "b")]))
    assert solve((x, y), *goals) == [("a", "b")]


def test_an_endless_table_streams_its_answers(solve):
    x = var()
    assert len({repr(each) for each in solve(x, naturalo(x), n=20)}) == 20


def test_an_endless_table_and_an_endless_clause_starve_nothing(solve):
    @tabled
    def stubborno(value):
        return nevero() | eq(value, 1)

    x, y = variables(2)
    assert solve(x, (naturalo(y) & membero(y, [])) | stubborno(x), n=1) == [1]


def test_limits_stop_an_endless_table():
    with pytest.raises(SearchLimitError):
        run_sync(None, (), naturalo(var()), max_steps=300)


def test_a_call_is_evaluated_once_in_each_query(solve):
    sums = []

    def add(left, right):
        sums.append(left + right)
        return left + right

    @tabled
    def fibonaccio(index, number):
        one_back, two_back, left, right = variables(4)
        return (membero(index, [0, 1]) & eq(number, index)) | (
            where(operator.gt, index, 1)
            & compute(one_back, operator.sub, index, 1)
            & compute(two_back, operator.sub, index, 2)
            & fibonaccio(one_back, left)
            & fibonaccio(two_back, right)
            & compute(number, add, left, right)
        )

    x = var()
    for queries in (1, 2):
        assert solve(x, fibonaccio(50, x)) == [12_586_269_025]
        assert len(sums) == 49 * queries


def test_a_left_recursive_grammar_gives_every_parse(solve):
    @tabled
    def sumo(tokens, rest, tree):
        left, right, middle = variables(3)
        return (eq(tokens, [tree, *rest]) & numbero(tree)) | (
            sumo(tokens, ["+", *middle], left) & sumo(middle, rest, right) & eq(tree, (left, right))
        )

    x = var()
    assert set(solve(x, sumo([1, "+", 2, "+", 3], [], x))) == {((1, 2), 3), (1, (2, 3))}


def test_tables_belong_to_one_query(solve):
    x, edge = var(), Facts([(0, 1)])
    goal = reacho(0, x, edge=edge)
    assert solve(x, goal) == [1]
    edge.add(1, 2)
    assert len(solve(x, goal, n=1)) == 1
    assert sorted(solve(x, goal)) == [1, 2]


def test_an_answer_keeps_its_constraints_and_is_given_once(solve):
    @tabled
    def othero(value):
        return neq(value, 1) | othero(value) | (othero(value) & neq(value, 1))

    x = var()
    [answer] = solve(x, othero(x))
    assert isinstance(answer, Constrained)
    assert repr(answer.constraints) == "(neq(_0, 1),)"
    assert solve(x, othero(x), membero(x, [1, 2])) == [2]


def test_answers_that_differ_only_in_their_constraints_are_distinct(solve):
    @tabled
    def atomo(value):
        return symbolo(value) | numbero(value) | atomo(value)

    x = var()
    assert len(solve(x, atomo(x))) == 2
    assert set(solve(x, atomo(x), membero(x, ["a", 1, None]))) == {"a", 1}


def test_the_order_in_which_constraints_were_made_does_not_make_an_answer_new(solve):
    @tabled
    def aparto(left, right):
        return (neq(left, right) & absento("a", left) & absento("a", right)) | aparto(right, left)

    assert len(solve((), aparto(var(), var()))) == 1


def test_constraints_on_local_variables_do_not_make_an_answer_new(solve):
    @tabled
    def anyo(value):
        return succeed | (anyo(value) & neq(value, var()))

    x = var()
    assert solve(x, anyo(x)) == [Free(0)]


def test_the_constraints_of_one_caller_do_not_reach_another(solve):
    (x, y), edge = variables(2), Facts(RING)
    goals = neq(x, 1), reacho(0, x, edge=edge), neq(y, 2), reacho(0, y, edge=edge)
    assert sorted(solve((x, y), *goals)) == [(0, 0), (0, 1), (2, 0), (2, 1)]


def test_a_goal_that_waits_in_the_caller_wakes_on_an_answer(solve):
    x = var()
    assert sorted(solve(x, where(bool, x), reacho(0, x, edge=Facts(RING)))) == [1, 2]


def test_a_goal_still_waiting_at_a_tabled_answer_is_named(solve):
    @tabled
    def truthyo(value):
        return where(operator.truth, value)

    x = var()
    assert solve(x, eq(x, 1), truthyo(x)) == [1]
    with pytest.raises(InstantiationError, match="truth"):
        run_sync(None, x, truthyo(x), eq(x, 1), strategy="interleave")


def test_a_captured_variable_means_the_outer_one_in_each_branch(solve):
    x, outer = variables(2)

    @tabled
    def wrappedo(value):
        return eq(value, [outer]) | wrappedo(value)

    expected = [(1, [1]), (2, [2])]
    assert sorted(solve((outer, x), membero(outer, [1, 2]), wrappedo(x))) == expected
    assert sorted(solve((outer, x), wrappedo(x), membero(outer, [1, 2]))) == expected
    assert solve(outer, wrappedo([3])) == [3]


def test_a_captured_variable_that_is_bound_adds_no_repeats(solve):
    x, outer = variables(2)

    @tabled
    def eithero(value):
        return eq(value, 1) | eq(value, outer)

    assert solve(x, eq(outer, 1), eithero(x)) == [1]


def test_a_variable_captured_by_a_relation_that_a_table_calls_is_the_outer_one(solve):
    x, outer = variables(2)

    @relation
    def outero(value):
        return eq(value, outer)

    @tabled
    def wrappedo(value):
        return outero(value) | wrappedo(value)

    assert sorted(solve((outer, x), membero(outer, [1, 2]), wrappedo(x))) == [(1, 1), (2, 2)]
    assert solve(outer, wrappedo(3)) == [3]


@on_every_loop
async def test_a_cycle_in_a_source_ends_with_each_node_fetched_once():
    x, graph = var(), Graph(RING, limit=1)
    assert sorted(await run(None, x, reacho(0, x, edge=graph.edge), concurrency=1)) == [0, 1, 2]
    assert sorted(graph.fetched) == [0, 1, 2]


@on_every_loop
async def test_a_table_answers_while_one_of_its_sources_is_silent_and_one_is_endless():
    x, silence, counter = var(), Silence(), Counter()

    @tabled
    def valueo(value):
        return silence.silent(value) | valueo(value) | counter.naturals(value)

    with leaving_nothing(silence.generators, counter.generators):
        assert len(set(await run(10, x, valueo(x)))) == 10


async def test_a_call_is_a_function_of_states():
    x = var()
    states = reacho(0, x, edge=Facts(RING))(State())
    assert sorted([state.resolve(x) async for state in states]) == [0, 1, 2]


def test_a_long_chain_of_tables_needs_no_deep_stack(solve):
    length = 20_000 if COMPILED else 1500
    edge = Facts((node, node + 1) for node in range(length))

    @tabled
    def endso(node):
        after = var()
        return eq(node, length) | (edge(node, after) & endso(after))

    assert solve("ends", endso(0)) == ["ends"]


def test_the_steps_of_reachability_grow_linearly():
    def steps(size):
        reports, edge = [], Facts((node, (node + 1) % size) for node in range(size))
        run_sync(None, (), reacho(0, var(), edge=edge), progress=reports.append)
        return reports[-1].steps

    assert steps(1000) < 11 * steps(100)


ORDER_OF_ANSWERS = """
from aiokanren import Facts, relation, run_sync, variables
edge = Facts(zip("abcdefabc", "bcdefadfe"))
@relation(tabled=True)
def reacho(start, end):
    [middle] = variables(1)
    return edge(start, end) | (reacho(start, middle) & reacho(middle, end))
pair = variables(2)
print(run_sync(None, pair, reacho(*pair)))
"""


def test_the_order_depends_on_neither_the_hash_seed_nor_the_kernel():
    one = run_python("-c", ORDER_OF_ANSWERS, PYTHONHASHSEED="1")
    other = run_python("-c", ORDER_OF_ANSWERS, PYTHONHASHSEED="2", AIOKANREN_PURE="1")
    assert one.stdout == other.stdout


class Payload:
    pass


@pytest.mark.parametrize("n", [1, None])
def test_a_tabled_relation_keeps_nothing_of_its_queries(solve, n):
    @tabled
    def eithero(value, left, right):
        return eq(value, left) | eithero(value, right, left)

    payload = Payload()
    assert solve((), eithero(var(), payload, [payload]), n=n)
    alive = weakref.ref(payload)
    del payload
    gc.collect()
    assert alive() is None


def test_readers_that_wait_for_a_table_leave_no_negative_count_of_branches():
    @tabled
    def stucko(value):
        return nevero() | eq(value, 1)

    x, reports = var(), []
    with pytest.raises(SearchLimitError):
        run_sync(None, x, stucko(x), max_steps=500, progress=reports.append)
    assert reports[-1].branches >= 0
