"""`pconstraint`: a constraint whose check is a function of the user's."""

from collections.abc import Hashable, Sequence

from aiokanren import native
from aiokanren.constraints.propagators import Constraint, ConstraintType, install
from aiokanren.goals.core import Goal
from aiokanren.goals.owners import VariableOwner
from aiokanren.goals.rewriting import with_terms
from aiokanren.host.calling import CallProject
from aiokanren.kernel.machine import Machine, Procedure, call, proceed, row_of
from aiokanren.kernel.suspensions import WAKE, is_waiting
from aiokanren.kernel.watches import watches_of
from aiokanren.terms.cells import Ref, walk
from aiokanren.terms.values import Term


class CallCheck(CallProject):
    """Takes the goal's terms and a context. Only the terms are watched."""

    def finish(
        self, machine: Machine, args: native.Row, result: object, owner: VariableOwner | None
    ) -> bool:
        if result is not None:
            return super().finish(machine, args, result, owner)
        kind = _Checks(self, args[-1])
        constraint = kind.new_constraint(args[:-1])
        if any(kind.conflicts_with(other) for other in _other_checks(constraint.args)):
            return False
        install(machine.store, constraint)
        return proceed(machine)


class _Recheck(Procedure):
    def __init__(self, check: CallCheck, context: Term) -> None:
        super().__init__(check.name)
        self.check = check
        self.context = context

    def step(self, machine: Machine) -> bool:
        return call(machine, self.check, row_of([*machine.args, self.context]))


class _Checks(ConstraintType):
    def __init__(self, check: CallCheck, context: Term) -> None:
        super().__init__()
        self.recheck = _Recheck(check, context)
        self.written = check.goal

    def new_constraint(self, args: native.Row) -> Constraint:
        return Constraint(self, self.recheck, args)

    def identity(self) -> Hashable:
        return id(self.written().function)

    def conflicts_with(self, other: "_Checks") -> bool:
        pair = (self.written(), other.written())
        return any(
            a.conflicts is not None and a.conflicts(b.function) for a, b in (pair, pair[::-1])
        )

    def goal(self, terms: list[Term]) -> Goal:
        return with_terms(self.written(), terms)  # type: ignore[no-any-return]


def _other_checks(terms: Sequence[Term]) -> list[_Checks]:
    return [
        watch.left.kind
        for ref in map(walk, terms)
        if type(ref) is Ref
        for watch in watches_of(ref)
        if watch.checker is WAKE and is_waiting(watch.left)
        if isinstance(getattr(watch.left, "kind", None), _Checks)
        if any(walk(term) is ref for term in watch.left.args)
    ]
