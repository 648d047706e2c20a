"""How terms are held: a `Cell`, an `Atom`, a bare `str` or `int`, or a variable.

The variables of a goal are the user's `Variable`s. Those of a running search are `Ref`s.
"""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, Final

from aiokanren.native import Small, at_address, borrowing, inline, lending, struct
from aiokanren.terms.loans import Loan, lend
from aiokanren.terms.sameness import plain_form, same_values, warn_if_container
from aiokanren.terms.values import Term

LIST: Final = 0  # an element, and the rest of the list
RECORD: Final = 1  # an atom that stands for the shape, and the fields
FIELD: Final = 2  # a field, and the fields after it, ending in NIL

UNHASHABLE: Final = 271828  # the hash of them all, as only `==` can tell them apart
COLLECTABLE_TYPE: Final = 16384  # Py_TPFLAGS_HAVE_GC


@struct
class Cell:
    """A pair. A ground one holds no variable, bound or not, and any query may share it."""

    head: Term
    tail: Term
    kind: Small
    ground: bool
    mark: int  # if ground, its hash once that is known; if not, the last traversal that came by


@struct
class Ref:
    """A variable of a search. Its fields show the version of the store that is current."""

    value: Term  # None while unbound
    watch: Any  # the constraints that wait for it
    birth: int  # orders variables by age
    embedded: bool  # False only if no cell leads to it, which saves the occurs check


@struct
class Atom:
    """Any other value, or the shape of a record.

    Cells hide what they hold from the collector, so a value that could be part of a cycle is
    reached through a `Loan`. Whoever keeps the term must keep its `Holder`s too.
    """

    value: Any  # for a shape, a key that equal shapes share
    loan: Loan[object] | None
    alias: Term  # None, or the plainer atom that it is the same as
    is_shape: bool
    is_foreign: bool  # whether a value of another type may be the same, or look so

    def __eq__(self, other: object) -> bool:
        return same_atom(self, other)

    def __hash__(self) -> int:
        if self.alias is not None:
            return hash(self.alias)
        value = self.value if self.is_shape else value_of(self)
        try:
            return hash(value)
        except TypeError:
            return UNHASHABLE


NIL: Final = Atom(object(), None, None, False, False)
NONE: Final = Atom(None, None, None, False, False)
TRUE: Final = Atom(True, None, None, False, False)
FALSE: Final = Atom(False, None, None, False, False)


def make_atom(value: Any, kept: list[object]) -> Term:
    if type(value) is str or type(value) is int:
        return value
    if value is None:
        return NONE
    if type(value) is bool:
        return TRUE if value else FALSE
    if type(value) is float:
        return Atom(value, None, None, False, False)
    plain = plain_form(value)
    alias = None if plain is value else plain_atom(plain, kept)
    if type(value).__flags__ & COLLECTABLE_TYPE:
        return Atom(None, lend(value, kept), alias, False, True)
    return Atom(value, None, alias, False, True)


def plain_atom(value: object, kept: list[object]) -> Term:
    if type(value).__flags__ & COLLECTABLE_TYPE:
        return Atom(None, lend(value, kept), None, False, True)
    is_common = value is None or type(value) in (str, int, bool, float)
    return make_atom(value, kept) if is_common else Atom(value, None, None, False, True)


def shape_atom(key: Hashable, layout: Loan[object] | None) -> Atom:
    """With no layout, it is a marker that differs from all of the user's atoms."""
    return Atom(key, layout, None, True, False)


@inline
def unaliased(term: Term) -> Term:
    if type(term) is not Atom:
        return term
    atom: Atom = term
    return term if atom.alias is None else atom.alias


@inline
@borrowing
def is_foreign(term: Term) -> bool:
    if type(term) is not Atom:
        return False
    atom: Atom = term
    return atom.is_foreign


def value_of(atom: Atom) -> Any:
    return atom.value if atom.loan is None else at_address(atom.loan.address)


@inline
@borrowing
def same_atom(left: Term, right: Term) -> bool:
    """Compares an atom with any term that is not a bound variable."""
    if left is right:
        return True
    if type(left) is not type(right):
        return (is_foreign(left) or is_foreign(right)) and same_foreign(left, right)
    if type(left) is str:
        left_text: str = left
        right_text: str = right
        return len(left_text) == len(right_text) and left_text == right_text
    return equal_atoms(left, right)


def equal_atoms(left: Term, right: Term) -> bool:
    if type(left) is not Atom:
        return bool(left == right)
    first: Atom = left
    second: Atom = right
    if first.is_shape or second.is_shape:
        return first.is_shape == second.is_shape and bool(first.value == second.value)
    one, other = value_of(first), value_of(second)
    if type(one) is type(other) and first.alias is None and second.alias is None:
        return one is other or bool(one == other)
    return one is other or ((first.is_foreign or second.is_foreign) and same_foreign(left, right))


def same_foreign(left: Term, right: Term) -> bool:
    """For terms of which one at least is a foreign atom. The first cases only save time."""
    one, other = unaliased(left), unaliased(right)
    if one is other or (type(one) is type(other) and type(one) is not Atom):
        return bool(one is other or one == other)
    if not is_foreign(left):
        left, right = right, left
    if type(right) is Cell:
        warn_if_container(value_of(left), list if right.kind == LIST else class_of(right))
        return False
    if right is NIL:
        return isinstance(value_of(left), list) and same_foreign(
            left, Cell(NIL, NIL, LIST, True, 0)
        )
    if type(right) is Atom:
        return not right.is_shape and same_values(value_of(left), value_of(right))
    return (type(right) is str or type(right) is int) and same_values(value_of(left), right)


def class_of(record: Cell) -> type:
    return object if record.kind != RECORD else value_of(record.head).cls


def same_constructor(left: Term, right: Term) -> bool:
    """Whether two values are equal, or cells that can differ only in their parts."""
    if type(left) is not Cell or type(right) is not Cell:
        return same_atom(left, right)
    return left.kind == right.kind and (left.kind != RECORD or same_atom(left.head, right.head))


@lending
def walk(term: Term) -> Term:
    """Follows bindings until a value or an unbound variable."""
    while type(term) is Ref:
        ref: Ref = term
        if ref.value is None:
            break
        term = ref.value
    return term


@inline
@borrowing
def embed(term: Term) -> bool:
    """Notes that a term is going into a cell, and tells whether it is ground."""
    if type(term) is Cell:
        cell: Cell = term
        return cell.ground
    if type(term) is Ref:
        ref: Ref = term
        ref.embedded = True
        return False
    return type(term) is str or type(term) is Atom or type(term) is int


@inline
def link(head: Term, tail: Term, kind: Small) -> Cell:
    """A new cell. In a search, its parts must have been walked."""
    head_is_ground = embed(head)
    return Cell(head, tail, kind, embed(tail) and head_is_ground, 0)


def chain(items: list[Term], tail: Term, kind: Small) -> Term:
    for item in reversed(items):
        tail = link(walk(item), walk(tail), kind)
    return tail


def list_of(items: list[Term]) -> Term:
    return chain(items, NIL, LIST)


def items_of(term: Term) -> list[Term]:
    """The heads of a chain of cells."""
    items = []
    term = walk(term)
    while type(term) is Cell:
        cell: Cell = term
        items.append(cell.head)
        term = walk(cell.tail)
    return items
