"""The divergence test: a call that is more general than the one it is inside of never ends."""

from __future__ import annotations

from typing import Any

from aiokanren.native import Row, native
from aiokanren.terms.cells import Cell, Ref, same_atom
from aiokanren.terms.copying import key_of
from aiokanren.terms.values import Term


@native
class Matcher:
    """Works on resolved terms, and takes a variable as itself even if it is bound by now."""

    meanings: dict[Ref, Term]
    seen: set[Any]
    pending: list[Any]

    def __init__(self) -> None:
        self.meanings = {}
        self.seen = set()
        self.pending = []

    def matches(self, general: Row, specific: Row) -> bool:
        for place in range(len(general)):
            self.pending.append((general[place], specific[place], True))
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
            return other.ground and bool(key_of(one) == key_of(other))
        if (may_bind or one is not other) and (one, other, may_bind) not in self.seen:
            self.seen.add((one, other, may_bind))
            self.pending.append((one.tail, other.tail, may_bind))
            self.pending.append((one.head, other.head, may_bind))
        return one.kind == other.kind


def is_more_general(general: Row, specific: Row) -> bool:
    return Matcher().matches(general, specific)
