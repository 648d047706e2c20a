"""Rules a clause out by comparing two parts of the arguments, so opposite tests need no fork."""

from __future__ import annotations

from typing import Final

from aiokanren.native import Row, Small, borrowing, inline, struct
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


@struct
class Part:
    """A constant, an argument, or the head or tail of another part."""

    constant: Term
    outer: Part | None
    index: Small  # of the argument; or 0 for the head and 1 for the tail


@struct
class Guard:
    left: Part
    right: Part
    relation: Small
    clause: int  # its bit


@borrowing
def value_at(part: Part, args: Row) -> Term:
    """None if the arguments do not have that part yet."""
    if part.constant is not None:
        return part.constant
    if part.outer is None:
        return walk(args[part.index])
    outer = value_at(part.outer, args)
    if type(outer) is not Cell:
        return None
    cell: Cell = outer
    return walk(cell.tail) if part.index else walk(cell.head)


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
