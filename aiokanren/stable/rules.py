"""Rules, and which of them can rule out a model from afar."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, update_wrapper
from inspect import signature
from typing import TYPE_CHECKING, Any

from aiokanren.errors import UsageError
from aiokanren.goals.analysis import captured_variables
from aiokanren.goals.core import Goal, Not
from aiokanren.goals.owners import VariableOwner
from aiokanren.goals.relation import Body, Call, Definition, Relation, definition_of, relation_of
from aiokanren.goals.rewriting import written_variables
from aiokanren.graphs import strong_components
from aiokanren.stable.calls import RuleCall
from aiokanren.terms.values import Variable

if TYPE_CHECKING:
    from aiokanren.stable.requirements import Requirement

_MOST_DEFINITIONS = 10_000


class Rule(Relation):
    def __init__(self, function: Callable[..., Goal], program: Any, is_choice: bool) -> None:
        super().__init__(relation_of(function).__name__, function, signature(function))
        update_wrapper(self, function, updated=())
        if not self._is_simple:
            raise UsageError(
                f"Each parameter of the rule {self.__name__} is part of its atoms, so it must be a "
                "plain positional one. Give it other values through a closure."
            )
        self._call_type = RuleCall
        self._program = program
        self._is_choice = is_choice

    def __repr__(self) -> str:
        return f"<rule {self.__name__}>"

    @cached_property
    def _calls(self) -> list[tuple[Rule, bool]]:
        if captured := captured_variables(Call(self._plain, ())):
            raise UsageError(
                f"The rule {self.__name__} uses {next(iter(captured.values()))!r} from outside its "
                "body, and a model cannot depend on a query. Make it a parameter, or use var()."
            )
        return signed_calls(self._plain.body().goal)


class Condition(Definition):
    """A goal of `forbid`, `require` or `best`. Its variables, the parameters aside, are its own."""

    def __init__(self, name: str, parameters: Sequence[Variable], goal: Goal) -> None:
        super().__init__(name, len(parameters), None)
        owner, shared = VariableOwner(), {each.serial for each in parameters}
        written = written_variables(goal).items()
        owner.variables += [variable for serial, variable in written if serial not in shared]
        self.define(Body(parameters, owner, goal))
        self.is_transparent = True
        self.has_readers = False  # whether a body calls it

    @cached_property
    def _calls(self) -> list[tuple[Rule, bool]]:
        return signed_calls(self.body().goal)


def signed_calls(goal: Goal) -> list[tuple[Rule, bool]]:
    """The rules that a goal calls, also by way of relations, and whether under an odd many `~`."""
    found: dict[tuple[Rule, bool], None] = {}
    seen: set[tuple[Definition, bool]] = set()
    pending = [(goal, False)]
    while pending and len(seen) < _MOST_DEFINITIONS:
        goal, is_negated = pending.pop()
        if isinstance(goal, RuleCall):
            found[goal.definition.relation, is_negated] = None
        elif isinstance(goal, Call) and (goal.definition, is_negated) not in seen:
            seen.add((goal.definition, is_negated))
            pending.append((goal.definition.body().goal, is_negated))
        pending += [(part, is_negated != isinstance(goal, Not)) for part in goal._parts()]
    return list(found)


class Outline:
    """A program as it is now, with the others that its rules call."""

    def __init__(self, program: Any) -> None:
        self.programs = [program]
        self.rules: list[Rule] = []
        self.forbidden: list[Condition] = []
        self.requirements: list[Requirement] = []
        for each in self.programs:
            parts = [*each._rules, *each._forbidden, *each._requirements]
            self.rules += each._rules
            self.forbidden += each._forbidden
            self.requirements += each._requirements
            called = dict.fromkeys(rule._program for part in parts for rule, _ in part._calls)
            self.programs += [other for other in called if other not in self.programs]
        self.on_odd_loops = list(_on_odd_loops(self.rules))

    def ruling_out(self) -> list[tuple[Definition, str]]:
        """What any question must have grounded whole, with the reason."""
        why = "it can rule out any model"
        looping = f"it is on a loop through an odd number of ~, and so {why}"
        conditions = [*self.forbidden, *(each.members for each in self.requirements)]
        return [
            *((definition_of(rule), looping) for rule in self.on_odd_loops),
            *((each, why) for each in conditions),
        ]

    def layers(self) -> list[list[Rule]]:
        """The rules, in lists such that each calls only its own loop and those of earlier lists."""
        layers: list[list[Rule]] = []
        depths: dict[Rule, int] = {}
        for group in filter(None, strong_components(self.rules, _called)):
            below = [depths.get(each, -1) for rule in group for each in _called(rule)]
            depth = 1 + max(below, default=-1)
            depths.update(dict.fromkeys(group, depth))
            layers += [[]] if depth == len(layers) else []
            layers[depth] += group
        return layers


def _called(rule: Rule) -> list[Rule]:
    return [each for each, _ in rule._calls]


def _on_odd_loops(rules: list[Rule]) -> Iterable[Rule]:
    """At least one of each loop that passes through an odd number of negations."""
    for group in strong_components(rules, _called):
        members = set(group)
        calls = {rule: [call for call in rule._calls if call[0] in members] for rule in group}
        if group and _has_odd_loop(calls, group[0]):
            yield from (rule for rule in group if any(is_negated for _, is_negated in calls[rule]))


def _has_odd_loop(calls: dict[Rule, list[tuple[Rule, bool]]], start: Rule) -> bool:
    parities = {start: False}
    pending = [start]
    while pending:
        rule = pending.pop()
        for called, is_negated in calls[rule]:
            if called not in parities:
                pending.append(called)
            if parities.setdefault(called, parities[rule] != is_negated) != (
                parities[rule] != is_negated
            ):
                return True
    return False
