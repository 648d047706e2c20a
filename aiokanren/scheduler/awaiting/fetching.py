"""The call of a source."""

from functools import cache
from typing import Any

from aiokanren.errors import UsageError
from aiokanren.goals.sources import SourceCall, SourceDefinition
from aiokanren.kernel.grounding import WhenGround
from aiokanren.kernel.keeping import keep_beyond_branch
from aiokanren.kernel.lowering import Lowering
from aiokanren.kernel.machine import Machine, Procedure, proceed, row_of
from aiokanren.scheduler.awaiting.gates import Gate, gate_of
from aiokanren.scheduler.awaiting.pulling import Pull
from aiokanren.scheduler.delivery import PARTS_PER_STEP, name_free
from aiokanren.scheduler.feeds import (
    Outcome,
    detached,
    read,
    unify_rows,
    variant_key,
    with_new_variables,
)
from aiokanren.terms.cells import NIL, embed
from aiokanren.terms.copying import Copier
from aiokanren.terms.loans import Loan
from aiokanren.terms.printing import safe_repr, show
from aiokanren.terms.reify import Reifier, plain
from aiokanren.terms.snapshot import Snapshot
from aiokanren.terms.values import Term

# A round trip through the event loop for each row would be slow, so a generator that has given
# many rows is read this fraction of them ahead.
_READ_AHEAD = 1 / 32
_MOST_READ_AHEAD = 64
# While other calls wait under `limit`, a generator is read ahead to make it end. A stream that its
# consumer has paused will go on by itself, so its generators are read only so far.
_MOST_AHEAD_OF_PAUSED = 10_000
_MOST_AHEAD = 500_000


class _Fetch(Pull):
    def __init__(self, machine: Machine, source: SourceDefinition, key: Any) -> None:
        reifier = Reifier(name_free)
        values = [reifier.value(term) for term in machine.args]
        super().__init__(machine.search.need_waits(), lambda: source.function(*values), source)
        self.may_interrupt &= source.may_interrupt
        self.definition = source
        self.key = key
        self.kept: list[object] = machine.search.need_waits().holders
        self.meter = machine.search.meter
        copier = Copier(lambda ref: reifier.unbound[ref])
        self.call = [copier.copy(term) for term in machine.args]
        self.gate: Gate | None = None

    def describe(self) -> str:
        return f"{self.definition.name}({show(self.call)})"

    def rows_ahead(self) -> int:
        return min(int(len(self.feed.rows) * _READ_AHEAD), _MOST_READ_AHEAD)

    def is_wanted(self) -> bool:
        return super().is_wanted() or self.holds_up_others()

    def is_urgent(self) -> bool:
        return super().is_urgent() or self.holds_up_others()

    def holds_up_others(self) -> bool:
        if self.gate is None or not self.gate.queue:
            return False
        if len(self.feed.rows) - self.rows_demanded < _MOST_AHEAD_OF_PAUSED:
            return True
        return not self.waits.slots.is_paused or self.outermost_consumer() in self.gate.consumers

    def outermost_consumer(self) -> int:
        enclosing = self.waits.enclosing
        return (enclosing[0].waits if enclosing else self.waits).consumer

    def hurry(self) -> None:
        if self.is_pointless():
            self.cancel()
        if self in self.waits.slots.queue:
            self.request_slot()
        self.ring()

    def request_slot(self) -> bool:
        """A job whose inner query waits for this one to end may hold the only slot."""
        if not super().request_slot() and self.gate is not None and self.gate.nested:
            self.waits.slots.admit(self)
        return self in self.waits.slots.holders

    def forget(self) -> None:
        if self.waits.fetched.get(self.key) is self.feed and not self.feed.is_complete:
            del self.waits.fetched[self.key]

    async def work(self) -> None:
        if self.definition.limit is not None and not self.is_cancelled:
            self.gate = gate_of(self.definition)
            self.gate.apply(self, self.waits.enclosing, self.outermost_consumer())
            while not (self.is_cancelled or self in self.gate.holders):
                await self.sleep()
        await super().work()

    async def clean_up(self) -> None:
        try:
            await super().clean_up()
        finally:
            if self.gate is not None:
                self.gate.leave(self)

    async def convert(self, value: Any) -> Any:
        if len(self.feed.rows) - self.rows_demanded > _MOST_AHEAD:
            raise UsageError(
                f"The source {self.definition.name} has given {_MOST_AHEAD} rows that nothing has "
                "asked for, while another call waits for it to end. Raise its limit=."
            )
        if not isinstance(value, tuple | list) or len(value) != len(self.call):
            columns = ", ".join(self.definition.parameters) + "," * (len(self.call) == 1)
            raise UsageError(
                f"The source {self.definition.name} yielded {safe_repr(value)}, and must yield a "
                f"tuple with a value for each parameter. Write `yield ({columns})`."
            )
        by_serial = cache(detached)
        copier = Snapshot(self.kept, lambda variable: by_serial(variable.serial))
        terms = []
        for each in tuple(value):
            if type(each) is not str and type(each) is not int:
                copier.start(each)
                while not (copier.work(PARTS_PER_STEP) or self.is_cancelled):
                    await self.share_the_loop()
                each = NIL if self.is_cancelled else copier.result
            terms.append(each)
        if self.meter is not None:
            self.meter.notice_row(terms)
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
    def __init__(self, source: Loan[SourceDefinition]) -> None:
        super().__init__(source().name)
        self.source = source

    def describe(self, args: Any) -> str:
        return f"{self.name}({show(args)})"

    def step(self, machine: Machine) -> bool:
        source, fetched = self.source(), machine.search.need_waits().fetched
        keep_beyond_branch(machine)
        machine.steps += 1
        machine.store.fuel = 0
        key = (source, variant_key(machine.store, machine.args))
        if key not in fetched:
            fetched[key] = _Fetch(machine, source, key).feed
        return read(machine, machine.args, fetched[key])


def lower_source(lowering: Lowering, goal: SourceCall, items: list[Any]) -> None:
    fetch = WhenGround(_CallSource(lowering.borrow(goal.fetches)), goal.fetches.needed_places)
    lowering.invoke(fetch, goal.terms, items)
