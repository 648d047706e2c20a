"""Which awaits are interrupted, and that nothing hangs whatever ends a job."""

import asyncio
import dataclasses
import random
import time

import anyio
import pytest
import trio.testing

from aiokanren import (
    InstantiationError,
    SearchLimitError,
    UsageError,
    answers,
    compute,
    eq,
    fail,
    holds,
    pconstraint,
    run,
    source,
    var,
    where,
)
from aiokanren.constraints.fd import equal
from aiokanren.relations import membero
from support.loops import LOOPS, on_every_loop, pass_turns
from support.probes import Gauge, Silence, leaving_nothing
from support.relations import nevero


def after(event):
    return compute(var(), event.wait)


@on_every_loop
async def test_an_await_that_may_not_be_interrupted_runs_to_its_next_row_only():
    events, started = [], anyio.Event()

    @source
    async def slow(value):
        try:
            for number in range(5):
                started.set()
                await pass_turns(20)
                events.append(number)
                yield (number,)
        finally:
            events.append("closed")

    with leaving_nothing():
        assert await holds(slow("never") | after(started), interrupt=False)
    assert events == [0, "closed"]


@on_every_loop
async def test_no_call_starts_once_a_query_has_its_answer_or_its_error():
    x, calls = var(), []

    async def check(number, divisor):
        calls.append(number)
        await pass_turns(3)
        return 1 / divisor

    with pytest.raises(ZeroDivisionError):
        await holds(membero(x, [1, 2, 3]), where(check, x, 0), concurrency=1, interrupt=False)
    assert len(calls) == 1
    assert await holds(membero(x, [1, 2, 3]), where(check, x, 1), concurrency=1, interrupt=False)
    assert len(calls) <= 3


@on_every_loop
async def test_a_timeout_interrupts_what_runs_on_and_is_reported_with_the_answers():
    x, silence = var(), Silence(interrupt=False)
    with leaving_nothing(silence.generators), pytest.raises(SearchLimitError) as raised:
        await run(1, x, silence.silent(x) | (after(silence.is_asked) & eq(x, 1)), timeout=0.2)
    assert raised.value.answers == [1]


@pytest.mark.parametrize("is_nested", [False, True])
@on_every_loop
async def test_the_callers_cancellation_interrupts_what_runs_on(is_nested):
    silence = Silence(interrupt=False)
    silent = silence.silent(1)
    goal = where(lambda: holds(silent)) if is_nested else silent
    with leaving_nothing(silence.generators), anyio.move_on_after(0.05) as scope:
        await holds(goal | after(silence.is_asked))
    assert scope.cancelled_caught


async def test_a_task_that_a_function_has_returned_runs_on_too():
    tasks = []

    def begin():
        tasks.append(asyncio.create_task(asyncio.sleep(0.01, "done")))
        return tasks[0]

    assert await holds(where(begin) | eq(1, 1), interrupt=False, strategy="depth")
    assert tasks[0].result() == "done"


@pytest.mark.parametrize("value", [0, None, "no"])
async def test_interrupt_must_be_a_bool(value):
    with pytest.raises(UsageError, match="interrupt"):
        await holds(interrupt=value)
    with pytest.raises(UsageError, match="interrupt"):
        Silence(interrupt=value)


async def test_holds_answers_with_a_bool_or_refuses_to_guess():
    x = var()
    assert (await holds(), await holds(fail), await holds(equal(x + 1, 3))) == (True, False, True)
    with pytest.raises(InstantiationError, match="pconstraint"):
        await holds(pconstraint(lambda value: None, x))


@on_every_loop
async def test_a_shield_is_honoured_and_the_next_await_is_interrupted():
    events, started = [], anyio.Event()

    async def careful():
        with anyio.CancelScope(shield=True):
            started.set()
            await anyio.sleep(0.02)
            events.append("released")
        await anyio.sleep_forever()

    with leaving_nothing():
        assert await holds(where(careful) | after(started))
    assert events == ["released"]


@on_every_loop
async def test_a_thread_is_waited_for_even_in_a_loop_of_them():
    busy, started = Gauge(), anyio.Event()

    def block():
        with busy:
            time.sleep(0.02)

    async def poll():
        await anyio.to_thread.run_sync(block)
        started.set()
        while True:
            await anyio.to_thread.run_sync(block)

    with leaving_nothing(busy):
        assert await holds(where(poll) | (after(started) & compute(var(), anyio.sleep, 0.005)))


