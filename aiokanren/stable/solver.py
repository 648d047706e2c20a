"""What a theory asks of a solver, and what is remembered of the models that it has found.

Here a literal is the number that the solver has given an atom, negative for its negation.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Container, Iterator
from typing import Final, Protocol, TypeAlias

from aiokanren.native import native
from aiokanren.scheduler.tasks import Probing

ALWAYS: Final = 1  # every solver starts with this atom, which is true
NEVER: Final = -1
RECENT_MODELS: Final = 8

Weighted: TypeAlias = list[tuple[int, int]]  # literals of distinct atoms, with positive weights


class Solver(Protocol):
    heaviest: int  # the most that the weights of one sum may add up to

    def new_atom(self) -> int: ...

    def free_atom(self) -> int:
        """A new atom that may be true or false."""

    def define(self, rules: dict[int, list[list[int]]], choices: set[int]) -> Iterator[None]:
        """Takes all the bodies of the newest atoms."""

    def forbid(self, body: list[int]) -> None: ...

    def limit(self, condition: int, terms: Weighted, bound: int) -> None:
        """If the condition is true, the true terms weigh at most the bound, which they can pass."""

    def minimize(self, terms: Weighted) -> None:
        """Comes last. Each model from `next_model` then weighs less than the one before."""

    def allows(
        self, assumptions: list[int], finish_loading: Callable[[], Probing[None]]
    ) -> Probing[bool]:
        """A task that tells whether some model has these literals."""

    def next_model(self) -> Probing[Container[int] | None]:
        """A task that returns the true literals of a model that it has not returned before."""

    def release(self) -> bool:
        """No more will be asked. Frees a little, and tells whether more is left."""


@native
class Witnesses:
    """The models found so far, which answer most questions without the solver.

    A model stays good when more atoms are loaded, since whatever can rule one out is loaded first.
    """

    wanted: list[int]  # literals that are likely to be asked about, and that no model has had yet
    shown: set[int]  # those that were wanted, and that a model has had
    recent: deque[Container[int]]
    count: int

    def __init__(self) -> None:
        self.wanted = []
        self.shown = set()
        self.recent = deque(maxlen=RECENT_MODELS)
        self.count = 0

    def __len__(self) -> int:
        return self.count

    def have(self, literals: list[int]) -> bool:
        if len(literals) == 1 and literals[0] in self.shown:
            return True
        for model in tuple(self.recent):  # a copy, since clingo's thread adds to it
            for literal in literals:
                if literal not in model:
                    break
            else:
                return True
        return False

    def note(self, model: Container[int]) -> list[int]:
        """Gives the literals that are no longer wanted."""
        self.recent.appendleft(model)
        self.count += 1
        count: int = len(self.wanted)
        wanted = self.wanted[:count]
        shown = [literal for literal in wanted if literal in model]
        self.shown.update(shown)
        self.wanted[:count] = [literal for literal in wanted if literal not in self.shown]
        return shown
