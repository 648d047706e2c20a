"""An access-control service: rules in aiokanren, data in SQLite, HTTP by Starlette and uvicorn.

    GET /check/{user}/{action}/{resource}    {"allowed": true}
    GET /why/{user}/{action}/{resource}      the memberships and the grant that allow it, as text
    GET /permissions/{user}                  a line of JSON for each permission, as it is found

This needs `pip install aiosqlite httpx starlette uvicorn uvloop`. It starts the service on a free
port, asks it a few questions and stops; with `--serve` it stays up.
"""

import json
import socket
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import Any

import aiosqlite
import anyio
import httpx
import uvicorn
import uvloop
from starlette.applications import Starlette
from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.responses import JSONResponse, PlainTextResponse
from starlette.routing import Route
from starlette.types import ASGIApp, Receive, Scope, Send

from aiokanren import Goal, Relation, answers, eq, explain, relation, run, source, var, variables

SAMPLE_DATA = """
create table memberships (member text, team text, primary key (member, team));
create table grants (holder text, action text, resource text,
                     primary key (holder, action, resource));
insert into memberships values
    ('ada', 'compilers'), ('compilers', 'engineering'), ('engineering', 'staff'),
    ('engineering', 'on-call'), ('on-call', 'engineering'),  -- a cycle
    ('grace', 'finance'), ('finance', 'staff');
insert into grants values
    ('staff', 'read', 'handbook'), ('engineering', 'read', 'handbook'),
    ('compilers', 'write', 'parser'), ('on-call', 'restart', 'website'),
    ('finance', 'read', 'ledger'), ('grace', 'write', 'ledger');
"""


def policy(database: aiosqlite.Connection) -> Relation:
    """The relation `may(user, action, resource)`. Every query reads the database afresh."""

    @source(needs=["member"])
    async def member_of(member: str, team: object) -> AsyncIterator[tuple[Any, ...]]:
        sql = "select member, team from memberships where member = ?"
        for row in await database.execute_fetchall(sql, [member]):
            yield tuple(row)

    @source(needs=["holder"])
    async def granted(
        holder: str, action: object, resource: object
    ) -> AsyncIterator[tuple[Any, ...]]:
        sql = "select holder, action, resource from grants where holder = ?"
        for row in await database.execute_fetchall(sql, [holder]):
            yield tuple(row)

    # Tabled, so that it ends although teams contain each other.
    @relation(tabled=True)
    def acts_as(user: object, role: object) -> Goal:
        inner = var()
        return eq(role, user) | (acts_as(user, inner) & member_of(inner, role))

    # Tabled, so that a permission which two teams grant is given once.
    @relation(tabled=True)
    def may(user: object, action: object, resource: object) -> Goal:
        role = var()
        return acts_as(user, role) & granted(role, action, resource)

    return may


class JSONLines:
    """A response that sends each answer as it is found.

    `StreamingResponse` would need a generator that yields inside the `async with` block, and it
    does not close that generator when the client leaves. Here the block always ends in its task.
    """

    def __init__(self, query: object, goal: Goal) -> None:
        self._query, self._goal = query, goal

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers = [(b"content-type", b"application/x-ndjson")]
        await send({"type": "http.response.start", "status": 200, "headers": headers})
        async with answers(self._query, self._goal) as stream:
            async for answer in stream:
                line = f"{json.dumps(answer)}\n".encode()
                await send({"type": "http.response.body", "body": line, "more_body": True})
        await send({"type": "http.response.body"})


class CancelOnDisconnect:
    """Cancels a request, and so its search, when the client leaves. It discards request bodies."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)

        async def watch_the_client() -> None:
            while (await receive())["type"] != "http.disconnect":
                pass
            tasks.cancel_scope.cancel()

        async with anyio.create_task_group() as tasks:
            tasks.start_soon(watch_the_client)
            await self._app(scope, receive, send)
            tasks.cancel_scope.cancel()


def create_app(database: aiosqlite.Connection) -> Starlette:
    may = policy(database)

    async def check(request: Request) -> JSONResponse:
        # One proof is enough: look-ups that are still under way are cancelled.
        question = [request.path_params[name] for name in ("user", "action", "resource")]
        return JSONResponse({"allowed": bool(await run(1, True, may(*question)))})

    async def why(request: Request) -> PlainTextResponse:
        question = [request.path_params[name] for name in ("user", "action", "resource")]
        for _, proof in await explain(1, True, may(*question)):
            return PlainTextResponse(f"{proof}\n")
        return PlainTextResponse("Nothing allows it.\n", status_code=404)

    async def permissions(request: Request) -> JSONLines:
        action, resource = variables(2)
        goal = may(request.path_params["user"], action, resource)
        return JSONLines({"action": action, "resource": resource}, goal)

    routes = [
        Route("/check/{user}/{action}/{resource}", check),
        Route("/why/{user}/{action}/{resource}", why),
        Route("/permissions/{user}", permissions),
    ]
    return Starlette(routes=routes, middleware=[Middleware(CancelOnDisconnect)])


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


async def ask_questions(url: str) -> None:
    async with httpx.AsyncClient(base_url=url, trust_env=False) as client:
        for path in (
            "/check/ada/restart/website",
            "/check/ada/read/ledger",
            "/why/ada/read/handbook",
            "/permissions/ada",
        ):
            print(f"GET {path}")
            async with client.stream("GET", path) as response:
                async for line in response.aiter_lines():
                    print(f"  {line}")


async def main() -> None:
    async with aiosqlite.connect(":memory:") as database:
        await database.executescript(SAMPLE_DATA)
        async with serving(create_app(database)) as url:
            await ask_questions(url)
            if "--serve" in sys.argv:
                print(f"Serving at {url}. Press Ctrl-C to stop.", flush=True)
                await anyio.sleep_forever()


if __name__ == "__main__":
    with suppress(KeyboardInterrupt):
        uvloop.run(main())
