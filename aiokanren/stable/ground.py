"""The ground program: numbered atoms, and the bodies that each has been derived from.

A literal is an atom's number, negative for its negation.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any

from aiokanren.goals.relation import Definition
from aiokanren.native import Row, native
from aiokanren.terms.copying import row_key


@native
class GroundProgram:
    numbers: dict[Definition, dict[Hashable, int]]  # by definition, then by arguments
    terms: list[Any]
    bodies: dict[
        int, tuple[int, ...] | dict[tuple[int, ...], None]
    ]  # a tuple of literals, or a dict of several
    facts: set[int]
    choices: set[int]
    outlines: dict[int, Any]  # by the id of their program
    theories: dict[Any, Any]  # by a tuple of such ids
    kept: list[object]  # what its terms have only loans of

    def __init__(self) -> None:
        self.numbers = {}
        self.terms = [None]
        self.bodies = {}
        self.facts = set()
        self.choices = set()
        self.outlines = {}
        self.theories = {}
        self.kept = []

    def atom(self, definition: Definition, terms: Row) -> int:
        numbers = self.numbers.get(definition)
        if numbers is None:
            numbers = self.numbers[definition] = {}
        atom = numbers.setdefault(row_key(terms), len(self.terms))
        if atom == len(self.terms):
            self.terms.append(terms)
        return atom

    def add(self, atom: int, body: tuple[int, ...], is_choice: bool) -> None:
        if is_choice:
            self.choices.add(atom)
        elif not body:
            self.facts.add(atom)
        if atom in self.facts:
            self.bodies[atom] = ()
            return
        known = self.bodies.setdefault(atom, body)
        if isinstance(known, dict):
            known[body] = None
        elif known != body:
            self.bodies[atom] = {known: None, body: None}

    def bodies_of(self, atom: int) -> Iterable[tuple[int, ...]]:
        known = self.bodies.get(atom)
        return () if known is None else known if isinstance(known, dict) else (known,)

    def atoms_under(self, atom: int) -> list[int]:
        return [abs(literal) for body in self.bodies_of(atom) for literal in body]
