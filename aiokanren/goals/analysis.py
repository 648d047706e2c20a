"""What a goal can lead to."""

from collections.abc import Iterator

from aiokanren.goals.choice import Committed
from aiokanren.goals.core import Goal, StateGoal
from aiokanren.goals.host import Project
from aiokanren.goals.relation import Call, Definition

IMPURE = (Committed, Project, StateGoal)
_MOST_DEFINITIONS = 500  # keyword-only values can make endlessly many


def subgoals(goal: Goal) -> Iterator[Goal]:
    """The goal and all those written inside it, each once."""
    seen = {id(goal)}
    pending = [goal]
    while pending:
        goal = pending.pop()
        yield goal
        parts = {id(part): part for part in goal._parts() if id(part) not in seen}
        seen.update(parts)
        pending += reversed(parts.values())


def reachable(goal: Goal) -> list[Goal] | None:
    """Its subgoals, and those of every relation that it can call. None if they cannot be told."""
    found = list(subgoals(goal))
    definitions: set[Definition] = set()
    for each in found:
        if isinstance(each, Call) and each.definition not in definitions:
            definitions.add(each.definition)
            body = each.definition.body_if_sound()
            if body is None or len(definitions) > _MOST_DEFINITIONS:
                return None
            found += subgoals(body.goal)
    return found


def is_pure(goal: Goal) -> bool:
    goals = reachable(goal)
    return goals is not None and not any(isinstance(each, IMPURE) for each in goals)
