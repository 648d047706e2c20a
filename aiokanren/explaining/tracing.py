"""The dialect in which a branch writes down the goals that it solves.

The notes are turned into proofs only for the branches that answer.
"""

from collections.abc import Hashable, Iterator
from functools import cache
from typing import Any

from aiokanren.compiler.blocks import Item
from aiokanren.compiler.bodies import AsWritten
from aiokanren.compiler.lowering import Dialect, Lowering
from aiokanren.explaining.proof import Proof
from aiokanren.goals.core import Goal
from aiokanren.goals.relation import Call
from aiokanren.goals.rewriting import substitute, written_variables
from aiokanren.kernel.branch_locals import BranchLocal
from aiokanren.kernel.keeping import keep_beyond_branch
from aiokanren.kernel.machine import Machine
from aiokanren.kernel.store import Store
from aiokanren.kernel.watches import Checker
from aiokanren.recursion import Recursive
from aiokanren.terms.cells import LIST, NIL, Cell, items_of
from aiokanren.terms.copying import Copier
from aiokanren.terms.loans import Loan
from aiokanren.terms.values import Term

_NOTES = BranchLocal(follows_into_tables=False)


class _Note(Checker):
    """Posted on the values of a goal's variables."""

    def __init__(
        self, goal: Loan[Goal] | None, serials: list[Hashable], has_children: bool
    ) -> None:
        self.goal: Any = goal
        self.serials = serials
        self.has_children = has_children

    def post(self, store: Store, left: Term, right: Term) -> bool:
        add_note(store, (self, left))
        return True

    def solved(self, values: Term, copier: Copier) -> Goal:
        return substitute(
            self.goal(), dict(zip(self.serials, items_of(copier.copy(values)), strict=True))
        )


_END = _Note(None, [], False)


def add_note(store: Store, note: object) -> None:
    _NOTES.set(store, Cell(note, _NOTES.get(store) or NIL, LIST, True, 0))


def read_notes(machine: Machine, copier: Copier, found: list[Proof]) -> Iterator[None]:
    """Adds the proofs of the branch's goals to a list. Yields after each note."""
    store = machine.store
    keep_beyond_branch(machine)
    kept = (store.holders, machine.kept)
    levels: list[list[Proof]] = [found]  # the notes are read backwards
    notes: Term = _NOTES.get(store) or NIL
    while notes is not NIL:
        note, notes = notes.head, notes.tail
        if isinstance(note, list):  # the proofs of a tabled answer
            levels[-1] += reversed(note)
        elif note[0] is _END:
            levels.append([])
        else:
            children = levels.pop()[::-1] if note[0].has_children else []
            levels[-1].append(Proof(note[0].solved(note[1], copier), children, kept))
        yield
    found.reverse()


class _Tracing(AsWritten):
    def lower(self, lowering: Lowering, goal: Goal, items: list[Item]) -> Recursive[None] | None:
        if goal._is_in_proofs:
            return self._lower_noted(lowering, goal, items)
        return super().lower(lowering, goal, items)

    def _lower_noted(self, lowering: Lowering, goal: Goal, items: list[Item]) -> Recursive[None]:
        variables = written_variables(goal)
        has_children = isinstance(goal, Call)
        note = _Note(lowering.borrow(goal), list(variables), has_children)
        lowering.post(note, list(variables.values()), items)
        if (inner := super().lower(lowering, goal, items)) is not None:
            yield inner
        if has_children:
            lowering.post(_END, [], items)


@cache
def traced(base: Dialect) -> Dialect:
    return _Tracing(base.keeps_nesting, base.is_balanced, inlines_tests=False)
