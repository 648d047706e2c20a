"""From terms to Python values."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from sys import maxsize
from typing import Any, Final, NoReturn

from aiokanren.native import blank_row, borrowing, fill, inline, native, replace_item
from aiokanren.terms.cells import LIST, NIL, RECORD, Atom, Cell, Ref, items_of, value_of, walk
from aiokanren.terms.records import TUPLE, DictLayout
from aiokanren.terms.values import Cons, Term

LONGEST_FLAT: Final = 16
LEAST_QUICK: Final = 4  # parts
MOST_QUICK_DEPTH: Final = 40
UNFINISHED: Final = object()
PARTS_PER_STEP: Final = 2000  # of a large term that is converted, either way


@native
class Partial:
    """A list or record, of which the first parts have become values."""

    cell: Cell
    layout: Any  # None for a list
    rest: Term
    values: list[object]
    improper: bool  # whether the last value is a list's tail

    def __init__(self, cell: Cell) -> None:
        self.cell = cell
        self.values = []
        self.improper = False
        self.layout = None if cell.kind == LIST else value_of(cell.head)
        self.rest = cell if cell.kind == LIST else cell.tail
        if type(self.layout) is DictLayout:
            self.rest = in_written_order(items_of(cell.tail), self.layout.places)

    @borrowing
    def take_plain_items(self, most: int) -> int:
        """Takes the elements that are their own values, while they last, and tells how many."""
        taken: int = 0
        rest = walk(self.rest)
        while type(rest) is Cell and taken < most:
            cell: Cell = rest
            head = walk(cell.head)
            if cell.kind == RECORD or (type(head) is not int and type(head) is not str):
                break
            self.values.append(head)
            rest = walk(cell.tail)
            taken += 1
        self.rest = rest
        return taken

    def next_part(self) -> Term:
        """None when there is no more."""
        rest = walk(self.rest)
        if rest is NIL:
            return None
        if type(rest) is Cell:
            cell: Cell = rest
            if self.layout is not None or cell.kind == LIST:
                self.rest = cell.tail
                return cell.head
        self.rest = NIL
        self.improper = True
        return rest

    def finish(self) -> object:
        if self.layout is not None:
            return self.layout.build(self.values)
        return Cons(self.values[:-1], self.values[-1]) if self.improper else self.values


def in_written_order(fields: list[Term], places: Sequence[int]) -> Term:
    rest: Term = NIL
    for place in reversed(places):
        rest = Cell(fields[place], rest, LIST, False, 0)
    return rest


@native
class Reifier:
    """Builds values, in portions if need be. A term that is met twice becomes one value."""

    name: Callable[[Ref, int], object]  # makes the value of the nth unbound variable
    unbound: dict[Ref, Any]
    built: dict[Cell, object]
    stack: list[Partial]
    # Plain recursion is quicker than the stack, but is lost work if the term proves unfit for it.
    quick_limit: int  # the parts that the next try may convert, which is few after failures
    quick_parts: int  # what the last try has left of them
    result: Any

    def __init__(self, name: Callable[[Ref, int], object]) -> None:
        self.name = name
        self.unbound = {}
        self.built = {}
        self.stack = []
        self.quick_limit = self.quick_parts = PARTS_PER_STEP

    def value(self, term: Term) -> Any:
        self.start(term)
        self.work(maxsize)
        return self.result

    def start(self, term: Term) -> None:
        term = walk(term)
        self.quick_parts = self.quick_limit
        value = self.quick_value(term, MOST_QUICK_DEPTH) if type(term) is Cell else self.leaf(term)
        if value is not UNFINISHED:
            self.deliver(value)
        else:
            self.stack.append(Partial(term))
        if type(term) is Cell:
            limit: int = self.quick_limit // 4 if value is UNFINISHED else 2 * self.quick_limit
            self.quick_limit = max(LEAST_QUICK, min(limit, PARTS_PER_STEP))

    @borrowing
    def quick_value(self, whole: Cell, depth: int) -> object:
        """`UNFINISHED` unless it is a small term of proper lists and tuples."""
        value = self.built.get(whole, UNFINISHED)
        if value is not UNFINISHED:
            return value
        is_list: bool = whole.kind == LIST
        rest: Term = whole
        if not is_list:
            rest = whole.tail
        size: int = proper_length(rest, self.quick_parts)
        if size < 0 or depth == 0 or not (is_list or value_of(whole.head) is TUPLE):
            return UNFINISHED
        self.quick_parts -= size
        values: list[object] = [None] * size
        for place in range(size):
            cell: Cell = walk(rest)
            part = walk(cell.head)
            if type(part) is int or type(part) is str:
                replace_item(values, place, part)
            elif type(part) is not Cell:
                replace_item(values, place, self.leaf(part))
            elif (value := self.quick_value(part, depth - 1)) is UNFINISHED:
                return UNFINISHED
            else:
                replace_item(values, place, value)
            rest = cell.tail
        value = self.built[whole] = values if is_list else tuple(values)
        return value

    def work(self, parts: int) -> bool:
        """Converts some parts, and tells whether `result` is ready."""
        while self.stack and parts > 0:
            top: Partial = self.stack[-1]
            parts -= 1 + top.take_plain_items(parts)
            part = top.next_part()
            if part is not None:
                parts -= self.quick_limit
                self.start(part)
                parts += self.quick_parts
                continue
            self.stack.pop()
            value = self.built[top.cell] = top.finish()
            self.deliver(value)
        return not self.stack

    def deliver(self, value: object) -> None:
        if self.stack:
            top: Partial = self.stack[-1]
            top.values.append(value)
        else:
            self.result = value

    def leaf(self, term: Term) -> object:
        if type(term) is Atom:
            return [] if term is NIL else value_of(term)
        if type(term) is Ref:
            if term not in self.unbound:
                self.unbound[term] = self.name(term, len(self.unbound))
            return self.unbound[term]
        return term


@inline
@borrowing
def proper_length(rest: Term, most: int) -> int:
    """The number of cells before `NIL`, or -1 if there are too many or something else ends them."""
    size: int = 0
    rest = walk(rest)
    while type(rest) is Cell and size < most:
        cell: Cell = rest
        if cell.kind == RECORD:
            break
        rest = walk(cell.tail)
        size += 1
    return size if rest is NIL else -1


def flat_value(term: Term) -> object:
    """The value of a `str`, an `int` or a short tuple of those, and None for any other term."""
    term = walk(term)
    if type(term) is not Cell:
        return term if type(term) is int or type(term) is str else None
    cell: Cell = term
    if cell.kind != RECORD or value_of(cell.head) is not TUPLE:
        return None
    values: list[Term] = []
    while walk(cell.tail) is not NIL:
        cell = walk(cell.tail)
        value = walk(cell.head)
        if (type(value) is not int and type(value) is not str) or len(values) > LONGEST_FLAT:
            return None
        values.append(value)
    row = blank_row(len(values))  # the collector need not see it
    for place in range(len(values)):
        fill(row, place, values[place])
    return tuple(row)


def plain(term: Term) -> Any:
    """The value of a term that holds no unbound `Ref`."""
    return Reifier(refuse_variable).value(term)


def refuse_variable(ref: Ref, index: int) -> NoReturn:
    raise AssertionError("the term was to be ground")
