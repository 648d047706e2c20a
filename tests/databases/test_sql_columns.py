"""Each kind of column finds the rows that `Facts` finds, whatever it is asked for."""

import enum
import json
from datetime import UTC, date, datetime, time, timedelta, timezone
from decimal import Decimal
from itertools import count
from math import inf, nan
from uuid import UUID

import pytest
import sqlalchemy as sa

from aiokanren import Facts, holds, item_of, run, variables
from aiokanren.sql import Database

x, y, n = variables(3)


class Colour(enum.Enum):
    RED, BLUE = 1, 2


class Role(enum.StrEnum):
    OWNER, GUEST = "owner", "guest"


def decorated(store, read):
    class Decorated(sa.TypeDecorator):
        impl, cache_ok = sa.String, True

        def process_bind_param(self, value, dialect):
            return store(value)

        def process_result_value(self, value, dialect):
            return read(value)

    return Decorated()


class Lowered(sa.TypeDecorator):
    impl, cache_ok = sa.String, True

    def process_bind_param(self, value, dialect):
        return value.lower()


def salted(value):
    return f"{next(SALTS)}:{json.dumps(value)}"


SALTS = count()
NOON, EAST = datetime(2024, 2, 29, 12), timezone(timedelta(hours=5))
IDS = [UUID(int=1), UUID(int=2**128 - 1)]
TEXTS = ["", "a", "A", "a ", "1", "NULL", "'; drop table t; --", '{"a",\\}', "%s :a $1 ?", "é😀"]
COLUMNS = {
    "small": (sa.SmallInteger(), [0, 1, -(2**15)]),
    "big": (sa.BigInteger(), [1, 2**63 - 1, -(2**63)]),
    "text": (sa.Text(), TEXTS),
    "short": (sa.String(2), ["a", "ab"]),
    "padded": (sa.CHAR(3), ["a", "abc"]),
    "collated": (
        sa.String(9, "C").with_variant(sa.String(9, "NOCASE"), "sqlite"),
        ["a", "A", "b"],
    ),
    "bytes": (sa.LargeBinary(), [b"", b"a\0\xff"]),
    "flag": (sa.Boolean(), [True, False]),
    "double": (sa.Float(), [0.1, 1.0, 1e308, inf]),
    "single": (sa.REAL(), [0.1, 1.0, 3e38]),
    "money": (sa.Numeric(12, 2), [Decimal("0.1"), Decimal("1.005"), Decimal(-7)]),
    "number": (sa.Numeric(), [Decimal("0.1"), Decimal(10**15)]),
    "rough": (sa.Numeric(9, 3, asdecimal=False), [0.1, 2.0]),
    "uuid": (sa.Uuid(), IDS),
    "uuid_text": (sa.Uuid(as_uuid=False), [*map(str, IDS)]),
    "uuid_char": (sa.Uuid(native_uuid=False), IDS),
    "naive": (sa.DateTime(), [NOON, NOON.replace(microsecond=7), datetime.max]),
    "aware": (sa.DateTime(timezone=True), [NOON.replace(tzinfo=each) for each in (UTC, EAST)]),
    "day": (sa.Date(), [NOON.date(), date(1, 1, 2), date.max]),
    "clock": (sa.Time(), [time(0), time(1, 2, 3, 4)]),
    "span": (sa.Interval(), [timedelta(0), timedelta(days=400)]),
    "list": (sa.JSON().with_variant(sa.ARRAY(sa.Integer), "postgresql"), [[], [1, 2]]),
    "pickled": (sa.PickleType(), [{"a": 1, "b": 2}, 1]),
    "colour": (sa.Enum(Colour), [*Colour]),
    "role": (sa.Enum(Role), [*Role]),
    "label": (sa.Enum("a", "b c", name="label"), ["a", "b c"]),
    "checked": (sa.Enum(Colour, native_enum=False), [*Colour]),
    "json": (sa.JSON(), [{"a": [1, None]}, [1], "a", 1]),
    "encoded": (decorated(json.dumps, json.loads), [{"a": 1, "b": 2}, "a", 1]),
    "salted": (decorated(salted, lambda text: json.loads(text.split(":", 1)[1])), ["a", 1]),
    "blank": (decorated(lambda value: value or None, lambda value: value or ""), ["", "a"]),
}
STRANGERS = [
    *[2**15, 2**31, 2**63, -(10**30), 10**400, -0.0, 1e-320, 1e39, nan, -inf, 1j, object()],
    *map(
        Decimal, ["1", "0.105", "NaN", "Infinity", "1e131072", "1e131071", "1e-16384", "1e-16383"]
    ),
    *["\0", "a\0", "\ud800", "abcdef", "RED", "owner", "2024-02-29", IDS[0].hex, b"a"],
    *[datetime.min, datetime.min.replace(tzinfo=EAST), datetime.max.replace(tzinfo=UTC), date.min],
    *[time(1, tzinfo=UTC), timedelta.max, timedelta.min, [], (1, 2), {"b": 2, "a": 1}],
]


