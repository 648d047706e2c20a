"""What is kept alive and what is let go, under finalizers, threads and forks."""

import gc
import os
import pickle
import sys
import threading
import tracemalloc
import uuid
import weakref
from concurrent.futures import ThreadPoolExecutor

import pytest

from aiokanren import (
    Facts,
    SearchLimitError,
    State,
    answers,
    compute,
    constrain,
    eq,
    goal,
    project,
    relation,
    run,
    run_sync,
    source,
    succeed,
    var,
    variables,
    where,
)
from aiokanren.stable import Program
from support.processes import run_python


class Blob:
    def __init__(self, census=None):
        self.name = "whole"
        if census is not None:
            census.add(self)


def uses_of_everything(atom):
    table = Facts([(atom,), (1,)])

    @source
    async def rows(value):
        yield (atom,)

    @goal
    async def same(state, value):
        yield state.unify(value, atom)

    @relation(tabled=True)
    def tabled(value):
        return table(value)

    @Program().rule
    def ruled(value):
        return table(value)

    @relation
    def everything(value):
        tests = where(bool, value) & ~tabled([value]) & constrain(table(value)) & ruled(value)
        return rows(value) & same(value) & tests & project(lambda: eq({0: value}, {0: atom}))

    return everything


@pytest.mark.parametrize("is_compiled_first", [False, True])
def test_a_query_in_a_finalizer_gives_its_answers(is_compiled_first):
    x, seen = var(), []

    class Session:
        def __del__(self):
            seen.append([each.name for each in run_sync(None, x, self.relation(x))])

    session = Session()
    session.cycle, session.relation = session, uses_of_everything(Blob())
    if is_compiled_first:
        run_sync(None, x, session.relation(x))
    del session
    gc.collect()
    assert seen == [["whole"]]


def local_relation(census):
    blob = Blob(census)

    @relation
    def local(value):
        return eq(value, blob) | eq(1, 2)

    return local


MAKERS = {
    "compute": lambda y, census: compute(y, lambda: Blob(census)),
    "project": lambda y, census: project(lambda: eq(y, Blob(census))),
    "relation": lambda y, census: project(lambda: local_relation(census)(y)),
    "facts": lambda y, census: project(lambda: Facts([(Blob(census),)])(y)),
}
every_maker = pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)


def is_whole_after_collecting(blob):
    gc.collect(1)
    return blob.name == "whole"


@every_maker
async def test_finished_branches_keep_nothing_and_live_ones_keep_all(make):
    (x, y), census, numbers = variables(2), weakref.WeakSet(), Facts((n,) for n in range(600))
    goals = numbers(x), make(y, census), where(is_whole_after_collecting, y)
    async with answers(x, *goals, strategy="depth") as stream:
        for number in range(590):
            assert await anext(stream) == number
        gc.collect()
        assert len(census) < 100


@every_maker
async def test_a_state_keeps_nothing_of_those_made_from_it(make):
    census, base = weakref.WeakSet(), State().unify(var(), "config")
    for _ in range(600):
        y = var()
        [last] = [state async for state in make(y, census)(base.unify(var(), Blob(census)))]
    gc.collect()
    assert len(census) < 100
    assert last.resolve(y).name == "whole"


def growth_in_bytes(action, warm_up, repeats):
    tracemalloc.start()
    try:
        sizes = []
        for numbers in (range(warm_up), range(warm_up, warm_up + repeats)):
            for number in numbers:
                action(number)
            gc.collect()
            sizes.append(tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
    return (sizes[1] - sizes[0]) / repeats


def test_a_state_forgets_the_variables_that_it_has_met():
    base = State().unify(kept := var(), "config")
    assert growth_in_bytes(lambda number: base.unify(var(), number), 100, 2000) < 20
    assert base.resolve(kept) == "config"


def test_bodies_are_not_kept_for_every_keyword_value():
    @relation
    def owned(item, *, tenant):
        return eq(item, tenant)

    assert growth_in_bytes(lambda number: owned(1, tenant=f"t{number}"), 3000, 3000) < 100


def test_a_relation_of_one_request_is_not_kept_by_a_lasting_one():
    lasting = relation(lambda item, *, other: succeed)
    local = relation(lambda item, *, other: succeed)
    run_sync(1, 0, lasting(1, other=local), local(1, other=lasting))
    alive = weakref.ref(local)
    del local
    gc.collect()
    assert alive() is None


async def test_an_open_stream_and_a_stored_error_pin_only_the_rows_that_they_can_see():
    def churn(number):
        status.add(number + 1)
        status.discard(number)

    x, status = var(), Facts([(0,)])
    with pytest.raises(SearchLimitError) as stored:
        await run(1, x, succeed, timeout=0)
    async with answers(x, eq(x, "first") | status(x), strategy="depth") as stream:
        await anext(stream)
        assert growth_in_bytes(churn, 100, 3000) < 10
        assert [each async for each in stream] == [0]
    assert stored.value.answers == []


@pytest.fixture
def eager_switching():
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(interval)


def test_a_row_that_another_thread_replaces_is_always_there(eager_switching):
    x, user = var(), uuid.uuid4()
    status = Facts([(user, 0)])

    def update():
        for number in range(10_000):
            status.add(uuid.UUID(int=user.int), number + 1)
            status.discard(user, number)

    with ThreadPoolExecutor(1) as pool:
        writer = pool.submit(update)
        while not writer.done():
            assert len(run_sync(None, x, status(uuid.UUID(int=user.int), x))) in (1, 2)


def test_a_query_is_answered_while_another_thread_is_stuck_in_a_change():
    x, table, entered, answered = var(), Facts([(1, 2), (3, 4)]), *(threading.Event() for _ in "ab")

    class Stuck:
        def __hash__(self):
            entered.set()
            return answered.wait(30)

    with ThreadPoolExecutor(1) as pool:
        pool.submit(Facts().add, Stuck())
        entered.wait()
        assert run_sync(None, x, table(3, x)) == [4]
        answered.set()


FORKING = """
import os, signal, threading, warnings
from aiokanren import Facts

warnings.simplefilter("ignore")
table = Facts()

def change():
    for number in range(10**9):
        table.add(number)
        table.discard(number - 1)

threading.Thread(target=change, daemon=True).start()
for _ in range(20):
    if not os.fork():
        signal.alarm(10)
        table.add("child")
        os._exit(0)
    print(os.wait()[1])
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_child_can_change_facts():
    assert run_python("-c", FORKING).stdout.split() == ["0"] * 20


def test_a_variable_from_another_process_is_none_of_this_ones():
    program = "import pickle, aiokanren; print(pickle.dumps(aiokanren.var()).hex())"
    pickles = [bytes.fromhex(run_python("-c", program).stdout) for _ in range(2)]
    x, y, same_x = map(pickle.loads, [*pickles, pickles[0]])
    assert run_sync(None, (same_x, y), eq(x, 1), eq(y, 2)) == [(1, 2)]


@pytest.mark.skipif(sys.platform != "linux", reason="counts threads in /proc")
async def test_leaving_a_block_of_models_ends_the_thread_of_clingo():
    party, guest, streams = Program(solver="clingo"), Facts((n,) for n in range(5)), []
    party.choice(lambda person: guest(person))
    before = len(os.listdir("/proc/self/task"))
    for _ in range(20):
        async with party.models() as models:
            streams.append((models, await anext(models)))
    assert len(os.listdir("/proc/self/task")) < before + 5
