"""The call of a source."""

from collections import defaultdict
from collections.abc import AsyncGenerator, Callable, Hashable, Mapping, Sequence

from aiokanren import native
from aiokanren.errors import UsageError
from aiokanren.goals.variables import name_free
from aiokanren.kernel.keeping import keep_beyond_branch
from aiokanren.kernel.machine import Machine, Procedure, proceed, row_of
from aiokanren.scheduler.awaiting.pool import JobPool
from aiokanren.scheduler.awaiting.pulling import Pull
from aiokanren.scheduler.extension import Extension
from aiokanren.scheduler.feeds import (
    Outcome,
    detached,
    read,
    unify_rows,
    variant_key,
    with_new_variables,
)
from aiokanren.scheduler.memory import Meter
from aiokanren.scheduler.search import search_of
from aiokanren.sources.definition import SourceDefinition
from aiokanren.sources.gates import Gate, gate_of
from aiokanren.terms.cells import NIL, embed
from aiokanren.terms.copying import Copier
from aiokanren.terms.loans import Loan
from aiokanren.terms.printing import safe_repr, show
from aiokanren.terms.reify import PARTS_PER_STEP, Reifier, plain
from aiokanren.terms.rows import Rows
from aiokanren.terms.snapshot import Snapshot
from aiokanren.terms.tabular import as_sequence, values_in
from aiokanren.terms.values import Term

# A round trip through the event loop for each row would be slow, so a generator that has given
# many rows is read this fraction of them ahead.
_READ_AHEAD = 1 / 32
_MOST_READ_AHEAD = 64
# While other calls wait under `limit`, a generator is read ahead to make it end. A stream that its
# consumer has paused will go on by itself, so its generators are read only so far.
_MOST_AHEAD_OF_PAUSED = 10_000
_MOST_AHEAD = 500_000


class Fetched(Extension):
    """What the sources of one search have given."""

    def __init__(self, machine: Machine) -> None:
        self.feeds: dict[Hashable, Rows] = {}  # by source and call
        self.holders: list[object] = []  # of the users' objects in those rows
        self.meter = search_of(machine).extension(Meter)
        machine.kept[id(self.holders)] = self.holders

    def own_parts(self) -> list[object]:
        return [self.feeds]

    def release(self) -> bool:
        self.feeds.clear()
        return False


def fetched_by(machine: Machine) -> Fetched:
    search = search_of(machine)
    return search.extension(Fetched) or search.extend(Fetched(machine))


