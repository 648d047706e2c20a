"""Concluding a branch: its constraints must have a solution, and none of its goals may still wait.

Each independent component is searched on its own, by probes that run on the query's scheduler.
"""

from __future__ import annotations

from collections.abc import Hashable
from math import log2
from typing import Final

from aiokanren.constraints.finite import Finite
from aiokanren.constraints.network import Component, Network, plain_watches
from aiokanren.constraints.propagators import UNDECIDED, Constraint, install, variables_of
from aiokanren.constraints.witness import (
    SOLVE_APART,
    SOLVE_ONE,
    SOLVE_RIGIDLY,
    SOLVE_WITHIN,
    is_all_decided,
    is_endless,
    renew_credit,
)
from aiokanren.errors import InstantiationError
from aiokanren.goals.core import Conj
from aiokanren.goals.variables import name_free
from aiokanren.kernel.branch_locals import BranchLocal
from aiokanren.kernel.delays import WaitingCall
from aiokanren.kernel.machine import Frame, Machine, Procedure, call, proceed, push, row_of
from aiokanren.kernel.store import Change, Store, restore
from aiokanren.kernel.suspensions import open_items, retire
from aiokanren.kernel.unify import unify
from aiokanren.kernel.watches import settle, sort_of
from aiokanren.native import native
from aiokanren.scheduler.tasks import Probe, Probing, Task, start_task
from aiokanren.terms.cells import Ref, embed
from aiokanren.terms.copying import Copier, are_identical, key_of, resolved
from aiokanren.terms.reify import Reifier
from aiokanren.terms.values import Term

WITNESS_RADII: Final = (2, 16, 128, 8192)
WITNESS_BITS: Final = 16
NEGATION_ADVICE: Final = (
    " To say that no value fits, write ~edge(x, ANY) or ~fresh(lambda y: edge(x, y))."
)
# Why the branch was given no values, if a feature and not the user's own goal started it.
WHY_UNBOUND = BranchLocal(follows_into_tables=True)


@native
class Conclude(Procedure):
    """Takes the time on the store's clock since which no goal may be left waiting, or None.

    It also takes whether a constraint that stays undecided is worth looking for a witness of.
    """

    def __init__(self, name: str) -> None:
        Procedure.__init__(self, name)
        self.is_formality = True

    def step(self, machine: Machine) -> bool:
        store = machine.store
        items = None if store.agenda.watch is None else open_items(store, -1)
        if not items:
            if UNDECIDED.get(store):
                UNDECIDED.set(store, None)
            return proceed(machine)
        # A `neq` or a type wakes nothing, so each constraint has one more look at its variables.
        constraints = [item for item in items if isinstance(item, Constraint)]
        renew_credit(store, constraints)
        store.due.update(dict.fromkeys(constraints))
        return call(machine, SEARCH_STORE, machine.args)


@native
class SearchStore(Procedure):
    def step(self, machine: Machine) -> bool:
        return start_task(machine, conclude(machine, machine.args[0], machine.args[1]))


CONCLUDE: Final = Conclude("a constraint")
SEARCH_STORE: Final = SearchStore("a constraint")


def concluding(last: Frame, since: int | None) -> Frame:
    """For an answer, which can keep what is undecided."""
    return Frame(CONCLUDE, row_of([since, False]), last, last)


def deciding(last: Frame, since: int) -> Frame:
    """For what has to know. `UNDECIDED` then has only what came since, and has no small witness."""
    return Frame(CONCLUDE, row_of([since, True]), last, last)


def push_decision(machine: Machine) -> None:
    """For the sub-search that has just been opened."""
    machine.frame = deciding(machine.frame, machine.store.clock)


def undecided_error(store: Store, asker: str) -> InstantiationError:
    copier = Copier(Reifier(name_free).value)
    constraints = UNDECIDED.get(store)[:4]
    goals = [each.kind.goal([copier.copy(term) for term in each.args]) for each in constraints]
    return InstantiationError(
        f"{asker} depends on {Conj(tuple(goals))!r}, which cannot be decided. Bind its variables, "
        "or give them a finite domain, as in domain(x, range(1000))."
    )


def conclude(machine: Machine, since: int | None, is_deciding: bool) -> Task:
    store = machine.store
    entailed: list[tuple[Term, Term]] = []
    undecided: list[Constraint] = []
    for component in Network(store, []).components():
        if component.links:
            began = store.clock
            witness = yield Probe(SOLVE_APART, [component, began, 0, 1])
            if witness is None:
                return False
            is_open = not is_conclusive(store, witness, component.constraints, began)
            if is_open and is_deciding:
                is_open = is_new(component, since or 0)
                is_open = is_open and not (yield from has_small_witness(store, component))
            if is_open:
                undecided += component.constraints
            yield from retire_entailed(store, component.constraints)
            entailed += yield from entailed_equalities(store, component, witness)
    if entailed:
        push(machine, SEARCH_STORE, row_of([since, is_deciding]))
        return all(unify(store, left, right) for left, right in entailed) and settle(store)
    UNDECIDED.set(store, undecided)
    if since is not None:
        refuse_waiting_goals(store, since)
    return True


