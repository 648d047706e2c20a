"""`Database`, and the relations that it makes."""

from __future__ import annotations

from collections.abc import AsyncGenerator, Iterator, Sequence
from contextlib import aclosing, contextmanager
from contextvars import ContextVar
from weakref import WeakKeyDictionary

from sqlalchemy import Dialect, FromClause, Select, SelectBase, inspect, quoted_name, select
from sqlalchemy.ext.asyncio import AsyncConnection, AsyncEngine, AsyncSession, async_scoped_session
from sqlalchemy.orm import Mapper

from aiokanren.compiler.blocks import Item
from aiokanren.compiler.lowering import Lowering
from aiokanren.errors import UsageError
from aiokanren.goals.atomic import Atomic, with_any
from aiokanren.goals.core import Effects, Goal
from aiokanren.goals.rebinding import Rebindable
from aiokanren.goals.relation import SelfContained
from aiokanren.goals.variables import ANY
from aiokanren.sources.batching import CallBatched
from aiokanren.sources.loaders import Chunk, Loader
from aiokanren.sql.columns import matcher_of
from aiokanren.sql.connections import Target, dialect_of, fetch, single_connection
from aiokanren.sql.lookups import Lookup
from aiokanren.sql.scans import ordering_of, scan
from aiokanren.terms.tabular import by_columns
from aiokanren.terms.values import NotATerm, Term

_BATCH = 20_000


class _Block:
    """A `using` block. A task that was started inside it may outlive it."""

    def __init__(self, database: Database, target: Target) -> None:
        self.database = database
        self.target = target
        self.is_open = True


_blocks: ContextVar[tuple[_Block, ...]] = ContextVar("aiokanren.sql", default=())


class Database:
    """Makes relations of tables. Their statements run on the engine, or as `using` says.

    >>> import anyio
    >>> from sqlalchemy import literal, select
    >>> from sqlalchemy.ext.asyncio import create_async_engine
    >>> from aiokanren import run, var
    >>> async def main():
    ...     engine, x = create_async_engine("sqlite+aiosqlite://"), var()
    ...     admin = Database(engine).relation(select(literal("ada").label("name")))
    ...     print(await run(None, x, admin(name=x)))
    ...     await engine.dispose()
    >>> anyio.run(main)
    ['ada']
    """

    def __init__(self, engine: AsyncEngine | None = None) -> None:
        if engine is not None and not isinstance(engine, AsyncEngine):
            raise UsageError(
                f"Database takes an AsyncEngine, not {type(engine).__name__}. Make one with "
                "create_async_engine(url). For a session, write `with database.using(session):`."
            )
        self._engine = engine

    def relation(self, rows: object, *, name: str | None = None) -> SqlRelation:
        """A relation of a table, a mapped class or a select, with a parameter for each column."""
        found = inspect(rows, raiseerr=False)
        if isinstance(found, Mapper):
            keys = found.column_attrs.keys()
            inner = select(*[getattr(rows, key).label(key) for key in keys]).select_from(found)
            return SqlRelation(self, inner.subquery(), name or found.class_.__name__)
        if isinstance(found, SelectBase):
            tables = found.get_final_froms() if isinstance(found, Select) else []
            named = getattr(tables[0], "name", None) if tables else None
            return SqlRelation(
                self, found.subquery(), name or (named if type(named) is quoted_name else "rows")
            )
        if isinstance(found, FromClause):
            return SqlRelation(self, found, name or str(getattr(found, "name", "rows")))
        raise UsageError(
            f"A relation is made of a Table, a mapped class or a select, not "
            f"{type(rows).__name__}. "
            'For SQL text, write text("select ...").columns(id=Integer, name=String).'
        )

    @contextmanager
    def using(self, session: AsyncSession | AsyncConnection) -> Iterator[None]:
        """Has this task's queries run their statements there, one at a time and to their end."""
        if isinstance(session, async_scoped_session):
            session = session()
        if not isinstance(session, AsyncSession | AsyncConnection):
            raise UsageError(
                f"using takes an AsyncSession or an AsyncConnection, not {type(session).__name__}, "
                "as in `async with engine.begin() as connection:`."
            )
        block = _Block(self, session)
        _blocks.set((*[each for each in _blocks.get() if each.is_open], block))
        try:
            yield
        finally:
            block.is_open = False
            _blocks.set(tuple(each for each in _blocks.get() if each.is_open))

    def _target(self, name: str) -> Target:
        for block in reversed(_blocks.get()):
            if block.database is self and block.is_open:
                return block.target
        if self._engine is None:
            raise UsageError(
                f"{name} has no connection. Ask the query inside `with database.using(session):`, "
                "or give the Database an engine."
            )
        return self._engine


