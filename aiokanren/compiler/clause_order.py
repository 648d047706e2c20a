"""The order in which the default strategy tries the clauses of a relation that branches.

Early clauses get more steps. One that calls its relation twice multiplies the open calls, so it
goes after those that can close one, however they were written.
"""

from collections.abc import Sequence
from functools import cache
from itertools import islice

from aiokanren.goals.analysis import promises, reachable, subgoals
from aiokanren.goals.core import Disj, Effects, Goal
from aiokanren.goals.relation import Call, Definition

_MOST_GOALS = 200  # looked at in one clause


def least_recursive_first(clauses: Sequence[Goal], definition: Definition) -> Sequence[int]:
    """The places of the clauses, in the order to try them."""

    @cache
    def leads_back(callee: Definition) -> bool:
        body = callee.body_if_sound()
        goals = [] if body is None or callee is definition else reachable(body.goal) or []
        return callee is definition or any(each.definition is definition for each in _calls(goals))

    def recursive_calls(clause: Goal) -> int:
        goals = list(islice(subgoals(clause), _MOST_GOALS))
        return sum(leads_back(each.definition) for each in _calls(goals))

    counts = [recursive_calls(clause) for clause in clauses]
    is_in_order = max(counts) < 2 or counts == sorted(counts)
    if is_in_order or not promises(Disj(tuple(clauses)), Effects.LOGICAL):
        return range(len(clauses))
    return sorted(range(len(clauses)), key=counts.__getitem__)


def _calls(goals: Sequence[Goal]) -> list[Call]:
    return [goal for goal in goals if type(goal) is Call]
