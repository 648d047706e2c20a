"""The call of a source."""

from functools import cache
from typing import Any
from weakref import ref as weak_reference

from aiokanren.errors import UsageError
from aiokanren.goals.sources import SourceCall, SourceDefinition
from aiokanren.kernel.grounding import WhenGround
from aiokanren.kernel.lowering import Lowering
from aiokanren.kernel.machine import Machine, Procedure, proceed, row_of
from aiokanren.scheduler.awaiting.gates import Gate, gate_of
from aiokanren.scheduler.awaiting.pulling import Pull
from aiokanren.scheduler.delivery import name_free
from aiokanren.scheduler.feeds import (
    Outcome,
    detached,
    read,
    unify_rows,
    variant_key,
    with_new_variables,
)
from aiokanren.terms.cells import embed
from aiokanren.terms.copying import Copier
from aiokanren.terms.printing import show
from aiokanren.terms.reify import Reifier, plain
from aiokanren.terms.snapshot import Snapshot
from aiokanren.terms.values import Term

# A round trip through the event loop for each row would be slow, so a generator that has given
# many rows is read this fraction of them ahead.
_READ_AHEAD = 1 / 32
_MOST_READ_AHEAD = 64


class _Fetch(Pull):
    def __init__(self, machine: Machine, source: SourceDefinition, key: Any) -> None:
        reifier = Reifier(name_free)
        values = [reifier.value(term) for term in machine.args]
        super().__init__(machine.search.need_waits(), lambda: source.function(*values))
        self.source = source
        self.key = key
        self.kept = machine.store.kept
        copier = Copier(lambda ref: reifier.unbound[ref])
        self.call = [copier.copy(term) for term in machine.args]
        self.gate: Gate | None = None

    def describe(self) -> str:
        return f"{self.source.name}({show(self.call)})"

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
        if self.source.limit is not None:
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
            columns = ", ".join(self.source.parameters) + "," * (len(self.call) == 1)
            raise UsageError(
                f"The source {self.source.name} yielded {value!r}, and must yield a tuple "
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
    def __init__(self, source: SourceDefinition) -> None:
        super().__init__(source.name)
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
    fetch = WhenGround(_CallSource(goal.fetches), goal.fetches.needed_places)
    lowering.invoke(fetch, goal.terms, items)
