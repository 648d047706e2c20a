"""The part of the ground program that some questions reach, simplified and given to a solver."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from aiokanren.goals.relation import definition_of
from aiokanren.graphs import strong_components
from aiokanren.kernel.machine import NO_ARGUMENTS
from aiokanren.native import native
from aiokanren.scheduler.tasks import PAUSE, Probing, Task
from aiokanren.stable.ground import GroundProgram

_PIECES_PER_PAUSE = 50


@native
class Theory:
    program: GroundProgram
    solver: Any
    is_alone: bool  # whether it is about one program
    values: dict[int, bool | None]  # of the atoms met: True, False, or None if the solver has them
    model: set[int] | None  # the last one found, as the set of the solver's atoms that are true
    model_covers: int  # how many atoms had been met by then
    order: dict[int, int]  # in which the solver's atoms were met
    loads: deque[
        Iterator[None]
    ]  # work that any branch may carry on, so that none waits for another

    def __init__(self, program: GroundProgram, outlines: list[Any], is_alone: bool) -> None:
        self.program = program
        self.solver = outlines[0].programs[0]._new_solver()
        self.is_alone = is_alone
        self.values = {}
        self.order = {}
        self.model = None
        self.loads = deque([self.load_what_rules_out(outlines)])

    def is_always_true(self, literal: int) -> bool:
        return self.model is not None and self.values.get(abs(literal)) is (literal > 0)

    def allows(self, literals: Sequence[int]) -> Task:
        yield from self.load([abs(literal) for literal in literals])
        assumptions = self.simplified(literals)
        if assumptions is None:
            return False
        if self.model is not None and all(map(self.holds_in_model, assumptions)):
            return True
        covers = len(self.order)
        model = yield from self.solver.solve(assumptions, self.finish_loading)
        if model is not None:
            self.model, self.model_covers = model, covers
        return model is not None

    def holds_in_model(self, literal: int) -> bool:
        atom = abs(literal)
        return self.order[atom] < self.model_covers and (atom in (self.model or ())) == (
            literal > 0
        )

    def load(self, atoms: list[int]) -> Probing[None]:
        if any(atom not in self.values for atom in atoms):
            self.loads.append(self.load_under(atoms))
        yield from self.finish_loading()

    def finish_loading(self) -> Probing[None]:
        while self.loads:
            if len(list(islice(self.loads[0], _PIECES_PER_PAUSE))) < _PIECES_PER_PAUSE:
                self.loads.popleft()
            else:
                yield PAUSE

    def load_what_rules_out(self, outlines: list[Any]) -> Iterator[None]:
        for outline in outlines:
            for rule in outline.on_odd_loops:
                yield from self.load_under(
                    list(self.program.numbers.get(definition_of(rule), {}).values())
                )
            for forbidden in outline.forbidden:
                atom = self.program.atom(forbidden, NO_ARGUMENTS)
                for body in list(self.program.bodies_of(atom)):
                    yield from self.load_under([abs(literal) for literal in body])
                    if (literals := self.simplified(body)) is not None:
                        self.solver.forbid(literals)
                    yield None

    def load_under(self, atoms: list[int]) -> Iterator[None]:
        for group in strong_components(self.unmet(atoms), self.unmet_under):
            if len(group) == 1 and self.decide(group[0]):
                yield None
            else:
                yield from self.load_group(group)

    def unmet(self, atoms: list[int]) -> list[int]:
        return [atom for atom in atoms if atom not in self.values]

    def unmet_under(self, atom: int) -> list[int]:
        return self.unmet(self.program.atoms_under(atom))

    def decide(self, atom: int) -> bool:
        """Gives an atom its value, if its bodies leave it no choice."""
        bodies = self.open_bodies(atom)
        if bodies and ([] not in bodies or atom in self.program.choices):
            return False
        self.values[atom] = bool(bodies)
        return True

    def load_group(self, group: list[int]) -> Iterator[None]:
        """Its atoms all depend on each other."""
        yield None
        rules = {}
        for atom in group:
            self.values[atom] = None
            self.order[atom] = len(self.order)
            rules[atom] = self.open_bodies(atom)
            yield None
        if rules:
            yield from self.solver.define(rules, self.program.choices)

    def open_bodies(self, atom: int) -> list[list[int]]:
        bodies = [self.simplified(body) for body in self.program.bodies_of(atom)]
        return [body for body in bodies if body is not None]

    def simplified(self, literals: Sequence[int]) -> list[int] | None:
        """Without those that are true. None if one is false."""
        left = []
        for literal in literals:
            value = self.values.get(abs(literal))
            if value is None:
                left.append(literal)
            elif value is not (literal > 0):
                return None
        return left
