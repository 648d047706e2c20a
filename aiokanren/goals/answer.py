"""An answer that comes with conditions."""

from collections.abc import Iterable
from typing import Any

from aiokanren.goals.core import Goal
from aiokanren.terms.values import NotATerm


class Constrained(NotATerm):
    """An answer whose `value` holds only if its `constraints`, a tuple of goals, do.

    >>> from aiokanren import neq, run_sync, var
    >>> x = var()
    >>> [answer] = run_sync(1, [x], neq(x, 1))
    >>> answer.value, answer.constraints
    ([_0], (neq(_0, 1),))
    """

    __slots__ = ("constraints", "value")
    __match_args__ = ("value", "constraints")

    def __init__(self, value: Any, constraints: Iterable[Goal]) -> None:
        self.value = value
        self.constraints = tuple(constraints)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Constrained):
            return NotImplemented
        return (self.value, self.constraints) == (other.value, other.constraints)

    def __hash__(self) -> int:
        return hash((self.value, self.constraints))

    def __repr__(self) -> str:
        return f"Constrained({self.value!r}, {self.constraints!r})"

    def why_not_a_term(self) -> str:
        return (
            "A Constrained answer is a value and goals. "
            "Write conj(eq(x, answer.value), *answer.constraints)."
        )