def is_new(component: Component, since: int) -> bool:
    """A constraint that runs as a call is installed anew whenever it is looked at."""
    if since < 0 or all(ref.birth >= since for ref in component.variables):
        return True
    return any(each.procedure is None and each.began_at > since for each in component.constraints)


def has_small_witness(store: Store, component: Component) -> Probing[bool]:
    """Tries ever wider windows on the endless domains, while they have few combinations."""
    endless = len([ref for ref in component.variables if is_endless(ref)])
    for radius in WITNESS_RADII:
        if radius > WITNESS_RADII[0] and not 0 < endless * log2(2 * radius) <= WITNESS_BITS:
            break
        if (yield Probe(SOLVE_WITHIN, [component, store.clock, radius])) is not None:
            return True
    return False


def retire_entailed(store: Store, constraints: list[Constraint]) -> Probing[None]:
    """A disjunction is entailed if it can be solved without a word about its variables."""
    for constraint in constraints:
        if constraint.kind.may_hide_entailment():
            began, variables = store.clock, variables_of(store, constraint.args)
            witness = yield Probe(SOLVE_RIGIDLY, [Component([], []), began, constraint, variables])
            if witness is not None and not says_anything(store, witness, variables, began):
                retire(store, constraint)


def says_anything(store: Store, witness: Change, variables: list[Ref], began: int) -> bool:
    before = [(sort_of(ref), len(plain_watches(ref)) + 1) for ref in variables]
    version, undecided = store.version, UNDECIDED.get(store)
    restore(store, witness)
    after = [(sort_of(ref), len(plain_watches(ref))) for ref in variables]
    is_conditional = bool(open_items(store, began)) or UNDECIDED.get(store) is not undecided
    restore(store, version)
    return is_conditional or before != after


def decide(store: Store, constraint: Constraint) -> Task:
    """For one that has no variables. It is kept only if that takes too much unfolding."""
    began = store.clock
    witness = yield Probe(SOLVE_ONE, [Component([], []), began, constraint])
    if witness is not None and not is_conclusive(store, witness, [], began):
        install(store, constraint)
    return witness is not None


def is_conclusive(store: Store, witness: Change, constraints: list[Constraint], began: int) -> bool:
    version = store.version
    restore(store, witness)
    result = is_all_decided(store, constraints, began)
    restore(store, version)
    return result


def refuse_waiting_goals(store: Store, since: int) -> None:
    for item in open_items(store, since):
        if type(item) is WaitingCall and item.began_at > since:
            goal = item.describe()
            raise InstantiationError(
                f"{goal} waits for a value that nothing gives it. "
                f"Add a goal that binds its variables.{NEGATION_ADVICE * goal.startswith('~')}"
                f"{WHY_UNBOUND.get(store) or ''}"
            )


def entailed_equalities(
    store: Store, component: Component, witness: Change
) -> Probing[list[tuple[Term, Term]]]:
    """Groups terms that are equal in all the witnesses so far, and probes for one that differs."""
    groups = equal_in(store, witness, [ref for ref in component.variables if is_searched(ref)])
    entailed = []
    while groups:
        group = groups.pop()
        other = yield Probe(SOLVE_APART, [component, store.clock, group[0], group[-1]])
        if other is None:
            entailed.append((group[0], group.pop()))
            groups += [group] * (len(group) > 1)
        else:
            groups = refined(store, other, groups, group)
    return entailed


def is_searched(ref: Ref) -> bool:
    sort = sort_of(ref)
    return not isinstance(sort, Finite) or sort.is_searched_fully


def equal_in(store: Store, witness: Change, variables: list[Ref]) -> list[list[Term]]:
    """The variables by value. A ground value leads its group."""
    version = store.version
    restore(store, witness)
    groups: dict[Hashable, list[Term]] = {}
    for ref in variables:
        value = resolved(ref)
        if embed(value):
            groups.setdefault(key_of(value), [value]).append(ref)
        elif type(value) is Ref:
            groups.setdefault(value, []).append(ref)
    restore(store, version)
    return [group for group in groups.values() if len(group) > 1]


def refined(
    store: Store, witness: Change, groups: list[list[Term]], probed: list[Term]
) -> list[list[Term]]:
    version = store.version
    restore(store, witness)
    parts = []
    pending = [*groups, probed]
    while pending:
        group = pending.pop()
        same: list[Term] = []
        rest: list[Term] = []
        for term in group:
            (same if are_identical(group[0], term) else rest).append(term)
        parts += [same] * (len(same) > 1)
        pending += [rest] * (len(rest) > 1)
    restore(store, version)
    return parts
