"""The built-in solver: a ground program's completion as clauses, with its positive loops."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator
from typing import Any, Final

from aiokanren.graphs import strong_components
from aiokanren.native import native
from aiokanren.scheduler.tasks import Probing
from aiokanren.stable.cdcl import SATISFIED, UNDECIDED
from aiokanren.stable.unfounded import FoundedSat, Loop

PORTION: Final = 2000


@native
class BuiltInSolver:
    sat: FoundedSat
    literals: dict[int, int]  # the solver's, by atom
    conjunctions: dict[tuple[int, ...], int]
    questions: Any  # each a list of its assumptions and, once it is there, its model

    def __init__(self) -> None:
        self.sat = FoundedSat()
        self.literals = {}
        self.conjunctions = {}
        self.questions = deque()

    def close(self) -> None:
        return

    def literal(self, literal: int) -> int:
        return self.literals[literal] if literal > 0 else self.literals[-literal] ^ 1

    def forbid(self, body: list[int]) -> None:
        self.sat.add_clause([self.literal(-each) for each in body])

    def define(self, rules: dict[int, list[list[int]]], choices: set[int]) -> Iterator[None]:
        """Takes all the bodies of some new atoms."""
        for atom in rules:
            self.literals[atom] = self.sat.new_literal(False)
            yield None
        for atom, bodies in rules.items():
            supports = []
            for body in bodies:
                supports.append(self.conjunction(body))
                if atom not in choices:
                    self.sat.add_clause([supports[-1] ^ 1, self.literals[atom]])
                yield None
            self.sat.add_clause([self.literals[atom] ^ 1, *supports])
        yield from self.find_loops(rules)

    def conjunction(self, body: list[int]) -> int:
        if len(body) < 2:
            return self.literal(body[0]) if body else 0
        key = tuple(body)
        if key not in self.conjunctions:
            whole = self.conjunctions[key] = self.sat.new_literal(False)
            parts = [self.literal(each) for each in body]
            self.sat.add_clause([whole] + [part ^ 1 for part in parts])
            for part in parts:
                self.sat.add_clause([whole ^ 1, part])
        return self.conjunctions[key]

    def find_loops(self, rules: dict[int, list[list[int]]]) -> Iterator[None]:
        def needs(atom: int) -> list[int]:
            return [each for body in rules[atom] for each in body if each in rules]

        for group in strong_components(rules, needs):
            yield None
            if len(group) > 1 or (group and group[0] in needs(group[0])):
                loop, members = Loop(), set(group)
                for atom in group:
                    for body in rules[atom]:
                        inner = [self.literals[each] for each in body if each in members]
                        loop.add_rule(self.literals[atom], self.conjunction(body), inner)
                        yield None
                self.sat.add_loop(loop)

    def solve(
        self, assumptions: list[int], finish_loading: Callable[[], Probing[None]]
    ) -> Probing[set[int] | None]:
        """A task that returns the true atoms of a model, or None.

        Branches take turns, so each works on the oldest question until its own has an answer.
        """
        question: list[Any] = [[self.literal(each) for each in assumptions]]
        self.questions.append(question)
        while len(question) == 1:
            if not self.work_on(self.questions[0]):
                yield None
                yield from finish_loading()
        return question[1]  # type: ignore[no-any-return]

    def work_on(self, question: list[Any]) -> bool:
        if self.sat.assumptions is not question[0]:
            self.sat.backtrack(0)
            self.sat.assumptions = question[0]
        outcome = self.sat.search(PORTION)
        if outcome != UNDECIDED:
            question.append(self.true_atoms() if outcome == SATISFIED else None)
            self.questions.popleft()
        return outcome != UNDECIDED

    def true_atoms(self) -> set[int]:
        return {atom for atom, literal in self.literals.items() if self.sat.values[literal]}

    def next_model(self) -> Probing[set[int] | None]:
        """A task that returns a model that it has not returned before, or None."""
        while (outcome := self.sat.search(PORTION)) == UNDECIDED:
            yield None
        if outcome != SATISFIED:
            return None
        model = self.true_atoms()
        self.sat.block_decisions()
        return model
