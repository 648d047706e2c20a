"""However a query that awaits comes to its end, all that it started has ended too."""

import gc
import weakref

import anyio
import pytest

from aiokanren import (
    KanrenError,
    NotGroundError,
    SearchLimitError,
    answers,
    compute,
    eq,
    goal,
    project,
    run,
    source,
    var,
    variables,
    where,
)
from support.loops import LOOPS, on_every_loop, pass_turns
from support.probes import Counter, Graph, Silence, leaving_nothing
from support.relations import nevero


class Busy:
    """`beside(goal)` runs a goal while one generator awaits and another is paused at a row."""

    def __init__(self):
        self.silence, self.counter = Silence(), Counter()

    def beside(self, other):
        started = compute(var(), self.silence.is_asked.wait) & self.counter.naturals(0)
        return self.silence.silent(var()) | (started & other)

    def leaving_nothing(self):
        return leaving_nothing(self.silence.generators, self.counter.generators)


@on_every_loop
async def test_run_ends_everything_once_it_has_its_answers():
    x, busy = var(), Busy()
    with busy.leaving_nothing():
        assert await run(1, x, busy.beside(eq(x, 1))) == [1]


@on_every_loop
async def test_leaving_the_block_ends_everything():
    x, busy = var(), Busy()
    with busy.leaving_nothing():
        async with answers(x, busy.beside(eq(x, 1))) as stream:
            assert await anext(stream) == 1


@on_every_loop
async def test_an_error_in_the_block_ends_everything_and_arrives_as_itself():
    x, busy = var(), Busy()
    with busy.leaving_nothing(), pytest.raises(ZeroDivisionError):
        async with answers(x, busy.beside(eq(x, 0))) as stream:
            1 / await anext(stream)


@on_every_loop
async def test_passing_max_steps_ends_everything():
    busy = Busy()
    with busy.leaving_nothing(), pytest.raises(SearchLimitError):
        await run(1, (), busy.beside(nevero()), max_steps=2000)


@on_every_loop
async def test_an_answer_that_is_not_ground_ends_everything():
    busy = Busy()
    with busy.leaving_nothing(), pytest.raises(NotGroundError):
        await run(1, var(), busy.beside(eq(1, 1)), ground=True)


@on_every_loop
async def test_a_timeout_wakes_a_search_that_only_awaits():
    x, silence = var(), Silence()
    with leaving_nothing(silence.generators), pytest.raises(SearchLimitError) as raised:
        await run(None, x, eq(x, 1) | silence.silent(x), timeout=0.05)
    assert raised.value.answers == [1]


async def test_progress_is_reported_while_a_search_only_awaits():
    reported = anyio.Event()
    found = await run(1, "woken", compute(var(), reported.wait), progress=lambda _: reported.set())
    assert found == ["woken"]


@on_every_loop
async def test_a_deadline_around_one_answer_of_a_stream_leaves_nothing():
    x, silence = var(), Silence()
    with leaving_nothing(silence.generators):
        async with answers(x, silence.silent(x)) as stream:
            with anyio.move_on_after(0.01) as scope:
                await anext(stream)
    assert scope.cancelled_caught


@on_every_loop
async def test_a_failing_source_does_not_cancel_the_code_in_the_block():
    may_fail, finished = anyio.Event(), []

    async def fail_later():
        await may_fail.wait()
        raise LookupError

    x = var()
    with leaving_nothing(), pytest.raises(LookupError):
        async with answers(x, where(fail_later) | Graph([(0, 1)]).edge(0, x)) as stream:
            async for value in stream:
                may_fail.set()
                await pass_turns(10)
                finished.append(value)
    assert finished == [1]


@pytest.mark.parametrize("loop", ["asyncio", "uvloop"])
def test_a_bare_loop_cleans_up_when_it_is_dropped(loop):
    async def take_one():
        x, busy = var(), Busy()
        with busy.leaving_nothing():
            async for value in answers(x, busy.beside(eq(x, 1))):
                assert value == 1
                break
            gc.collect()
            await pass_turns(20)

    LOOPS[loop](take_one)


def test_under_trio_a_bare_loop_that_awaits_asks_for_the_block():
    async def iterate():
        x = var()
        with pytest.raises(KanrenError, match="async with"):
            await anext(answers(x, Graph([(0, 1)]).edge(0, x)))

    LOOPS["trio"](iterate)


def broken(*_):
    raise LookupError


async def broken_later(*_):
    await pass_turns(1)
    raise LookupError


async def broken_rows(_):
    yield (await broken_later(),)


BROKEN = {
    "where": lambda: where(broken, 1),
    "async where": lambda: where(broken_later, 1),
    "compute": lambda: compute(var(), broken, 1),
    "async compute": lambda: compute(var(), broken_later, 1),
    "project": lambda: project(broken, 1),
    "async project": lambda: project(broken_later, 1),
    "source": lambda: source(broken_rows)(1),
    "goal": lambda: goal(broken_rows)(),
}


@pytest.mark.parametrize("make_goal", BROKEN.values(), ids=BROKEN)
@on_every_loop
async def test_an_exception_ends_everything_and_has_a_note_that_names_the_goal(make_goal):
    busy = Busy()
    with busy.leaving_nothing(), pytest.raises(LookupError) as raised:
        await run(None, (), busy.beside(make_goal()))
    assert "broken" in "".join(raised.value.__notes__)


@on_every_loop
async def test_of_several_exceptions_at_once_one_arrives_outside_any_group():
    with leaving_nothing(), pytest.raises(LookupError):
        await run(None, (), where(broken_later, 1) | where(broken_later, 2))


@on_every_loop
async def test_an_exception_while_a_generator_closes_is_not_lost():
    @source
    async def fragile(number):
        try:
            while True:
                yield (1,)
        finally:
            raise LookupError

    busy = Busy()
    with busy.leaving_nothing(), pytest.raises(LookupError):
        await run(1, (), busy.beside(fragile(var())))


@on_every_loop
async def test_a_timeout_of_the_users_own_is_an_exception_like_any_other():
    async def impatient():
        with anyio.fail_after(0):
            await anyio.sleep_forever()

    with pytest.raises(TimeoutError):
        await run(None, (), where(impatient))


class Payload:
    pass


@on_every_loop
async def test_a_source_keeps_no_rows_once_its_query_has_ended():
    made = weakref.WeakSet()

    @source(limit=1)
    async def payloads(value):
        while True:
            made.add(payload := Payload())
            yield (payload,)

    x, y = variables(2)
    assert await run(3, y, payloads(x), eq(y, 1)) == [1, 1, 1]
    await pass_turns(2)
    gc.collect()
    assert len(made) == 0
