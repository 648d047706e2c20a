"""What a goal can lead to."""

from collections.abc import Iterator, Sequence

from aiokanren.goals.core import Effects, Goal
from aiokanren.goals.owners import VariableOwner
from aiokanren.goals.relation import Body, Call, Definition, Traits
from aiokanren.goals.rewriting import Variables, written_variables
from aiokanren.terms.values import Variable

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


def reachable(goal: Goal, through_tables: bool = True) -> list[Goal] | None:
    """Its subgoals, and those of every relation that it can call. None if they cannot be told."""
    found = list(subgoals(goal))
    definitions: set[Definition] = set()
    for each in found:
        if not isinstance(each, Call) or not (through_tables or type(each) is Call):
            continue
        if each.definition not in definitions:
            definitions.add(each.definition)
            body = each.definition.body_if_sound()
            if body is None or len(definitions) > _MOST_DEFINITIONS:
                return None
            found += subgoals(body.goal)
    return found


def promises(goal: Goal, effects: Effects) -> bool:
    """Whether all that the goal leads to has these effects."""
    goals = reachable(goal)
    return goals is not None and all(each._has(effects) for each in goals)


def first_governor(goal: Goal) -> Goal | None:
    return next((each for each in reachable(goal) or subgoals(goal) if each._governs), None)


def captured_variables(goal: Goal) -> Variables:
    """The outer variables that the relations which a goal can call mention."""
    goals = reachable(goal) or []
    definitions = dict.fromkeys(each.definition for each in goals if isinstance(each, Call))
    bodies = [each.body() for each in definitions]
    owned = {each.serial for body in bodies for each in (*body.parameters, *body.owner.variables)}
    owned.update(variable.serial for each in goals for variable in each._own_variables())
    mentioned = (pair for body in bodies for pair in written_variables(body.goal).items())
    return {serial: variable for serial, variable in mentioned if serial not in owned}


def traits_of(definition: Definition) -> Traits:
    if definition.traits is None:
        goals = reachable(definition.body().goal)
        calls = (each for each in goals or () if isinstance(each, Call))
        definition.traits = Traits(
            goals is None or any(call.definition is definition for call in calls),
            list(captured_variables(Call(definition, ())).values()),
        )
    return definition.traits


class Closure(Definition):
    """A goal as the body of a relation, whose parameters are the goal's free variables.

    Those in `last` come after the others, even if the goal does not mention them.
    """

    def __init__(self, name: str, goal: Goal, last: Sequence[Variable] = ()) -> None:
        variables = written_variables(goal) | captured_variables(goal)
        for each in last:
            variables[each.serial] = variables.pop(each.serial, each)
        super().__init__(name, len(variables), None)
        self.define(Body(list(variables.values()), VariableOwner(), goal))
        self.is_transparent = True
        # A function of the user's may mention any other variable of the enclosing body.
        self.is_nested = not all(each._has(Effects.CLOSED) for each in reachable(goal) or ())

    def call(self) -> Call:
        return Call(self, self.body().parameters)
