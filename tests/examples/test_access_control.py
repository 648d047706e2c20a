"""The access-control service over a loopback socket, on SQLite and on PostgreSQL."""

import asyncio
import re
from contextlib import asynccontextmanager
from itertools import product
from urllib.parse import quote

import httpx
import pytest
from sqlalchemy import text

from aiokanren import COMPILED
from examples.access_control import create_app, sample_database, serving
from support.postgres import with_driver

# The oracle: the same policy in SQL alone.
LISTING = """
with recursive roles(name) as (
    select cast(:user as text) union select team from memberships join roles on member = name
), granted(name) as (
    select place from grants join roles on holder = name where action = :action
    union select item from contents join granted on folder = name
), blocked(name) as (
    select place from blocks join roles on holder = name
    union select item from contents join blocked on folder = name
)
select name from granted except select name from blocked
"""


@pytest.fixture(params=["sqlite", "asyncpg"])
def url(request):
    if request.param != "sqlite":
        return with_driver(request.getfixturevalue("postgres"), request.param)


@asynccontextmanager
async def service(url):
    async with sample_database(url) as engine:
        async with (
            serving(create_app(engine)) as address,
            httpx.AsyncClient(base_url=address, trust_env=False, timeout=60) as client,
        ):
            yield client, engine
        assert engine.pool.checkedout() == 0


async def execute(engine, sql, **parameters):
    async with engine.begin() as connection:
        result = await connection.execute(text(sql), parameters)
        return [list(row) for row in result] if result.returns_rows else None


async def is_allowed(client, *question):
    response = await client.get("/check/" + "/".join(map(quote, question)))
    return response.raise_for_status().json()["allowed"]


async def allowed_items(engine, user, action):
    return sorted(item for (item,) in await execute(engine, LISTING, user=user, action=action))


async def test_checks_and_listings_agree_with_a_recursive_sql_query(url):
    async with service(url) as (client, engine):
        await execute(engine, "insert into grants values ('ada', 'write', 'salaries')")  # blocked
        await execute(engine, "insert into blocks values ('grace', 'parser')")
        everything = [
            "company",
            *(row[0] for row in await execute(engine, "select * from contents")),
        ]
        for user, action in product(["ada", "grace", "on-call", "nobody"], ["read", "write"]):
            expected = await allowed_items(engine, user, action)
            assert (await client.get(f"/list/{user}/{action}")).json() == expected
            allowed = [each for each in everything if await is_allowed(client, user, action, each)]
            assert sorted(allowed) == expected


async def test_why_cites_chains_of_rows_from_the_user_and_the_item_to_the_grant(url):
    async def end_of_chain(table, reached, proof):
        rows = await execute(engine, f"select * from {table}")
        for inner, outer in re.findall(rf"{table}\('(.*)', '(.*)'\)", proof):
            assert inner == reached
            assert [inner, outer] in rows
            reached = outer
        return reached

    async with service(url) as (client, engine):
        grants = await execute(engine, "select * from grants")
        for action in ("read", "write"):
            for item in await allowed_items(engine, "ada", action):
                proof = (await client.get(f"/why/ada/{action}/{item}")).raise_for_status().text
                role = await end_of_chain("memberships", "ada", proof)
                place = await end_of_chain("contents", item, proof)
                assert [role, action, place] in grants
                assert f"grants{role, action, place}" in proof
        denial = await client.get("/why/ada/read/salaries")
        assert denial.status_code == 403
        assert "blocks('engineering', 'accounts')" in denial.text


async def test_the_next_request_sees_a_new_member_even_with_a_quote_in_the_name(url):
    async with service(url) as (client, engine):
        assert not await is_allowed(client, "o'hara", "read", "salaries")
        await execute(engine, "insert into memberships values (:name, 'finance')", name="o'hara")
        assert await is_allowed(client, "o'hara", "read", "salaries")


async def test_no_acknowledged_commit_is_lost_although_clients_disconnect(url):
    numbers, acknowledged, refused = iter(range(300 if COMPILED else 100)), set(), set()

    async def send_some(client):
        for number in numbers:
            path = f"/do/user{number}/read/{'salaries' if number % 7 == 0 else 'handbook'}"
            if number % 5:
                status = (await client.post(path)).status_code
                {200: acknowledged, 403: refused}[status].add(f"user{number}")
                continue
            _, writer = await asyncio.open_connection(client.base_url.host, client.base_url.port)
            writer.write(f"POST {path} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())
            await asyncio.sleep(number % 4 / 1000)
            writer.close()

    async with service(url) as (client, engine):
        users = ", ".join(f"('user{number}', 'compilers')" for number in range(1000))
        await execute(engine, f"insert into memberships values {users}")
        await asyncio.gather(*(send_some(client) for _ in range(20)))
        logged = {actor for (actor,) in await execute(engine, "select actor from actions")}
    assert acknowledged and refused
    assert acknowledged <= logged
    assert not refused & logged
