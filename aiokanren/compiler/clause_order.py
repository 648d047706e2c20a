"""The order in which the default strategy tries the clauses of a relation that branches.

Early clauses get more steps. One that calls its relation twice multiplies the open calls, so those
that do not call it at all go first, however they were written. The others keep their order: a count
of calls says too little about them, and sorting by it slows a full interpreter many times over.
"""

from collections.abc import Sequence
from functools import cache
from itertools import islice

from aiokanren.goals.analysis import promises, reachable, subgoals
from aiokanren.goals.core import Disj, Effects, Goal
from aiokanren.goals.relation import Call, Definition

_MOST_GOALS = 200  # looked at in one clause


def base_cases_first(clauses: Sequence[Goal], definition: Definition) -> Sequence[int]:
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
    order = sorted(range(len(clauses)), key=lambda place: counts[place] > 0)
    is_changed = max(counts) > 1 and order != sorted(order)
    return (
        order if is_changed and promises(Disj(tuple(clauses)), Effects.LOGICAL) else sorted(order)
    )


def _calls(goals: Sequence[Goal]) -> list[Call]:
    return [goal for goal in goals if type(goal) is Call]
