"""The ground program: numbered atoms, and the bodies that each has been derived from.

A literal is an atom's number, negative for its negation.
"""

from __future__ import annotations

from collections.abc import Collection, Hashable
from typing import TYPE_CHECKING, Final

from aiokanren.goals.relation import Definition
from aiokanren.native import Row, native, untrack
from aiokanren.stable.stacks import Stack, item, new_stack, put
from aiokanren.terms.copying import row_key

if TYPE_CHECKING:
    from aiokanren.stable.rules import Outline
    from aiokanren.stable.theory import Theory

NO_BODIES: Final = ()


@native
class GroundProgram:
    numbers: dict[Definition, dict[Hashable, int]]  # by definition, then by arguments
    terms: list[Row]  # by atom, as are the next two
    bodies: list[tuple[int, ...] | dict[tuple[int, ...], None] | None]  # a dict has several
    choices: Stack  # 1 for an atom of a choice
    outlines: dict[int, Outline]  # by the id of their program
    theories: dict[tuple[int, ...], Theory]  # by a tuple of such ids
    kept: list[object]  # what its terms have only loans of

    def __init__(self) -> None:
        self.numbers = {}
        self.terms = [[]]
        self.bodies = [None]
        self.choices = new_stack()
        self.outlines = {}
        self.theories = {}
        self.kept = []
        put(self.choices, 0)
        untrack(self.terms)
        untrack(self.bodies)

    def atoms_of(self, definition: Definition) -> dict[Hashable, int]:
        numbers = self.numbers.get(definition)
        if numbers is None:
            numbers = self.numbers[definition] = {}
        return numbers

    def atom(self, definition: Definition, terms: Row, is_choice: bool) -> int:
        atom: int = self.atoms_of(definition).setdefault(row_key(terms), len(self.terms))
        if atom == len(self.terms):
            self.terms.append(terms)
            self.bodies.append(None)
            put(self.choices, is_choice)
        return atom

    def is_choice(self, atom: int) -> bool:
        return item(self.choices, atom) != 0

    def is_fact(self, atom: int) -> bool:
        known = self.bodies[atom]
        return known is not None and not known and not self.is_choice(atom)

    def add(self, atom: int, body: tuple[int, ...]) -> None:
        """An empty body makes all others needless."""
        known = self.bodies[atom]
        untrack(body)
        if known is None or not body:
            self.bodies[atom] = body
        elif isinstance(known, dict):
            known[body] = None
        elif known and known != body:
            self.bodies[atom] = {known: None, body: None}

    def bodies_of(self, atom: int) -> Collection[tuple[int, ...]]:
        known = self.bodies[atom]
        return NO_BODIES if known is None else known if isinstance(known, dict) else (known,)
