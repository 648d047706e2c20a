"""Rules clauses out by looking at the arguments. A set of clauses is a mask of bits."""

from __future__ import annotations

from typing import Final

from aiokanren.kernel.patterns import Pattern, Slot
from aiokanren.native import Row, borrowing, inline, native
from aiokanren.terms.cells import NIL, Cell, Ref, is_foreign, walk
from aiokanren.terms.values import Term

MOST_CLAUSES: Final = 30  # a mask must fit a machine word
MOST_DEPTH: Final = 3


@native
class Switch:
    """Which clauses accept each kind of value, at one place in one argument."""

    argument: int
    for_anything: int
    for_nil: int
    for_cell: int
    for_atom: dict[Term, int]
    head: Switch | None
    tail: Switch | None

    def __init__(self, argument: int, every_clause: int) -> None:
        self.argument = argument
        self.for_anything = every_clause
        self.for_nil = self.for_cell = 0
        self.for_atom = {}
        self.head = self.tail = None

    def require(self, template: Term, clause: int, every_clause: int, depth: int) -> None:
        """Notes that a clause unifies this place with a template."""
        self.for_anything &= ~clause
        if template is NIL:
            self.for_nil |= clause
        elif type(template) is not Pattern and type(template) is not Cell:
            self.for_atom[template] = self.for_atom.get(template, 0) | clause
        else:
            self.for_cell |= clause
            if depth < MOST_DEPTH and is_selective(template.head):
                self.head = self.head or Switch(self.argument, every_clause)
                self.head.require(template.head, clause, every_clause, depth + 1)
            if depth < MOST_DEPTH and is_selective(template.tail):
                self.tail = self.tail or Switch(self.argument, every_clause)
                self.tail.require(template.tail, clause, every_clause, depth + 1)


def is_selective(template: Term) -> bool:
    return type(template) is not Slot and type(template) is not Ref


@borrowing
def accepting(switch: Switch, term: Term) -> int:
    term = walk(term)
    if type(term) is Ref:
        return -1
    if type(term) is Cell:
        cell: Cell = term
        clauses = switch.for_anything | switch.for_cell
        if switch.head is not None:
            clauses &= accepting(switch.head, cell.head)
        if switch.tail is not None:
            clauses &= accepting(switch.tail, cell.tail)
        return clauses
    if term is NIL:
        return switch.for_anything | switch.for_nil
    if is_foreign(term):  # unification warns if it is a container that only looks like a cell
        return switch.for_anything | switch.for_cell | switch.for_nil | switch.for_atom.get(term, 0)
    if not switch.for_atom:
        return switch.for_anything
    by_value: int = switch.for_atom.get(term, 0)
    return switch.for_anything | by_value


@inline
@borrowing
def select(switches: list[Switch], clauses: int, args: Row) -> int:
    for index in range(len(switches)):
        if not clauses & (clauses - 1):
            break
        switch: Switch = switches[index]
        clauses &= accepting(switch, args[switch.argument])
    return clauses
