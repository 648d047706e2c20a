"""The access-control service over a loopback socket, on SQLite and on PostgreSQL."""

import asyncio
import re
from contextlib import asynccontextmanager
from urllib.parse import quote

import httpx
import pytest
from sqlalchemy import text

from aiokanren import COMPILED
from examples.access_control import create_app, sample_database, serving
from support.postgres import with_driver

# The oracle: the same policy in SQL alone.
PERMISSIONS = """
with recursive roles(name) as (
    select cast(:user as text) union select team from memberships join roles on member = name
)
select distinct action, resource from grants join roles on holder = name order by 1, 2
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


async def test_both_routes_agree_with_a_recursive_sql_query(url):
    async with service(url) as (client, engine):
        everything = await execute(engine, "select distinct action, resource from grants")
        for user in ("ada", "grace", "on-call", "nobody"):
            expected = await execute(engine, PERMISSIONS, user=user)
            assert (await client.get(f"/permissions/{user}")).json() == expected
            allowed = [row for row in everything if await is_allowed(client, user, *row)]
            assert sorted(allowed) == expected


async def test_why_cites_a_chain_of_rows_from_the_user_to_the_grant(url):
    async with service(url) as (client, engine):
        memberships = await execute(engine, "select * from memberships")
        grants = await execute(engine, "select * from grants")
        for action, resource in await execute(engine, PERMISSIONS, user="ada"):
            proof = (await client.get(f"/why/ada/{action}/{resource}")).raise_for_status().text
            role = "ada"
            for member, team in re.findall(r"member_of\('(.*)', '(.*)'\)", proof):
                assert member == role
                assert [member, team] in memberships
                role = team
            assert [role, action, resource] in grants
            assert f"granted{role, action, resource}" in proof
        assert (await client.get("/why/ada/read/ledger")).status_code == 404


async def test_the_next_request_sees_a_new_member_even_with_a_quote_in_the_name(url):
    async with service(url) as (client, engine):
        assert not await is_allowed(client, "o'hara", "read", "ledger")
        await execute(engine, "insert into memberships values (:name, 'finance')", name="o'hara")
        assert await is_allowed(client, "o'hara", "read", "ledger")


async def test_no_acknowledged_commit_is_lost_although_clients_disconnect(url):
    numbers, acknowledged, refused = iter(range(1000 if COMPILED else 100)), set(), set()

    async def send_some(client):
        for number in numbers:
            path = f"/do/user{number}/read/{'ledger' if number % 7 == 0 else 'handbook'}"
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
