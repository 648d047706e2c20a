"""Indexes on the parts of records and lists, for calls such as `rows({"id": 7, "kind": x})`."""

from __future__ import annotations

from typing import Final

from aiokanren.native import Row, native
from aiokanren.terms.cells import NIL, RECORD, Cell, Ref, is_foreign
from aiokanren.terms.rows import Index, hash_columns, hash_term, mix
from aiokanren.terms.values import Term

MOST_PARTS: Final = 4
MOST_CELLS: Final = 50  # that are looked at in one argument
WHOLE: Final = 1  # a path is a 1, after which each bit says to take the head (0) or the tail (1)


@native
class PathIndex(Index):
    paths: tuple[tuple[int, int], ...]  # each with its column

    def __init__(self, columns: int, paths: tuple[tuple[int, int], ...]) -> None:
        Index.__init__(self, columns)
        self.paths = paths

    def hash_of(self, row: Row) -> int:
        code = hash_columns(row, self.columns)
        for column, path in self.paths:
            code = mix(code, hash_term(self.part_at(row[column], path)))
        return code

    def part_at(self, term: Term, path: int) -> Term:
        if path == WHOLE:
            return term
        outer = self.part_at(term, path >> 1)
        if type(outer) is Cell:
            cell: Cell = outer
            return cell.tail if path & 1 else cell.head
        if is_foreign(outer):
            self.is_partial = (
                True  # unification must see it, to warn if it only looks like a record
            )
        return NIL


def ground_parts(terms: Row) -> tuple[tuple[int, int], ...]:
    """The paths to the first few known values inside the resolved terms that are not ground."""
    paths = []
    for column in range(len(terms)):
        if type(terms[column]) is not Cell or terms[column].ground:
            continue
        pending = [(terms[column], WHOLE)]
        for term, path in pending:
            if type(term) is Cell and not (term.ground and path & 1 == 0):
                if len(pending) < MOST_CELLS:
                    pending += [(term.head, 2 * path)] * (term.kind != RECORD)
                    pending.append((term.tail, 2 * path + 1))
            elif type(term) is not Ref and term is not NIL:
                paths.append((column, path))
    return tuple(paths[:MOST_PARTS])
