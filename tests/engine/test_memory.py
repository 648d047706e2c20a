"""What a query leaves behind: nothing."""

import gc
import sys
import weakref
from contextlib import suppress

import pytest

from aiokanren import (
    COMPILED,
    SearchLimitError,
    State,
    absento,
    answers,
    eq,
    fresh,
    neq,
    relation,
    run,
    run_sync,
    var,
    variables,
)
from support.relations import appendo, nevero, repeato
from support.strategies import every_strategy

REPEATS = 10_000 if COMPILED else 400


async def finish(serial):
    x, y = variables(2)
    await run(None, (x, y), appendo(x, y, [serial, str(serial)]))


async def stop_early_under_constraints(serial):
    x, y = variables(2)
    await run(2, (x, y), absento(f"a{serial}", x), neq(x, [y]), repeato(y, x))


async def match_new_keys(serial):
    x = var()
    await run(None, x, eq({f"key{serial}": x}, {f"key{serial}": 1}))


async def hit_a_limit(_):
    with suppress(SearchLimitError):
        await run(1, var(), nevero(), max_steps=10)


async def abandon_a_stream(serial):
    x = var()
    await anext(answers(x, repeato(serial, x)))


async def define_a_relation(serial):
    @relation
    def loopo(x):
        return eq(x, serial) | loopo(x)

    await run(2, (), loopo(var()))


def blocks_in_use():
    gc.collect()
    return sys.getallocatedblocks()


@pytest.mark.parametrize(
    "query",
    [
        finish,
        stop_early_under_constraints,
        match_new_keys,
        hit_a_limit,
        abandon_a_stream,
        define_a_relation,
    ],
)
async def test_repeating_a_query_does_not_grow_the_process(query):
    for serial in range(REPEATS // 10):
        await query(-serial)
    before = blocks_in_use()
    for serial in range(REPEATS):
        await query(serial)
    # A leak would be one block or more for each repeat.
    assert blocks_in_use() - before < REPEATS / 2


class Payload:
    pass


def recursive_relation(payload):
    @relation
    def loopo(x):
        return eq(x, [payload]) | fresh(lambda y: eq(x, (y,)) & loopo(y))

    return loopo


def mutually_recursive_relation(payload):
    @relation
    def pingo(x):
        return eq(x, payload) | pongo(x, back=pingo)

    @relation
    def pongo(x, *, back):
        return back(x)

    return pingo


def relation_that_its_atom_holds(payload):
    payload.owner = recursive_relation(payload)
    return payload.owner


@pytest.mark.parametrize(
    "define", [recursive_relation, mutually_recursive_relation, relation_that_its_atom_holds]
)
@every_strategy
def test_a_dropped_recursive_relation_is_collected(define, strategy):
    x, payload = var(), Payload()
    defined = define(payload)
    assert len(run_sync(3, x, defined(x), strategy=strategy)) == 3
    alive = weakref.ref(payload)
    del defined, payload
    gc.collect()
    assert alive() is None


def test_a_state_that_its_own_atom_holds_is_collected():
    payload = Payload()
    payload.state = State().unify(var(), [payload])
    alive = weakref.ref(payload)
    del payload
    gc.collect()
    assert alive() is None


def test_a_variable_and_a_relation_keep_nothing_of_the_queries_that_used_them():
    x, payload = var(), Payload()
    assert run_sync(None, x, appendo([payload], [], x)) == [[payload]]
    alive = weakref.ref(payload)
    del payload
    gc.collect()
    assert alive() is None


async def test_a_query_leaves_the_collector_as_the_host_set_it():
    def collector():
        return gc.isenabled(), gc.get_threshold(), gc.get_freeze_count()

    before, during = collector(), []
    await run(3, (), repeato(1, var()), progress=lambda _: during.append(collector()))
    assert {*during, collector()} == {before}
