"""Rules clauses out by looking at the arguments. A set of clauses is a mask of bits."""

from __future__ import annotations

from typing import Final

from aiokanren.kernel.templates import ATOM, CONSTANT, PAIR, Template, constant
from aiokanren.native import Row, borrowing, inline, native, struct
from aiokanren.terms.cells import NIL, Atom, Cell, Ref, is_foreign, walk
from aiokanren.terms.values import Term

MOST_CLAUSES: Final = 30  # a mask must fit a machine word
MOST_DEPTH: Final = 3


@struct
class Case:
    """The clauses that want an atom with some hash. Unification tells such atoms apart."""

    sample: Term
    hash: int
    clauses: int
    next: Case | None


@native
class Switch:
    """Which clauses accept each kind of value, at one place in one argument."""

    argument: int
    for_anything: int
    for_nil: int
    for_cell: int
    cases: Case | None
    head: Switch | None
    tail: Switch | None

    def __init__(self, argument: int, every_clause: int) -> None:
        self.argument = argument
        self.for_anything = every_clause
        self.for_nil = self.for_cell = 0
        self.cases = self.head = self.tail = None

    def require(self, template: Template, clause: int, every_clause: int, depth: int) -> None:
        """Notes that a clause unifies this place with a template."""
        self.for_anything &= ~clause
        if template.constant is NIL:
            self.for_nil |= clause
        elif template.form == ATOM:
            case = self.case_for(template.constant)
            case.clauses |= clause
        else:
            self.for_cell |= clause
            is_pair = template.form == PAIR
            head = template.head if is_pair else constant(template.constant.head)
            tail = template.tail if is_pair else constant(template.constant.tail)
            if depth < MOST_DEPTH and is_selective(head):
                self.head = self.head or Switch(self.argument, every_clause)
                self.head.require(head, clause, every_clause, depth + 1)
            if depth < MOST_DEPTH and is_selective(tail):
                self.tail = self.tail or Switch(self.argument, every_clause)
                self.tail.require(tail, clause, every_clause, depth + 1)

    def case_for(self, atom: Term) -> Case:
        wanted: int = hash(atom)
        case = self.cases
        while case is not None and case.hash != wanted:
            case = case.next
        if case is None:
            case = self.cases = Case(atom, wanted, 0, self.cases)
        return case


def is_selective(template: Template) -> bool:
    if template.form == CONSTANT:
        return type(template.constant) is Cell
    return template.form in (ATOM, PAIR)


@inline
def has_several(clauses: int) -> bool:
    return clauses & (clauses - 1) != 0


@borrowing
def wanting(first: Case, atom: Term) -> int:
    """An `Atom` is slow to hash, and is usually the very one that a clause has."""
    case: Case | None = first
    while type(atom) is Atom and case is not None:
        if case.sample is atom:
            return case.clauses
        case = case.next
    wanted: int = hash(atom)
    case = first
    while case is not None:
        if case.hash == wanted:
            return case.clauses
        case = case.next
    return 0


@inline
@borrowing
def accepting(switch: Switch, term: Term, clauses: int) -> int:
    """Those of some clauses that may accept a walked term."""
    if type(term) is Cell:
        clauses &= switch.for_anything | switch.for_cell
        cell: Cell = term
        return accepting_parts(switch, cell, clauses) if has_several(clauses) else clauses
    if type(term) is Ref:
        return clauses
    if term is NIL:
        return clauses & (switch.for_anything | switch.for_nil)
    accepted: int = switch.for_anything
    if switch.cases is not None:
        accepted |= wanting(switch.cases, term)
    if is_foreign(term):  # unification warns if it is a container that only looks like a cell
        accepted |= switch.for_cell | switch.for_nil
    return clauses & accepted


@borrowing
def accepting_parts(switch: Switch, cell: Cell, clauses: int) -> int:
    if switch.head is not None:
        clauses = accepting(switch.head, walk(cell.head), clauses)
    if switch.tail is not None and has_several(clauses):
        clauses = accepting(switch.tail, walk(cell.tail), clauses)
    return clauses


@inline
@borrowing
def select(switches: list[Switch], clauses: int, args: Row) -> int:
    for index in range(len(switches)):
        switch: Switch = switches[index]
        clauses = accepting(switch, walk(args[switch.argument]), clauses)
        if not has_several(clauses):
            break
    return clauses
