"""`constrain`: the goal, and the dialect in which a call that could fork waits instead."""

from collections.abc import Callable

from aiokanren.compiler.blocks import Item
from aiokanren.compiler.bodies import AsWritten, call_terms, procedure_for
from aiokanren.compiler.lowering import Lowering
from aiokanren.compiler.optimizing import OPTIMIZING
from aiokanren.constraints.credit import ensure_credit
from aiokanren.constraints.disjunctions import Guarded
from aiokanren.constraints.ground_tests import lower_ground_test
from aiokanren.errors import UsageError
from aiokanren.goals.analysis import Closure, subgoals
from aiokanren.goals.core import (
    Effects,
    Goal,
    Junction,
    Spelling,
    Wrapper,
    as_goal,
    describe_all,
)
from aiokanren.kernel.clauses import Clauses
from aiokanren.kernel.store import Store
from aiokanren.kernel.watches import Checker
from aiokanren.recursion import Recursive
from aiokanren.terms.cells import NIL
from aiokanren.terms.values import Term

_CREDIT_AT_ENTRY = 32


class Constrain(Wrapper):
    __slots__ = ()

    def _lower(self, lowering: Lowering, items: list[Item]) -> Recursive[None]:
        return lower_as_constraint(lowering, self, self.goal, items)

    def _spelling(self) -> Spelling:
        return Spelling("constrain", [self.goal])

    def _describe(self, depth: int) -> str:
        return f"constrain({unbracketed(describe_all([self.goal], depth), self.goal)})"


def unbracketed(text: str, goal: Goal) -> str:
    is_joined = isinstance(goal, Junction) and len(goal.goals) > 1 and text.startswith("(")
    return text[1:-1] if is_joined else text


def constrain(goal: Goal) -> Goal:
    """Keeps a pure goal as a constraint, instead of branching on it.

    >>> from aiokanren import eq, neq, run_sync, var
    >>> x = var()
    >>> run_sync(None, x, constrain(eq(x, 1) | eq(x, [2])), neq(x, 1))
    [[2]]
    """
    return Constrain(as_goal(goal, "The argument of constrain"))


class _Constraining(AsWritten):
    def __init__(self) -> None:
        super().__init__(keeps_nesting=False, is_balanced=False, inlines_tests=False)
        self.is_constraining = True
        self.plain = OPTIMIZING

    def lower(self, lowering: Lowering, goal: Goal, items: list[Item]) -> Recursive[None] | None:
        if goal._has(Effects.CONSTRAINS):
            return super().lower(lowering, goal, items)
        if not goal._has(Effects.PURE):
            raise UsageError(
                f"{goal!r} is impure, so it cannot be part of a constraint. "
                "Move it out of constrain(...), or write the constraint with pconstraint."
            )
        lower_ground_test(lowering, Closure(getattr(goal, "name", "constrain"), goal), True, items)
        return None

    def new_procedure(self, name: str, compile: Callable[[Clauses], None] | None) -> Clauses:
        return Guarded(name, compile, Constrain)


_CONSTRAINING = _Constraining()


def lower_as_constraint(
    lowering: Lowering, owner: Wrapper, goal: Goal, items: list[Item]
) -> Recursive[None]:
    lowering.borrowed.append(owner)
    if lowering.dialect.is_constraining or all(each._never_forks for each in subgoals(goal)):
        lowering.constraint_depth += 1
        yield lowering.lower(goal, items, True)
        lowering.constraint_depth -= 1
        return
    closure = owner.derived("constraint", lambda _: Closure("constrain", goal))
    lowering.check(_GRANT_CREDIT, NIL, NIL, items)
    lowering.invoke(
        procedure_for(closure, _CONSTRAINING), call_terms(lowering, closure.call()), items
    )


class _GrantCredit(Checker):
    def post(self, store: Store, left: Term, right: Term) -> bool:
        ensure_credit(store, _CREDIT_AT_ENTRY)
        return True


_GRANT_CREDIT = _GrantCredit()