async def test_on_asyncio_a_clean_up_needs_no_shield_even_around_a_task_group():
    events, started = [], anyio.Event()

    async def plain():
        try:
            async with anyio.create_task_group() as group:
                group.start_soon(anyio.sleep_forever)
                started.set()
        finally:
            await asyncio.sleep(0.01)
            events.append("released")

    assert await holds(where(plain) | after(started))
    assert events == ["released"]


@on_every_loop
async def test_a_generator_may_have_a_deadline_around_its_rows():
    @source(needs=["seconds"])
    async def rows(seconds, value):
        with anyio.fail_after(seconds):
            while True:
                yield seconds, 0

    x = var()
    assert await run(1, x, rows(60, x)) == [0]
    with leaving_nothing(), pytest.raises(TimeoutError):
        async with answers(x, rows(0.02, x)) as stream:
            await anext(stream)
            await anyio.sleep(0.05)


@pytest.mark.parametrize("awaits", [True, False])
@on_every_loop
async def test_closing_a_stream_ends_the_task_that_waits_for_it(awaits):
    silence, ended = Silence(), []

    async def consume(stream):
        ended.append([each async for each in stream])

    async with (
        anyio.create_task_group() as group,
        answers(0, silence.silent(1) if awaits else nevero()) as stream,
    ):
        group.start_soon(consume, stream)
        await pass_turns(10)
    assert ended == [[]]
    assert silence.generators.running == 0


@dataclasses.dataclass(frozen=True)
class Frozen(Exception):
    pass


class Falsy(Exception):
    def __bool__(self):
        return False


class Detached:
    def __repr__(self):
        raise RuntimeError


@pytest.mark.parametrize("error", [Frozen, Falsy, KeyError])
@pytest.mark.parametrize("value", [Detached(), 10**5000], ids=["detached", "huge"])
async def test_an_error_arrives_even_if_no_note_can_be_made(error, value):
    def now(_):
        raise error

    async def later(_):
        raise error

    for function in (now, later):
        with pytest.raises(error):
            await holds(where(function, value))


@pytest.mark.parametrize("awaits", [True, False])
async def test_a_users_stop_async_iteration_is_an_error(awaits):
    def now():
        raise StopAsyncIteration

    async def later():
        now()

    with pytest.raises(RuntimeError, match="StopAsyncIteration"):
        await anext(answers(0, where(later if awaits else now)))


def test_a_timeout_follows_the_clock_of_the_loop():
    async def wait(seconds, timeout):
        return await holds(compute(var(), anyio.sleep, seconds), timeout=timeout)

    assert trio.run(wait, 999, 1000, clock=trio.testing.MockClock(autojump_threshold=0))
    with pytest.raises(SearchLimitError):
        trio.run(wait, 1001, 1000, clock=trio.testing.MockClock(autojump_threshold=0))


@pytest.mark.parametrize("loop", ["asyncio", "uvloop"])
def test_cancelling_queries_at_random_freezes_no_other(loop):
    async def cancel_many():
        chance = random.Random(1)
        for _ in range(60):
            tasks = [asyncio.create_task(holds(nevero())) for _ in range(3)]
            for task in chance.sample(tasks, 3):
                await pass_turns(chance.randrange(4))
                task.cancel()
            await asyncio.wait(tasks)
        await asyncio.sleep(0.002)
        return await asyncio.wait_for(holds(), 10)

    assert LOOPS[loop](cancel_many)


@on_every_loop
async def test_other_tasks_run_while_a_large_row_or_result_is_converted():
    document, turns, x = [{"id": number} for number in range(30_000)], [], var()

    @source
    async def documents(value):
        turns.clear()
        yield (document,)

    def calculate():
        turns.clear()
        return document

    async def count_turns():
        while True:
            turns.append(await pass_turns(1))

    async with anyio.create_task_group() as group:
        group.start_soon(count_turns)
        for goal in (documents(x), compute(x, calculate)):
            assert await holds(goal, where(lambda: len(turns) > 5))
            assert await run(None, x, goal) == [document]
        group.cancel_scope.cancel()
