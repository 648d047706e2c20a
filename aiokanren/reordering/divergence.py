"""The divergence test: a call that is more general than the one it is inside of never ends."""

from __future__ import annotations

from typing import Final

from aiokanren.kernel.clauses import Clauses
from aiokanren.kernel.machine import Machine, row_of
from aiokanren.kernel.scopes import lane_of
from aiokanren.native import Row, borrowing, native
from aiokanren.reordering.lanes import ROLLBACK_LANE
from aiokanren.scheduler.tree import Strategy
from aiokanren.terms.cells import Cell, Ref, embed, same_atom, walk
from aiokanren.terms.copying import Copier, key_of, unchanged
from aiokanren.terms.values import Term

STEPS_SAMPLED: Final = 4
MOST_CELLS_SAMPLED: Final = 8


@native
class Matcher:
    """Works on resolved terms, and takes a variable as itself even if it is bound by now."""

    meanings: dict[Ref, Term]
    seen: set[tuple[Cell, Cell, bool]]
    pending: list[tuple[Term, Term, bool]]

    def __init__(self) -> None:
        self.meanings = {}
        self.seen = set()
        self.pending = []

    def matches(self, general: Row, specific: Row) -> bool:
        for place in range(len(general)):
            if not self.compare(general[place], specific[place], True):
                return False
        while self.pending:
            left, right, may_bind = self.pending.pop()
            if not self.compare(left, right, may_bind):
                return False
        return True

    def compare(self, left: Term, right: Term, may_bind: bool) -> bool:
        if type(left) is Ref and may_bind:
            self.pending.append((self.meanings.setdefault(left, right), right, False))
            return True
        if type(left) is not Cell or type(right) is not Cell:
            return type(left) is not Cell and same_atom(left, right)
        one: Cell = left
        other: Cell = right
        if one.ground:
            return other.ground and (one is other or bool(key_of(one) == key_of(other)))
        if (may_bind or one is not other) and (one, other, may_bind) not in self.seen:
            self.seen.add((one, other, may_bind))
            self.pending.append((one.tail, other.tail, may_bind))
            self.pending.append((one.head, other.head, may_bind))
        return one.kind == other.kind


def is_more_general(general: Row, specific: Row) -> bool:
    return Matcher().matches(general, specific)


def runs_into_divergence(strategy: Strategy, last_step: int) -> bool:
    """Takes a few steps of the plain search, and tests those in which a relation calls itself."""
    machine, store = strategy.machine, strategy.machine.store
    after = None
    for _ in range(STEPS_SAMPLED):
        if not is_plain_clause_next(strategy):
            return False
        procedure, branches, pinned_at = machine.procedure, strategy.branches, store.pinned_at
        frame = machine.frame
        before = after or open_arguments(machine)
        after = None
        store.fuel = 1
        strategy.run_tree(last_step)
        is_same_branch = strategy.branches >= branches and store.pinned_at == pinned_at
        is_inside = machine.frame is frame or (
            machine.frame is not None and machine.frame.end is frame
        )
        if before is not None and is_same_branch and is_inside and machine.procedure is procedure:
            after = open_arguments(machine)
            if after is not None and is_more_general(after, before):
                return True
    return False


def is_plain_clause_next(strategy: Strategy) -> bool:
    is_plain = strategy.is_running and lane_of(strategy.machine.scope) != ROLLBACK_LANE
    return is_plain and type(strategy.machine.procedure) is Clauses


def open_arguments(machine: Machine) -> Row | None:
    """Resolved. None if they are ground, or too large to be worth copying."""
    room: int = MOST_CELLS_SAMPLED
    is_ground: bool = True
    for term in machine.args:
        is_ground = is_ground and embed(walk(term))
        room = room_after(term, room)
    if is_ground or room < 0:
        return None
    copier = Copier(unchanged)
    return row_of([copier.copy(term) for term in machine.args])


@borrowing
def room_after(term: Term, room: int) -> int:
    """Takes one off for each cell that is not ground, and stops below zero."""
    term = walk(term)
    if type(term) is not Cell or room < 0:
        return room
    cell: Cell = term
    return room if cell.ground else room_after(cell.tail, room_after(cell.head, room - 1))
