"""Copies of terms that mean the same in every version, and keys to find them by."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any, Final

from aiokanren.native import Row, native, struct  # native: hot
from aiokanren.terms.cells import Cell, Ref, embed, link, same_atom, walk
from aiokanren.terms.values import Term, Variable

HASH_MASK: Final = 1073741823


@native
class Copier:
    """Replaces bound variables by their values, and unbound ones by what `rename` gives.

    It takes the terms of goals too, whose variables are all unbound.
    """

    rename: Callable[[Any], Term]
    renamed: dict[Hashable, Term]  # by `Ref`, or by serial
    copies: dict[Cell, Term]

    def __init__(self, rename: Callable[[Any], Term]) -> None:
        self.rename = rename
        self.renamed = {}
        self.copies = {}

    def copy(self, term: Term) -> Term:
        pending: list[Cell] = []
        result = self.known(term, pending)
        while pending:
            cell: Cell = pending[-1]
            head = self.known(cell.head, pending)
            tail = None if head is None else self.known(cell.tail, pending)
            if tail is not None:
                result = self.copies[cell] = link(head, tail, cell.kind)
                pending.pop()
        return result

    def known(self, term: Term, pending: list[Cell]) -> Term:
        """The copy of a term, or None if it has been added to those pending."""
        term = walk(term)
        if type(term) is Ref:
            return self.replacement(term, term)
        if type(term) is not Cell:
            is_atom = embed(term) or not isinstance(term, Variable)
            return term if is_atom else self.replacement(term, term.serial)
        cell: Cell = term
        copy = cell if cell.ground else self.copies.get(cell)
        if copy is None:
            pending.append(cell)
        return copy

    def replacement(self, variable: Ref | Variable, key: Hashable) -> Term:
        if key not in self.renamed:
            self.renamed[key] = self.rename(variable)
        return self.renamed[key]


def unchanged(ref: Ref) -> Term:
    return ref


def resolved(term: Term) -> Term:
    term = walk(term)
    if type(term) is not Cell:
        return term
    cell: Cell = term
    return cell if cell.ground else Copier(unchanged).copy(cell)


@struct
class Key:
    """A ground cell that compares by value."""

    cell: Cell

    def __hash__(self) -> int:
        return hash_ground(self.cell)

    def __eq__(self, other: object) -> bool:
        if type(other) is not Key or hash_ground(self.cell) != hash_ground(other.cell):
            return False
        return self.cell is other.cell or are_identical(self.cell, other.cell)


def key_of(ground: Term) -> Hashable:
    return Key(ground) if type(ground) is Cell else ground


def row_key(ground: Row) -> Hashable:
    for term in ground:
        if type(term) is Cell:
            return tuple([key_of(each) for each in ground])
    return tuple(ground)


def hash_ground(whole: Cell) -> int:
    if whole.mark:
        return whole.mark
    pending: list[Cell] = [whole]
    while pending:
        cell: Cell = pending[-1]
        if cell.mark == 0:
            head = part_hash(cell.head, pending)
            tail = part_hash(cell.tail, pending) if head else 0
            if tail == 0:
                continue
            cell.mark = 1 + ((head * 1000003 + tail * 8191 + (tail >> 11) + cell.kind) & HASH_MASK)
        pending.pop()
    return whole.mark


def part_hash(part: Term, pending: list[Cell]) -> int:
    """0 if it is not known yet, and the part has been added to those pending."""
    if type(part) is not Cell:
        return 1 + (hash(part) & HASH_MASK)
    cell: Cell = part
    if cell.mark == 0:
        pending.append(cell)
    return cell.mark


def are_identical(left: Term, right: Term) -> bool:
    """Whether two terms are equal as they stand, with no variable to be bound."""
    pending: list[tuple[Term, Term]] = []
    seen: set[tuple[Term, Term]] = set()
    while True:
        left, right = walk(left), walk(right)
        if left is not right and type(left) is Cell and type(right) is Cell:
            one: Cell = left
            other: Cell = right
            if one.kind != other.kind:
                return False
            heads = (walk(one.head), walk(other.head))
            if type(heads[0]) is not Cell:
                if not same_atom(heads[0], heads[1]):
                    return False
            elif type(heads[1]) is not Cell:
                return False
            elif heads not in seen:
                seen.add(heads)
                pending.append(heads)
            left, right = one.tail, other.tail
        elif not same_atom(left, right):
            return False
        elif not pending:
            return True
        else:
            left, right = pending.pop()
