"""Asks whether a goal has an answer, once its variables are ground."""

from __future__ import annotations

from typing import Final

from aiokanren.compiler.blocks import Item
from aiokanren.compiler.bodies import call_terms, procedure_for
from aiokanren.compiler.lowering import Lowering
from aiokanren.constraints.concluding import push_decision, undecided_error
from aiokanren.constraints.propagators import UNDECIDED
from aiokanren.errors import InstantiationError
from aiokanren.goals.analysis import Closure
from aiokanren.goals.core import Not
from aiokanren.goals.rewriting import substitute
from aiokanren.kernel.delays import WhenGround
from aiokanren.kernel.machine import NO_ARGUMENTS, Machine, Procedure, call, proceed, push, row_of
from aiokanren.native import Row, native
from aiokanren.scheduler.subsearch import FAIL, SUCCEED, ask_for_first, ask_for_witness
from aiokanren.terms.cells import embed
from aiokanren.terms.copying import resolved
from aiokanren.terms.loans import Loan


@native
class Exists(Procedure):
    """Asks whether a closure has an answer, and binds nothing."""

    body: Procedure
    closure: Loan[Closure]
    wanted: bool

    def __init__(self, body: Procedure, closure: Loan[Closure], wanted: bool) -> None:
        Procedure.__init__(self, closure().name)
        self.body = body
        self.closure = closure
        self.wanted = wanted

    def describe(self, args: Row) -> str:
        body = self.closure().body()
        known = zip(body.parameters, map(resolved, args), strict=False)
        goal = substitute(body.goal, {each.serial: term for each, term in known if embed(term)})
        return repr(goal if self.wanted else Not(goal))

    def step(self, machine: Machine) -> bool:
        args = machine.args
        machine.steps += 1
        doubts = row_of([[], self.wanted, self, args])
        call(machine, NO_DECIDED_ANSWER, doubts)
        if self.wanted:
            ask_for_witness(machine, SUCCEED, NO_ARGUMENTS)
        else:
            ask_for_first(machine, FAIL, NO_ARGUMENTS)
        push(machine, SKIP_UNDECIDED, doubts)
        push_decision(machine)
        return call(machine, self.body, args)


@native
class SkipUndecided(Procedure):
    """Takes a list for errors, what is wanted, and the test with its args.

    Another answer may tell.
    """

    def step(self, machine: Machine) -> bool:
        if not UNDECIDED.get(machine.store):
            return proceed(machine)
        errors, _, test, args = machine.args
        errors.append(str(undecided_error(machine.store, test.describe(args))))
        if len(errors) >= MOST_UNDECIDED:
            raise InstantiationError(errors[0])
        return False


@native
class NoDecidedAnswer(Procedure):
    """Takes the same."""

    def step(self, machine: Machine) -> bool:
        if machine.args[0]:
            raise InstantiationError(machine.args[0][0])
        return not machine.args[1] and proceed(machine)


MOST_UNDECIDED: Final = 20
SKIP_UNDECIDED: Final = SkipUndecided("~")
NO_DECIDED_ANSWER: Final = NoDecidedAnswer("~")


def lower_ground_test(
    lowering: Lowering, closure: Closure, wanted: bool, items: list[Item]
) -> None:
    exists = Exists(
        procedure_for(closure, lowering.dialect.plain), lowering.borrow(closure), wanted
    )
    terms = call_terms(lowering, closure.call())
    lowering.invoke(WhenGround(exists, range(closure.arity)), terms, items)
