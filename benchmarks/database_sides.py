"""The policy of examples/access_control.py, answered by its rules and by code written by hand."""

from collections.abc import Awaitable, Callable, Iterable, Sequence
from functools import cache
from typing import Any, Protocol

from sqlalchemy import TextClause, text
from sqlalchemy.ext.asyncio import AsyncConnection

from aiokanren import Stats, holds, run, var
from examples.access_control import database, listed, may

Rows = Sequence[Sequence[Any]]
Fetch = Callable[..., Awaitable[Rows]]

TEAMS = "select team from memberships where member = any($1)"
FOLDERS = "select folder from contents where item = any($1)"
CONTENTS = "select item, folder from contents where folder = any($1)"
GRANTS = "select place from grants where holder = any($1) and action = $2"
BLOCKS = "select place from blocks where holder = any($1)"
GRANTS_AT = f"{GRANTS} and place = any($3) limit 1"
BLOCKS_AT = f"{BLOCKS} and place = any($2) limit 1"

ROLES = """
with recursive roles(name) as (
    select cast($1 as text) union select team from memberships join roles on member = name
)"""
CHECK = f"""{ROLES}, places(name) as (
    select cast($3 as text) union select folder from contents join places on item = name
)
select exists (
    select from grants
    where holder = any(array(table roles)) and action = $2 and place = any(array(table places))
) and not exists (
    select from blocks where holder = any(array(table roles)) and place = any(array(table places))
)"""
# A subquery for each folder is faster here than a join with the contents.
LISTING = f"""{ROLES}, granted(name) as (
    select place from grants where holder = any(array(table roles)) and action = $2
    union select unnest(array(select item from contents where folder = name)) from granted
), blocked(name) as (
    select place from blocks where holder = any(array(table roles))
    union select unnest(array(select item from contents where folder = name)) from blocked
)
table granted except table blocked"""


class Side(Protocol):
    trips: int  # the statements that it has sent

    async def check(self, user: str, action: str, item: str) -> bool: ...

    async def listing(self, user: str, action: str) -> Iterable[object]: ...


class Rules:
    def __init__(self, connection: AsyncConnection) -> None:
        self.connection, self.trips = connection, 0

    async def check(self, user: str, action: str, item: str) -> bool:
        reports: list[Stats] = []
        with database.using(self.connection):
            allowed = await holds(may(user, action, item), progress=reports.append)
        self.trips += reports[-1].source_calls
        return allowed

    async def listing(self, user: str, action: str) -> Iterable[object]:
        reports: list[Stats] = []
        item = var()
        with database.using(self.connection):
            items = await run(None, item, listed(user, action, item), progress=reports.append)
        self.trips += reports[-1].source_calls
        return items


@cache
def _statement(sql: str) -> TextClause:
    return text(sql.replace("$", ":p"))


def through_sqlalchemy(connection: AsyncConnection) -> Fetch:
    async def fetch(sql: str, *values: object) -> Rows:
        parameters = {f"p{number}": value for number, value in enumerate(values, 1)}
        return (await connection.execute(_statement(sql), parameters)).all()

    return fetch


class _Statements:
    def __init__(self, fetch: Fetch) -> None:
        self._fetch, self.trips = fetch, 0

    async def fetch(self, sql: str, *values: object) -> Rows:
        self.trips += 1
        return await self._fetch(sql, *values)


class HandBatched(_Statements):
    """One statement for each level of teams or folders."""

    async def above(self, sql: str, start: str) -> list[str]:
        found, level = {start}, {start}
        while level:
            level = {row[0] for row in await self.fetch(sql, list(level))} - found
            found |= level
        return list(found)

    async def check(self, user: str, action: str, item: str) -> bool:
        roles, places = await self.above(TEAMS, user), await self.above(FOLDERS, item)
        is_granted = bool(await self.fetch(GRANTS_AT, roles, action, places))
        return is_granted and not await self.fetch(BLOCKS_AT, roles, places)

    async def listing(self, user: str, action: str) -> Iterable[object]:
        """Goes down from the grants and from the blocks in the same statements."""
        roles = await self.above(TEAMS, user)
        granted = {row[0] for row in await self.fetch(GRANTS, roles, action)}
        blocked = {row[0] for row in await self.fetch(BLOCKS, roles)}
        allowed, denied = granted - blocked, set(blocked)
        level = granted | blocked
        while level:
            rows, level = await self.fetch(CONTENTS, list(level)), set()
            for item, folder in rows:
                reached = denied if folder in denied else allowed
                if item not in reached and item not in denied:
                    reached.add(item)
                    level.add(item)
        return allowed - denied


class Recursive(_Statements):
    async def check(self, user: str, action: str, item: str) -> bool:
        return bool((await self.fetch(CHECK, user, action, item))[0][0])

    async def listing(self, user: str, action: str) -> Iterable[object]:
        return [row[0] for row in await self.fetch(LISTING, user, action)]
