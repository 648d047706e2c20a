"""`reorder=True` loses and repeats no answer, whatever else the query holds."""

from collections import Counter

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from aiokanren import (
    Facts,
    SearchLimitError,
    UsageError,
    compute,
    conda,
    condu,
    eq,
    goal,
    neq,
    numbero,
    onceo,
    project,
    relation,
    run,
    run_sync,
    succeed,
    symbolo,
    var,
    variables,
)
from support import probes
from support.loops import on_every_loop
from support.random_programs import committing, grammars, programs, shuffled
from support.reference import solve
from support.relations import appendo, late_appendo, membero, repeato
from support.strategies import COMPLETE_STRATEGIES, PATIENCE, every_complete_strategy
from support.translation import from_answer, to_engine

STRATEGIES = st.sampled_from(COMPLETE_STRATEGIES)
SPLITS = [([], [1, 2]), ([1], [2]), ([1, 2], [])]
RING = [(0, 1), (1, 2), (2, 0)]
x, y, z = variables(3)

fewer_examples = settings(max_examples=settings().max_examples // 4)


def reordered(query, *goals, n=None, max_steps=PATIENCE, **options):
    return run_sync(n, query, *goals, reorder=True, max_steps=max_steps, **options)


@relation
def stalling():
    """It holds once, but only reordering finds out that it holds no more."""
    return succeed | (stalling() & membero(0, []))


def multiset(found):
    return Counter(map(from_answer, found))


@pytest.mark.parametrize("kind", [programs(), grammars(recursive=False)], ids=["any", "grammars"])
def test_where_the_plain_search_ends_the_reordered_one_has_the_same_answers(kind):
    @fewer_examples
    @given(shuffled(kind), STRATEGIES)
    def check(pair, strategy):
        expected, finished = solve(pair[1])
        assume(finished)
        assert multiset(reordered(*to_engine(pair[1]), strategy=strategy)) == Counter(expected)

    check()


@fewer_examples
@given(shuffled(programs()), STRATEGIES)
def test_no_order_of_conjuncts_adds_an_answer_or_ends_without_one(pair, strategy):
    expected, finished = solve(pair[0])
    assume(finished)
    query, conjuncts = to_engine(pair[1])
    try:
        found = reordered(query, stalling(), conjuncts, strategy=strategy, max_steps=400)
    except SearchLimitError as error:
        assert multiset(error.answers) <= Counter(expected)
    else:
        assert multiset(found) == Counter(expected)


@pytest.mark.parametrize("kind", [programs, grammars])
def test_a_finite_program_keeps_its_answers_when_only_reordering_ends_the_query(kind):
    @fewer_examples
    @given(shuffled(kind(recursive=False)), STRATEGIES)
    def check(pair, strategy):
        expected, finished = solve(pair[0])
        assume(finished and len(expected) < 50)
        query, conjuncts = to_engine(pair[1])
        found = reordered(query, stalling(), conjuncts, strategy=strategy)
        assert multiset(found) == Counter(expected)

    check()


@fewer_examples
@given(committing(programs()), st.sampled_from(["interleave", "balanced", "fair", "breadth"]))
def test_committed_choices_choose_as_they_do_without_reordering(program, strategy):
    expected, finished = solve(program, strategy)
    assume(finished)
    assert multiset(reordered(*to_engine(program), strategy=strategy)) == Counter(expected)


@every_complete_strategy
def test_each_derivation_still_gives_one_answer(strategy):
    found = reordered((x, y), late_appendo(x, y, [1, 2]), membero(0, [0, 0]), strategy=strategy)
    assert sorted(found) == sorted(SPLITS * 2)


@every_complete_strategy
def test_endless_answers_stream_without_repeats(strategy):
    goals = late_appendo(x, y, [1, 2]), repeato("a", z)
    found = reordered((x, y, z), *goals, n=30, strategy=strategy)
    assert len(set(map(repr, found))) == 30
    assert all((front, back) in SPLITS for front, back, _ in found)


def test_the_order_is_the_same_each_time():
    goals = membero(z, [1, 2, 3]), late_appendo(x, y, list(range(8)))
    assert reordered((x, y, z), *goals) == reordered((x, y, z), *goals)


@every_complete_strategy
def test_answers_keep_their_constraints(strategy):
    constraints = (neq(z, x) | neq(z, y) | symbolo(z)) & neq(x, [1])
    expected = run_sync(None, (x, y, z), constraints, appendo(x, y, [1, 2]))
    found = reordered((x, y, z), constraints, late_appendo(x, y, [1, 2]), strategy=strategy)
    assert Counter(map(repr, found)) == Counter(map(repr, expected))
    assert len(found) == 6


@every_complete_strategy
def test_a_recursion_that_only_constraints_end_loses_no_answer(strategy):
    @relation
    def retryo(item):
        # The inner call looks as general as the outer one, but its argument is constrained.
        inner = var()
        return eq(item, "a") | (numbero(item) & symbolo(inner) & retryo(inner) & eq(item, 1))

    assert Counter(reordered(x, retryo(x), strategy=strategy)) == Counter(["a", 1])


@every_complete_strategy
def test_facts_written_last_bound_the_search(strategy):
    lists = Facts([([1, 2],), ([],)])
    found = reordered((x, y), appendo(x, y, z), lists(z), strategy=strategy)
    assert sorted(found) == [([], []), *SPLITS]


@every_complete_strategy
def test_a_left_recursive_table_is_not_taken_for_divergence(strategy):
    edge = Facts(RING)

    @relation(tabled=True)
    def patho(start, end):
        middle = var()
        return (patho(start, middle) & edge(middle, end)) | edge(start, end)

    assert sorted(reordered(x, stalling(), patho(0, x), strategy=strategy)) == [0, 1, 2]


@every_complete_strategy
@on_every_loop
async def test_a_source_is_not_fetched_again(strategy):
    graph = probes.Graph([(0, 1), (0, 2), (1, 3), (2, 4)])
    goals = stalling(), graph.edge(0, x), graph.edge(x, y)
    with probes.leaving_nothing(graph.generators):
        found = await run(None, y, *goals, reorder=True, strategy=strategy, timeout=10)
    assert sorted(found) == [3, 4]
    assert sorted(graph.fetched) == [0, 1, 2]


def test_a_calculation_waits_for_its_value_in_any_order():
    assert sorted(reordered(z, compute(z, len, x), late_appendo(x, y, [1, 2]))) == [0, 1, 2]


def test_an_error_in_user_code_still_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        reordered(z, late_appendo(x, y, [1]), compute(z, lambda items: 1 / len(items), x))


@goal
async def noting(state, note, term):
    note(state.resolve(term))
    yield state


def projecting(note, term):
    return project(lambda value: note(value) or succeed, term)


def computing_in(choose):
    return lambda note, term: choose([compute(var(), note, term)])


IMPURE = {
    "project": projecting,
    "@goal": noting,
    "conda": computing_in(conda),
    "condu": computing_in(condu),
    "onceo": computing_in(lambda clause: onceo(*clause)),
}


@every_complete_strategy
@pytest.mark.parametrize("impure", IMPURE.values(), ids=IMPURE)
async def test_an_impure_goal_runs_once_for_each_branch_and_in_its_place(impure, strategy):
    seen = []
    delay = appendo([0] * 100, [], y)  # time for the other search to get as far
    goals = stalling(), membero(x, [1, 2]), impure(seen.append, x), membero(x, [2]), delay
    assert await run(1, x, *goals, reorder=True, strategy=strategy) == [2]
    assert sorted(seen) == [1, 2]


@every_complete_strategy
def test_no_goal_moves_ahead_of_a_choice_inside_a_relation(strategy):
    @relation
    def defaulto(value):
        return conda([eq(value, "default")], [succeed])

    with pytest.raises(SearchLimitError) as raised:
        reordered(x, stalling(), defaulto(x), membero(x, [1]), strategy=strategy, max_steps=150)
    assert raised.value.answers == []


def test_reordering_refuses_the_incomplete_strategy():
    with pytest.raises(UsageError, match="depth"):
        reordered(x, succeed, strategy="depth")
