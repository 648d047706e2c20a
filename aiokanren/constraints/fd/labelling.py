"""`label`: a branch for each value."""

from __future__ import annotations

from math import inf
from sys import maxsize
from typing import Final

from aiokanren.constraints.fd.bounding import CostBound
from aiokanren.constraints.fd.choosing import NO_VARIABLE, SOLVED, UNFINISHED, Chooser, Order
from aiokanren.constraints.fd.domains import Domain, restrict
from aiokanren.constraints.fd.models import Model, UnfitError
from aiokanren.constraints.fd.nesting import leaves
from aiokanren.constraints.finite import Finite, branch_between, fewest_values
from aiokanren.constraints.witness import is_endless
from aiokanren.errors import InstantiationError
from aiokanren.kernel.machine import (
    NO_ARGUMENTS,
    Machine,
    Procedure,
    call,
    fork,
    proceed,
    push,
    row_of,
)
from aiokanren.kernel.store import bind, forget_wakings
from aiokanren.kernel.suspensions import retire
from aiokanren.kernel.watches import settle, sort_of
from aiokanren.native import Row, native
from aiokanren.scheduler.search import search_of
from aiokanren.scheduler.subsearch import FAIL
from aiokanren.scheduler.tasks import PAUSE, Task, start_task
from aiokanren.terms.cells import Ref, items_of, walk
from aiokanren.terms.printing import show
from aiokanren.terms.values import Term

PORTION: Final = 10_000  # of the work of a search, in one step
PIECES_PER_PAUSE: Final = 20
LEAST_FOR_SPACE: Final = 3  # variables


@native
class Label(Procedure):
    """Takes a term, and from its second step on the list of that term's elements too."""

    written: Term  # the goal's term, for the names of its variables
    order: Order

    def __init__(self, written: Term, order: Order) -> None:
        Procedure.__init__(self, "label")
        self.written = written
        self.order = order

    def describe(self, args: Row) -> str:
        return f"label({show([self.written])}), which needs a list, or a finite domain,"

    def step(self, machine: Machine) -> bool:
        bound = bound_of(machine)
        if bound is not None and not bound.is_defined():
            if machine.position == 0 and bound.can_be_defined():
                push(machine, self, machine.args)
                return call(machine, bound.define, NO_ARGUMENTS)
            bound = None
        if (
            machine.position == 0
            and bound is not None
            and bound.is_exceeded()
            and not is_endless(walk(bound.cost))
        ):
            return restrict(machine.store, bound.cost, [-inf, bound.most]) and settle(machine.store)
        if len(machine.args) == 1:
            terms = leaves(machine.args[0], "label")
            machine.args = row_of([machine.args[0], terms])
            refs = list(dict.fromkeys([term for term in map(walk, terms) if type(term) is Ref]))
            if len(refs) >= LEAST_FOR_SPACE and not machine.store.is_replayed:
                found: list[object] = []
                push(machine, SEARCH_SPACE, row_of([self, machine.args, found]))
                return start_task(machine, build(machine, refs, self.order, bound, found))
        return self.branch(machine, machine.args[1])

    def branch(self, machine: Machine, terms: list[Term]) -> bool:
        machine.store.fuel -= len(terms)
        ref = first_finite(terms) if self.order.in_order else fewest_values(terms)
        if ref is not None:
            return branch_between(machine, ref, parts_of(sort_of(ref), self.order.descending))  # type: ignore[arg-type]
        for place in range(len(terms)):
            if type(walk(terms[place])) is Ref:
                raise self.refuse(machine, terms, place)
        return proceed(machine)

    def refuse(self, machine: Machine, terms: list[Term], place: int) -> InstantiationError:
        ref: Ref = walk(terms[place])
        written = items_of(self.written)
        if len(written) == len(terms):
            name = show([written[place]])
        else:
            is_outer = ref.birth < 0
            name = (
                repr(machine.store.variable_of(ref))
                if is_outer
                else f"item {place} of {show(written)}"
            )
        return InstantiationError(
            f"label cannot try the values of {name}, which has no finite domain. "
            "Give it one first, as in domain(x, range(10))."
        )


def bound_of(machine: Machine) -> CostBound | None:
    """A table or a sub-search needs all of its answers."""
    return search_of(machine).extension(CostBound) if machine.scope is None else None


def first_finite(terms: list[Term]) -> Ref | None:
    for term in terms:
        ref = fewest_values([term])
        if ref is not None:
            return ref
    return None


def parts_of(sort: Finite, is_descending: bool) -> list[Finite]:
    if not is_descending:
        return sort.split()
    if type(sort) is Domain:
        return [each.mirrored() for each in sort.mirrored().split()]  # type: ignore[attr-defined]
    return sort.split()[::-1]


def build(
    machine: Machine, refs: list[Ref], order: Order, bound: CostBound | None, found: list[object]
) -> Task:
    """Adds a model and its chooser to `found`, unless some constraint is unfit for a space."""
    model = Model(machine.time)
    try:
        for count, _ in enumerate(model.build(refs), 1):
            if count % PIECES_PER_PAUSE == 0:
                yield PAUSE
    except UnfitError:
        return True
    found += [model, model.chooser(refs, order, None if bound is None else walk(bound.cost))]
    return True


@native
class SearchSpace(Procedure):
    """Takes a `Label`, its arguments, and what `build` has found.

    Each solution forks, and only the new branch goes on with the search.
    """

    def step(self, machine: Machine) -> bool:
        if not machine.args[2]:
            return call(machine, machine.args[0], machine.args[1])
        model = machine.args[2][0]
        chooser: Chooser = machine.args[2][1]
        bound = bound_of(machine)
        if bound is not None and bound.most is not None and chooser.cost != NO_VARIABLE:
            most = bound.most - model.members[walk(bound.cost)][1]
            chooser.most_cost = max(-maxsize, min(most, maxsize))
        before: int = chooser.decisions
        outcome = chooser.search(PORTION)
        machine.steps += max(chooser.decisions - before, 1)
        machine.store.fuel = 0
        if outcome != SOLVED:
            return outcome == UNFINISHED
        store = machine.store
        horizon, store.horizon = store.horizon, store.clock
        fork(machine, 0, store.version, horizon)
        machine.is_diving = True
        values = model.known_values()
        for constraint in model.constraints if len(values) == len(model.members) else ():
            retire(store, constraint)
        for ref, value in values:
            bind(store, ref, value)
        return proceed(machine) if settle(store) else reject(machine)


def reject(machine: Machine) -> bool:
    """A step that has forked must not fail."""
    forget_wakings(machine.store)
    return call(machine, FAIL, NO_ARGUMENTS)


SEARCH_SPACE: Final = SearchSpace("label")
