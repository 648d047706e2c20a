"""Where a statement runs: on the caller's session or connection, or on one that is borrowed."""

from asyncio import Lock
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from typing import Any
from weakref import WeakValueDictionary

from sqlalchemy import ClauseElement, Dialect, Select, StaticPool
from sqlalchemy.ext.asyncio import AsyncConnection, AsyncEngine, AsyncSession

from aiokanren.scheduler.awaiting.jobs import enclosing_jobs

Target = AsyncEngine | AsyncConnection | AsyncSession

# A lock exists only while a statement holds it or waits for it.
_locks: WeakValueDictionary[int, Lock] = WeakValueDictionary()


def dialect_of(target: Target, statement: ClauseElement) -> Dialect:
    if isinstance(target, AsyncSession):
        return target.sync_session.get_bind(clause=statement).dialect
    return target.dialect


def single_connection(target: Target) -> object:
    """What stands for the target's one connection, or None if it has a pool of them."""
    if isinstance(target, AsyncEngine):
        return target.pool if isinstance(target.pool, StaticPool) else None
    return target.sync_session if isinstance(target, AsyncSession) else target.sync_connection


def _lock_of(connection: object) -> Lock | nullcontext[None]:
    return nullcontext() if connection is None else _locks.setdefault(id(connection), Lock())


async def fetch(
    target: Target, statement: Select[Any], parameters: Mapping[str, object]
) -> Sequence[Sequence[object]] | None:
    """All the rows of a statement. None if its query lost interest while it waited its turn."""
    async with _lock_of(single_connection(target)):
        if enclosing_jobs.get()[-1].is_cancelled:
            return None
        if isinstance(target, AsyncEngine):
            async with target.connect() as borrowed:
                return (await borrowed.execute(statement, parameters)).all()
        if isinstance(target, AsyncConnection):
            return (await target.execute(statement, parameters)).all()
        # Another query may have been given the session's connection itself.
        connection = await target.connection(bind_arguments={"clause": statement})
        async with _lock_of(connection.sync_connection):
            if target.autoflush and (target.new or target.deleted or target.dirty):
                await target.flush()
            return (await target.execute(statement, parameters)).all()
