"""The terms of a compiled clause: built when they must be, and otherwise only matched.

The compiler keeps templates shallow, so plain recursion is safe here.
"""

from __future__ import annotations

from typing import Final

from aiokanren.kernel.store import Store, bind, new_variable
from aiokanren.kernel.unify import assign, unify
from aiokanren.native import Row, Small, blank_row, borrowing, fill, inline, lending, refill, struct
from aiokanren.terms.cells import NIL, Cell, Ref, is_foreign, link, same_atom, same_foreign, walk
from aiokanren.terms.values import Term

# The forms of a template. Those before FIRST stand for a term that exists already.
ARGUMENT: Final = 0
LATER: Final = 1  # a register that an earlier part of the clause has set
ATOM: Final = 2
CONSTANT: Final = 3  # a cell, or a variable of the search
FIRST: Final = 4  # the first use of a register in its clause
ONLY: Final = 5  # a variable that is used once, and needs no register
PAIR: Final = 6


@struct
class Template:
    form: Small
    index: Small  # of the argument or the register; for a pair, the kind of its cell
    constant: Term
    head: Template
    tail: Template


def slot(form: Small, index: Small) -> Template:
    return Template(form, index, None, None, None)  # type: ignore[arg-type]


def constant(term: Term) -> Template:
    form: Small = CONSTANT if type(term) is Cell or type(term) is Ref else ATOM
    return Template(form, 0, term, None, None)  # type: ignore[arg-type]


@lending
def existing(template: Template, args: Row, registers: Row) -> Term:
    """The walked term of a template whose form comes before `FIRST`."""
    if template.form == ARGUMENT:
        return walk(args[template.index])
    if template.form == LATER:
        return walk(registers[template.index])
    return walk(template.constant)


@inline
@borrowing
def build(store: Store, template: Template, args: Row, registers: Row) -> Term:
    """The walked term that a template stands for."""
    if template.form < FIRST:
        return existing(template, args, registers)
    if template.form == PAIR:
        return build_cell(store, template, args, registers)
    variable = new_variable(store)
    if template.form == FIRST:
        refill(registers, template.index, variable)
    return variable


@borrowing
def build_cell(store: Store, pair: Template, args: Row, registers: Row) -> Cell:
    head = build(store, pair.head, args, registers)
    return link(head, build(store, pair.tail, args, registers), pair.index)


@inline
@borrowing
def build_row(store: Store, templates: Row, args: Row, registers: Row) -> Row:
    row = blank_row(len(templates))
    for index in range(len(templates)):
        template: Template = templates[index]
        if template.form < FIRST:
            fill(row, index, existing(template, args, registers))
        else:
            fill(row, index, build(store, template, args, registers))
    return row


@inline
@borrowing
def match(store: Store, template: Template, term: Term, args: Row, registers: Row) -> bool:
    """Unifies a template with a term."""
    if template.form == FIRST:
        refill(registers, template.index, term)
        return True
    if template.form == PAIR:
        return match_pair(store, template, term, args, registers)
    if template.form == ATOM:
        term = walk(term)
        if type(term) is not Ref:
            return same_atom(template.constant, term)
        ref: Ref = term
        bind(store, ref, template.constant)
        return True
    return template.form == ONLY or unify(store, existing(template, args, registers), term)


@borrowing
def match_pair(store: Store, pair: Template, term: Term, args: Row, registers: Row) -> bool:
    term = walk(term)
    while type(term) is Cell:
        cell: Cell = term
        if cell.kind != pair.index or not match(store, pair.head, cell.head, args, registers):
            return False
        if pair.tail.form != PAIR:
            return match(store, pair.tail, cell.tail, args, registers)
        pair = pair.tail
        term = walk(cell.tail)
    if type(term) is Ref:
        ref: Ref = term
        return assign(store, ref, build_cell(store, pair, args, registers))
    return is_foreign(term) and same_foreign(
        term, Cell(pair.head.constant, NIL, pair.index, False, 0)
    )
