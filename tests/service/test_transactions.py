"""A check inside a transaction leaves it fit to commit, with real drivers on PostgreSQL."""

import asyncio
from contextlib import asynccontextmanager

import asyncpg
import psycopg
import pytest
from sqlalchemy import text
from sqlalchemy.ext.asyncio import AsyncSession, create_async_engine

from aiokanren import (
    SearchLimitError,
    answers,
    compute,
    holds,
    onceo,
    run,
    source,
    var,
    variables,
    where,
)
from aiokanren.relations import membero
from support.postgres import with_driver
from support.relations import nevero

ONE_CONNECTION = {"concurrency": 1, "interrupt": False}


@asynccontextmanager
async def with_asyncpg(url):
    connection = await asyncpg.connect(url)
    async with connection.transaction():
        yield connection.fetch
    await connection.close()


@asynccontextmanager
async def with_psycopg(url):
    async with await psycopg.AsyncConnection.connect(url) as connection:
        yield connection.execute


@asynccontextmanager
async def with_session(url):
    engine = create_async_engine(with_driver(url, "asyncpg"))
    async with AsyncSession(engine) as session, session.begin():
        yield lambda sql: session.execute(text(sql))
    await engine.dispose()


async def enough_answers(grants):
    assert await holds(grants(1) | grants(2), **ONE_CONNECTION)


async def a_commitment(grants):
    assert await run(None, 0, onceo(grants(1) | grants(2)) & grants(3), **ONE_CONNECTION) == [0]


async def a_refuted_negation(grants):
    assert not await holds(~(grants(1) | grants(2)), **ONE_CONNECTION)


async def an_error_elsewhere(grants):
    with pytest.raises(ZeroDivisionError):
        await holds((grants(1) | grants(2)) & where(lambda: 1 / 0), **ONE_CONNECTION)


async def too_many_steps(grants):
    with pytest.raises(SearchLimitError):
        await holds((grants(1) | grants(2)) & nevero(), max_steps=5000, **ONE_CONNECTION)


async def leaving_the_block(grants):
    async with answers(0, grants(1) | grants(2) | grants(3), **ONE_CONNECTION) as stream:
        await anext(stream)
        assert await holds(grants(4), **ONE_CONNECTION)  # the connection is free in the block


@pytest.mark.parametrize("transaction", [with_asyncpg, with_psycopg, with_session])
@pytest.mark.parametrize(
    "ask",
    [
        enough_answers,
        a_commitment,
        a_refuted_negation,
        an_error_elsewhere,
        too_many_steps,
        leaving_the_block,
    ],
)
async def test_the_recipe_for_one_connection_loses_no_commit(postgres, transaction, ask):
    @source(needs=["key"])
    async def grants(key):
        await execute("select pg_sleep(0.01)")
        yield (key,)

    async with transaction(postgres) as execute:
        await execute("create table payment as select 1")
        await ask(grants)
    async with with_asyncpg(postgres) as fetch:
        assert len(await fetch("select * from payment")) == 1


async def test_a_source_that_may_not_be_interrupted_is_safe_in_any_query(postgres):
    lock = asyncio.Lock()

    @source(needs=["key"], interrupt=False)
    async def grants(key):
        async with lock:
            await fetch("select pg_sleep(0.02)")
        yield (key,)

    async def ask_inside():
        return await holds(grants(3) | grants(4))

    async with with_asyncpg(postgres) as fetch:
        await fetch("create table payment as select 1")
        assert await holds(grants(1) | grants(2))
        assert await holds(grants(1) | where(ask_inside))
    async with with_asyncpg(postgres) as fetch:
        assert len(await fetch("select * from payment")) == 1


async def test_the_error_of_a_statement_that_ran_on_is_not_lost(postgres):
    async with with_asyncpg(postgres) as fetch:
        failing = compute(var(), fetch, "select 1 / length(pg_sleep(0.05)::text)")
        with pytest.raises(asyncpg.DivisionByZeroError):
            await holds(failing | compute(var(), asyncio.sleep, 0.01), interrupt=False)


async def test_cursors_that_hold_a_small_pool_neither_deadlock_nor_leak(postgres):
    @source(needs=["key"])
    async def rows(key, value):
        async with pool.acquire() as connection, connection.transaction():
            async for row in connection.cursor("select generate_series(1, 3)"):
                yield key, row[0]

    x, y = variables(2)
    async with asyncpg.create_pool(postgres, min_size=3, max_size=3) as pool:
        keys = membero(x, list(range(100)))
        assert len(await run(None, y, keys, rows(x, y), timeout=30)) == 300
        assert await run(None, x, keys, ~rows(x, 1), timeout=30, interrupt=False) == []
        assert pool.get_idle_size() == 3
