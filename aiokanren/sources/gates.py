"""The `limit` of a source, over all the queries on one event loop."""

from __future__ import annotations

from collections import Counter
from typing import Protocol

from anyio.lowlevel import RunVar

from aiokanren.sources.definition import SourceDefinition


class Holder(Protocol):
    def hurry(self) -> None:
        """Another call waits for the place that this one has."""

    def ring(self) -> None:
        """Tells it that it has its place."""


_gates: RunVar[dict[object, Gate]] = RunVar("aiokanren.gates")


class Gate:
    """Exists only while a generator of its source is open, or waits to be."""

    def __init__(self, source: SourceDefinition, gates: dict[object, Gate]) -> None:
        self.source = source
        self.gates = gates
        self.holders: dict[Holder, None] = {}
        self.queue: dict[Holder, int] = {}  # each with the id of the task that wants its answers
        self.consumers: Counter[int] = Counter()  # of those ids
        self.nested: dict[Holder, tuple[object, ...]] = {}  # those in the queue that others await

    def has_room(self) -> bool:
        return self.source.limit is None or len(self.holders) < self.source.limit

    def apply(self, holder: Holder, enclosing: tuple[object, ...], consumer: int) -> None:
        """Adds it to the holders, now or later. `leave` must follow in any case."""
        if self.has_room():
            self.holders[holder] = None
            return
        self.queue[holder] = consumer
        self.consumers[consumer] += 1
        if enclosing:
            self.nested[holder] = enclosing
        if enclosing or self.consumers[consumer] == 1:
            for other in list(self.holders):
                other.hurry()
            _break_deadlock(self.gates)

    def leave(self, holder: Holder) -> None:
        self.holders.pop(holder, None)
        self._dequeue(holder)
        if self.queue and self.has_room():
            self.admit(next(iter(self.nested or self.queue)))
        if not self.holders:
            del self.gates[self.source]
        _break_deadlock(self.gates)

    def admit(self, holder: Holder) -> None:
        self.holders[holder] = None
        self._dequeue(holder)
        holder.ring()

    def _dequeue(self, holder: Holder) -> None:
        self.nested.pop(holder, None)
        if (consumer := self.queue.pop(holder, None)) is not None:
            self.consumers[consumer] -= 1
            if not self.consumers[consumer]:
                del self.consumers[consumer]


def gate_of(source: SourceDefinition) -> Gate:
    gates = _gates.get(None)
    if gates is None:
        _gates.set(gates := {})
    if source not in gates:
        gates[source] = Gate(source, gates)
    return gates[source]


def _break_deadlock(gates: dict[object, Gate]) -> None:
    """Where every open generator awaits a query that needs such a slot, one call borrows a slot."""
    stuck = [gate for gate in gates.values() if gate.nested]
    while stuck:
        blocked = {each for gate in stuck for outer in gate.nested.values() for each in outer}
        still = [gate for gate in stuck if blocked.issuperset(gate.holders)]
        if len(still) == len(stuck):
            gate = stuck[0]
            gate.admit(max(gate.nested, key=lambda holder: len(gate.nested[holder])))
            return
        stuck = still
