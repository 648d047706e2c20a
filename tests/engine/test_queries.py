"""`run`, `run_sync` and `answers`, and their options."""

import contextvars
from concurrent.futures import ThreadPoolExecutor

import pytest

from aiokanren import (
    Free,
    KanrenError,
    NotGroundError,
    SearchLimitError,
    answers,
    eq,
    fail,
    neq,
    relation,
    run,
    run_sync,
    succeed,
    var,
    variables,
)
from support.relations import alwayso, appendo, membero, nevero, repeato
from support.strategies import every_strategy


@pytest.mark.parametrize(("n", "count"), [(0, 0), (1, 1), (3, 3), (4, 3), (None, 3)])
async def test_run_gives_at_most_n_answers(n, count):
    x = var()
    assert len(await run(n, x, membero(x, [1, 2, 3]))) == count


async def test_run_stops_as_soon_as_it_has_its_answers():
    x = var()
    assert await run(1, x, eq(x, 1) | nevero()) == [1]
    assert await run(0, x, nevero()) == []


async def test_the_query_is_any_term():
    x = var()
    assert await run(None, {"x": [x, 2]}, eq(x, 1)) == [{"x": [1, 2]}]
    assert await run(None, None, succeed) == [None]


async def test_a_query_with_no_goals_succeeds_once():
    assert await run(None, var()) == [Free(0)]


def test_run_sync_needs_no_event_loop():
    x = var()
    assert run_sync(2, x, repeato("a", x), strategy="interleave") == [["a"], ["a", "a"]]
    assert run_sync(None, x, fail) == []


def test_threads_can_share_variables_goals_and_a_relation_not_yet_called():
    @relation
    def splito(front, back, whole):
        return appendo(front, back, whole)

    front, back, whole = variables(3)
    goal = splito(front, back, whole)

    def front_lengths(size):
        return sorted(map(len, run_sync(None, front, eq(whole, list(range(size))), goal)))

    sizes = range(60, 76)
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(front_lengths, sizes)) == [list(range(size + 1)) for size in sizes]


async def test_answers_gives_what_run_gives():
    x, y = variables(2)
    goal = appendo(x, y, [1, 2, 3])
    assert [each async for each in answers((x, y), goal)] == await run(None, (x, y), goal)


async def test_answers_is_its_own_iterator_and_context():
    x = var()
    stream = answers(x, eq(x, 1))
    async with stream as entered:
        assert entered is stream is aiter(stream)
        assert await anext(stream) == 1
        assert await anext(stream, "ended") == await anext(stream, "ended") == "ended"


async def test_answers_searches_no_further_than_it_is_asked():
    x = var()
    async with answers(x, eq(x, 1) | nevero(), max_steps=100_000) as stream:
        assert await anext(stream) == 1


async def test_a_stream_gives_nothing_after_its_block():
    async with answers("again", alwayso()) as stream:
        assert await anext(stream) == "again"
    assert await anext(stream, "closed") == "closed"


async def test_two_streams_of_one_goal_do_not_disturb_each_other():
    x = var()
    goal = repeato("a", x)
    async with answers(x, goal) as first, answers(x, goal) as second:
        pairs = [(await anext(first), await anext(second)) for _ in range(5)]
    assert pairs == [(each, each) for each in await run(5, x, goal)]


@pytest.mark.parametrize("limit", [{"max_steps": 1000}, {"timeout": 0.1}], ids=str)
@every_strategy
async def test_a_limit_raises_with_the_answers_so_far(limit, strategy):
    x = var()
    with pytest.raises(SearchLimitError) as raised:
        await run(None, x, eq(x, 1) | eq(x, 2) | nevero(), strategy=strategy, **limit)
    assert sorted(raised.value.answers) == [1, 2]


@pytest.mark.parametrize("limit", [{"max_steps": 1000}, {"timeout": 0.01}], ids=str)
def test_a_limit_ends_a_search_that_never_stops_answering(limit):
    with pytest.raises(SearchLimitError):
        run_sync(None, "again", alwayso(), **limit)


