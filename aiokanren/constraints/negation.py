"""`~`: a constraint where one can be made, and otherwise a test that waits until it is ground."""

from typing import Any

from aiokanren.constraints.complement import Denial, complement
from aiokanren.constraints.credit import ensure_credit
from aiokanren.constraints.solver import CONCLUDE
from aiokanren.errors import UsageError
from aiokanren.goals.analysis import Closure, first_literal, reachable, subgoals
from aiokanren.goals.atomic import Primitive
from aiokanren.goals.core import Conj, Goal, Not, Wrapper
from aiokanren.goals.rewriting import substitute
from aiokanren.kernel.compiler import call_terms, procedure_for
from aiokanren.kernel.grounding import WhenGround
from aiokanren.kernel.lowering import Lowering
from aiokanren.kernel.machine import (
    NO_ARGUMENTS,
    Machine,
    Procedure,
    call,
    proceed,
    push,
    resume,
    row_of,
)
from aiokanren.kernel.scopes import cut_scope, open_scope
from aiokanren.kernel.store import Store
from aiokanren.kernel.watches import Rule
from aiokanren.recursion import Recursive
from aiokanren.terms.cells import NIL, embed
from aiokanren.terms.copying import resolved
from aiokanren.terms.loans import Loan
from aiokanren.terms.values import Term

_CREDIT_AT_ENTRY = 32


class Exists(Procedure):
    """Asks whether a closure has an answer, and binds nothing."""

    def __init__(self, body: Procedure, closure: Loan[Closure], wanted: bool) -> None:
        super().__init__(closure().name)
        self.body = body
        self.closure = closure
        self.wanted = wanted

    def describe(self, args: Any) -> str:
        body = self.closure().body()
        known = zip(body.parameters, map(resolved, args), strict=False)
        goal = substitute(body.goal, {each.serial: term for each, term in known if embed(term)})
        return repr(goal if self.wanted else Not(goal))

    def step(self, machine: Machine) -> bool:
        args = machine.args
        machine.steps += 1
        call(machine, _FAIL if self.wanted else _SUCCEED, NO_ARGUMENTS)
        open_scope(machine, _RETURN if self.wanted else _REFUTE, NO_ARGUMENTS)
        push(machine, CONCLUDE, row_of([machine.store.clock]))
        return call(machine, self.body, args)


class _Succeed(Procedure):
    def step(self, machine: Machine) -> bool:
        return proceed(machine)


class _Fail(Procedure):
    def step(self, machine: Machine) -> bool:
        return False


class _Refute(Procedure):
    def step(self, machine: Machine) -> bool:
        cut_scope(machine)
        return False


class _Return(Procedure):
    def step(self, machine: Machine) -> bool:
        resume(machine, cut_scope(machine))  # type: ignore[arg-type]
        return proceed(machine)


_SUCCEED, _FAIL, _REFUTE, _RETURN = _Succeed("~"), _Fail("~"), _Refute("~"), _Return("~")


def lower_test(lowering: Lowering, closure: Closure, wanted: bool, items: list[Any]) -> None:
    exists = Exists(
        procedure_for(closure, lowering.dialect.plain), lowering.borrow(closure), wanted
    )
    terms = call_terms(lowering, closure.call())
    lowering.invoke(WhenGround(exists, range(closure.arity)), terms, items)


def lower_negation(lowering: Lowering, goal: Not, items: list[Any]) -> Recursive[None]:
    written = goal
    while type(goal.goal) is Not and type(goal.goal.goal) is Not:
        goal = goal.goal.goal  # three negations are one
    lowering.borrowed.append(written)
    if any(each is written for each in reachable(goal.goal) or ()):
        raise UsageError(
            f"{lowering.name} calls itself through {goal!r}, so it may have no one meaning. "
            "Write it as a rule of an aiokanren.stable.Program."
        )
    if (literal := first_literal(goal)) is not None:
        literal._lower_around(lowering, goal, items)
        return
    opposite = goal.derived("complement", complement)
    if opposite is None:
        lower_test(lowering, goal.derived("test", _negated_closure), False, items)
    else:
        yield from _lower_as_constraint(lowering, goal, opposite, items)


def _negated_closure(goal: Goal) -> Closure:
    return Closure("~", substitute(goal, {}, is_constraint=True))


def lower_constrain(lowering: Lowering, goal: Wrapper, items: list[Any]) -> Recursive[None]:
    return _lower_as_constraint(lowering, goal, goal.goal, items)


def _lower_as_constraint(
    lowering: Lowering, owner: Wrapper, goal: Goal, items: list[Any]
) -> Recursive[None]:
    lowering.borrowed.append(owner)
    dialect = lowering.dialect.constraining
    if lowering.dialect is dialect or all(map(_never_forks, subgoals(goal))):
        lowering.constraint_depth += 1
        yield lowering.lower(goal, items, True)
        lowering.constraint_depth -= 1
        return
    closure = owner.derived("constraint", lambda _: Closure("constrain", goal))
    lowering.test(_GRANT_CREDIT, NIL, NIL, items)
    lowering.invoke(procedure_for(closure, dialect), call_terms(lowering, closure.call()), items)


def _never_forks(goal: Goal) -> bool:
    return isinstance(goal, Conj | Primitive | Denial)


class _GrantCredit(Rule):
    def post(self, store: Store, left: Term, right: Term) -> bool:
        ensure_credit(store, _CREDIT_AT_ENTRY)
        return True


_GRANT_CREDIT = _GrantCredit()