class SqlRelation(NotATerm, SelfContained, Rebindable):
    """Calling it makes a goal. A call gives a term for each column, or names some of them."""

    def __init__(self, database: Database, rows: FromClause, name: str) -> None:
        self.__name__ = str(name)
        self._loader = _AnyCall(database, rows, self.__name__)

    def __call__(self, /, *terms: Term, **named: Term) -> Goal:
        columns = self._loader.columns
        values = by_columns(self.__name__, columns, terms, named, ANY) if named else terms
        if len(values) != len(columns):
            raise UsageError(
                f"{self.__name__} has the columns {list(columns)}, and was given {len(values)} "
                f"terms. Give one for each, or name some, as in {self.__name__}({columns[0]}=x)."
            )
        return with_any(_SqlCall, self, values)

    def __repr__(self) -> str:
        return f"<SQL relation {self.__name__}({', '.join(self._loader.columns)})>"

    def why_not_a_term(self) -> str:
        return f"The relation {self.__name__} is used as a term. Call it with its columns."


class _SqlCall(Atomic):
    __slots__ = ("relation",)
    _effects = Effects.PURE | Effects.CLOSED
    _checks_its_values = True
    _why_it_stays = "reads a database, whose connections stay in this process"

    def __init__(self, relation: SqlRelation, values: Sequence[Term]) -> None:
        super().__init__(relation.__name__, values)
        self.relation = relation

    def _lower(self, lowering: Lowering, items: list[Item]) -> None:
        lowering.invoke(CallBatched(lowering.borrow(self.relation._loader)), self.terms, items)


class _AnyCall(Loader):
    """Chooses the statement by the columns that are ground, and the connection by the task."""

    def __init__(self, database: Database, rows: FromClause, name: str) -> None:
        super().__init__(name, [str(each) for each in rows.c.keys()], [], _BATCH)  # noqa: SIM118
        self.database = database
        self.whole = select(*rows.c)
        self.lookups: WeakKeyDictionary[Dialect, dict[int, tuple[list[int], Lookup]]] = (
            WeakKeyDictionary()
        )

    def for_call(self, ground: int) -> Loader:
        target = self.database._target(self.name)
        dialect = dialect_of(target, self.whole)
        known = self.lookups.setdefault(dialect, {})
        if ground not in known:
            columns = enumerate(self.whole.selected_columns)
            found = {n: matcher_of(each, dialect) for n, each in columns if ground >> n & 1}
            matchers = {place: each for place, each in found.items() if each is not None}
            known[ground] = list(matchers), Lookup(self.whole, list(matchers.values()), dialect)
        return _Statements(self, target, *known[ground])


class _Statements(Loader):
    def __init__(
        self, relation: _AnyCall, target: Target, places: list[int], lookup: Lookup
    ) -> None:
        super().__init__(relation.name, relation.columns, places, _BATCH)
        # An interrupted statement would abort its transaction, or cost the pool a connection.
        self.may_interrupt = False
        self.gives_chunks = True
        self.connection = single_connection(target)
        self.target = target
        self.lookup = lookup

    async def open(self, keys: list[list[object]]) -> AsyncGenerator[object, None]:
        if not keys:
            whole = self.lookup.whole
            ordering = ordering_of(list(whole.selected_columns), dialect_of(self.target, whole))
            async with aclosing(scan(self.target, whole, ordering)) as pieces:
                async for piece in pieces:
                    yield piece
            return
        for statement, parameters in self.lookup.queries(keys):
            if (rows := await fetch(self.target, statement, parameters)) is not None:
                yield Chunk(rows)
