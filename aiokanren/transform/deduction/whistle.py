"""Homeomorphic embedding: the sign that a sequence of calls may grow for ever."""

from collections.abc import Sequence

from aiokanren.recursion import Recursive, evaluate
from aiokanren.terms.cells import Cell, same_atom
from aiokanren.terms.values import Term, Variable
from aiokanren.transform.budget import Budget
from aiokanren.transform.normal_form import NormalCall

_MOST_PAIRS = 40_000  # of subterms. Larger terms are compared by size, which errs towards stopping


class Whistle:
    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._sizes: dict[Cell, int] = {}

    def blows(self, earlier: Sequence[NormalCall], later: Sequence[NormalCall]) -> bool:
        """Whether each argument of some calls is embedded in that of the same calls made later."""
        pairs = [
            pair
            for one, other in zip(earlier, later, strict=True)
            for pair in zip(one.terms, other.terms, strict=True)
        ]
        self._budget.left -= 1
        if any(self._size(small) > self._size(large) for small, large in pairs):
            return False
        return all(
            self._size(small) * self._size(large) > _MOST_PAIRS
            or evaluate(self._embeds(small, large, {}))
            for small, large in pairs
        )

    def _embeds(self, small: Term, large: Term, done: dict[object, bool]) -> Recursive[bool]:
        if type(large) is not Cell:
            if isinstance(small, Variable) or isinstance(large, Variable):
                return isinstance(small, Variable) and isinstance(large, Variable)
            return type(small) is not Cell and same_atom(small, large)
        if small is large or self._size(small) > self._size(large):
            return small is large
        key = id(small), id(large)
        if key not in done:
            self._budget.left -= 1
            done[key] = (
                type(small) is Cell
                and small.kind == large.kind
                and (yield self._embeds(small.head, large.head, done))
                and (yield self._embeds(small.tail, large.tail, done))
            ) or (
                (yield self._embeds(small, large.head, done))
                or (yield self._embeds(small, large.tail, done))
            )
        return done[key]

    def _size(self, term: Term) -> int:
        if type(term) is not Cell:
            return 1
        return self._sizes.get(term) or evaluate(self._measure(term))

    def _measure(self, term: Term) -> Recursive[int]:
        if type(term) is not Cell:
            return 1
        if term not in self._sizes:
            head = yield self._measure(term.head)
            self._sizes[term] = 1 + head + (yield self._measure(term.tail))
        return self._sizes[term]