def table_of(**kinds):
    return sa.Table("t", sa.MetaData(), *[sa.Column(*each) for each in kinds.items()])


async def test_every_column_finds_what_facts_find_and_no_value_is_an_error(engine, create):
    table = table_of(n=sa.Integer, **{name: kind for name, (kind, _) in COLUMNS.items()})
    rows = [
        (number, *[[*values, None][number % (len(values) + 1)] for _, values in COLUMNS.values()])
        for number in range(len(TEXTS) + 1)
    ]
    await create(table, rows)
    database, written = Database(), [value for _, values in COLUMNS.values() for value in values]
    async with engine.begin() as connection:
        for name in COLUMNS:
            query = sa.select(table.c.n, table.c[name])
            stored = [*map(tuple, await connection.execute(query))]
            keys = [*(value for _, value in stored), *written, *STRANGERS]
            relation, facts = database.relation(query), Facts(stored)
            pairs = [(number, key) for number in (0, 1) for key in keys]
            with database.using(connection):
                for ask in (item_of(x, keys), item_of((n, x), pairs)):
                    expected = await run(None, n, ask, facts(n, x))
                    found = await run(None, n, ask, relation(n, x))
                    assert sorted(found) == sorted(expected), name
                for row in stored[:4]:
                    assert await holds(relation(*row)), (name, row)


async def test_composite_keys_may_hold_nulls(engine, create):
    keys = [(a, b) for a in (None, 1, 2) for b in (None, "a", "b")]
    rows = [(*key, number) for number, key in enumerate(keys)]
    table = await create(table_of(a=sa.Integer, b=sa.Text, n=sa.Integer), rows[::2])
    relation = Database(engine).relation(table)
    assert sorted(await run(None, n, item_of((x, y), keys), relation(x, y, n))) == [0, 2, 4, 6, 8]
    assert (
        sorted(await run(None, n, item_of((x, y), keys), ~relation(x, y, 4), item_of(n, [0])))
        == [0] * 8
    )


async def test_values_never_appear_in_the_text_of_a_statement(engine, create, statements):
    table = await create(table_of(a=sa.Integer, b=sa.Text), [(987654, "secret'")])
    relation, keys = Database(engine).relation(table), [(987654, "secret'"), (9876, "secrets")]
    assert await holds(relation(*keys[0]))
    for goal in (relation(x, y), relation(a=x), relation(b=y)):
        assert await run(None, x, item_of((x, y), keys), goal) == [987654]
    assert len(statements) == 4
    assert not [each for each in statements if "9876" in each or "secret" in each]


@pytest.mark.parametrize("url", ["sqlite"], indirect=True)
@pytest.mark.parametrize(
    "kind, literals",
    [
        (sa.Text, ["'a' || char(0) || 'b'", "'a'", "x'00'"]),
        (sa.Integer, ["'a'", "1.5", "1"]),
        (Lowered, ["'Ada'"]),
        (sa.DateTime, ["current_date", "'2024-02-29 12:30'"]),
        (sa.Uuid, [f"'{IDS[1]}'", f"upper('{IDS[1]}')"]),
        (sa.DateTime, ["current_timestamp", "'2024-02-29T12:00:00.120'", "'2024-02-29 12:00:00Z'"]),
    ],
)
async def test_sqlite_finds_rows_that_other_programs_wrote(engine, create, kind, literals):
    await check_rows_written_as(literals, engine, await create(table_of(n=sa.Integer, v=kind), []))


@pytest.mark.parametrize("url", ["asyncpg", "psycopg"], indirect=True)
@pytest.mark.parametrize(
    "kind, literals",
    [
        (sa.Date, ["'9999-12-31'", "'0001-01-01'"]),
        (sa.DateTime, ["'9999-12-31 23:59:59.999999'", "'0001-01-01'"]),
        (sa.Interval, ["'1 year'", "'1 month'"]),
    ],
)
async def test_postgresql_finds_rows_that_a_driver_reads_loosely(engine, create, kind, literals):
    await check_rows_written_as(literals, engine, await create(table_of(n=sa.Integer, v=kind), []))


async def check_rows_written_as(literals, engine, table):
    async with engine.begin() as connection:
        for number, literal in enumerate(literals):
            await connection.exec_driver_sql(f"insert into t values ({number}, {literal})")
    relation = Database(engine).relation(table)
    rows = await run(None, (n, x), relation(n, x))
    assert len(rows) == len(literals)
    for number, value in rows:
        assert number in await run(None, n, relation(n, value)), value
