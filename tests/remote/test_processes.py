"""Workers that share no memory with the caller."""

import os
import random
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from itertools import count, product
from multiprocessing import get_context
from typing import NamedTuple

import pytest

from aiokanren import Facts, UsageError, compute, eq, register_term, run, var, variables, where
from support.executors import Recorded, orderings
from support.processes import run_python
from support.relations import membero

x, y = variables(2)

SCRIPT = """
import sys
if sys.argv[1] == "pickle":
    sys.modules["cloudpickle"] = None

from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from aiokanren import eq, relation, run_sync, var, where

@dataclass
class Box:
    content: object

def is_odd(number):
    return number % 2

if __name__ == "__main__":  # so workers, which import this file, lack the relation
    @relation
    def inside(item, boxes):
        head, tail = var(), var()
        return eq(boxes, [head, *tail]) & (eq(head, Box(item)) | inside(item, tail))

    x = var()
    goal = inside(x, [Box(n) for n in range(6)]) & where(is_odd, x)
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        found = run_sync(None, Box(x), goal, executor=pool)
    print(sorted(box.content for box in found if type(box) is Box))
"""


@pytest.fixture(scope="module")
def pool():
    with ProcessPoolExecutor(2, get_context("spawn")) as processes:
        yield processes


@pytest.mark.parametrize("pickler", ["pickle", "cloudpickle"])
def test_what_is_defined_in_main_travels_under_spawn(pickler, tmp_path):
    script = tmp_path / "script.py"
    script.write_text(SCRIPT)
    assert run_python(script, pickler).stdout == "[1, 3, 5]\n"


async def test_large_facts_are_not_sent_with_each_portion(pool):
    recorded, rows = Recorded(pool), [(n, f"{n:0200}") for n in range(1000)]
    query, goal, expected = orderings(7)
    found = await run(None, query, Facts(rows)(7, x), goal, executor=recorded, concurrency=1)
    assert sorted(found) == expected
    large = [size for size in recorded.sizes if size > 100_000]
    assert 1 <= len(large) < len(recorded.sizes)


async def test_records_come_back_as_the_callers_classes(pool):
    @dataclass
    class Point:
        across: object

    class Span(NamedTuple):
        start: object

    class Label:
        def __init__(self, text):
            self.text = text

    register_term(Label, lambda label: [label.text], Label)
    query = [Point(x), Span(x), {"key": x}, Label(x)]
    [[*records, label]] = await run(None, query, eq(Label(x), Label(1)), executor=pool)
    assert [type(each) for each in (*records, label)] == [Point, Span, dict, Label]
    assert (records, label.text) == ([Point(1), Span(1), {"key": 1}], 1)


async def test_atoms_that_equal_only_themselves_keep_their_identity(pool):
    first, second, third = object(), object(), object()
    owned = Facts([(first,), (second,)])
    assert await run(None, x, owned(x), membero(x, [second, third]), executor=pool) == [second]
    assert set(await run(None, x, owned(x), executor=pool)) == {first, second}
    assert await run(None, [x, third], eq(x, 1), executor=pool) == [[1, third]]


async def test_closures_run_in_the_workers(pool):
    caller = os.getpid()
    goal = compute(x, lambda: os.getpid() != caller)
    assert await run(None, x, goal, executor=pool) == [True]


async def test_an_error_arrives_as_itself_and_the_pool_goes_on(pool):
    with pytest.raises(ZeroDivisionError) as caught:
        await run(None, x, membero(x, [1, 0]), where(divmod, 1, x), executor=pool)
    assert "divmod" in "".join(caught.value.__notes__)
    assert await run(None, x, eq(x, 1), executor=pool) == [1]


async def test_a_broken_pool_raises():
    with ProcessPoolExecutor(1, get_context("spawn")) as doomed:
        for goal in (where(os._exit, 1), eq(x, 1)):
            with pytest.raises(BrokenProcessPool):
                await run(None, x, goal, executor=doomed)


def slowly(*_):
    time.sleep(0.002)
    return True


async def test_a_function_that_depends_on_its_worker_is_named_instead_of_losing_answers():
    numbers, calls = [*range(12)], count()

    def shuffled():
        return random.Random(next(calls) + time.time()).sample(numbers, len(numbers))

    items = var()
    goals = compute(items, shuffled), membero(x, items), membero(y, items), where(slowly, x, y)
    with ThreadPoolExecutor(2) as threads, pytest.raises(UsageError, match=r"shuffled.*hash seed"):
        await run(None, (x, y), *goals, executor=threads)


async def test_a_set_is_the_same_result_under_any_hash_seed(pool):
    names, group, items = [f"user{n}" for n in range(12)], var(), var()
    goals = compute(group, frozenset, names), compute(items, sorted, group)
    goals += membero(x, items), membero(y, items), where(lambda *_: not time.sleep(0.002), x, y)
    found = await run(None, (x, y), *goals, executor=pool)
    assert sorted(found) == sorted(product(names, names))
