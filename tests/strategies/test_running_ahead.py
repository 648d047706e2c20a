"""In a long search, the interleaving strategies run branches ahead of their turn, unseen."""

import random

import pytest
from hypothesis import given, settings

from aiokanren import (
    SearchLimitError,
    conde,
    eq,
    relation,
    run_sync,
    succeed,
    var,
    variables,
    where,
)
from aiokanren.scheme import loads
from support.random_programs import committing, grammars, programs
from support.reference import solve
from support.relations import alwayso, appendo, membero, repeato
from support.scheme_streams import random_program
from support.strategies import PATIENCE
from support.translation import from_answer, to_engine

KINDS = {"programs": programs(), "grammars": grammars(), "committing": committing(grammars())}
every_interleaving = pytest.mark.parametrize("strategy", ["interleave", "balanced", "scheme"])


def warm_up(steps=1500):
    """It never forks, so it changes no order, but after it the search counts as long."""
    return appendo([0] * steps, [], var())


def answers_and_steps(count, query, *goals, **options):
    reports = []
    return run_sync(count, query, *goals, progress=reports.append, **options), reports[-1].steps


@pytest.mark.parametrize("strategy", ["interleave", "balanced"])
@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_the_order_is_that_of_the_reference_interpreter(kind, strategy):
    @settings(max_examples=settings().max_examples // 4)
    @given(kind)
    def check(program):
        expected, finished = solve(program, strategy)
        query, goal = to_engine(program)
        count = None if finished else len(expected)
        found = run_sync(count, query, warm_up(), goal, strategy=strategy, max_steps=PATIENCE)
        assert [*map(from_answer, found)] == expected

    check()


@pytest.mark.parametrize("seed", range(60))
def test_the_order_of_scheme_is_that_of_its_streams(seed):
    text, expected = random_program(random.Random(seed), 60)
    [query] = loads(f"{text} (run* (q) (r0 q '()))").queries
    goals = warm_up(), query.goal
    assert (
        run_sync(len(expected), query.term, *goals, strategy="scheme", max_steps=10**6) == expected
    )


def splits():
    items, front, back, item = variables(4)
    return (front, item), repeato(var(), items) & appendo(front, back, items) & membero(item, back)


@every_interleaving
@pytest.mark.parametrize("count", [1, 5, 20, 40])
def test_a_limit_that_suffices_in_turn_suffices_ahead_of_it(strategy, count):
    expected, steps = answers_and_steps(count, *splits(), strategy=strategy)
    _, extra = answers_and_steps(None, (), warm_up(), strategy=strategy)
    query, goal = splits()
    assert steps < 1000
    found = run_sync(count, query, warm_up(), goal, strategy=strategy, max_steps=steps + extra)
    assert found == expected


@every_interleaving
def test_no_step_of_a_random_program_is_counted_before_its_turn(strategy):
    _, extra = answers_and_steps(None, (), warm_up(), strategy=strategy)

    @settings(max_examples=settings().max_examples // 4)
    @given(grammars())
    def check(program):
        count = len(solve(program, strategy.replace("scheme", "interleave"))[0])
        query, goal = to_engine(program)
        expected, steps = answers_and_steps(count, query, goal, strategy=strategy)
        limit = steps + extra
        assert (
            run_sync(count, query, warm_up(), goal, strategy=strategy, max_steps=limit) == expected
        )

    check()


@every_interleaving
def test_after_the_warm_up_branches_do_run_ahead(strategy):
    def unifications(*goals):
        reports = []
        run_sync(1, (), *goals, strategy=strategy, progress=reports.append)
        return reports[-1].unifications

    race = (repeato(0, var()) & eq(1, 2)) | warm_up(20)
    assert unifications(warm_up(), race) > unifications(warm_up()) + unifications(race) + 100


@every_interleaving
def test_a_search_that_ends_has_counted_every_step(strategy):
    front, back, item = variables(3)
    goal = appendo(front, back, list(range(20))) & membero(item, front) & membero(item, back)
    steps = [
        answers_and_steps(None, (), *goals, strategy=strategy)[1]
        for goals in ([goal], [warm_up()], [warm_up(), goal])
    ]
    assert steps[0] + steps[1] == steps[2]


@every_interleaving
def test_a_search_goes_the_same_way_once_its_relations_are_compiled(strategy):
    @relation(tabled=True)
    def tabled(items):
        return repeato("t", items)

    def delayed(goal, calls):
        return relation(lambda: delayed(goal, calls - 1) if calls else goal)()

    x = var()
    goal = repeato("a", x) | delayed(repeato("b", x), 20) | delayed(tabled(x), 40)
    runs = [answers_and_steps(300, x, warm_up(), goal, strategy=strategy) for _ in range(2)]
    assert runs[0] == runs[1]


@every_interleaving
def test_an_endless_search_meets_its_limit(strategy):
    @relation
    def bushy():
        return conde([succeed], [bushy(), bushy()], [bushy()])

    for goal in alwayso(), bushy():
        reports = []
        with pytest.raises(SearchLimitError):
            run_sync(
                1,
                (),
                goal,
                goal,
                eq(1, 2),
                strategy=strategy,
                max_steps=50_000,
                progress=reports.append,
            )
        assert 50_000 < reports[-1].steps < 75_000


@every_interleaving
def test_functions_are_called_in_turn_and_no_further(strategy):
    def calls_after(prelude):
        x, y = variables(2)
        calls = []
        noted = [where(lambda each: calls.append(each) or len(each) > 6, each) for each in (x, y)]
        goal = conde([repeato("x", x), noted[0]], [repeato("y", y), warm_up(3), noted[1]])
        run_sync(4, (x, y), prelude, goal, strategy=strategy)
        return calls

    assert calls_after(warm_up()) == calls_after(succeed) != []


@pytest.mark.parametrize("strategy", ["interleave", "balanced"])
def test_a_branch_that_never_suspends_is_not_run_ahead(strategy):
    @relation
    def hopeless(depth):
        bits = [eq(bit, 0) | eq(bit, 1) for bit in variables(60)]
        return conde([eq(depth, []), *bits, eq(1, 2)])

    x, rest = variables(2)
    late = appendo([0] * 50, [], rest) & hopeless([])
    early = appendo([0] * 10, [], x)
    assert run_sync(
        1, x, warm_up(), hopeless("met before") | late | early, strategy=strategy, timeout=60
    ) == [[0] * 10]
