"""`where`, `compute` and `project`: calls of a function of the user's, which may await."""

from __future__ import annotations

from contextlib import nullcontext
from inspect import isawaitable, iscoroutine
from typing import Any, Final

from aiokanren.goals.core import as_goal
from aiokanren.goals.variables import Home
from aiokanren.kernel.compiler import GoalLowering, compile_goal
from aiokanren.kernel.grounding import WhenGround
from aiokanren.kernel.handles import Namespace
from aiokanren.kernel.keeping import keep_while_needed
from aiokanren.kernel.lowering import Lowering
from aiokanren.kernel.machine import NO_ARGUMENTS, Machine, Procedure, call, proceed, row_of
from aiokanren.kernel.unify import unify
from aiokanren.kernel.watches import settle
from aiokanren.native import Row, native
from aiokanren.scheduler.awaiting.jobs import Job
from aiokanren.scheduler.delivery import PARTS_PER_STEP
from aiokanren.scheduler.feeds import Outcome, read
from aiokanren.terms.cells import NIL, list_of, walk
from aiokanren.terms.copying import resolved
from aiokanren.terms.loans import Loan
from aiokanren.terms.reify import Reifier, refuse_variable
from aiokanren.terms.snapshot import Snapshot


@native
class CallFunction(Procedure):
    goal: Loan[Any]

    def __init__(self, goal: Loan[Any]) -> None:
        Procedure.__init__(self, goal().name)
        self.goal = goal

    def describe(self, args: Row) -> str:
        goal = self.goal()
        return goal.with_terms(args[: len(goal.terms)])  # type: ignore[no-any-return]

    def call_with(self, machine: Machine, values: list[Any], home: Any) -> bool:
        machine.steps += 1
        result = self.goal().function(*values)
        machine.store.fuel = 0  # the function may have taken any time
        if machine.observer is not None:
            machine.observer(machine.store, self.goal().function, result)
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
        if await self.wait_for_slot() or self.must_run_on():
            awaitable, self.awaitable = self.awaitable, None
            with self.home or nullcontext():
                result = await self.interruptible(awaitable)
            self.feed.rows.append(Result(self.procedure, result, self.home))

    def must_run_on(self) -> bool:
        """A task or a future is under way from the moment that the function returns it."""
        return not (self.may_interrupt or self.is_forced) and hasattr(self.awaitable, "cancel")

    def forget(self) -> None:
        if iscoroutine(self.awaitable):
            self.awaitable.close()

    def drop(self) -> None:
        if hasattr(self.awaitable, "cancel"):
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
            copier = Namespace(store, NIL).snapshot()
            copier.start(result)
            if not copier.work(PARTS_PER_STEP):
                return call(machine, TAKE_LARGE_RESULT, row_of([args[0], copier]))
            result = copier.result
        return unify(store, args[0], result) and settle(store) and proceed(machine)


@native
class TakeLargeResult(Procedure):
    """Takes a term, and the snapshot of a value that it is to be unified with."""

    def step(self, machine: Machine) -> bool:
        store = machine.store
        copier: Snapshot = machine.args[1]
        store.fuel = 0
        if not copier.work(PARTS_PER_STEP):
            return True
        return unify(store, machine.args[0], copier.result) and settle(store) and proceed(machine)


TAKE_LARGE_RESULT: Final = TakeLargeResult("compute")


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
        lowering = GoalLowering(self.name, machine.search.dialect, namespace)
        code = compile_goal(goal, home.variables, lowering)
        keep_while_needed(machine, lowering.borrowed)
        return call(machine, code, NO_ARGUMENTS)


def lower_where(lowering: Lowering, goal: Any, items: list[Any]) -> None:
    lowering.invoke(
        WhenGround(CallWhere(lowering.borrow(goal), 0), range(len(goal.terms))), goal.terms, items
    )


def lower_compute(lowering: Lowering, goal: Any, items: list[Any]) -> None:
    lowering.invoke(
        WhenGround(CallCompute(lowering.borrow(goal), 1), range(1, len(goal.terms))),
        goal.terms,
        items,
    )


def lower_project(lowering: Lowering, goal: Any, items: list[Any]) -> None:
    lowering.invoke(
        CallProject(lowering.borrow(goal)), (*goal.terms, lowering.visible_variables()), items
    )