class Fetch(Pull):
    """Reads a source's generator, within the source's `limit`."""

    def __init__(
        self,
        pool: JobPool,
        fetched: Fetched,
        source: SourceDefinition | None,
        open_generator: Callable[[], AsyncGenerator[object, None]],
    ) -> None:
        super().__init__(pool, open_generator, source or self)
        self.definition = source
        self.fetched = fetched
        self.gate: Gate | None = None

    def rows_ahead(self) -> int:
        return min(int(self.rows_given * _READ_AHEAD), _MOST_READ_AHEAD)

    def is_wanted(self) -> bool:
        return super().is_wanted() or self.holds_up_others()

    def is_urgent(self) -> bool:
        return super().is_urgent() or self.holds_up_others()

    def holds_up_others(self) -> bool:
        if self.gate is None or not self.gate.queue:
            return False
        if self.rows_given - self.rows_demanded < _MOST_AHEAD_OF_PAUSED:
            return True
        return not self.pool.slots.is_paused or self.outermost_consumer() in self.gate.consumers

    def outermost_consumer(self) -> int:
        enclosing = self.pool.enclosing
        return (enclosing[0].pool if enclosing else self.pool).consumer

    def hurry(self) -> None:
        if self.is_pointless():
            self.cancel()
        if self in self.pool.slots.queue:
            self.request_slot()
        self.ring()

    def request_slot(self) -> bool:
        """A job whose inner query waits for this one to end may hold the only slot."""
        if not super().request_slot() and self.gate is not None and self.gate.nested:
            self.pool.slots.admit(self)
        return self in self.pool.slots.holders

    async def work(self) -> None:
        if (
            self.definition is not None
            and self.definition.limit is not None
            and not self.is_cancelled
        ):
            self.gate = gate_of(self.definition)
            self.gate.apply(self, self.pool.enclosing, self.outermost_consumer())
            while not (self.is_cancelled or self in self.gate.holders):
                await self.sleep()
        await super().work()

    async def clean_up(self) -> None:
        try:
            await super().clean_up()
        finally:
            if self.gate is not None:
                self.gate.leave(self)

    def values_in(self, value: object, name: str, columns: Sequence[str]) -> Sequence[object]:
        if self.gate is not None and self.rows_given - self.rows_demanded > _MOST_AHEAD:
            raise UsageError(
                f"The source {name} has given {_MOST_AHEAD} rows that nothing has asked for, while "
                "another call waits for it to end. Raise its limit=."
            )
        row = as_sequence(value)
        if row is None and isinstance(value, Mapping) and value.keys() >= {*columns}:
            row = values_in(value, columns)
        if row is None or len(row) != len(columns):
            raise UsageError(
                f"The source {name} yielded {safe_repr(value)}, and must yield a tuple with a "
                f"value for each parameter. Write `yield "
                f"({', '.join(columns)}{',' * (len(columns) == 1)})`."
            )
        return tuple(row)

    def new_copier(self) -> Snapshot:
        by_serial: dict[Hashable, Term] = defaultdict(lambda: detached(None))
        return Snapshot(self.fetched.holders, lambda variable: by_serial[variable.serial])

    async def terms_of(self, row: Sequence[object], copier: Snapshot) -> list[Term]:
        terms = []
        for each in row:
            if type(each) is not str and type(each) is not int:
                copier.start(each)
                while not (copier.work(PARTS_PER_STEP) or self.is_cancelled):
                    await self.share_the_loop()
                each = NIL if self.is_cancelled else copier.result
            terms.append(each)
        if self.fetched.meter is not None:
            self.fetched.meter.notice_row(terms)
        return terms


class _FetchCall(Fetch):
    definition: SourceDefinition

    def __init__(self, machine: Machine, source: SourceDefinition, key: Hashable) -> None:
        reifier = Reifier(name_free)
        values = [reifier.value(term) for term in machine.args]
        pool = search_of(machine).need_pool()

        def open_generator() -> AsyncGenerator[object, None]:
            pool.source_calls += 1
            return source.function(*values)  # type: ignore[no-any-return]

        super().__init__(pool, fetched_by(machine), source, open_generator)
        self.may_interrupt &= source.may_interrupt
        self.key = key
        copier = Copier(lambda ref: reifier.unbound[ref])
        self.call = [copier.copy(term) for term in machine.args]

    def describe(self) -> str:
        return f"{self.definition.name}({show(self.call)})"

    def forget(self) -> None:
        if self.fetched.feeds.get(self.key) is self.feed and not self.feed.is_complete:
            del self.fetched.feeds[self.key]

    async def convert(self, value: object) -> object:
        self.pool.source_rows += 1
        copier = self.new_copier()
        row = self.values_in(value, self.definition.name, self.definition.parameters)
        terms = await self.terms_of(row, copier)
        if all(map(embed, terms)):
            return tuple(row_of(terms))
        return OpenRow(terms + [copier.term(plain(term)) for term in self.call])


class OpenRow(Outcome):
    """A row with variables, and perhaps then the call, whose own variables it may mention."""

    def __init__(self, terms: list[Term]) -> None:
        self.terms = terms

    def apply(self, machine: Machine, terms: native.Row) -> bool:
        row = row_of(with_new_variables(machine.store, self.terms))
        return unify_rows(machine.store, row_of([*terms, *terms][: len(row)]), row) and proceed(
            machine
        )


class CallSource(Procedure):
    def __init__(self, source: Loan[SourceDefinition]) -> None:
        super().__init__(source().name)
        self.source = source

    def describe(self, args: native.Row) -> str:
        return f"{self.name}({show(args)})"

    def step(self, machine: Machine) -> bool:
        source, fetched = self.source(), fetched_by(machine).feeds
        keep_beyond_branch(machine)
        machine.steps += 1
        machine.store.fuel = 0
        key = (source, variant_key(machine.store, machine.args))
        if key not in fetched:
            fetched[key] = _FetchCall(machine, source, key).feed
        return read(machine, machine.args, fetched[key])
