"""The part of the ground program that some questions reach, simplified and given to a solver."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import TYPE_CHECKING, Final

from aiokanren.goals.relation import definition_of
from aiokanren.graphs import strong_components
from aiokanren.native import native, set_word, untrack
from aiokanren.scheduler.tasks import PAUSE, Probing, Task
from aiokanren.stable.ground import GroundProgram
from aiokanren.stable.solver import ALWAYS, NEVER, Solver, Witnesses
from aiokanren.stable.stacks import Stack, item, new_stack, put
from aiokanren.stable.sums import LinearSum
from aiokanren.terms.copying import row_key

if TYPE_CHECKING:
    from aiokanren.stable.requirements import Requirement, Tally
    from aiokanren.stable.rules import Outline

PIECES_PER_PAUSE: Final = 50
UNMET: Final = 0


@native
class Theory:
    program: GroundProgram
    solver: Solver
    witnesses: Witnesses
    is_alone: bool  # whether it is about one program
    literals: Stack  # by atom: the solver's literal, which may be `ALWAYS` or `NEVER`, or `UNMET`
    loads: deque[Iterator[None]]  # any branch may carry these on, so that none waits for another

    def __init__(self, program: GroundProgram, outlines: list[Outline], is_alone: bool) -> None:
        self.program = program
        self.witnesses = Witnesses()
        self.solver = outlines[0].programs[0]._new_solver(self.witnesses)
        self.is_alone = is_alone
        self.literals = new_stack()
        self.loads = deque([self.load_what_rules_out(outlines)])

    def translated(self, literal: int) -> int:
        atom: int = literal if literal > 0 else -literal
        if atom >= self.literals.size:
            return UNMET
        return item(self.literals, atom) if literal > 0 else -item(self.literals, atom)

    def translate(self, atom: int, literal: int) -> None:
        while self.literals.size <= atom:
            put(self.literals, UNMET)
        set_word(self.literals.items, atom, literal)

    def is_known_to_allow(self, literals: list[int]) -> bool:
        if self.loads or self.unmet(literals):
            return False
        assumptions = self.simplified(literals)
        return assumptions is not None and self.witnesses.have(assumptions)

    def is_always_true(self, literal: int) -> bool:
        return self.translated(literal) == ALWAYS and self.witnesses.count > 0

    def allows(self, literals: list[int]) -> Task:
        if self.unmet(literals):
            self.loads.append(self.load_under(literals))
        yield from self.finish_loading()
        assumptions = self.simplified(literals)
        if assumptions is None:
            return False
        if self.witnesses.have(assumptions):
            return True
        return (yield from self.solver.allows(assumptions, self.finish_loading))

    def expect(self, literals: Iterable[int]) -> Iterator[None]:
        """Loads literals that are soon to be asked about, so that one model can answer for many."""
        for literal in literals:
            if self.translated(literal) == UNMET:
                yield from self.load_under([literal])
            if abs(self.translated(literal)) != ALWAYS:
                self.witnesses.wanted.append(self.translated(literal))
            yield None

    def finish_loading(self) -> Probing[None]:
        while self.loads:
            if len(list(islice(self.loads[0], PIECES_PER_PAUSE))) < PIECES_PER_PAUSE:
                self.loads.popleft()
            else:
                yield PAUSE

    def load_what_rules_out(self, outlines: list[Outline]) -> Iterator[None]:
        program: GroundProgram = self.program
        for outline in outlines:
            for rule in outline.on_odd_loops:
                yield from self.load_under(list(program.atoms_of(definition_of(rule)).values()))
            for forbidden in outline.forbidden:
                for atom in list(program.atoms_of(forbidden).values()):
                    for body in list(program.bodies_of(atom)):
                        if self.unmet(body):
                            yield from self.load_under(body)
                        if (literals := self.simplified(body)) is not None:
                            self.solver.forbid(literals)
                        yield None
            for requirement in outline.requirements:
                yield from self.load_requirement(requirement)

    def load_requirement(self, requirement: Requirement) -> Iterator[None]:
        sums: dict[object, LinearSum] = {}
        yield from self.load_sums(requirement, sums)
        for key, group in list(self.program.atoms_of(requirement.groups).items()):
            yield from self.load_under([group])
            if self.translated(group) != NEVER:
                total: LinearSum = sums.pop(key) if key in sums else LinearSum()
                total.bound(self.solver, self.translated(group), requirement)
                yield from [None] * (len(total.weights) >> 2)

    def load_sums(self, tally: Tally, sums: dict[object, LinearSum]) -> Iterator[None]:
        """Fills in the sum of each group that has a member, by the group's key."""
        program: GroundProgram = self.program
        width: int = tally.groups.arity
        is_counting: bool = tally.is_counting
        for member in list(program.atoms_of(tally.members).values()):
            literal: int = self.stand_in(member)
            if self.translated(literal) == UNMET:
                yield from self.load_under([literal])
            terms = program.terms[member]
            key = row_key(terms[:width])
            total: LinearSum | None = sums.get(key)
            if total is None:
                total = sums[key] = LinearSum()
            total.add(self.translated(literal), 1 if is_counting else tally.weight(terms[width]))
            yield None

    def stand_in(self, atom: int) -> int:
        """An atom that has just one body, of one literal, needs no variable of its own."""
        body = self.program.bodies[atom]
        return body[0] if type(body) is tuple and len(body) == 1 else atom

    def load_under(self, literals: Iterable[int]) -> Iterator[None]:
        for literal in literals:
            atom: int = abs(literal)
            if self.translated(atom) != UNMET:
                continue
            yield None
            if self.unmet_under(atom):
                for group in strong_components([atom], self.unmet_under):
                    yield None
                    if group and not (len(group) == 1 and self.decide(group[0])):
                        yield from self.load_group(group)
            elif not self.decide(atom):
                yield from self.load_group([atom])

    def unmet(self, literals: Sequence[int]) -> list[int]:
        return [abs(each) for each in literals if self.translated(each) == UNMET]

    def unmet_under(self, atom: int) -> list[int]:
        found: list[int] = []
        for body in self.program.bodies_of(atom):
            found += self.unmet(body)
        return found

    def decide(self, atom: int) -> bool:
        """Gives an atom its literal, if that takes no rule."""
        is_possible: bool = False
        for body in self.program.bodies_of(atom):
            literals = self.simplified(body)
            if literals is not None and not literals:
                is_free: bool = self.program.is_choice(atom)
                self.translate(atom, self.solver.free_atom() if is_free else ALWAYS)
                return True
            is_possible = is_possible or literals is not None
        if not is_possible:
            self.translate(atom, NEVER)
        return not is_possible

    def load_group(self, group: list[int]) -> Iterator[None]:
        """Its atoms all depend on each other."""
        rules, choices = {}, set()
        for atom in group:
            self.translate(atom, self.solver.new_atom())
            yield None
        for atom in group:
            bodies: list[list[int]] = []
            rules[self.translated(atom)] = bodies
            if self.program.is_choice(atom):
                choices.add(self.translated(atom))
            for body in list(self.program.bodies_of(atom)):
                if (literals := self.simplified(body)) is not None:
                    untrack(literals)
                    bodies.append(literals)
                yield None
        yield from self.solver.define(rules, choices)

    def simplified(self, literals: Sequence[int]) -> list[int] | None:
        """The solver's literals, without those that are true. None if one is false."""
        left = []
        for each in literals:
            literal: int = self.translated(each)
            if literal == NEVER:
                return None
            if literal != ALWAYS:
                left.append(literal)
        return left
