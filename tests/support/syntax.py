"""Programs as plain data, which both the reference interpreter and the engine can be given.

A term is a `Variable`, a `Pair`, `NIL`, a tuple of terms (a record), a `str` or an `int`.
"""

from dataclasses import dataclass
from enum import Enum


@dataclass(frozen=True)
class Variable:
    name: str | int


@dataclass(frozen=True)
class Pair:
    head: object
    tail: object


class Empty(Enum):
    NIL = "[]"


NIL = Empty.NIL


@dataclass(frozen=True)
class Eq:
    left: object
    right: object


@dataclass(frozen=True)
class Neq:
    left: object
    right: object


@dataclass(frozen=True)
class Absent:
    needle: object
    term: object


@dataclass(frozen=True)
class HasType:
    term: object
    cls: type


@dataclass(frozen=True)
class Conj:
    goals: tuple


@dataclass(frozen=True)
class Disj:
    goals: tuple


@dataclass(frozen=True)
class Committed:
    """`conda`, or with `once`, `condu`. Each clause is a tuple of goals, the first its test."""

    clauses: tuple
    once: bool


@dataclass(frozen=True)
class Fresh:
    variable: Variable
    body: object


@dataclass(frozen=True)
class Call:
    relation: int
    arguments: tuple


@dataclass(frozen=True)
class Definition:
    parameters: tuple[Variable, ...]
    body: object


@dataclass(frozen=True)
class Program:
    """A `Call` indexes `definitions`. The `query` variables are in scope in every body."""

    definitions: tuple[Definition, ...]
    query: tuple[Variable, ...]
    goal: object


def parts(term):
    if isinstance(term, Pair):
        return (term.head, term.tail)
    return term if isinstance(term, tuple) else ()


def map_parts(function, term):
    if isinstance(term, Pair):
        return Pair(function(term.head), function(term.tail))
    return tuple(map(function, term)) if isinstance(term, tuple) else term


def substitute(term, scope):
    if isinstance(term, Variable):
        return scope[term]
    return map_parts(lambda part: substitute(part, scope), term)


def subterms(term):
    yield term
    for part in parts(term):
        yield from subterms(part)


def is_violated(constraint, value_of):
    """Whether it fails however the variables that `value_of(term)` leaves are bound."""
    match constraint:
        case Neq(left, right):
            return value_of(left) == value_of(right)
        case Absent(needle, term):
            return value_of(needle) in subterms(value_of(term))
        case HasType(term, cls):
            return not isinstance(value_of(term), Variable | cls)
    raise TypeError(constraint)
