"""`pconstraint`, and what facts, sources, tables and impure goals mean under `constrain`."""

from itertools import islice
from typing import Any
from weakref import ref as weak_reference

from aiokanren.constraints.disjunctions import Disjunction
from aiokanren.constraints.negation import lower_test
from aiokanren.constraints.propagators import Constraint, Kind, install, variables_of
from aiokanren.errors import UsageError
from aiokanren.goals.analysis import Closure
from aiokanren.goals.core import Goal, Not
from aiokanren.goals.facts import FactsCall
from aiokanren.goals.host import Checked
from aiokanren.goals.rewriting import with_terms
from aiokanren.goals.storage import Fact
from aiokanren.goals.wrappers import Constrain
from aiokanren.kernel.lowering import Lowering
from aiokanren.kernel.machine import Machine, Procedure, call, proceed, row_of
from aiokanren.kernel.waiters import WAKE, is_waiting
from aiokanren.kernel.watches import could_unify, watches_of
from aiokanren.scheduler.awaiting.calling import CallProject
from aiokanren.scheduler.feeds import unify_rows
from aiokanren.scheduler.lookup import LookUp, find_candidates
from aiokanren.terms.cells import Ref, list_of, walk
from aiokanren.terms.values import Term

_ROWS_EXAMINED = 200


class _Check(CallProject):
    """Takes the goal's terms and a context. Only the terms are watched."""

    def finish(self, machine: Machine, args: Any, result: Any, home: Any) -> bool:
        if result is not None:
            return super().finish(machine, args, result, home)
        kind = _Checks(self, args[-1])
        constraint = kind.new_constraint(args[:-1])
        if any(kind.conflicts_with(other) for other in _other_checks(constraint.args)):
            return False
        install(machine.store, constraint)
        return proceed(machine)


class _Recheck(Procedure):
    def __init__(self, check: _Check, context: Term) -> None:
        super().__init__(check.name)
        self.check = check
        self.context = context

    def step(self, machine: Machine) -> bool:
        return call(machine, self.check, row_of([*machine.args, self.context]))


class _Checks(Kind):
    def __init__(self, check: _Check, context: Term) -> None:
        super().__init__()
        self.recheck = _Recheck(check, context)
        self.written = check.goal

    def new_constraint(self, args: Any) -> Constraint:
        return Constraint(self, self.recheck, args)

    def identity(self) -> Any:
        return id(self.written().function)

    def conflicts_with(self, other: "_Checks") -> bool:
        pair = (self.written(), other.written())
        return any(
            a.conflicts is not None and a.conflicts(b.function) for a, b in (pair, pair[::-1])
        )

    def goal(self, terms: list[Term]) -> Goal:
        return with_terms(self.written(), terms)  # type: ignore[no-any-return]


def _other_checks(terms: Any) -> list[_Checks]:
    return [
        watch.left.kind
        for ref in map(walk, terms)
        if type(ref) is Ref
        for watch in watches_of(ref)
        if watch.rule is WAKE and is_waiting(watch.left)
        if isinstance(getattr(watch.left, "kind", None), _Checks)
        if any(walk(term) is ref for term in watch.left.args)
    ]


def lower_pconstraint(lowering: Lowering, goal: Checked, items: list[Any]) -> None:
    lowering.borrowed.append(goal)
    lowering.invoke(_Check(goal), (*goal.terms, lowering.visible_variables()), items)


class _Rows(Disjunction):
    def identity(self) -> Any:
        return id(self.unfold.facts())  # type: ignore[attr-defined]

    def goal(self, terms: list[Term]) -> Goal:
        return Constrain(with_terms(FactsCall(self.unfold.facts(), ()), terms))  # type: ignore[attr-defined]


def _visible_rows(machine: Machine, facts: Any) -> list[Fact] | None:
    """The first few that agree with the call's ground arguments. None until the index is ready."""
    facts._check_arity(len(machine.args))
    found = find_candidates(facts._storage, machine.args)
    machine.store.fuel = 0
    if found is None:
        return None
    rows = [found] if type(found) is Fact else found
    visible = (each for each in rows if each.added <= machine.time < each.removed)
    return list(islice(visible, _ROWS_EXAMINED))


class _GuardedLookUp(Procedure):
    """Takes a row if it is the only one that fits."""

    def __init__(self, look_up: LookUp) -> None:
        super().__init__(look_up.name)
        self.look_up = look_up
        self.kind = _Rows(self, look_up, False)

    def step(self, machine: Machine) -> bool:
        store, args, facts = machine.store, machine.args, self.look_up.facts()
        examined = _visible_rows(machine, facts)
        if examined is None:
            return True
        call_term = list_of(list(args))
        fitting = [f for f in examined if could_unify(store, call_term, list_of(list(f.terms)))]
        if len(fitting) > 1 or len(examined) == _ROWS_EXAMINED:
            return self.kind.wait(machine, args)
        for fact in fitting:
            store.keep(facts._storage.kept.get(fact))
        return bool(fitting) and unify_rows(store, args, fitting[0].terms) and proceed(machine)


def lower_guarded_facts(lowering: Lowering, goal: FactsCall, items: list[Any]) -> None:
    lowering.borrowed.append(goal.facts)
    lowering.invoke(_GuardedLookUp(LookUp(goal.facts)), goal.terms, items)


class _Missing(Kind):
    def __init__(self, examine: "_RefuteRow") -> None:
        super().__init__()
        self.examine = examine

    def new_constraint(self, args: Any) -> Constraint:
        return Constraint(self, self.examine, args)

    def identity(self) -> Any:
        return "~", id(self.examine.facts())

    def is_surely_satisfiable(self) -> bool:
        return True

    def goal(self, terms: list[Term]) -> Goal:
        return Not(Constrain(with_terms(FactsCall(self.examine.facts(), ()), terms)))


class _RefuteRow(Procedure):
    """Holds once no row can fit."""

    def __init__(self, facts: Any) -> None:
        super().__init__(facts.__name__)
        self.facts: Any = weak_reference(facts)
        self.kind = _Missing(self)

    def step(self, machine: Machine) -> bool:
        rows = _visible_rows(machine, self.facts())
        if rows is None:
            return True
        if rows and not variables_of(machine.store, machine.args):
            return False
        if rows:
            install(machine.store, self.kind.new_constraint(machine.args))
        return proceed(machine)


def lower_no_row(lowering: Lowering, goal: Any, items: list[Any]) -> None:
    lowering.borrowed.append(goal.denied.facts)
    lowering.invoke(_RefuteRow(goal.denied.facts), goal.terms, items)


def lower_when_ground(lowering: Lowering, goal: Any, items: list[Any]) -> None:
    lower_test(lowering, Closure(goal.name, goal), True, items)


def refuse_impure(lowering: Lowering, goal: Goal, items: list[Any]) -> None:
    raise UsageError(
        f"{goal!r} is impure, so it cannot be part of a constraint. "
        "Move it out of constrain(...), or write the constraint with pconstraint."
    )
