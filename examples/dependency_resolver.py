"""A dependency resolver that fetches package metadata over HTTP, many packages at once.

One query crawls the index for the releases that could matter, and a second chooses among them.
This needs `pip install httpx`. The index is a small server that the example starts on a free port.
"""

import asyncio
import json
import threading
import time
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from operator import contains
from urllib.parse import quote, unquote

import httpx

from aiokanren import Facts, Goal, absento, conde, eq, relation, run, source, var, variables, where
from aiokanren.relations import appendo, membero

# A package's name, and the versions of it that will do.
Requirement = tuple[str, range]
# A name, a version, and what that version requires.
Release = tuple[str, int, list[Requirement]]
# As the index sends it: for each version, the lowest and highest version of each dependency.
Metadata = dict[int, dict[str, tuple[int, int]]]

SAMPLE_INDEX: dict[str, Metadata] = {
    "web": {1: {"http": (1, 1)}, 2: {"http": (1, 2), "templates": (1, 2)}, 3: {"http": (3, 3)}},
    "orm": {1: {"driver": (1, 1)}, 2: {"driver": (2, 2), "migrations": (1, 1)}},
    "migrations": {1: {"orm": (2, 2)}},  # a cycle
    "http": {1: {"tls": (1, 1)}, 2: {"tls": (1, 2)}, 3: {"tls": (3, 3)}},
    "driver": {1: {"tls": (1, 1)}, 2: {"tls": (1, 2)}},
    "templates": {1: {}, 2: {}},
    "tls": {1: {}, 2: {}, 3: {}},
}


async def fetch_releases(client: httpx.AsyncClient, name: str) -> list[Release]:
    response = await client.get(f"/{quote(name, safe='')}")
    if response.status_code == httpx.codes.NOT_FOUND:
        return []
    return [
        (name, int(version), [(other, range(low, high + 1)) for other, (low, high) in uses.items()])
        for version, uses in response.raise_for_status().json().items()
    ]


async def crawl(client: httpx.AsyncClient, wanted: list[Requirement]) -> Facts:
    """The releases that `wanted` can lead to. Each package is fetched once."""

    @source(needs=["name"], limit=8)
    async def published(name: str, version: object, needs: object) -> AsyncIterator[Release]:
        for release in await fetch_releases(client, name):
            yield release

    # Each requirement is a branch of its own, so their requests overlap.
    @relation(tabled=True)
    def candidate(name: object, version: object, needs: object) -> Goal:
        requirements, allowed = variables(2)
        return (
            (eq(requirements, wanted) | candidate(var(), var(), requirements))
            & membero((name, allowed), requirements)
            & published(name, version, needs)
            & where(contains, allowed, version)
        )

    row = variables(3)
    return Facts(await run(None, row, candidate(*row)))


@relation
def satisfyo(pending: object, chosen: object, plan: object, *, releases: Facts) -> Goal:
    """`plan` adds to `chosen` what `pending` requires, with one version of each package."""
    name, allowed, rest, version, needs, still_pending, now_chosen = variables(7)
    chosen_already = [
        membero((name, version), chosen),
        eq([still_pending, now_chosen], [rest, chosen]),
    ]
    choose_now = [
        absento(name, chosen),
        releases(name, version, needs),
        appendo(rest, needs, still_pending),
        appendo(chosen, [(name, version)], now_chosen),
    ]
    return (eq(pending, []) & eq(plan, chosen)) | (
        eq(pending, [(name, allowed), *rest])
        & where(contains, allowed, version)  # This waits until the next line gives a version.
        & conde(chosen_already, choose_now)
        & satisfyo(still_pending, now_chosen, plan, releases=releases)
    )


async def resolve(client: httpx.AsyncClient, wanted: list[Requirement]) -> dict[str, int] | None:
    """The versions to install, if any fit. A package that is required earlier gets the newer one.

    This compares all plans, which suits a small index; `run(1, ...)` would take the first found.
    """
    releases, plan = await crawl(client, wanted), var()
    plans = await run(None, plan, satisfyo(wanted, [], plan, releases=releases))
    return dict(max(plans)) if plans else None


class IndexServer(ThreadingHTTPServer):
    request_queue_size = 64  # The default would stall a burst of connections.


@contextmanager
def serving_index(look_up: Callable[[str], Metadata | None]) -> Iterator[str]:
    """Serves `GET /{name}` on a free port of this machine, and gives the URL."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            metadata = look_up(unquote(self.path[1:]))
            with suppress(ConnectionError):  # A cancelled search hangs up.
                self.send_response(404 if metadata is None else 200)
                self.end_headers()
                self.wfile.write(json.dumps(metadata).encode())

        def log_message(self, format: str, *arguments: object) -> None:
            pass

    with IndexServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, kwargs={"poll_interval": 0.01}).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


def look_up_slowly(name: str) -> Metadata | None:
    time.sleep(0.05)
    return SAMPLE_INDEX.get(name)


async def main(url: str) -> None:
    async with httpx.AsyncClient(base_url=url, trust_env=False) as client:
        for web in (range(1, 4), range(3, 4)):
            plan = await resolve(client, [("web", web), ("orm", range(1, 3))])
            print(f"web >= {web.start} and orm: {plan or 'no versions fit together'}")


if __name__ == "__main__":
    with serving_index(look_up_slowly) as index_url:
        asyncio.run(main(index_url))
