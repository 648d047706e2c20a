"""Jobs that read the user's async generators, and the call of a source."""

from collections.abc import Callable
from functools import cache
from typing import Any
from weakref import ref as weak_reference

import anyio

from aiokanren.errors import UsageError
from aiokanren.goals.host import Source, SourceCall
from aiokanren.kernel.grounding import WhenGround
from aiokanren.kernel.lowering import Lowering
from aiokanren.kernel.machine import Branch, Machine, Procedure, proceed, row_of
from aiokanren.scheduler.awaiting.gates import Gate, gate_of
from aiokanren.scheduler.awaiting.waits import Job, Waits
from aiokanren.scheduler.delivery import name_free
from aiokanren.scheduler.feeds import (
    Outcome,
    detached,
    read,
    unify_rows,
    variant_key,
    with_new_variables,
)
from aiokanren.scheduler.pacing import current_pacer
from aiokanren.terms.cells import embed
from aiokanren.terms.copying import Copier
from aiokanren.terms.printing import show
from aiokanren.terms.reify import Reifier, plain
from aiokanren.terms.snapshot import Snapshot
from aiokanren.terms.values import Term

_END = object()
# A round trip through the event loop for each row would be slow, so a generator that has given
# many rows is read this fraction of them ahead.
_READ_AHEAD = 1 / 32
_MOST_READ_AHEAD = 64


class Pull(Job):
    """Owns a generator from its start to its close, and advances it when a branch needs a row."""

    def __init__(self, waits: Waits, open_generator: Callable[[], Any]) -> None:
        super().__init__(waits)
        self._open_generator = open_generator
        self._generator: Any = None
        self._demanded: anyio.Event | None = None
        self._rows_wanted = 0

    def convert(self, value: Any) -> Any:
        raise NotImplementedError

    def rows_ahead(self) -> int:
        return 0

    def is_wanted(self) -> bool:
        return len(self.feed.rows) < self._rows_wanted

    def demand(self, reader: Branch) -> None:
        super().demand(reader)
        self._rows_wanted = len(self.feed.rows) + 1 + self.rows_ahead()
        self.hurry()

    def hurry(self) -> None:
        if self._demanded is not None:
            self._demanded.set()

    async def work(self) -> None:
        self._generator = self._open_generator()
        pacer = current_pacer()
        while not self.is_cancelled:
            if not self.is_wanted():
                self._demanded = anyio.Event()
                await self._demanded.wait()
                continue
            value = await self.in_slot(lambda: anext(self._generator, _END))
            if value is _END or self.is_cancelled:
                return
            self.feed.rows.append(self.convert(value))
            self.notify()
            if self.is_wanted() and pacer.is_spent():
                await pacer.next_slice()

    async def clean_up(self) -> None:
        if self._generator is not None:
            await self._generator.aclose()


class _Fetch(Pull):
    def __init__(self, machine: Machine, source: Source, key: Any) -> None:
        reifier = Reifier(name_free)
        values = [reifier.value(term) for term in machine.args]
        super().__init__(machine.search.need_waits(), lambda: source._function(*values))
        self.source = source
        self.key = key
        self.kept = machine.store.kept
        copier = Copier(lambda ref: reifier.unbound[ref])
        self.call = [copier.copy(term) for term in machine.args]
        self.gate: Gate | None = None

    def describe(self) -> str:
        return f"{self.source.__name__}({show(self.call)})"

    def rows_ahead(self) -> int:
        return min(int(len(self.feed.rows) * _READ_AHEAD), _MOST_READ_AHEAD)

    def is_wanted(self) -> bool:
        return super().is_wanted() or self.is_urgent()

    def is_urgent(self) -> bool:
        return self.gate is not None and bool(self.gate.queue)

    def hurry(self) -> None:
        if self.is_pointless():
            self.cancel()
        if not self.needs_slot():
            self.waits.slots.admit(self)
        if self.is_urgent():
            self.waits.slots.admit_next()
        super().hurry()

    def needs_slot(self) -> bool:
        """A job whose inner query waits for this one to end may hold the only slot."""
        return self.gate is None or not self.gate.nested or self not in self.gate.holders

    def forget(self) -> None:
        if self.waits.fetched.get(self.key) is self.feed and not self.feed.is_complete:
            del self.waits.fetched[self.key]

    async def work(self) -> None:
        if self.source._limit is not None:
            self.gate = gate_of(self.source)
            await self.gate.enter(self, self.enclosing)
        await super().work()

    async def clean_up(self) -> None:
        try:
            await super().clean_up()
        finally:
            if self.gate is not None:
                self.gate.leave(self)

    def convert(self, value: Any) -> Any:
        if not isinstance(value, tuple | list) or len(value) != len(self.call):
            columns = ", ".join(self.source._parameters) + "," * (len(self.call) == 1)
            raise UsageError(
                f"The source {self.source.__name__} yielded {value!r}, and must yield a tuple "
                f"with a value for each parameter. Write `yield ({columns})`."
            )
        by_serial = cache(detached)
        copier = Snapshot(self.kept, lambda variable: by_serial(variable.serial))
        terms = [copier.term(each) for each in value]
        if all(map(embed, terms)):
            return row_of(terms)
        return OpenRow(terms + [copier.term(plain(term)) for term in self.call])


class OpenRow(Outcome):
    """A row with variables, followed by the call, whose own variables it may mention."""

    def __init__(self, terms: list[Term]) -> None:
        self.terms = terms

    def apply(self, machine: Machine, terms: Any) -> bool:
        row = row_of(with_new_variables(machine.store, self.terms))
        return unify_rows(machine.store, row_of([*terms, *terms]), row) and proceed(machine)


class _CallSource(Procedure):
    def __init__(self, source: Source) -> None:
        super().__init__(source.__name__)
        self.source = weak_reference(source)

    def describe(self, args: Any) -> str:
        return f"{self.name}({show(args)})"

    def step(self, machine: Machine) -> bool:
        source, fetched = self.source(), machine.search.need_waits().fetched
        assert source is not None
        machine.steps += 1
        machine.store.fuel = 0
        key = (source, variant_key(machine.store, machine.args))
        if key not in fetched:
            fetched[key] = _Fetch(machine, source, key).feed
        return read(machine, machine.args, fetched[key])


def lower_source(lowering: Lowering, goal: SourceCall, items: list[Any]) -> None:
    lowering.borrowed.append(goal.source)
    lowering.invoke(WhenGround(_CallSource(goal.source), goal.source._needs), goal.terms, items)
