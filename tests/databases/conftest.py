"""An empty database, on each driver."""

import pytest
from sqlalchemy import event
from sqlalchemy.ext.asyncio import create_async_engine

from support.postgres import with_driver


@pytest.fixture(scope="session")
def shared_postgres(postgres_server):
    return postgres_server.new_database()


@pytest.fixture(params=["sqlite", "asyncpg", "psycopg"])
def url(request, tmp_path):
    if request.param == "sqlite":
        return f"sqlite+aiosqlite:///{tmp_path}/test.db"
    return with_driver(request.getfixturevalue("shared_postgres"), request.param)


@pytest.fixture
async def engine(url):
    made = create_async_engine(url)
    async with made.begin() as connection:
        if made.name == "sqlite":
            await connection.exec_driver_sql("pragma synchronous = off")
        else:
            await connection.exec_driver_sql("drop schema public cascade")
            await connection.exec_driver_sql("create schema public")
    yield made
    await made.dispose()


@pytest.fixture
def statements(engine):
    """The text of each select that the engine has sent."""
    sent = []

    @event.listens_for(engine.sync_engine, "before_cursor_execute")
    def record(connection, cursor, statement, *_):
        if statement.startswith("SELECT") and "pg_catalog" not in statement:
            sent.append(statement)

    return sent


@pytest.fixture
def create(engine):
    """Creates a table with these rows."""

    async def create_table(table, rows):
        async with engine.begin() as connection:
            await connection.run_sync(table.metadata.create_all)
            if rows:
                named = [dict(zip(table.c.keys(), row, strict=True)) for row in rows]
                await connection.execute(table.insert(), named)
        return table

    return create_table
