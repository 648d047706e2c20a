"""Planned functions as Python definitions.

A direct function returns a tuple of outputs, or None. It is a loop if it calls only itself, at most
once in a branch; with other recursion it is a generator for `evaluate`. Any other function takes
turns on an agenda, and passes each answer to `then`.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

from aiokanren.graphs import strong_components
from aiokanren.transform.functions.determinism import traits_of
from aiokanren.transform.functions.expressions import Constants, Expressions, as_tuple
from aiokanren.transform.functions.plan import Branch, Draw, Function, Invoke, Step, live
from aiokanren.transform.printing.layout import Group, call, indented, lines_of, quoted
from aiokanren.transform.printing.module import Module

_Step = TypeVar("_Step", bound=Step)


class Writer:
    def __init__(self, root: Function, module: Module) -> None:
        self.root = root
        self.constants = Constants(module)
        parts = strong_components([root], Function.callees)
        self.functions = [function for part in parts for function in part][::-1]
        self.names = {each: module.new(f"_{each.name.lstrip('_')}") for each in self.functions}

    def is_direct(self, function: Function) -> bool:
        """One that may not end must take turns, unless there is nothing else for it to hold up."""
        traits = traits_of(function)
        return traits.is_deterministic and (traits.ends or traits_of(self.root).is_deterministic)

    def direct_call(self, function: Function, inputs: Sequence[str]) -> str:
        text = str(call(self.names[function], inputs))
        is_generator = function.cycle and not _is_loop(function)
        return f"{self.constants.runtime('evaluate')}({text})" if is_generator else text

    def definition(self, function: Function) -> list[str]:
        if not self.is_direct(function):
            return _Searching(self, function).definition()
        return (_Loop if _is_loop(function) else _Direct)(self, function).definition()


def _is_loop(function: Function) -> bool:
    is_linear = all(len(function.recursive_calls(each)) < 2 for each in function.branches)
    return len(function.cycle) == 1 and is_linear


class _Direct:
    def __init__(self, writer: Writer, function: Function) -> None:
        self.writer = writer
        self.function = function
        used = [slot for step in function.steps() for slot in step.inputs]
        used += [slot for branch in function.branches for slot in branch.results]
        self.code = Expressions(writer.constants, used)
        self.parameters = self.code.values(function.inputs)
        self.found = self.code.names.new("found")

    def definition(self) -> list[str]:
        header = call(f"def {self.writer.names[self.function]}", self.parameters)
        return [*lines_of(header, suffix=":"), *indented(self.body())]

    def body(self) -> list[str]:
        blocks = [
            self.block(steps, partial(self.returning, Branch(steps, results)))
            for steps, results in self.function.branches
        ]
        return _or_else_none(blocks)

    def returning(self, branch: Branch) -> list[str]:
        return [f"return {as_tuple(self.code.values(branch.results))}"]

    def block(self, steps: Sequence[Step], ending: Callable[[], list[str]]) -> list[str]:
        """Runs the steps and, if they all succeed, the ending."""
        conditions: list[str] = []
        for place, step in enumerate(steps):
            more, statements = self.call(step) if isinstance(step, Invoke) else self.code.step(step)
            conditions += more
            if statements:
                return _when(conditions, statements + self.block(steps[place + 1 :], ending))
        return _when(conditions, ending())

    def call(self, step: Invoke) -> tuple[list[str], list[str]]:
        inputs = self.code.values(step.inputs)
        if step.function in self.function.cycle:
            text = f"(yield {call(self.writer.names[step.function], inputs)})"
        else:
            text = self.writer.direct_call(step.function, inputs)
        if statements := self.code.unpacking(step.outputs, self.found):
            text = f"({self.found} := {text})"
        return [f"{text} is not None"], statements


class _Loop(_Direct):
    """Goes down, keeping what each level will need afterwards, and then comes back up.

    Branches exclude each other before their first call, so none is ever returned to.
    """

    def body(self) -> list[str]:
        function, new = self.function, self.code.names.new
        self.pending, self.tag, self.saved = new("pending"), new("branch"), new("saved")
        self.results = [new(name, "result") for name in function.output_names]
        cuts = [_cut(each, function.recursive_calls(each)) for each in function.branches]
        self.resumed = [after for _, call, after in cuts if call and not _is_tail(call, after)]
        down = [self.block(cut[0], partial(self.descend, cut[1], cut[2])) for cut in cuts]
        lines = ["while True:", *indented(_or_else_none(down))]
        if not self.resumed:
            return lines
        up = [self.resume(call, after) for _, call, after in cuts if call and self.waits(after)]
        if len(self.resumed) > 1:
            up.insert(0, [f"{self.tag}, {self.saved} = {self.pending}.pop()"])
        loop = [f"while {self.pending}:", *indented(_or_else_none(up))]
        return [f"{self.pending} = []", *lines, *loop, f"return {as_tuple(self.results)}"]

    def waits(self, after: Branch) -> bool:
        return any(after is each for each in self.resumed)

    def number(self, after: Branch) -> int:
        return next(place for place, each in enumerate(self.resumed) if each is after)

    def kept(self, call: Invoke, after: Branch) -> list[str]:
        return self.code.values(slot for slot in live(after) if slot not in call.outputs)

    def descend(self, call: Invoke | None, after: Branch) -> list[str]:
        if call is None:
            return self.finish(after, "break") if self.resumed else self.returning(after)
        lines = []
        if self.waits(after):
            kept = self.kept(call, after)
            frame = kept[0] if len(kept) == 1 else as_tuple(kept)
            frame = f"({self.number(after)}, {frame})" if self.resumed[1:] else frame
            lines = [f"{self.pending}.append({frame})"]
        return [*lines, *_assignment(self.parameters, self.code.values(call.inputs)), "continue"]

    def finish(self, after: Branch, jump: str) -> list[str]:
        return [*_assignment(self.results, self.code.values(after.results)), jump]

    def resume(self, call: Invoke, after: Branch) -> list[str]:
        kept, is_tagged = self.kept(call, after), len(self.resumed) > 1
        frame = self.saved if is_tagged else f"{self.pending}.pop()"
        lines = [f"{', '.join(kept)} = {frame}"] if kept else [] if is_tagged else [frame]
        self.code.slots.update(zip(call.outputs, self.results, strict=True))
        lines += self.block(after.steps, partial(self.finish, after, "continue"))
        return _when([f"{self.tag} == {self.number(after)}"] if is_tagged else [], lines)


class _Searching(_Direct):
    def definition(self) -> list[str]:
        self.agenda, self.then = self.code.names.new("agenda"), self.code.names.new("then")
        self.parameters = [self.agenda, self.then, *self.parameters]
        return super().definition()

    def body(self) -> list[str]:
        return [line for each in self.function.branches for line in self.branch(each)] or ["pass"]

    def branch(self, branch: Branch) -> list[str]:
        forks = [step for step in branch.steps if isinstance(step, Draw) or self.is_fork(step)]
        before, fork, after = _cut(branch, forks)
        return self.block(before, partial(self.fork, fork, after))

    def is_fork(self, step: Step) -> bool:
        return isinstance(step, Invoke) and not self.writer.is_direct(step.function)

    def later(self, function: str, arguments: Sequence[str]) -> str:
        return f"{self.agenda}.append(({function}, {as_tuple(arguments)}))"

    def fork(self, step: Step | None, after: Branch) -> list[str]:
        if step is None:
            return [self.later(self.then, self.code.values(after.results))]
        then, lines = self.then, []
        if not _is_tail(step, after):
            then = self.code.names.new("resume")
            header = f"def {then}({', '.join(self.code.values(step.outputs))}):"
            lines = [header, *indented(self.branch(after))]
        if isinstance(step, Draw):
            return [*lines, f"{self.agenda}.draw({quoted(step.name)}, {then})"]
        assert isinstance(step, Invoke)
        name, inputs = self.writer.names[step.function], self.code.values(step.inputs)
        if lines and not traits_of(step.function).ends:
            return [*lines, str(call(f"{self.agenda}.share", [name, then, *inputs]))]
        return [*lines, self.later(name, [self.agenda, then, *inputs])]


def _cut(branch: Branch, at: Sequence[_Step]) -> tuple[Sequence[Step], _Step | None, Branch]:
    """What comes before the first of these steps, that step, and what comes after it."""
    if not at:
        return branch.steps, None, Branch((), branch.results)
    place = next(place for place, step in enumerate(branch.steps) if step is at[0])
    return branch.steps[:place], at[0], Branch(branch.steps[place + 1 :], branch.results)


def _is_tail(step: Step, after: Branch) -> bool:
    return not after.steps and list(after.results) == list(step.outputs)


def _when(conditions: Sequence[str], lines: list[str]) -> list[str]:
    if not conditions:
        return lines
    header = f"if {' and '.join(conditions)}:"
    broken = lines_of(Group("if (", conditions, ")", "and"), 4, ":")
    return [*(broken if len(broken) > 1 else [header]), *indented(lines)]


def _or_else_none(blocks: Sequence[list[str]]) -> list[str]:
    lines = [line for block in blocks for line in block]
    if not lines or lines[-1].startswith(" "):
        return [*lines, "return None"]
    return lines[:-1] if lines[-1] == "continue" and len(lines) > 1 else lines


def _assignment(targets: Sequence[str], values: Sequence[str]) -> list[str]:
    pairs = [pair for pair in zip(targets, values, strict=True) if pair[0] != pair[1]]
    return [" = ".join(map(", ".join, zip(*pairs, strict=True)))] if pairs else []
