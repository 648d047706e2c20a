"""Rules a clause out by comparing two parts of the arguments, so opposite tests need no fork."""

from __future__ import annotations

from typing import Final

from aiokanren.native import Row, Small, borrowing, inline, lending, struct
from aiokanren.terms.cells import Cell, walk
from aiokanren.terms.values import Term

# What must hold of the two parts. The first two are about any text and integers.
SAME: Final = 0
DIFFERENT: Final = 1
LESS: Final = 2
AT_MOST: Final = 3
GREATER: Final = 4
AT_LEAST: Final = 5
NO_GUARD: Final = -1

DEEPEST_PART: Final = 24


@struct
class Part:
    """A constant, or what a way through the cells of an argument leads to."""

    constant: Term
    argument: Small
    depth: Small
    turns: Small  # a bit for each cell, the first one lowest: 0 for its head and 1 for its tail


@struct
class Guard:
    left: Part
    right: Part
    relation: Small
    clause: int  # its bit


def inner_part(outer: Part, turn: Small) -> Part:
    return Part(None, outer.argument, outer.depth + 1, outer.turns | turn << outer.depth)


@lending
def value_at(part: Part, args: Row) -> Term:
    """None if the arguments do not have that part yet."""
    if part.constant is not None:
        return part.constant
    term = walk(args[part.argument])
    for level in range(part.depth):
        if type(term) is not Cell:
            return part.constant
        cell: Cell = term
        term = cell.head
        if part.turns >> level & 1:
            term = cell.tail
        term = walk(term)
    return term


@inline
def compare(relation: int, left: Term, right: Term) -> bool:
    if relation <= DIFFERENT:
        return (left is right or left == right) == (relation == SAME)
    if relation <= AT_MOST:
        return bool(left < right) if relation == LESS else bool(left <= right)
    return bool(left > right) if relation == GREATER else bool(left >= right)


@borrowing
def allowed(guards: list[Guard], clauses: int, args: Row) -> int:
    for index in range(len(guards)):
        guard: Guard = guards[index]
        if clauses & guard.clause and clauses & (clauses - 1):
            left = value_at(guard.left, args)
            if type(left) is int or type(left) is str:
                right = value_at(guard.right, args)
                if type(right) is type(left) and not compare(guard.relation, left, right):
                    clauses &= ~guard.clause
    return clauses
