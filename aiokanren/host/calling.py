"""`where`, `compute` and `project`: calls of a function of the user's, which may await."""

from __future__ import annotations

from contextlib import nullcontext
from inspect import isawaitable, iscoroutine
from typing import Any, Final

from aiokanren.compiler.bodies import GoalLowering, compile_goal
from aiokanren.goals.core import as_goal
from aiokanren.goals.owners import VariableOwner
from aiokanren.host.conversions import keep_if_flat, known_value
from aiokanren.kernel.handles import Namespace
from aiokanren.kernel.keeping import keep_while_needed
from aiokanren.kernel.machine import NO_ARGUMENTS, Machine, Procedure, call, proceed, row_of
from aiokanren.kernel.unify import unify
from aiokanren.kernel.watches import settle
from aiokanren.native import Row, native
from aiokanren.scheduler.awaiting.jobs import Job
from aiokanren.scheduler.awaiting.pool import JobPool
from aiokanren.scheduler.feeds import Outcome, read
from aiokanren.scheduler.search import search_of
from aiokanren.terms.cells import NIL, Atom, Cell, list_of, walk
from aiokanren.terms.copying import resolved
from aiokanren.terms.loans import Loan
from aiokanren.terms.reify import PARTS_PER_STEP, Reifier, refuse_variable
from aiokanren.terms.snapshot import Snapshot


@native
class CallFunction(Procedure):
    goal: Loan[Any]

    def __init__(self, goal: Loan[Any]) -> None:
        Procedure.__init__(self, goal().name)
        self.goal = goal

    def describe(self, args: Row) -> str:
        goal = self.goal()
        return goal.describe_with(args[: len(goal.terms)])  # type: ignore[no-any-return]

    def call_with(
        self, machine: Machine, values: list[object], owner: VariableOwner | None
    ) -> bool:
        machine.steps += 1
        result = self.goal().function(*values)
        machine.store.fuel = 0  # the function may have taken any time
        if machine.store.notice_result is not None:
            machine.store.notice_result(machine.store, self.goal().function, result)
        return self.take_result(machine, result, owner)

    def take_result(self, machine: Machine, result: object, owner: VariableOwner | None) -> bool:
        if type(result) is bool or type(result) is int or not isawaitable(result):
            return self.finish(machine, machine.args, result, owner)
        job = Await(search_of(machine).need_pool(), self, machine.args, result, owner)
        return read(machine, machine.args, job.feed)

    def finish(
        self, machine: Machine, args: Row, result: object, owner: VariableOwner | None
    ) -> bool:
        raise NotImplementedError


class Await(Job):
    def __init__(
        self,
        pool: JobPool,
        procedure: CallFunction,
        args: Row,
        awaitable: Any,
        owner: VariableOwner | None,
    ) -> None:
        super().__init__(pool)
        self.procedure = procedure
        self.args = row_of([resolved(term) for term in args])
        self.awaitable = awaitable
        self.owner = owner

    def describe(self) -> str:
        return self.procedure.describe(self.args)

    async def work(self) -> None:
        if await self.wait_for_slot() or self.must_run_on():
            awaitable, self.awaitable = self.awaitable, None
            with self.owner or nullcontext():
                result = await self.interruptible(awaitable)
            self.feed.items.append(Result(self.procedure, result, self.owner))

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
    value: object
    owner: VariableOwner | None

    def __init__(self, procedure: CallFunction, value: object, owner: VariableOwner | None) -> None:
        self.procedure = procedure
        self.value = value
        self.owner = owner

    def apply(self, machine: Machine, terms: Row) -> bool:
        call(machine, self.procedure, terms)  # so that an error names it
        return self.procedure.finish(machine, terms, self.value, self.owner)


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
            known = [
                known_value(machine.store, term) if type(term) is Cell else term for term in values
            ]
            if all([each is not None and type(each) is not Atom for each in known]):
                return self.call_with(machine, known, None)
            reifier = Reifier(refuse_variable)
            reifier.start(list_of(values))
            machine.args = row_of([*machine.args, reifier])
        reifier = machine.args[-1]
        machine.position = 0 if reifier.work(PARTS_PER_STEP) else 1
        machine.store.fuel = 0
        if machine.position:
            return True
        machine.args = row_of(list(machine.args[:-1]))
        for term, value in zip(machine.args[self.outputs :], reifier.result, strict=True):
            keep_if_flat(machine.store, walk(term), value)
        return self.call_with(machine, reifier.result, None)


@native
class CallWhere(CallOnValues):
    def finish(
        self, machine: Machine, args: Row, result: object, owner: VariableOwner | None
    ) -> bool:
        return bool(result) and proceed(machine)


@native
class CallCompute(CallOnValues):
    def finish(
        self, machine: Machine, args: Row, result: object, owner: VariableOwner | None
    ) -> bool:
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
        with VariableOwner() as owner:
            return self.call_with(machine, values, owner)

    def finish(
        self, machine: Machine, args: Row, result: object, owner: VariableOwner | None
    ) -> bool:
        goal = as_goal(result, f"What the function of {self.name} returns")
        namespace = Namespace(machine.store, args[-1])
        lowering = GoalLowering(self.name, search_of(machine).dialect, namespace)
        code = compile_goal(goal, owner.variables if owner else (), lowering)
        keep_while_needed(machine, lowering.borrowed)
        return call(machine, code, NO_ARGUMENTS)
