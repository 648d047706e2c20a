"""Measures the rules of examples/access_control.py on PostgreSQL, against code written by hand.

Times are by the clock on the wall, so run this on a quiet machine.
"""

import argparse
import asyncio
import sys
from collections.abc import AsyncIterator, Sequence
from contextlib import ExitStack, asynccontextmanager
from random import Random
from statistics import mean, median
from time import perf_counter
from typing import Any

from sqlalchemy import make_url, text
from sqlalchemy.ext.asyncio import AsyncConnection, AsyncEngine, create_async_engine

from benchmarks.database_sides import HandBatched, Recursive, Rules, Side, through_sqlalchemy
from benchmarks.postgres import running_server
from benchmarks.table import Table, figure, milliseconds
from benchmarks.workloads import describe_setup
from examples.access_control import SCHEMA, create_app, serving

USERS, TEAMS, FOLDERS, DOCUMENTS = 10_000, 1_000, 10_000, 140_000
BRANCHING = 5  # of the tree of teams, and of that of folders
ASKERS, CLIENTS = 8, 8
OURS, BASELINE = "aiokanren", "hand-batched"

Question = tuple[str, ...]  # a user, an action and, for a check, an item


def make_rows(scale: float) -> dict[str, set[tuple[str, ...]]]:
    """About 200,000 times `scale`. Half of the blocks lie just under a grant of the same team."""
    users, teams, folders, documents = (int(n * scale) for n in (USERS, TEAMS, FOLDERS, DOCUMENTS))
    random = Random(0)
    pick, actions = random.randrange, ["read", "write"]
    memberships: set[tuple[str, ...]] = {
        *[(f"team{n}", f"team{(n - 1) // BRANCHING}") for n in range(1, teams)],
        *[
            (f"user{n}", f"team{each}")
            for n in range(users)
            for each in random.sample(range(teams), 3)
        ],
    }
    contents: set[tuple[str, ...]] = {
        *[(f"folder{n}", f"folder{(n - 1) // BRANCHING}") for n in range(1, folders)],
        *[(f"document{n}", f"folder{pick(folders)}") for n in range(documents)],
    }
    grants: set[tuple[str, ...]] = {
        (f"user{pick(users)}", random.choice(actions), f"document{pick(documents)}")
        for _ in range(users // 2)
    }
    blocks: set[tuple[str, ...]] = set()
    for team in range(teams):
        places = [pick(folders) for _ in range(10)]
        grants |= {(f"team{team}", actions[n % 2], f"folder{at}") for n, at in enumerate(places)}
        below = [at * BRANCHING + 1 for at in sorted(places)[:2]]
        barred = [at if at < folders else pick(folders) for at in below]
        blocks |= {(f"team{team}", f"folder{at}") for at in [*barred, pick(folders), pick(folders)]}
    return {"memberships": memberships, "contents": contents, "grants": grants, "blocks": blocks}


async def driver_of(connection: AsyncConnection) -> Any:
    return (await connection.get_raw_connection()).driver_connection


@asynccontextmanager
async def filled_database(url: str, scale: float) -> AsyncIterator[AsyncEngine]:
    engine = create_async_engine(
        make_url(url).set(drivername="postgresql+asyncpg"), pool_size=CLIENTS
    )
    try:
        async with engine.connect() as connection:
            driver, tables = await driver_of(connection), make_rows(scale)
            await driver.execute(SCHEMA)
            for name, rows in tables.items():
                await driver.copy_records_to_table(name, records=sorted(rows))
            await driver.execute("vacuum analyze")
        print(", ".join(f"{len(rows):,} {name}" for name, rows in tables.items()))
        del tables, rows
        yield engine
    finally:
        await engine.dispose()


async def choose_questions(connection: AsyncConnection) -> dict[str, list[Question]]:
    oracle, random = Recursive(through_sqlalchemy(connection)), Random(1)
    documents = text("select item from contents where item like 'document%' order by 1 limit 1000")
    some = (await connection.scalars(documents)).all()
    allowed: list[Question] = []
    denied: list[Question] = []
    sizes = []
    for user in (f"user{n}" for n in range(ASKERS)):
        items = set(map(str, await oracle.listing(user, "read")))
        sizes.append(len(items))
        chosen = random.sample(sorted(items), min(3, len(items)))
        allowed += [(user, "read", each) for each in chosen]
        others = [each for each in some if each not in items]
        denied += [(user, "read", each) for each in random.sample(others, min(3, len(others)))]
    print(f"A listing has {min(sizes):,} to {max(sizes):,} items, {mean(sizes):,.0f} on average.\n")
    listings: list[Question] = [(f"user{n}", "read") for n in range(ASKERS)]
    return {"check, allowed": allowed, "check, denied": denied, "listing": listings}


async def ask(side: Side, question: Question) -> tuple[object, float, int]:
    """The answer, the seconds and the round trips."""
    side.trips, start = 0, perf_counter()
    found = await (side.check(*question) if question[2:] else side.listing(*question))
    seconds = perf_counter() - start
    return found if isinstance(found, bool) else sorted(map(str, found)), seconds, side.trips


async def compare(
    sides: dict[str, Side], questions: Sequence[Question], rounds: int
) -> dict[str, tuple[float, float]]:
    """Each side's seconds and round trips: the mean over the questions of the median round."""
    samples: dict[str, list[list[tuple[float, int]]]] = {n: [[] for _ in questions] for n in sides}
    names = list(sides)
    for turn in range(rounds + 1):  # the first one warms up
        for number, question in enumerate(questions):
            names, answers = [*names[1:], names[0]], {}
            for name in names:
                answers[name], seconds, trips = await ask(sides[name], question)
                samples[name][number] += [(seconds, trips)] * (turn > 0)
            if wrong := [name for name in names if answers[name] != answers[BASELINE]]:
                sys.exit(f"{wrong} and {BASELINE} disagree on {question}.")
    return {
        name: (
            mean(median(seconds for seconds, _ in each) for each in taken),
            mean(median(trips for _, trips in each) for each in taken),
        )
        for name, taken in samples.items()
    }


async def requests_per_second(url: str, paths: Sequence[str], seconds: float) -> float:
    """The clients share the server's loop, so they speak just enough HTTP to cost it little."""
    address, start = make_url(url), perf_counter()

    async def client(first: int) -> int:
        reader, writer = await asyncio.open_connection(address.host, address.port)
        count = 0
        while perf_counter() < start + seconds:
            path = paths[(first + count) % len(paths)]
            writer.write(f"GET {path} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())
            head = await reader.readuntil(b"\r\n\r\n")
            if head.split()[1] != b"200":
                raise RuntimeError(f"{path} gave {head!r}")
            await reader.readexactly(int(head.split(b"content-length:")[1].split()[0]))
            count += 1
        writer.close()
        await writer.wait_closed()
        return count

    return sum(await asyncio.gather(*map(client, range(CLIENTS)))) / (perf_counter() - start)


async def report(url: str, scale: float, rounds: int, seconds: float) -> None:
    async with filled_database(url, scale) as engine:
        async with engine.connect() as connection:
            cases = await choose_questions(connection)
            sides: dict[str, Side] = {
                OURS: Rules(connection),
                BASELINE: HandBatched(through_sqlalchemy(connection)),
                "the same, raw asyncpg": HandBatched((await driver_of(connection)).fetch),
                "recursive CTE": Recursive(through_sqlalchemy(connection)),
            }
            headings = [name.rjust(16) for name in sides]
            table = Table(["ms (round trips)", *headings, "time ratio", "trip ratio"], cases)
            table.print_head()
            for name, questions in cases.items():
                found = await compare(sides, questions, rounds)
                cells = [f"{milliseconds(time)} ({trips:.1f})" for time, trips in found.values()]
                ratios = [figure(a / b) for a, b in zip(found[OURS], found[BASELINE], strict=True)]
                table.print_row([name, *cells, *ratios])
        if seconds:
            print(f"\nThe example's service, with {CLIENTS} clients in its process:")
            checks = cases["check, allowed"] + cases["check, denied"]
            async with serving(create_app(engine)) as address:
                for route, questions in ("check", checks), ("list", cases["listing"]):
                    paths = ["/".join(["", route, *each]) for each in questions]
                    rate = await requests_per_second(address, paths, seconds)
                    print(f"  /{route}: {figure(rate)} requests per second")


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.databases", description=__doc__)
    parser.add_argument("url", nargs="?", help="an empty database; by default, a temporary server")
    parser.add_argument("--scale", type=float, default=1, help="times 200,000 rows")
    parser.add_argument("--rounds", type=int, default=3, help="how often each question is timed")
    parser.add_argument("--seconds", type=float, default=2, help="of load on each route, or 0")
    options = parser.parse_args(arguments)
    print(f"{describe_setup()}, asyncio")
    with ExitStack() as stack:
        url = options.url or stack.enter_context(running_server()).new_database()
        asyncio.run(report(url, options.scale, options.rounds, options.seconds))


if __name__ == "__main__":
    main()
