"""The nested lists that the goals of finite domains accept."""

from __future__ import annotations

from aiokanren.errors import InstantiationError
from aiokanren.terms.cells import LIST, NIL, NONE, Cell, Ref, items_of, value_of, walk
from aiokanren.terms.printing import show
from aiokanren.terms.records import TUPLE
from aiokanren.terms.values import Term, Variable


def leaves(term: Term, goal: str) -> list[Term]:
    """The elements of nested lists and tuples, whose lengths must be known."""
    found = []
    pending = [term]
    while pending:
        term = walk(pending.pop())
        if type(term) is Cell and (term.kind == LIST or value_of(term.head) is TUPLE):
            pending += reversed(elements(term if term.kind == LIST else term.tail, goal))
        elif term is not NIL:
            found.append(term)
    return found


def elements(cells: Term, goal: str) -> list[Term]:
    rest = cells
    while type(rest) is Cell:
        rest = walk(rest.tail)
    if type(rest) is Ref or isinstance(rest, Variable):
        raise InstantiationError(
            f"{goal} needs a list of known length, not {show([cells])}. "
            "Put the goal that gives the list its length first."
        )
    return items_of(cells) if rest is NIL else [NONE]
