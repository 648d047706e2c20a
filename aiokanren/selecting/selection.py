"""Screens the answers of a search, as values, so that it does not matter where they were found."""

import sys
from heapq import heappop, heappush
from itertools import count
from typing import TYPE_CHECKING, cast

from aiokanren.errors import InstantiationError
from aiokanren.goals.answer import Constrained
from aiokanren.kernel.machine import row_of
from aiokanren.scheduler.extension import HELD_BACK, Extension
from aiokanren.scheduler.search import Search
from aiokanren.selecting.objectives import Objective
from aiokanren.terms.cells import embed, make_atom, shape_atom
from aiokanren.terms.printing import safe_repr
from aiokanren.terms.ranking import Rank, rank_of, ranked_value
from aiokanren.terms.rows import DistinctRows
from aiokanren.terms.sameness import plain_form
from aiokanren.terms.snapshot import Snapshot
from aiokanren.terms.values import Term

if TYPE_CHECKING:
    from aiokanren.constraints.fd.bounding import CostBound


class _Seen:
    """Answers, told apart as terms."""

    def __init__(self) -> None:
        self.rows = DistinctRows()
        self.holders: list[object] = []

    def is_new(self, answer: object) -> bool:
        constraints: object = None
        if isinstance(answer, Constrained):
            answer, constraints = answer.value, frozenset(answer.constraints)
        copier = Snapshot(self.holders, lambda free: shape_atom(free.name, None))
        return self.rows.admit(row_of([copier.term(answer), make_atom(constraints, self.holders)]))


class _Screen(Extension):
    def __init__(self, has_proofs: bool) -> None:
        self.has_proofs = has_proofs

    def without_proof(self, answer: object) -> object:
        return cast(tuple[object, object], answer)[0] if self.has_proofs else answer


class _Distinct(_Screen):
    def __init__(self, has_proofs: bool) -> None:
        super().__init__(has_proofs)
        self.seen = _Seen()

    def screen(self, answer: object) -> object:
        return answer if self.seen.is_new(self.without_proof(answer)) else HELD_BACK

    def own_parts(self) -> list[object]:
        return [self.seen.rows]


class _Ranking(_Screen):
    """Each answer comes as a list: the query's value, and then those of the objective's terms."""

    def __init__(self, search: Search, objective: Objective, has_proofs: bool) -> None:
        super().__init__(has_proofs)
        self.objective = objective
        self.is_descending = search.options.maximize is not None
        self.is_distinct = search.options.distinct
        self.wanted = search.wanted
        self.heap: list[tuple[Rank, int, object]] = []
        self.worst: Rank | None = None  # of the best, once there are as many as are wanted
        self.serials = count()
        self.given = _Seen()
        self.bound: CostBound | None = None

    def screen(self, answer: object) -> object:
        whole = self.without_proof(answer)
        value, *parts = cast(list[object], whole.value if isinstance(whole, Constrained) else whole)
        if not all(type(each) is int or embed(Snapshot([], None).term(each)) for each in parts):
            raise InstantiationError(
                f"An answer is to be ranked by {safe_repr(parts)}, which holds a variable. Add a "
                "goal that binds it, such as label."
            )
        rank = rank_of(self.objective.value(parts), self.is_descending)
        if self.worst is None or rank < self.worst:
            value = (
                Constrained(value, whole.constraints) if isinstance(whole, Constrained) else value
            )
            kept = (value, cast(tuple[object, object], answer)[1]) if self.has_proofs else value
            heappush(self.heap, (rank, next(self.serials), kept))
            if len(self.heap) >= self.wanted + self.wanted // 8:
                self.prune()
        return HELD_BACK

    def prune(self) -> None:
        self.heap[:] = self.take(self.wanted, _Seen())
        self.worst = self.heap[-1][0] if len(self.heap) == self.wanted else None
        if self.bound is None or self.worst is None:
            return
        worst = ranked_value(self.worst)
        first = plain_form(worst[0] if isinstance(worst, tuple) else worst)
        if type(first) is int:  # a later part of a tuple may still break a tie
            self.bound.most = (-first if self.is_descending else first) - (
                not isinstance(worst, tuple)
            )

    def take(self, most: int, seen: _Seen) -> list[tuple[Rank, int, object]]:
        best: list[tuple[Rank, int, object]] = []
        while self.heap and len(best) < most:
            entry = heappop(self.heap)
            if not self.is_distinct or seen.is_new(self.without_proof(entry[2])):
                best.append(entry)
        return best

    def held_answers(self, most: int) -> list[object]:
        best = self.take(min(most, self.wanted), self.given)
        self.wanted -= len(best)
        return [answer for _, _, answer in best]

    def own_parts(self) -> list[object]:
        return [self.heap]


def begin_selecting(search: Search, query: Term, has_proofs: bool) -> Term:
    """Gives the term whose values the search is to find."""
    options = search.options
    ranked = options.maximize if options.minimize is None else options.minimize
    if ranked is None:
        search.extend(_Distinct(has_proofs))
        return query
    objective = Objective(ranked)
    ranking = search.extend(_Ranking(search, objective, has_proofs))
    if options.executor is None and "aiokanren.constraints.fd" in sys.modules:  # or no goal labels
        from aiokanren.selecting.pruning import cost_bound

        ranking.bound = cost_bound(
            search, ranked[0] if type(ranked) is tuple and ranked else ranked
        )
    return [query, *objective.terms]
