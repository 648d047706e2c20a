"""What a goal can lead to."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from aiokanren.goals.atomic import Eq
from aiokanren.goals.choice import Committed
from aiokanren.goals.connectives import Fresh
from aiokanren.goals.constraints import Absent, Neq, Typed
from aiokanren.goals.core import Conj, Disj, Goal, StateGoal
from aiokanren.goals.facts import FactsCall
from aiokanren.goals.host import Project
from aiokanren.goals.relation import Body, Call, Definition
from aiokanren.goals.rewriting import Variables, written_variables
from aiokanren.goals.variables import Home
from aiokanren.terms.values import Variable

IMPURE = (Committed, Project, StateGoal)
# Knowing more of their arguments can only cut answers that a later test would have cut.
LOGICAL = frozenset([Eq, Neq, Absent, Typed, Conj, Disj, Fresh, Call, FactsCall])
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
    return goals is not None and not any(
        isinstance(each, IMPURE) or each._is_literal for each in goals
    )


def first_literal(goal: Goal) -> Any:
    """A call of a rule that the goal leads to, or None."""
    return next((each for each in reachable(goal) or subgoals(goal) if each._is_literal), None)


def captured_variables(goal: Goal) -> Variables:
    """The outer variables that the relations which a goal can call mention."""
    goals = reachable(goal) or []
    definitions = dict.fromkeys(each.definition for each in goals if isinstance(each, Call))
    bodies = [each.body() for each in definitions]
    owned = {each.serial for body in bodies for each in (*body.parameters, *body.home.variables)}
    own_fresh = (each for each in goals if isinstance(each, Fresh))
    owned.update(variable.serial for each in own_fresh for variable in each.variables)
    mentioned = (pair for body in bodies for pair in written_variables(body.goal).items())
    return {serial: variable for serial, variable in mentioned if serial not in owned}


class Traits(NamedTuple):
    is_recursive: bool
    captured: list[Variable]


def traits_of(definition: Definition) -> Traits:
    if definition.traits is None:
        goals = reachable(definition.body().goal)
        calls = (each for each in goals or () if isinstance(each, Call))
        definition.traits = Traits(
            goals is None or any(call.definition is definition for call in calls),
            list(captured_variables(Call(definition, ())).values()),
        )
    return definition.traits  # type: ignore[no-any-return]


class Closure(Definition):
    """A goal as the body of a relation, whose parameters are the goal's free variables."""

    def __init__(self, name: str, goal: Goal) -> None:
        variables = written_variables(goal) | captured_variables(goal)
        super().__init__(name, len(variables), None)
        self.define(Body(list(variables.values()), Home(), goal))
        self.is_transparent = True
        # A function of the user's may mention any other variable of the enclosing body.
        self.is_nested = any(each._needs_context for each in reachable(goal) or ())

    def call(self) -> Call:
        return Call(self, self.body().parameters)
