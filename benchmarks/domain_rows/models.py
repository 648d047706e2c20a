"""A model of linear constraints that belongs to no solver, and the check of its solutions."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

Solution = Sequence[int]


@dataclass(frozen=True)
class Sum:
    weights: dict[int, int]  # by the number of the variable
    constant: int = 0

    def __add__(self, other: Sum | int) -> Sum:
        return total([self, other if isinstance(other, Sum) else Sum({}, other)])

    def __mul__(self, factor: int) -> Sum:
        weights = {index: weight * factor for index, weight in self.weights.items()}
        return Sum(weights, self.constant * factor)

    def __sub__(self, other: Sum | int) -> Sum:
        return self + other * -1

    def on(self, xs: Sequence[Any]) -> Any:
        """Its value, or its expression, given integers or a solver's variables."""
        first, *rest = [xs[i] if w == 1 else w * xs[i] for i, w in self.weights.items()]
        result = sum(rest, first)
        return result + self.constant if self.constant else result

    def __str__(self) -> str:
        parts = [f"({weight})*x{index}" for index, weight in self.weights.items()]
        return "+".join([*parts, f"({self.constant})"])


def total(parts: Iterable[Sum]) -> Sum:
    weights: dict[int, int] = {}
    constant = 0
    for part in parts:
        constant += part.constant
        for index, weight in part.weights.items():
            weights[index] = weights.get(index, 0) + weight
    return Sum(weights, constant)


@dataclass
class Model:
    ranges: list[range] = field(default_factory=list)
    zero: list[Sum] = field(default_factory=list)
    at_most_zero: list[Sum] = field(default_factory=list)
    choices: list[list[Sum]] = field(default_factory=list)  # one of each is at most zero
    distinct: list[list[Sum]] = field(default_factory=list)
    cost: Sum | None = None
    wants_all: bool = False
    in_order: bool = False

    def integers(self, count: int, values: range) -> list[Sum]:
        first = len(self.ranges)
        self.ranges += [values] * count
        return [Sum({index: 1}) for index in range(first, first + count)]

    def is_solved_by(self, xs: Solution) -> bool:
        return (
            all(x in values for x, values in zip(xs, self.ranges, strict=True))
            and all(each.on(xs) == 0 for each in self.zero)
            and all(each.on(xs) <= 0 for each in self.at_most_zero)
            and all(any(each.on(xs) <= 0 for each in sums) for sums in self.choices)
            and all(len({each.on(xs) for each in sums}) == len(sums) for sums in self.distinct)
        )

    def comparable(self, solutions: Sequence[Solution]) -> Sequence[Solution]:
        """What all solvers must agree on: every solution, the least cost, or that there is one."""
        if not all(map(self.is_solved_by, solutions)):
            raise ValueError("a solution breaks a constraint")
        if self.wants_all:
            return solutions
        return [[self.cost.on(each) if self.cost else 0] for each in solutions]
