"""`Facts` with columns, `ANY`, `has_attrs` and `item_of`."""

import copy
import dataclasses
import pickle
from collections import Counter
from typing import NamedTuple

import asyncpg
import pandas
import polars
import pydantic
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sqlalchemy import create_engine, select
from sqlalchemy.orm import DeclarativeBase, Mapped, MappedAsDataclass, Session, mapped_column

from aiokanren import (
    ANY,
    Facts,
    InstantiationError,
    UsageError,
    compute,
    eq,
    explain,
    goal,
    has_attrs,
    has_items,
    item_of,
    relation,
    run,
    run_sync,
    source,
    var,
    variables,
    where,
)
from aiokanren.transform import to_python
from support.values import Account, Person

x, y = variables(2)
ROWS = [("ada", "compilers"), ("bob", None)]
DICTS = [{"team": team, "name": name, "age": 1} for name, team in ROWS]


class Base(MappedAsDataclass, DeclarativeBase):
    pass


class User(Base):
    __tablename__ = "users"
    team: Mapped[str | None]
    name: Mapped[str] = mapped_column(primary_key=True)


class Member(pydantic.BaseModel):
    name: str
    team: str | None


class Reversed(NamedTuple):
    team: str
    name: str


@pytest.fixture
def session():
    engine = create_engine("sqlite://")
    Base.metadata.create_all(engine)
    with Session(engine) as opened:
        opened.add_all(User(name=name, team=team) for name, team in ROWS)
        yield opened
    engine.dispose()


KINDS = {
    "tuples": lambda session: ROWS,
    "dicts": lambda session: DICTS,
    "models": lambda session: [Member(**row) for row in DICTS],
    "named tuples": lambda session: [Reversed(team, name) for name, team in ROWS],
    "pandas": lambda session: pandas.DataFrame(DICTS),
    "polars": lambda session: polars.DataFrame(DICTS),
    "mapped objects": lambda session: session.scalars(select(User)),
    "rows": lambda session: session.execute(select(User.team, User.name)),
    "mappings": lambda session: session.execute(select(User.__table__)).mappings(),
}


@pytest.mark.parametrize("rows", KINDS.values(), ids=KINDS)
def test_facts_with_columns_take_any_kind_of_row(rows, session):
    user = Facts(rows(session), columns=["name", "team"])
    assert list(user) == ROWS
    assert run_sync(None, x, user(team=None, name=x)) == ["bob"]
    assert run_sync(None, x, user(name=x), ~user(x, team="compilers")) == ["bob"]


@pytest.mark.parametrize("frame", [pandas.DataFrame, polars.DataFrame])
def test_a_frame_gives_its_own_columns(frame):
    assert run_sync(None, x, Facts(frame(DICTS))(age=1, name=x)) == ["ada", "bob"]


async def test_the_records_of_asyncpg_are_rows_and_mappings(postgres):
    connection = await asyncpg.connect(postgres)
    records = await connection.fetch("select 'ada' as name, 'compilers' as team")
    await connection.close()

    @source
    async def users(name, team):
        yield records[0]

    assert list(Facts(records)) == list(Facts(records, columns=["name", "team"])) == ROWS[:1]
    assert await run(None, x, users("ada", x), has_items(records[0], {"team": x})) == ["compilers"]


def test_rows_are_added_and_discarded_by_name_or_whole():
    user = Facts(columns=["name", "team"])
    user.add(team="compilers", name="ada")
    user.add(DICTS[1])
    assert list(user) == ROWS
    user.discard("ada", team="compilers")
    assert list(user) == ROWS[1:]


@pytest.mark.parametrize(
    "mistake",
    [
        lambda: Facts(DICTS),
        lambda: Facts(DICTS, columns=["nme"]),
        lambda: Facts(DICTS, columns="name"),
        lambda: Facts([Person(1)], columns=["name"]),
        lambda: Facts(ROWS, columns=["name"]),
        lambda: Facts(ROWS)(name="ada"),
        lambda: Facts(ROWS, columns=["name", "team"])("ada", name="ada"),
        lambda: Facts(columns=["name", "team"]).add(name="ada"),
        lambda: Facts(polars.LazyFrame(DICTS)),
        lambda: Facts([(ANY,)]),
        lambda: where(bool, ANY),
        lambda: run_sync(1, ANY),
    ],
)
def test_a_mistake_in_rows_or_columns_is_a_usage_error(mistake):
    with pytest.raises(UsageError):
        mistake()


