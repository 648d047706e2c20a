"""The intermediate form: functions whose clauses are sequences of steps on ground values.

Every step reads its `inputs` and assigns its `outputs`, and a slot is assigned once.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from aiokanren.goals.atomic import Atomic
from aiokanren.terms.values import Term

_MOST_STEPS = 40  # each may indent what follows, and Python allows 100 levels


@dataclass(eq=False)
class Slot:
    """A local variable, or a constant."""

    name: str = ""
    constant: Term = None
    path: tuple[Any, ...] = ()  # for a part of an input: that input, then the places of fields


@dataclass
class Step:
    inputs: Sequence[Slot]
    outputs: Sequence[Slot]


class Guard(Step):
    """Two values are the same."""


@dataclass
class Match(Step):
    """A value has the constructor of this term, and the outputs are its fields."""

    term: Term


@dataclass
class Build(Step):
    term: Term


@dataclass
class Host(Step):
    """A constraint, a `where` or a `compute`, on ground values."""

    goal: Atomic


@dataclass
class Invoke(Step):
    function: Function


@dataclass
class Draw(Step):
    """Each value of a generator."""

    name: str


@dataclass
class Stuck(Step):
    """A value is needed, and no generator gives it."""

    complaint: str


class Branch(NamedTuple):
    steps: Sequence[Step]
    results: Sequence[Slot]


class Traits(NamedTuple):
    """What is proved of a function, with all that it calls."""

    is_deterministic: bool = False  # it has at most one answer
    ends: bool = False  # its recursion does, though a generator may not
    draws: bool = False
    complaint: str = ""  # about a missing generator


@dataclass(eq=False)
class Function:
    """A relation in one direction."""

    name: str
    inputs: Sequence[Slot]
    output_names: Sequence[str]
    branches: list[Branch] = field(default_factory=list)
    is_planned: bool = False
    traits: Traits | None = None  # once it and all that it calls are planned
    cycle: Sequence[Function] = ()  # the functions that it calls and that call it

    def steps(self) -> Iterator[Step]:
        return (step for branch in self.branches for step in branch.steps)

    def callees(self) -> list[Function]:
        return [step.function for step in self.steps() if isinstance(step, Invoke)]

    def recursive_calls(self, branch: Branch) -> list[Invoke]:
        calls = [step for step in branch.steps if isinstance(step, Invoke)]
        return [call for call in calls if call.function in self.cycle]

    def add(self, branch: Branch) -> None:
        """The end of a long branch becomes a function of its own."""
        function = self
        while len(branch.steps) > _MOST_STEPS:
            rest = Branch(branch.steps[_MOST_STEPS:], branch.results)
            helper = Function(f"{self.name}_rest", live(rest), self.output_names, is_planned=True)
            results = [Slot(name) for name in self.output_names]
            call = Invoke(helper.inputs, results, helper)
            function.branches.append(Branch([*branch.steps[:_MOST_STEPS], call], results))
            function, branch = helper, rest
        function.branches.append(branch)


def live(branch: Branch) -> list[Slot]:
    """The slots that a branch reads and does not assign."""
    assigned = {slot for step in branch.steps for slot in step.outputs}
    read = [*[slot for step in branch.steps for slot in step.inputs], *branch.results]
    return [slot for slot in dict.fromkeys(read) if slot.constant is None and slot not in assigned]
