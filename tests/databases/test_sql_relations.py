"""Relations of tables, mapped classes and selects, and how they use a connection."""

import asyncio
from datetime import date
from decimal import Decimal
from random import Random

import pytest
import sqlalchemy as sa
from sqlalchemy.ext.asyncio import AsyncSession
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

from aiokanren import (
    COMPILED,
    Facts,
    SearchLimitError,
    UsageError,
    answers,
    explain,
    holds,
    item_of,
    onceo,
    run,
    variables,
)
from aiokanren.sql import Database
from support.mixed_rules import check_random_rules, reach_over
from support.processes import run_python

x, y, z = variables(3)
on_postgresql = pytest.mark.parametrize("url", ["asyncpg", "psycopg"], indirect=True)
METADATA = sa.MetaData()
edges = sa.Table(
    "edges", METADATA, sa.Column("a", sa.Integer, index=True), sa.Column("b", sa.Integer)
)
TREE = [(child // 3, child) for child in range(3, 81)]


class Base(DeclarativeBase):
    pass


class Person(Base):
    __tablename__ = "people"
    id: Mapped[int] = mapped_column(primary_key=True)
    name: Mapped[str] = mapped_column("full_name")
    kind: Mapped[str]
    __mapper_args__ = {"polymorphic_on": "kind", "polymorphic_identity": "person"}  # noqa: RUF012


class Guest(Person):
    __mapper_args__ = {"polymorphic_identity": "guest"}  # noqa: RUF012


class Admin(Person):
    __tablename__ = "admins"
    id: Mapped[int] = mapped_column(sa.ForeignKey("people.id"), primary_key=True)
    level: Mapped[int]
    __mapper_args__ = {"polymorphic_identity": "admin"}  # noqa: RUF012


async def test_random_rules_give_the_answers_of_facts(engine, create):
    database = Database()
    edge = database.relation(await create(edges, []))
    async with engine.begin() as connection:
        for seed in range(8 if COMPILED else 2):
            random = Random(seed)
            rows = [tuple(random.choices([None, *range(5)], k=2)) for _ in range(12)]
            await connection.execute(edges.delete())
            await connection.execute(edges.insert().values(rows))
            with database.using(connection):
                await check_random_rules(random, edge, rows, [None, *range(5)])


async def test_a_closure_takes_one_statement_for_each_level(engine, create):
    reach = reach_over(Database(engine).relation(await create(edges, TREE)))
    reports = []
    assert len(await run(None, x, reach(1, x), progress=reports.append)) == 39
    assert (reports[-1].source_calls, reports[-1].source_rows) == (4, 39)
    [(_, proof)] = await explain(1, True, reach(1, 9))
    assert "edges(1, 3)" in str(proof) and "edges(3, 9)" in str(proof)


async def test_selects_of_every_shape_are_relations(engine, create):
    await create(edges, TREE)
    (a, b), other = edges.c, edges.alias()
    selects = [
        sa.select(a, other.c.b).join_from(edges, other, b == other.c.a, isouter=True),
        sa.select(a, other.c.a).join_from(edges, other, b == other.c.a),
        sa.select(a, sa.func.sum(b)).group_by(a),
        sa.select(a, sa.func.avg(b)).group_by(a),
        sa.select(a, sa.func.count()).where(b > 10).group_by(a),
        sa.select(a, b).order_by(b.desc()).limit(5),
        sa.select(a, sa.literal("a")),
        sa.select(a, b > 40),
        sa.select(a, b / 7),
        sa.select(a, b * 0.1),
        sa.select(a, sa.func.coalesce(b, 0.5)),
        sa.select(a, sa.func.coalesce(sa.func.nullif(b, 7), Decimal("0.5"))),
        sa.union(sa.select(a, b), sa.select(a, b * 0.5)),
        sa.union(sa.select(a, b), sa.select(b, a)),
        sa.select(a, b).cte(),
        sa.text("select a, b from edges").columns(a=sa.Integer, b=sa.Integer),
        sa.text("select a, b from edges").columns(sa.column("a"), sa.column("b")),
    ]
    for query in selects:
        async with engine.connect() as connection:
            whole = query.select() if isinstance(query, sa.CTE) else query
            rows = {*map(tuple, await connection.execute(whole))}
        relation, facts = Database(engine).relation(query), Facts(rows)
        lefts, rights = [*range(0, 90, 2)], [*{right for _, right in rows}]
        for ask in (item_of(z, [0]), item_of(x, lefts), item_of(y, rights)):
            expected = await run(None, (x, y), ask, facts(x, y))
            found = await run(None, (x, y), ask, relation(x, y))
            assert sorted(found, key=repr) == sorted(expected, key=repr), str(query)


async def test_a_mapped_class_has_its_own_rows_and_those_pending_in_the_session(engine, create):
    await create(Person.__table__, [])
    database = Database()
    person, guest, admin = map(database.relation, [Person, Guest, Admin])
    async with AsyncSession(engine) as session:
        ada = Admin(id=1, name="ada", level=3)
        session.add_all([ada, Guest(id=2, name="bo"), Person(id=3, name="cy")])
        with database.using(session):
            assert sorted(await run(None, x, person(name=x))) == ["ada", "bo", "cy"]
            assert await run(None, x, guest(name=x)) == ["bo"]
            assert not await holds(guest(id=1))
            ada.level = 4
            assert await run(None, (x, y), admin(id=1, name=x, level=y)) == [("ada", 4)]
            await session.delete(ada)
            assert await holds(~person(id=1))


async def test_a_session_may_bind_each_class_to_its_engine(engine, create):
    await create(Person.__table__, [(1, "ada", "person")])
    await create(edges, TREE)
    database = Database()
    person, edge = database.relation(Person), database.relation(sa.select(edges))
    async with AsyncSession(binds={Base: engine, edges: engine}) as session:
        with database.using(session):
            assert await run(None, x, person(id=y, name=x), edge(y, 3)) == ["ada"]


async def test_very_many_keys_are_fetched_at_once(engine, create, statements):
    count = (100_000 if engine.driver == "asyncpg" else 36_000) if COMPILED else 8000
    rows = [(a, a + 1) for a in range(0, count, 50)]
    edge = Database(engine).relation(await create(edges, rows))
    assert sorted(await run(None, (x, y), item_of(x, [*range(count)]), edge(x, y))) == rows
    pairs = [(a, a + 1) for a in range(count // 8)]
    assert len(await run(None, x, item_of((x, y), pairs), edge(x, y))) == count // 400
    assert len(statements) < 200


SCANS = {
    "key": (sa.Integer, True, lambda n: n * 7919 % 4500),
    "ties": (sa.Integer, False, lambda n: None if n % 9 == 0 else n // 4000),
    "text": (sa.Text, False, lambda n: None if n % 9 == 0 else "aAb"[n % 3]),
    "last day": (sa.Date, False, lambda n: date(2000, 1, 1) if n < 9 else date.max),
}


@pytest.mark.parametrize("name", SCANS)
async def test_a_call_with_nothing_ground_reads_each_row_once_in_pieces(engine, create, name):
    kind, is_key, value_of = SCANS[name]
    first = sa.Column("a", kind, primary_key=is_key, autoincrement=False)
    rows = [(value_of(n), float(n)) for n in range(4500)]
    table = await create(sa.Table("t", sa.MetaData(), first, sa.Column("b", sa.Float)), rows)
    if name == "last day":
        async with engine.begin() as connection:
            await connection.exec_driver_sql("update t set a = '9999-12-31' where b >= 9")
    relation = Database(engine).relation(table)
    reports = []
    assert len(await run(1, x, relation(x, y), progress=reports.append)) == 1
    assert reports[-1].source_rows <= 1000
    assert sorted(await run(None, (x, y), relation(x, y)), key=lambda row: row[1]) == rows


@on_postgresql
async def test_a_scan_passes_integers_that_are_wider_than_declared(engine):
    query = sa.text("select n * 10000000000 as n from generate_series(1, 2500) n")
    relation = Database(engine).relation(query.columns(n=sa.Integer))
    assert len(await run(None, x, relation(x))) == 2500


async def test_queries_at_once_share_a_session_and_its_connection(engine, create):
    database = Database()
    reach = reach_over(database.relation(await create(edges, TREE)))

    async def count(target, most):
        with database.using(target):
            return len(await run(most, x, reach(1, x)))

    async with AsyncSession(engine) as session:
        assert await asyncio.gather(count(session, None), count(session, None)) == [39, 39]
        targets = [session, await session.connection()]
        counts = [count(target, most) for most in (1, None, 5) for target in targets]
        assert await asyncio.gather(*counts) == [1, 1, 39, 39, 5, 5]


async def test_a_cancelled_query_leaves_a_session_to_the_next(engine, create):
    database = Database()
    reach = reach_over(database.relation(await create(edges, TREE)))
    async with AsyncSession(engine) as session:
        await session.execute(edges.insert().values(a=80, b=99))
        with database.using(session):
            first, queued = [asyncio.create_task(holds(reach(n, 99))) for n in (2, 1)]
            await asyncio.sleep(0)
            queued.cancel()
            assert await first
            await asyncio.wait([queued])
            assert await holds(reach(26, 99))


async def test_a_check_that_stops_early_costs_a_transaction_nothing(engine, create):
    database = Database(engine)
    edge = database.relation(await create(edges, TREE))
    reach = reach_over(edge)
    async with AsyncSession(engine) as session:
        await session.execute(edges.insert().values(a=80, b=99))
        with database.using(session):
            assert await holds(reach(2, 99))
            assert await holds(edge(1, x) | edge(x, 7) | edge(x, y))
            assert await holds(onceo(reach(1, x)), ~reach(1, 99), ~~reach(2, 6))
        await session.commit()
    assert await holds(edge(80, 99))
    assert engine.pool.checkedout() == 0


async def test_a_consumer_may_use_the_session_between_answers(engine, create):
    database, found, running = Database(), [], []
    edge = database.relation(await create(edges, TREE))
    reach = reach_over(edge)

    @sa.event.listens_for(engine.sync_engine, "before_cursor_execute")
    def begin(*_):
        running.append(None)

    sa.event.listen(engine.sync_engine, "after_cursor_execute", lambda *_: running.pop())
    async with AsyncSession(engine) as session:
        with database.using(session):
            async with answers(x, reach(1, x) | (edge(y, 80) & edge(x, y))) as stream:
                async for each in stream:
                    for _ in range(3):
                        assert not running
                        await asyncio.sleep(0)
                    await session.execute(edges.insert().values(a=-1, b=each))
                    assert await holds(edge(-1, each))
                    if len(found) % 10 == 0:
                        await session.commit()
                    found.append(each)
    assert len(found) == 40


@on_postgresql
@pytest.mark.parametrize("is_borrowed", [True, False])
async def test_a_dropped_connection_is_an_error_even_under_negation(engine, is_borrowed):
    database = Database(engine)
    query = sa.text("select pg_terminate_backend(pg_backend_pid()) as ended from pg_sleep(0.01)")
    dropping = database.relation(query.columns(ended=sa.Boolean))
    async with AsyncSession(engine) as session:
        with (
            (Database() if is_borrowed else database).using(session),
            pytest.raises(sa.exc.DBAPIError),
        ):
            await holds(~dropping(False), timeout=10)
    assert await holds(database.relation(sa.select(sa.literal(1)))(1))
    assert engine.pool.checkedout() == 0


@on_postgresql
async def test_a_timeout_ends_a_slow_statement(engine):
    database = Database(engine)
    slow = database.relation(sa.text("select 1 as n from pg_sleep(5)").columns(n=sa.Integer))
    with pytest.raises(SearchLimitError):
        await holds(~slow(1), timeout=0.05)
    assert engine.pool.checkedout() == 0


async def test_misuse_is_explained():
    database = Database()
    edge = database.relation(edges)
    for misuse in (lambda: Database("sqlite://"), lambda: database.relation("t"), lambda: edge(1)):
        with pytest.raises(UsageError):
            misuse()
    with pytest.raises(UsageError, match="using"):
        await holds(~edge(1, 2))


def test_only_the_sql_package_needs_sqlalchemy_and_says_how_to_get_it():
    script = """
import sys, aiokanren
assert "sqlalchemy" not in sys.modules
sys.modules["sqlalchemy"] = None
try:
    import aiokanren.sql
except ImportError as error:
    print(error)
"""
    assert "pip install" in run_python("-c", script).stdout
