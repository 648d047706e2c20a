"""An access-control service: rules in aiokanren, data in SQL, HTTP by Starlette and uvicorn.

This needs `pip install aiosqlite httpx "sqlalchemy[asyncio]" starlette uvicorn`. It starts the
service on a free port, asks it a few questions and stops; with `--serve` it stays up. It uses a
temporary SQLite file, or an empty database whose URL you give, as in postgresql+asyncpg://...
"""

import socket
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from functools import partial
from tempfile import TemporaryDirectory

import anyio
import httpx
import uvicorn
from sqlalchemy import String, column, table, text
from sqlalchemy.ext.asyncio import AsyncEngine, create_async_engine
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import JSONResponse, PlainTextResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp

from aiokanren import Goal, eq, explain, holds, relation, run, var, variables, why_not
from aiokanren.sql import Database

SCHEMA = """
create table memberships (member text, team text, primary key (member, team));
create table contents (item text primary key, folder text);
create index on_folder on contents (folder);
create table grants (holder text, action text, place text, primary key (holder, action, place));
create table blocks (holder text, place text, primary key (holder, place));
create table actions (actor text, action text, item text)
"""
SAMPLE_DATA = """
insert into memberships values ('ada', 'compilers'), ('compilers', 'engineering'),
    ('engineering', 'staff'), ('engineering', 'on-call'), ('on-call', 'engineering'),  -- a cycle
    ('grace', 'finance'), ('finance', 'staff');
insert into contents values ('handbook', 'company'), ('code', 'company'), ('parser', 'code'),
    ('accounts', 'company'), ('payroll', 'accounts'), ('salaries', 'payroll');
insert into grants values
    ('staff', 'read', 'company'), ('compilers', 'write', 'code'), ('grace', 'write', 'payroll');
insert into blocks values ('engineering', 'accounts')
"""

database, text_column = Database(), partial(column, type_=String)
member_of = database.relation(table("memberships", *map(text_column, ["member", "team"])))
inside = database.relation(table("contents", *map(text_column, ["item", "folder"])))
grant = database.relation(table("grants", *map(text_column, ["holder", "action", "place"])))
block = database.relation(table("blocks", *map(text_column, ["holder", "place"])))


@relation(tabled=True)  # so that it ends although teams contain each other
def acts_as(user: object, role: object) -> Goal:
    inner = var()
    return eq(role, user) | (acts_as(user, inner) & member_of(inner, role))


@relation(tabled=True)
def within(item: object, place: object) -> Goal:
    inner = var()
    return eq(place, item) | (within(item, inner) & inside(inner, place))


@relation
def blocked(user: object, item: object) -> Goal:
    role, place = variables(2)
    return acts_as(user, role) & within(item, place) & block(role, place)


@relation
def may(user: object, action: object, item: object) -> Goal:
    """A check knows the item, so it goes up the folders from there."""
    role, place = variables(2)
    granted = acts_as(user, role) & within(item, place) & grant(role, action, place)
    return granted & ~blocked(user, item)


@relation(tabled=True)
def listed(user: object, action: object, item: object) -> Goal:
    """A listing goes down from the grants, and stops at a block."""
    role, folder = variables(2)
    granted = acts_as(user, role) & grant(role, action, item) & ~blocked(user, item)
    return granted | (listed(user, action, folder) & inside(item, folder) & ~stopped(user, item))


@relation
def stopped(user: object, place: object) -> Goal:
    role = var()
    return block(role, place) & acts_as(user, role)


def create_app(engine: AsyncEngine) -> Starlette:
    async def respond(request: Request) -> Response:
        given, item = request.path_params, var()
        async with engine.begin() as connection:
            with database.using(connection):
                match request.url.path.split("/")[1]:
                    case "check":
                        return JSONResponse({"allowed": await holds(may(**given))})
                    case "list":
                        items = await run(None, item, listed(**given, item=item))
                        return JSONResponse(sorted(items))
                    case "why":
                        for _, proof in await explain(1, True, may(**given)):
                            return PlainTextResponse(f"{proof}\n")
                        return PlainTextResponse(f"{await why_not(may(**given))}\n", 403)
                    case "do" if await holds(may(**given)):  # logged in the same transaction
                        log = text("insert into actions values (:user, :action, :item)")
                        await connection.execute(log, given)
                        return JSONResponse({"done": True})
        return PlainTextResponse("That is not allowed.\n", status_code=403)

    paths = "/check/{user}/{action}/{item}", "/why/{user}/{action}/{item}", "/list/{user}/{action}"
    write = Route("/do/{user}/{action}/{item}", respond, methods=["POST"])
    return Starlette(routes=[*(Route(path, respond) for path in paths), write])


@asynccontextmanager
async def sample_database(url: str | None = None) -> AsyncIterator[AsyncEngine]:
    with TemporaryDirectory() as folder:
        engine = create_async_engine(url or f"sqlite+aiosqlite:///{folder}/data?timeout=60")
        try:
            async with engine.begin() as connection:
                for statement in f"{SCHEMA};{SAMPLE_DATA}".split(";"):
                    await connection.execute(text(statement))
            yield engine
        finally:
            await engine.dispose()


@asynccontextmanager
async def serving(app: ASGIApp) -> AsyncIterator[str]:
    """Serves `app` on a free port of this machine until the block ends, and gives its URL."""
    server = uvicorn.Server(uvicorn.Config(app, lifespan="off", ws="none", log_config=None))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        async with anyio.create_task_group() as tasks:
            tasks.start_soon(server.serve, [listener])
            yield url
            server.should_exit = True


async def main() -> None:
    database_url = next((each for each in sys.argv[1:] if each != "--serve"), None)
    async with (
        sample_database(database_url) as engine,
        serving(create_app(engine)) as url,
        httpx.AsyncClient(base_url=url, trust_env=False) as client,
    ):
        for path in (
            "/why/ada/read/handbook",
            "/why/ada/read/salaries",
            "/check/ada/read/salaries",
            "/list/ada/read",
        ):
            print(f"GET {path}", (await client.get(path)).text, sep="\n")
        print("POST /do/ada/write/parser", (await client.post("/do/ada/write/parser")).text)
        if "--serve" in sys.argv:
            print(f"Serving at {url}. Press Ctrl-C to stop.", flush=True)
            await anyio.sleep_forever()


if __name__ == "__main__":
    with suppress(KeyboardInterrupt):
        anyio.run(main)
