"""A dependency resolver that fetches package metadata over HTTP, many packages at once.

One query crawls the index for the releases that could matter, and finite domains choose among
them. This needs `pip install httpx`. The index is a small server that the example starts on a free
port.
"""

import asyncio
import json
import threading
import time
from collections.abc import AsyncIterator, Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from operator import contains, itemgetter
from urllib.parse import quote, unquote

import httpx

from aiokanren import Facts, Goal, Var, constrain, eq, relation, run, source, var, variables, where
from aiokanren.constraints.fd import domain, label
from aiokanren.relations import membero

# A package's name, and the versions of it that will do.
Requirement = tuple[str, range]
# A name, a version, and what that version requires.
Release = tuple[str, int, list[Requirement]]
# By name and version, the versions of each dependency that will do.
Releases = dict[str, dict[int, dict[str, range]]]
# As the index sends it: for each version, the lowest and highest version of each dependency.
Metadata = dict[int, dict[str, tuple[int, int]]]

ABSENT = 0  # The version of a package that is not installed. Real ones start at 1.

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


async def crawl(client: httpx.AsyncClient, wanted: list[Requirement]) -> list[Release]:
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
    return await run(None, row, candidate(*row), ground=True)


def compatible(releases: Releases, versions: Mapping[str, Var[int]]) -> Iterator[Goal]:
    """A table constraint for each package and each dependency: the versions that go together."""
    for name, own in releases.items():
        yield domain(versions[name], own)
        for other in dict.fromkeys(other for needs in own.values() for other in needs):
            pairs = Facts(
                (version, theirs)
                for version, needs in own.items()
                for theirs in releases[other]
                if other not in needs or theirs in needs[other]
            )
            yield constrain(pairs(versions[name], versions[other]))


async def choose(found: list[Release], wanted: list[Requirement]) -> dict[str, int] | None:
    """Pins each required package in turn to the newest version that leaves the rest a solution."""
    requirements = [*wanted, *(each for _, _, needs in found for each in needs)]
    releases: Releases = {name: {ABSENT: {}} for name, _ in requirements}
    for name, version, needs in sorted(found, key=itemgetter(0, 1)):
        releases[name][version] = dict(needs)
    versions: dict[str, Var[int]] = {name: var(name) for name in sorted(releases)}
    rules = [domain(versions[name], allowed) for name, allowed in wanted]
    rules += compatible(releases, versions)
    search = label(versions.values(), descending=True)

    plan: dict[str, int] = {}
    required = [name for name, _ in wanted]
    for name in required:  # The list grows as versions are pinned.
        if name in plan:
            continue
        pins = [eq(versions[pinned], version) for pinned, version in plan.items()]
        newest = await run(
            1, versions[name], *pins, *rules, search, maximize=versions[name], ground=True
        )
        if not newest:
            return None
        plan[name] = newest[0]
        required += releases[name][plan[name]]
    return plan


async def resolve(client: httpx.AsyncClient, wanted: list[Requirement]) -> dict[str, int] | None:
    """The versions to install, if any fit. A package required earlier gets the newer one."""
    return await choose(await crawl(client, wanted), wanted)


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
