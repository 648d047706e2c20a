"""The access-control service, on uvloop and over a loopback socket."""

import asyncio
import json
import re
from contextlib import asynccontextmanager
from functools import wraps
from urllib.parse import quote

import aiosqlite
import httpx
import uvloop

from examples.access_control import SAMPLE_DATA, create_app, serving

# The oracle: the same policy in SQL alone.
PERMISSIONS = """
with recursive roles(name) as (
    select ? union select team from memberships join roles on member = name
)
select distinct action, resource from grants join roles on holder = name order by 1, 2
"""


class StallingDatabase:
    """A real database, whose look-ups of the team `limbo` never return."""

    def __init__(self, connection):
        self.connection = connection
        self.stalled, self.cancelled = asyncio.Event(), asyncio.Event()

    async def execute_fetchall(self, sql, parameters):
        if "limbo" in parameters:
            self.stalled.set()
            try:
                await asyncio.Event().wait()
            finally:
                self.cancelled.set()
        return await self.connection.execute_fetchall(sql, parameters)

    async def join(self, member, team):
        await self.connection.execute("insert into memberships values (?, ?)", [member, team])


@asynccontextmanager
async def service():
    async with aiosqlite.connect(":memory:") as connection:
        await connection.executescript(SAMPLE_DATA)
        database = StallingDatabase(connection)
        async with (
            serving(create_app(database)) as url,
            httpx.AsyncClient(base_url=url, trust_env=False) as client,
        ):
            yield client, database


def on_uvloop(test):
    async def run_and_check_for_strays():
        await test()
        assert asyncio.all_tasks() == {asyncio.current_task()}

    @wraps(test, assigned=("__name__", "__qualname__"))
    def run_test():
        uvloop.run(run_and_check_for_strays())

    return run_test


async def is_allowed(client, *question):
    response = await client.get("/check/" + "/".join(map(quote, question)))
    return response.raise_for_status().json()["allowed"]


@on_uvloop
async def test_both_routes_agree_with_a_recursive_sql_query():
    async with service() as (client, database):
        fetch = database.connection.execute_fetchall
        everything = await fetch("select distinct action, resource from grants order by 1, 2")
        for user in ("ada", "grace", "on-call", "nobody"):
            expected = await fetch(PERMISSIONS, [user])
            lines = (await client.get(f"/permissions/{user}")).raise_for_status().iter_lines()
            streamed = [(row["action"], row["resource"]) for row in map(json.loads, lines)]
            assert sorted(streamed) == expected
            assert [row for row in everything if await is_allowed(client, user, *row)] == expected


@on_uvloop
async def test_why_cites_a_chain_of_rows_from_the_user_to_the_grant():
    async with service() as (client, database):
        fetch = database.connection.execute_fetchall
        memberships = await fetch("select * from memberships")
        grants = await fetch("select * from grants")
        for action, resource in await fetch(PERMISSIONS, ["ada"]):
            proof = (await client.get(f"/why/ada/{action}/{resource}")).raise_for_status().text
            role = "ada"
            for member, team in re.findall(r"member_of\('(.*)', '(.*)'\)", proof):
                assert member == role
                assert (member, team) in memberships
                role = team
            assert (role, action, resource) in grants
            assert f"granted{role, action, resource}" in proof
        assert (await client.get("/why/ada/read/ledger")).status_code == 404


@on_uvloop
async def test_the_next_request_sees_a_new_member_even_with_a_quote_in_the_name():
    async with service() as (client, database):
        assert not await is_allowed(client, "o'hara", "read", "ledger")
        await database.join("o'hara", "finance")
        assert await is_allowed(client, "o'hara", "read", "ledger")


@on_uvloop
async def test_a_check_does_not_wait_for_a_look_up_that_it_does_not_need():
    async with service() as (client, database):
        await database.join("ada", "limbo")
        assert await is_allowed(client, "ada", "restart", "website")
        assert database.cancelled.is_set()


@on_uvloop
async def test_answers_stream_while_a_look_up_stalls_and_hanging_up_cancels_it():
    async with service() as (client, database):
        await database.join("grace", "limbo")
        reader, writer = await asyncio.open_connection(client.base_url.host, client.base_url.port)
        writer.write(b"GET /permissions/grace HTTP/1.1\r\nHost: localhost\r\n\r\n")
        await reader.readuntil(b"handbook")
        await database.stalled.wait()
        assert not database.cancelled.is_set()
        writer.close()
        await database.cancelled.wait()
        assert await is_allowed(client, "ada", "read", "handbook")


@on_uvloop
async def test_hanging_up_cancels_a_check_that_has_sent_nothing_yet():
    async with service() as (client, database):
        await database.join("grace", "limbo")
        request = asyncio.create_task(is_allowed(client, "grace", "write", "parser"))
        await database.stalled.wait()
        assert not database.cancelled.is_set()
        request.cancel()
        await asyncio.wait([request])
        await database.cancelled.wait()
        assert await is_allowed(client, "ada", "read", "handbook")
