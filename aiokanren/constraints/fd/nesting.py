"""The nested lists that the goals of finite domains accept."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, MappingView, Set
from enum import Enum
from numbers import Number
from typing import Any

from aiokanren.constraints.finite import Finite
from aiokanren.errors import InstantiationError, warn
from aiokanren.kernel.delays import Delayed
from aiokanren.kernel.machine import Machine, Procedure, proceed
from aiokanren.kernel.store import Store
from aiokanren.kernel.watches import Checker, settle, sort_of
from aiokanren.native import Row, native
from aiokanren.recursion import Recursive, evaluate
from aiokanren.terms.cells import (
    LIST,
    NIL,
    NONE,
    Atom,
    Cell,
    Ref,
    class_of,
    is_foreign,
    items_of,
    unaliased,
    value_of,
    walk,
)
from aiokanren.terms.printing import show
from aiokanren.terms.snapshot import Snapshot
from aiokanren.terms.values import NotATerm, Term, Variable


def as_integer(term: Term) -> Term:
    """The `int` that a value which is compared is the same as, or None."""
    number = unaliased(term)
    if type(number) is int:
        return number
    if type(number) is Atom and is_other_number(value_of(number)):
        warn(
            f"Finite domains are about ints, so none of their goals holds of a "
            f"{type(value_of(term)).__name__}. For other numbers write where(operator.lt, a, b)."
        )
    elif type(number) is str and number.lstrip("+-").replace(".", "", 1).isdecimal():
        warn(
            "Finite domains are about ints, so none of their goals holds of a number that is "
            "written as a str. Convert it first, as with compute(number, int, text)."
        )
    return None


def is_other_number(value: object) -> bool:
    return isinstance(value, Number) and not isinstance(value, int)


def nested_lists(value: object) -> Term:
    """What a goal is given, with a list in the place of each other collection, or its values."""
    return evaluate(_nested_lists(value, set()))


def _nested_lists(value: Any, within: set[int]) -> Recursive[Term]:
    if not is_collection(value) or id(value) in within:
        return value
    within.add(id(value))
    parts = value.values() if isinstance(value, Mapping) else value
    is_unordered = isinstance(parts, Set) and not isinstance(parts, MappingView)
    items = []
    for part in sorted(parts, key=hash) if is_unordered else parts:
        items.append((yield _nested_lists(part, within)) if is_collection(part) else part)
    within.remove(id(value))
    return tuple(items) if type(value) is tuple else items


def is_collection(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(
        value, (str, bytes, Variable, NotATerm, Enum)
    )


def open_end(term: Term) -> Term:
    """The variable that stands for a list or for the rest of one, or None."""
    pending = [walk(term)]
    while pending:
        rest = pending.pop()
        while type(rest) is Cell and not rest.ground:
            if type(walk(rest.head)) is Cell:
                pending.append(walk(rest.head))
            rest = walk(rest.tail)
        if type(rest) is Ref or isinstance(rest, Variable):
            return rest
    return None


@native
class WhenListed(Delayed):
    """A bare variable that is an integer already is no list to wait for."""

    def blockers(self, store: Store, args: Row, earlier: list[Ref] | None) -> list[Ref]:
        end = open_end(args[0])
        return [] if end is None or isinstance(sort_of(end), Finite) else [end]


@native
class PostLater(Procedure):
    checker: Checker

    def __init__(self, name: str, checker: Checker) -> None:
        Procedure.__init__(self, name)
        self.checker = checker

    def describe(self, args: Row) -> str:
        return f"{self.name}({show(args)})"

    def step(self, machine: Machine) -> bool:
        store = machine.store
        return self.checker.post(store, machine.args[0], NIL) and settle(store) and proceed(machine)


def leaves(term: Term, goal: str) -> list[Term]:
    """The elements of nested lists and tuples, whose lengths must be known."""
    opens_others = goal != "domain"  # there a bare variable is an integer
    containers = (tuple, dict) if opens_others else (tuple,)
    found: list[Term] = []
    pending = [term]
    while pending:
        term = walk(pending.pop())
        if opens_others and is_foreign(term) and isinstance(value_of(term), Collection):
            opened = nested_lists(value_of(term))
            (pending if type(opened) is list else found).append(Snapshot([], None).term(opened))
        elif type(term) is Cell and (term.kind == LIST or class_of(term) in containers):
            parts = elements(term if term.kind == LIST else term.tail, goal)
            if class_of(term) is dict:
                parts = [parts[place] for place in value_of(term.head).places]
            pending += reversed(parts)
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
