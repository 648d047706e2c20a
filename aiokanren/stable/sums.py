"""Sums of weighted literals, in the one form that solvers take: positive weights, and a maximum."""

from __future__ import annotations

from collections.abc import Container
from typing import TYPE_CHECKING

from aiokanren.errors import UsageError
from aiokanren.native import native
from aiokanren.stable.solver import ALWAYS, NEVER, Solver, Weighted
from aiokanren.terms.values import Term

if TYPE_CHECKING:
    from aiokanren.stable.requirements import Requirement


@native
class LinearSum:
    """Its numbers are the user's, and so of any size."""

    constant: Term
    weights: dict[int, Term]  # by the solver's atom

    def __init__(self) -> None:
        self.constant = 0
        self.weights = {}

    def add(self, literal: int, weight: Term) -> None:
        if literal == ALWAYS:
            self.constant += weight
        elif literal > 0:
            self.weights[literal] = self.weights.get(literal, 0) + weight
        elif literal != NEVER:
            self.constant += weight
            self.weights[-literal] = self.weights.get(-literal, 0) - weight

    def value_in(self, model: Container[int]) -> Term:
        return self.constant + sum([each for atom, each in self.weights.items() if atom in model])

    def terms(self, solver: Solver, sign: int) -> tuple[Weighted, Term, Term]:
        """Of the sum times the sign. Also gives the least that this can be, and the most."""
        terms = []
        least = most = sign * self.constant
        for atom, each in self.weights.items():
            weight = sign * each
            if weight > 0:
                terms.append((atom, weight))
                most += weight
            elif weight < 0:
                terms.append((-atom, -weight))
                least += weight
        if most - least > solver.heaviest:
            raise UsageError(
                f"The weights of one sum add up to {most - least:,}, and this solver takes at most "
                f"{solver.heaviest:,}. Give them in a larger unit."
            )
        return terms, least, most

    def bound(self, solver: Solver, condition: int, requirement: Requirement) -> None:
        if requirement.at_most is not None:
            self.limit(solver, condition, 1, requirement.at_most)
        if requirement.at_least is not None:
            self.limit(solver, condition, -1, -requirement.at_least)

    def limit(self, solver: Solver, condition: int, sign: int, bound: Term) -> None:
        terms, least, most = self.terms(solver, sign)
        if bound < least:
            solver.forbid([condition])
        elif bound >= most:
            return
        elif most - min([weight for _, weight in terms]) <= bound:  # only all of them are too much
            solver.forbid([condition] + [literal for literal, _ in terms])
        else:
            solver.limit(condition, terms, bound - least)
