"""An access-control service: rules in aiokanren, data in SQL, HTTP by Starlette and uvicorn.

    GET  /check/{user}/{action}/{resource}   {"allowed": true}
    POST /do/{user}/{action}/{resource}      logs the action, in the transaction that checks it
    GET  /why/{user}/{action}/{resource}     the memberships and the grant that allow it, as text
    GET  /permissions/{user}                 all that the user may do

This needs `pip install aiosqlite httpx "sqlalchemy[asyncio]" starlette uvicorn`. It starts the
service on a free port, asks it a few questions and stops; with `--serve` it stays up. It uses a
temporary SQLite file, or an empty database whose URL you give, as in postgresql+asyncpg://...
"""

import socket
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from contextvars import ContextVar
from tempfile import TemporaryDirectory

import anyio
import httpx
import uvicorn
from sqlalchemy import text
from sqlalchemy.ext.asyncio import AsyncConnection, AsyncEngine, create_async_engine
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import JSONResponse, PlainTextResponse
from starlette.routing import Route
from starlette.types import ASGIApp

from aiokanren import Goal, eq, explain, holds, relation, run, source, var, variables

SAMPLE_DATA = """
create table memberships (member text, team text, primary key (member, team));
create table grants (holder text, action text, resource text,
                     primary key (holder, action, resource));
create table actions (actor text, action text, resource text);
insert into memberships values
    ('ada', 'compilers'), ('compilers', 'engineering'), ('engineering', 'staff'),
    ('engineering', 'on-call'), ('on-call', 'engineering'),  -- a cycle
    ('grace', 'finance'), ('finance', 'staff');
insert into grants values
    ('staff', 'read', 'handbook'), ('engineering', 'read', 'handbook'),
    ('compilers', 'write', 'parser'), ('on-call', 'restart', 'website'),
    ('finance', 'read', 'ledger'), ('grace', 'write', 'ledger')
"""

connection: ContextVar[AsyncConnection] = ContextVar("connection")


# An interrupted statement would abort the request's transaction.
@source(needs=["member"], interrupt=False)
async def member_of(member: str, team: object) -> AsyncIterator[tuple[str, ...]]:
    sql = text("select member, team from memberships where member = :member")
    for row in await connection.get().execute(sql, {"member": member}):
        yield tuple(row)


@source(needs=["holder"], interrupt=False)
async def granted(holder: str, action: object, resource: object) -> AsyncIterator[tuple[str, ...]]:
    sql = text("select holder, action, resource from grants where holder = :holder")
    for row in await connection.get().execute(sql, {"holder": holder}):
        yield tuple(row)


@relation(tabled=True)  # so that it ends although teams contain each other
def acts_as(user: object, role: object) -> Goal:
    inner = var()
    return eq(role, user) | (acts_as(user, inner) & member_of(inner, role))


@relation(tabled=True)  # so that a permission which two teams grant is given once
def may(user: object, action: object, resource: object) -> Goal:
    role = var()
    return acts_as(user, role) & granted(role, action, resource)


def create_app(engine: AsyncEngine) -> Starlette:
    """A connection runs one statement at a time, so each query has `concurrency=1`."""

    @asynccontextmanager
    async def transaction() -> AsyncIterator[AsyncConnection]:
        async with engine.begin() as opened:
            connection.set(opened)
            yield opened

    async def check(request: Request) -> JSONResponse:
        async with transaction():
            return JSONResponse({"allowed": await holds(may(**request.path_params), concurrency=1)})

    async def do(request: Request) -> JSONResponse:
        async with transaction() as opened:
            sql = text("insert into actions values (:user, :action, :resource)")
            await opened.execute(sql, request.path_params)
            if not (allowed := await holds(may(**request.path_params), concurrency=1)):
                await opened.rollback()
        return JSONResponse({"done": allowed}, status_code=200 if allowed else 403)

    async def why(request: Request) -> PlainTextResponse:
        async with transaction():
            for _, proof in await explain(1, True, may(**request.path_params), concurrency=1):
                return PlainTextResponse(f"{proof}\n")
        return PlainTextResponse("Nothing allows it.\n", status_code=404)

    async def permissions(request: Request) -> JSONResponse:
        action, resource = variables(2)
        goal = may(request.path_params["user"], action, resource)
        async with transaction():
            return JSONResponse(sorted(await run(None, (action, resource), goal, concurrency=1)))

    routes = [
        Route("/check/{user}/{action}/{resource}", check),
        Route("/do/{user}/{action}/{resource}", do, methods=["POST"]),
        Route("/why/{user}/{action}/{resource}", why),
        Route("/permissions/{user}", permissions),
    ]
    return Starlette(routes=routes)


@asynccontextmanager
async def sample_database(url: str | None = None) -> AsyncIterator[AsyncEngine]:
    with TemporaryDirectory() as folder:
        engine = create_async_engine(url or f"sqlite+aiosqlite:///{folder}/data?timeout=60")
        try:
            async with engine.begin() as opened:
                for statement in SAMPLE_DATA.split(";"):
                    await opened.execute(text(statement))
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
        for request in (
            "GET /check/ada/read/ledger",
            "POST /do/ada/restart/website",
            "GET /why/ada/read/handbook",
            "GET /permissions/ada",
        ):
            print(request, (await client.request(*request.split())).text, sep="\n")
        if "--serve" in sys.argv:
            print(f"Serving at {url}. Press Ctrl-C to stop.", flush=True)
            await anyio.sleep_forever()


if __name__ == "__main__":
    with suppress(KeyboardInterrupt):
        anyio.run(main)
