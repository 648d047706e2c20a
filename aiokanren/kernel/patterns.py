"""The terms of a compiled clause: built when they must be, and otherwise only matched.

A template is a `Pattern`, a `Slot`, or any term, which stands for itself. The compiler keeps
patterns shallow, so plain recursion is safe here.
"""

from __future__ import annotations

from typing import Final

from aiokanren.kernel.store import Store, bind, new_variable
from aiokanren.kernel.unify import assign, unify
from aiokanren.native import Row, Small, blank_row, borrowing, fill, inline, replace_item, struct
from aiokanren.terms.cells import NIL, Cell, Ref, is_foreign, link, same_atom, same_foreign, walk
from aiokanren.terms.values import Term

ARGUMENT: Final = 0
FIRST: Final = 1  # the first use of a register in its clause
LATER: Final = 2
ONLY: Final = 3  # a variable that is used once, and needs no register


@struct
class Slot:
    kind: Small
    index: Small


@struct
class Pattern:
    head: Term
    tail: Term
    kind: Small


@inline
@borrowing
def build(store: Store, template: Term, args: Row, registers: list[Term]) -> Term:
    """The walked term that a template stands for."""
    if type(template) is Slot:
        slot: Slot = template
        if slot.kind == ARGUMENT:
            return walk(args[slot.index])
        if slot.kind == LATER:
            return walk(registers[slot.index])
        variable = new_variable(store)
        if slot.kind == FIRST:
            replace_item(registers, slot.index, variable)
        return variable
    if type(template) is Pattern:
        return build_cell(store, template, args, registers)
    return walk(template)


@borrowing
def build_cell(store: Store, pattern: Pattern, args: Row, registers: list[Term]) -> Cell:
    head = build(store, pattern.head, args, registers)
    return link(head, build(store, pattern.tail, args, registers), pattern.kind)


@inline
@borrowing
def build_row(store: Store, templates: list[Term], args: Row, registers: list[Term]) -> Row:
    row = blank_row(len(templates))
    for index in range(len(templates)):
        fill(row, index, build(store, templates[index], args, registers))
    return row


@inline
@borrowing
def match(store: Store, template: Term, term: Term, args: Row, registers: list[Term]) -> bool:
    """Unifies a template with a term."""
    if type(template) is Slot:
        slot: Slot = template
        if slot.kind == FIRST:
            replace_item(registers, slot.index, term)
            return True
        if slot.kind == ONLY:
            return True
        if slot.kind == ARGUMENT:
            return unify(store, args[slot.index], term)
        return unify(store, registers[slot.index], term)
    if type(template) is Pattern:
        return match_cell(store, template, walk(term), args, registers)
    if type(template) is Cell or type(template) is Ref:
        return unify(store, template, term)
    term = walk(term)
    if type(term) is Ref:
        bind(store, term, template)
        return True
    return same_atom(template, term)


@borrowing
def match_cell(
    store: Store, pattern: Pattern, term: Term, args: Row, registers: list[Term]
) -> bool:
    if type(term) is Cell:
        cell: Cell = term
        return (
            cell.kind == pattern.kind
            and match(store, pattern.head, cell.head, args, registers)
            and match(store, pattern.tail, cell.tail, args, registers)
        )
    if type(term) is Ref:
        return assign(store, term, build_cell(store, pattern, args, registers))
    return is_foreign(term) and same_foreign(term, Cell(pattern.head, NIL, pattern.kind, False, 0))
