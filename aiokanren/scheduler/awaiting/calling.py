"""`where`, `compute` and `project`: calls of a function of the user's, which may await."""

from __future__ import annotations

from contextlib import nullcontext
from inspect import isawaitable, iscoroutine
from typing import Any
from weakref import ref as weak_reference

from aiokanren.goals.core import as_goal
from aiokanren.goals.variables import Home
from aiokanren.kernel.compiler import compile_goal
from aiokanren.kernel.grounding import WhenGround
from aiokanren.kernel.handles import Namespace
from aiokanren.kernel.lowering import Lowering
from aiokanren.kernel.machine import NO_ARGUMENTS, Machine, Procedure, call, proceed, row_of
from aiokanren.kernel.unify import unify
from aiokanren.kernel.watches import settle
from aiokanren.native import Row, native
from aiokanren.scheduler.awaiting.waits import Job
from aiokanren.scheduler.delivery import PARTS_PER_STEP
from aiokanren.scheduler.feeds import Outcome, read
from aiokanren.terms.cells import NIL, list_of, walk
from aiokanren.terms.copying import resolved
from aiokanren.terms.reify import Reifier, refuse_variable


@native
class CallFunction(Procedure):
    goal: Any  # a weak reference

    def __init__(self, goal: Any) -> None:
        Procedure.__init__(self, goal.name)
        self.goal = weak_reference(goal)

    def describe(self, args: Row) -> str:
        goal = self.goal()
        return goal.with_terms(args[: len(goal.terms)])  # type: ignore[no-any-return]

    def call_with(self, machine: Machine, values: list[Any], home: Any) -> bool:
        machine.steps += 1
        result = self.goal().function(*values)
        machine.store.fuel = 0  # the function may have taken any time
        if type(result) is bool or type(result) is int or not isawaitable(result):
            return self.finish(machine, machine.args, result, home)
        job = Await(machine.search.need_waits(), self, machine.args, result, home)
        return read(machine, machine.args, job.feed)

    def finish(self, machine: Machine, args: Row, result: Any, home: Any) -> bool:
        raise NotImplementedError


class Await(Job):
    def __init__(self, waits: Any, procedure: Any, args: Any, awaitable: Any, home: Any) -> None:
        super().__init__(waits)
        self.procedure = procedure
        self.args = row_of([resolved(term) for term in args])
        self.awaitable = awaitable
        self.home = home

    def describe(self) -> str:
        return self.procedure.describe(self.args)  # type: ignore[no-any-return]

    async def work(self) -> None:
        with self.home or nullcontext():
            result = await self.in_slot(self.take_awaitable)
        self.feed.rows.append(Result(self.procedure, result, self.home))

    def take_awaitable(self) -> Any:
        awaitable, self.awaitable = self.awaitable, None
        return awaitable

    def forget(self) -> None:
        if iscoroutine(self.awaitable):
            self.awaitable.close()
        elif hasattr(self.awaitable, "cancel"):
            self.awaitable.cancel()


@native
class Result(Outcome):
    procedure: CallFunction
    value: Any
    home: Any

    def __init__(self, procedure: CallFunction, value: Any, home: Any) -> None:
        self.procedure = procedure
        self.value = value
        self.home = home

    def apply(self, machine: Machine, terms: Row) -> bool:
        call(machine, self.procedure, terms)  # so that an error names it
        return self.procedure.finish(machine, terms, self.value, self.home)


@native
class CallOnValues(CallFunction):
    """Its position is 1 while it converts large arguments, whose reifier then comes last."""

    outputs: int

    def __init__(self, goal: Any, outputs: int) -> None:
        CallFunction.__init__(self, goal)
        self.outputs = outputs

    def step(self, machine: Machine) -> bool:
        if machine.position == 0:
            values = [walk(term) for term in machine.args[self.outputs :]]
            if are_plain(values):
                return self.call_with(machine, values, None)
            reifier = Reifier(refuse_variable)
            reifier.start(list_of(values))
            machine.args = row_of([*machine.args, reifier])
        reifier = machine.args[-1]
        machine.position = 0 if reifier.work(PARTS_PER_STEP) else 1
        machine.store.fuel = 0
        if machine.position:
            return True
        machine.args = row_of(list(machine.args[:-1]))
        return self.call_with(machine, reifier.result, None)


def are_plain(terms: list[Any]) -> bool:
    for term in terms:
        if type(term) is not int and type(term) is not str:
            return False
    return True


@native
class CallWhere(CallOnValues):
    def finish(self, machine: Machine, args: Row, result: Any, home: Any) -> bool:
        return bool(result) and proceed(machine)


@native
class CallCompute(CallOnValues):
    def finish(self, machine: Machine, args: Row, result: Any, home: Any) -> bool:
        store = machine.store
        if type(result) is not int and type(result) is not str:
            result = Namespace(store, NIL).term(result)
        return unify(store, args[0], result) and settle(store) and proceed(machine)


@native
class CallProject(CallFunction):
    """Takes the goal's terms, and then the context of the body that it is part of."""

    def step(self, machine: Machine) -> bool:
        reifier = Namespace(machine.store, machine.args[-1]).reifier()
        values = [reifier.value(term) for term in machine.args[:-1]]
        with Home() as home:
            return self.call_with(machine, values, home)

    def finish(self, machine: Machine, args: Row, result: Any, home: Any) -> bool:
        goal = as_goal(result, f"What the function of {self.name} returns")
        namespace = Namespace(machine.store, args[-1])
        code = compile_goal(goal, home.variables, self.name, machine.search.dialect, namespace)
        return call(machine, code, NO_ARGUMENTS)


def lower_where(lowering: Lowering, goal: Any, items: list[Any]) -> None:
    lowering.borrowed.append(goal)
    lowering.invoke(WhenGround(CallWhere(goal, 0), range(len(goal.terms))), goal.terms, items)


def lower_compute(lowering: Lowering, goal: Any, items: list[Any]) -> None:
    lowering.borrowed.append(goal)
    lowering.invoke(WhenGround(CallCompute(goal, 1), range(1, len(goal.terms))), goal.terms, items)


def lower_project(lowering: Lowering, goal: Any, items: list[Any]) -> None:
    lowering.borrowed.append(goal)
    lowering.invoke(CallProject(goal), (*goal.terms, lowering.visible_variables()), items)