async def test_a_stream_gives_its_answers_before_it_raises_at_a_limit():
    x = var()
    async with answers(x, eq(x, 1) | nevero(), max_steps=1000) as stream:
        assert await anext(stream) == 1
        with pytest.raises(SearchLimitError):
            await anext(stream)


async def test_max_steps_cuts_a_search_at_the_same_place_every_time():
    async def answers_within_limit():
        with pytest.raises(SearchLimitError) as raised:
            await run(None, "again", alwayso(), max_steps=5000)
        return len(raised.value.answers)

    assert await answers_within_limit() == await answers_within_limit() > 0


async def test_limits_that_are_not_reached_change_nothing():
    x = var()
    goal = membero(x, [1, 2, 3])
    assert await run(None, x, goal, max_steps=10_000, timeout=600) == await run(None, x, goal)


async def test_ground_accepts_an_answer_without_variables():
    x, unasked = variables(2)
    assert await run(None, x, eq(x, [1]), neq(unasked, 1), ground=True) == [[1]]


@pytest.mark.parametrize(
    "goal_for",
    [
        lambda _: succeed,
        lambda x: eq(x, {"k": [var()]}),
        lambda x: eq(x, [1, *var()]),
        lambda x: neq(x, 1),
    ],
    ids=["unbound", "nested", "open list", "constrained"],
)
async def test_ground_refuses_an_answer_that_holds_a_variable(goal_for):
    x = var()
    with pytest.raises(NotGroundError):
        await run(None, x, goal_for(x), ground=True)


async def test_progress_is_told_the_totals_at_the_end():
    x, y = variables(2)
    reports = []
    await run(None, x, appendo(x, y, [1, 2, 3]), progress=reports.append)
    last = reports[-1]
    assert (last.answers, last.branches) == (4, 0)
    assert last.steps > 0
    assert last.unifications > 0
    assert last.seconds >= 0


async def test_progress_is_told_the_totals_when_a_limit_ends_the_search():
    reports = []
    with pytest.raises(SearchLimitError):
        await run(None, var(), nevero(), max_steps=1000, progress=reports.append)
    assert reports[-1].steps >= 1000


async def test_progress_is_called_during_a_search_and_may_end_it_by_raising():
    reports = []

    def stop_at_the_second(stats):
        reports.append(stats)
        if len(reports) == 2:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        await run(None, var(), nevero() | nevero(), progress=stop_at_the_second)
    assert 0 < reports[0].steps < reports[1].steps
    assert reports[0].branches > 0


async def test_user_code_sees_the_context_variables_of_the_caller():
    request = contextvars.ContextVar("request")
    request.set("mine")
    seen = []
    await run(1, var(), succeed, progress=lambda _: seen.append(request.get()))
    assert set(seen) == {"mine"}


async def test_an_error_in_a_body_arrives_as_itself_with_a_note_that_names_the_goal():
    error = LookupError("no such table")

    @relation
    def brokeno(_):
        raise error

    x = var()
    with pytest.raises(LookupError) as raised:
        await run(None, x, membero(x, [1]), brokeno(x))
    assert raised.value is error
    assert "brokeno" in "".join(error.__notes__)


async def test_a_body_that_raised_is_tried_again_by_the_next_query():
    table = {}

    @relation
    def colouro(x):
        return eq(x, table["colour"])

    x = var()
    with pytest.raises(KeyError):
        await run(None, x, colouro(x))
    table["colour"] = "red"
    assert await run(None, x, colouro(x)) == ["red"]


async def test_an_error_in_comparing_atoms_arrives_as_itself_with_a_note():
    class Incomparable:
        def __eq__(self, other):
            raise ArithmeticError

        __hash__ = None

    x = var()
    with pytest.raises(ArithmeticError) as raised:
        await run(None, x, eq(x, Incomparable()), membero(x, [Incomparable()]))
    assert raised.value.__notes__


@pytest.mark.parametrize("error", [SearchLimitError, NotGroundError])
def test_the_errors_of_a_query_are_kanren_errors(error):
    assert issubclass(error, KanrenError)
