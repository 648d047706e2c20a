"""What some alternatives have in common."""

from typing import Any

from aiokanren.kernel.store import Store, new_variable
from aiokanren.terms.cells import RECORD, Cell, Ref, link, same_atom
from aiokanren.terms.copying import key_of
from aiokanren.terms.values import Term

_MOST_DEPTH = 50


def common_part(store: Store, alternatives: list[list[Term]]) -> list[Term] | None:
    """The most specific generalisation of lists of resolved terms. None if it says nothing."""
    common = alternatives[0]
    for other in alternatives[1:]:
        generalizer = _Generalizer(store)
        common = [generalizer.of(*pair, 0) for pair in zip(common, other, strict=True)]
        if generalizer.made.issuperset(common) and len(set(common)) == len(common):
            return None
    return common


class _Generalizer:
    def __init__(self, store: Store) -> None:
        self.store = store
        self.known: dict[Any, Term] = {}
        self.made: set[Ref] = set()

    def of(self, left: Term, right: Term, depth: int) -> Term:
        key = (_key(left), _key(right))
        if key[0] == key[1]:
            return left
        if key not in self.known:
            are_alike = type(left) is Cell and type(right) is Cell and _same_shape(left, right)
            if are_alike and depth < _MOST_DEPTH:
                head = self.of(left.head, right.head, depth + 1)
                self.known[key] = link(head, self.of(left.tail, right.tail, depth + 1), left.kind)
            else:
                self.known[key] = new_variable(self.store)
                self.made.add(self.known[key])
        return self.known[key]


def _key(term: Term) -> Any:
    return term if type(term) is Cell and not term.ground else key_of(term)


def _same_shape(left: Cell, right: Cell) -> bool:
    return left.kind == right.kind and (left.kind != RECORD or same_atom(left.head, right.head))
