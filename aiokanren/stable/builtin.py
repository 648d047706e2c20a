"""The built-in solver: a ground program's completion as clauses, with its sums and its loops."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Container, Iterator
from typing import Any, Final

from aiokanren.graphs import strong_components
from aiokanren.native import Words, inline, native, untrack, word_at
from aiokanren.scheduler.tasks import Probing
from aiokanren.stable.cdcl import SATISFIED, UNDECIDED
from aiokanren.stable.propagation import TRUE
from aiokanren.stable.solver import ALWAYS, Weighted, Witnesses
from aiokanren.stable.unfounded import FoundedSat

PORTION: Final = 2000
RELEASED_AT_ONCE: Final = 512


@inline
def coded(literal: int) -> int:
    return 2 * literal if literal > 0 else 1 - 2 * literal


@native
class TrueLiterals:
    values: Words
    count: int

    def __init__(self, sat: FoundedSat) -> None:
        self.values = sat.values[:]
        self.count = sat.count

    def __contains__(self, literal: object) -> bool:
        code: int = coded(literal)  # type: ignore[arg-type]
        return code >> 1 <= self.count and word_at(self.values, code) == TRUE


@native
class Question:
    assumptions: list[int]
    answer: object  # None until it is known

    def __init__(self, assumptions: list[int]) -> None:
        self.assumptions = assumptions
        self.answer = None


@native
class BuiltInSolver:
    heaviest: int
    sat: FoundedSat
    witnesses: Witnesses
    conjunctions: dict[tuple[int, ...], int]
    questions: deque[Question]
    current: Question | None  # the one whose assumptions the search has
    is_minimizing: bool

    def __init__(self, witnesses: Witnesses) -> None:
        self.heaviest = 2305843009213693952  # 2 ** 61, so that twice as much is still a word
        self.sat = FoundedSat()
        self.witnesses = witnesses
        self.conjunctions = {}
        self.questions = deque()
        self.current = None
        self.is_minimizing = False
        self.sat.add_clause([coded(self.new_atom())])

    def release(self) -> bool:
        sat = self.sat
        parts: list[list[Any]] = [sat.clauses, sat.sums, sat.rules, sat.watchers, sat.summands]
        parts += [sat.rules_with, sat.explanations, sat.rules_for, sat.users]
        for part in parts:
            if part:
                del part[-RELEASED_AT_ONCE:]
                return True
        for _ in range(min(len(self.conjunctions), RELEASED_AT_ONCE)):
            self.conjunctions.popitem()
        return bool(self.conjunctions)

    def new_atom(self) -> int:
        return self.sat.new_variable()

    def free_atom(self) -> int:
        return self.sat.new_variable()

    def forbid(self, body: list[int]) -> None:
        self.sat.add_clause([coded(each) ^ 1 for each in body])

    def limit(self, condition: int, terms: Weighted, bound: int) -> None:
        weights = {coded(literal): weight for literal, weight in terms}
        if condition != ALWAYS:
            # The condition weighs just so much that the rest are free without it.
            code: int = coded(condition)
            weights.pop(code ^ 1, None)
            bound -= weights.pop(code, 0)
            excess: int = sum(weights.values()) - bound
            if excess <= 0:
                return
            weights[code] = excess
            bound += excess
        self.sat.add_sum([(weight, each) for each, weight in weights.items()], bound)

    def minimize(self, terms: Weighted) -> None:
        self.is_minimizing = True
        self.limit(ALWAYS, terms, sum([weight for _, weight in terms]))
        for literal, _ in terms:
            self.sat.prefer(coded(-literal))

    def define(self, rules: dict[int, list[list[int]]], choices: set[int]) -> Iterator[None]:
        may_loop: bool = False
        for atom, bodies in rules.items():
            supports = [coded(atom) ^ 1]
            for body in bodies:
                support: int = self.conjunction(body)
                supports.append(support)
                if atom not in choices:
                    self.sat.add_clause([support ^ 1, coded(atom)])
                may_loop = may_loop or not rules.keys().isdisjoint(body)
                yield None
            self.sat.add_clause(supports)
        if may_loop:
            yield from self.find_loops(rules)

    def conjunction(self, body: list[int]) -> int:
        if len(body) < 2:
            return coded(body[0] if body else ALWAYS)
        key = tuple(body)
        untrack(key)
        known = self.conjunctions.get(key)
        if known is not None:
            return known
        whole: int = coded(self.new_atom())
        self.conjunctions[key] = whole
        self.sat.add_clause([whole] + [coded(each) ^ 1 for each in body])
        for each in body:
            self.sat.add_clause([whole ^ 1, coded(each)])
        return whole

    def find_loops(self, rules: dict[int, list[list[int]]]) -> Iterator[None]:
        def needs(atom: int) -> list[int]:
            return [each for body in rules[atom] for each in body if each in rules]

        for group in strong_components(rules, needs):
            yield None
            if len(group) > 1 or (group and group[0] in needs(group[0])):
                members = set(group)
                for atom in group:
                    for body in rules[atom]:
                        inner = [each for each in body if each in members]
                        self.sat.add_loop_rule(atom, self.conjunction(body), inner)
                        yield None

    def allows(
        self, assumptions: list[int], finish_loading: Callable[[], Probing[None]]
    ) -> Probing[bool]:
        """Branches take turns, so each works on the oldest question until its own has an answer."""
        question = Question(assumptions)
        self.questions.append(question)
        while question.answer is None:
            if not self.work_on(self.questions[0]):
                yield None
                yield from finish_loading()
        return bool(question.answer)

    def work_on(self, question: Question) -> bool:
        outcome: int = SATISFIED
        if not self.witnesses.have(question.assumptions):
            if self.current is not question:
                self.take_up(question)
            outcome = self.sat.search(PORTION)
            if outcome == UNDECIDED:
                return False
            if outcome == SATISFIED:
                shown = self.witnesses.note(TrueLiterals(self.sat))
                self.sat.backtrack(0)
                for literal in shown:
                    self.sat.prefer(coded(literal) ^ 1)
        question.answer = outcome == SATISFIED
        self.questions.popleft()
        return True

    def take_up(self, question: Question) -> None:
        """Leans towards the literals that are wanted, so that one model shows many of them."""
        self.current = question
        self.sat.backtrack(0)
        self.sat.assumptions = [coded(each) for each in question.assumptions]
        for literal in self.witnesses.wanted:
            self.sat.prefer(coded(literal))
            self.sat.activity.bump(coded(literal) >> 1)

    def next_model(self) -> Probing[Container[int] | None]:
        while (outcome := self.sat.search(PORTION)) == UNDECIDED:
            yield None
        if outcome != SATISFIED:
            return None
        model = TrueLiterals(self.sat)
        if self.is_minimizing:
            self.sat.tighten_last_sum()
        else:
            self.sat.block_decisions()
        return model
