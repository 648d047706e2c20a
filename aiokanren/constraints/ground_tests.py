"""Asks whether a goal has an answer, once its variables are ground."""

from __future__ import annotations

from aiokanren import native
from aiokanren.compiler.blocks import Item
from aiokanren.compiler.bodies import call_terms, procedure_for
from aiokanren.compiler.lowering import Lowering
from aiokanren.constraints.concluding import CONCLUDE
from aiokanren.goals.analysis import Closure
from aiokanren.goals.core import Not
from aiokanren.goals.rewriting import substitute
from aiokanren.kernel.delays import WhenGround
from aiokanren.kernel.machine import NO_ARGUMENTS, Machine, Procedure, call, push, row_of
from aiokanren.scheduler.subsearch import FAIL, SUCCEED, ask_for_first, ask_for_witness
from aiokanren.terms.cells import embed
from aiokanren.terms.copying import resolved
from aiokanren.terms.loans import Loan


class Exists(Procedure):
    """Asks whether a closure has an answer, and binds nothing."""

    def __init__(self, body: Procedure, closure: Loan[Closure], wanted: bool) -> None:
        super().__init__(closure().name)
        self.body = body
        self.closure = closure
        self.wanted = wanted

    def describe(self, args: native.Row) -> str:
        body = self.closure().body()
        known = zip(body.parameters, map(resolved, args), strict=False)
        goal = substitute(body.goal, {each.serial: term for each, term in known if embed(term)})
        return repr(goal if self.wanted else Not(goal))

    def step(self, machine: Machine) -> bool:
        args = machine.args
        machine.steps += 1
        call(machine, FAIL if self.wanted else SUCCEED, NO_ARGUMENTS)
        if self.wanted:
            ask_for_witness(machine, SUCCEED, NO_ARGUMENTS)
        else:
            ask_for_first(machine, FAIL, NO_ARGUMENTS)
        push(machine, CONCLUDE, row_of([machine.store.clock]))
        return call(machine, self.body, args)


def lower_ground_test(
    lowering: Lowering, closure: Closure, wanted: bool, items: list[Item]
) -> None:
    exists = Exists(
        procedure_for(closure, lowering.dialect.plain), lowering.borrow(closure), wanted
    )
    terms = call_terms(lowering, closure.call())
    lowering.invoke(WhenGround(exists, range(closure.arity)), terms, items)