def test_unhashable_rows_load_in_linear_time_and_are_found_by_their_own_eq():
    compared = []

    class Model(Account):
        def __eq__(self, other):
            compared.append(1)
            return self.id == other.id

    table = Facts([(Model(id=number % 1000),) for number in range(2000)])
    assert len(table) == 1000
    assert len(compared) < 20_000
    assert run_sync(None, "yes", table(Model(id=900, suspended=True))) == ["yes"]
    table.discard(Model(id=900, suspended=True))
    assert (Model(id=900),) not in table


@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda it: pickle.loads(pickle.dumps(it))]
)
def test_a_copy_of_facts_is_its_own(clone):
    table = Facts(ROWS, name="user", columns=["name", "team"])
    other = clone(table)
    other.add(name="eve", team=None)
    assert (len(table), repr(other)) == (2, "<user: 3 rows>")


async def test_any_is_a_new_variable_at_each_place_and_in_each_call():
    edge, shared = Facts([(1, 2), (2, 3)], name="edge"), [ANY]
    has_edge = relation(lambda start: edge(start, ANY))

    @goal
    async def same(state, left, right):
        yield state.unify(left, right)

    assert await run(None, "yes", eq([shared, shared], [[1], [2]]), same(ANY, 1)) == ["yes"]
    assert await run(None, "yes", has_edge(1), has_edge(2), ~has_edge(3)) == ["yes"]
    assert await run(None, x, edge(ANY, x), ~edge(x, ANY), ~eq([x], [2, *ANY])) == [3]
    [(_, proof)] = await explain(1, True, ~edge(3, ANY))
    assert repr(proof) == "~edge(3, ANY)"


@dataclasses.dataclass
class Page:
    title: object

    @property
    def size(self):
        return len(self.title)


def test_has_attrs_waits_for_as_much_as_it_needs():
    assert run_sync(None, y, has_attrs(x, age=y), eq(x, Person([1]))) == [[1]]
    assert run_sync(None, x, has_attrs(Page(x), title="a")) == ["a"]
    assert run_sync(None, y, has_attrs(Page(x), size=y), eq(x, "abc")) == [3]
    assert run_sync(None, y, has_attrs(Person(1), colour=y)) == []
    with pytest.raises(InstantiationError, match=r"has_attrs\(_0, age=1\)"):
        run_sync(None, x, has_attrs(x, age=1))


def test_a_mapped_dataclass_can_be_read_and_is_left_unchanged(session):
    user = session.get(User, "ada")
    assert run_sync(None, x, has_attrs(user, team=x), compute(x, lambda it: it.team, user))
    assert not session.dirty


@given(
    st.lists(st.integers(0, 60), max_size=50),
    st.integers(0, 60),
    st.sampled_from(
        [list, tuple, set, frozenset, dict.fromkeys, Counter, lambda it: range(len(it))]
    ),
)
def test_item_of_agrees_with_iteration(numbers, wanted, make):
    collection = make(numbers)
    assert sorted(run_sync(None, x, item_of(x, y), eq(y, collection))) == sorted(collection)
    assert len(run_sync(None, 0, item_of(wanted, collection))) == list(collection).count(wanted)
    assert run_sync(None, 0, item_of(float(wanted), collection)) == []


def test_item_of_looks_a_ground_item_up_and_waits_for_the_end_of_a_list():
    reports = []
    goal = item_of(777, set(range(10**4))) & item_of(777, dict.fromkeys(range(10**4)))
    assert run_sync(None, 0, goal, progress=reports.append) == [0]
    assert reports[-1].steps < 5
    assert sorted(run_sync(None, x, item_of(x, [1, *y]), eq(y, [2]))) == [1, 2]


def test_the_new_goals_can_be_printed():
    def original(number):
        part = var()
        return item_of(part, {3, 4}) & has_attrs(part, real=number) & ~eq([number], [4, *ANY])

    module = {}
    exec(to_python(relation(original)), module)
    assert run_sync(None, x, module["original"](x)) == [3]
