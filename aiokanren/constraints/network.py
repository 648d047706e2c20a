"""The part of a store that may be unsatisfiable although no single constraint has failed.

A variable is hard if its sort is finite or a `Constraint` mentions it. Any other variable can take
a value that occurs nowhere else, and so satisfy every `neq` and `absento` that it is part of.
"""

from sys import maxsize
from typing import NamedTuple

from aiokanren.constraints.disequality import DISEQUALITY
from aiokanren.constraints.finite import Finite
from aiokanren.constraints.propagators import UNDECIDED, Constraint
from aiokanren.kernel.store import Change, Store, forget_wakings, undo
from aiokanren.kernel.suspensions import WAKE, is_waiting, open_items, propagate_due, retire
from aiokanren.kernel.unify import unbound_in, unify
from aiokanren.kernel.watches import Watch, settle, sort_of, watches_of
from aiokanren.terms.cells import Ref, list_of


class Component(NamedTuple):
    """Variables, and all the links between them: constraints, and watches of the plain kinds."""

    variables: list[Ref]
    links: list[Constraint | Watch]

    @property
    def constraints(self) -> list[Constraint]:
        return [link for link in self.links if isinstance(link, Constraint)]


def plain_watches(ref: Ref) -> list[Watch]:
    return [watch for watch in watches_of(ref) if watch.checker is not WAKE]


class Network:
    def __init__(self, store: Store, visible: list[Ref]) -> None:
        """Links that involve only hard or visible variables are counted."""
        self.store = store
        self.variables_of: dict[Constraint | Watch, list[Ref]] = {}
        self.links_of: dict[Ref, dict[Constraint | Watch, None]] = {ref: {} for ref in visible}
        for item in open_items(store, -1):
            if type(item) is Ref:
                self.links_of.setdefault(item, {})
            elif isinstance(item, Constraint):
                self.add(item, unbound_in(store, list_of(list(item.args)), maxsize))
        for ref in list(self.links_of):
            self.add_watches(ref)

    def add_watches(self, ref: Ref) -> None:
        for watch in plain_watches(ref):
            variables = unbound_in(self.store, list_of([watch.left, watch.right]), maxsize)
            if all(each in self.links_of for each in variables):
                self.add(watch, variables)

    def add(self, link: Constraint | Watch, variables: list[Ref]) -> None:
        self.variables_of[link] = variables
        for ref in variables:
            self.links_of.setdefault(ref, {})[link] = None

    def remove(self, link: Constraint | Watch) -> list[Ref]:
        variables = self.variables_of.pop(link)
        for ref in variables:
            del self.links_of[ref][link]
        return variables

    def components(self) -> list[Component]:
        placed: set[Ref] = set()
        found = [Component([], [link]) for link, refs in self.variables_of.items() if not refs]
        for start in self.links_of:
            if start not in placed:
                found.append(self.component_of(start, placed))
        return found

    def component_of(self, start: Ref, placed: set[Ref]) -> Component:
        placed.add(start)
        variables = [start]
        links: dict[Constraint | Watch, None] = {}
        for ref in variables:
            for link in self.links_of[ref]:
                if link not in links:
                    links[link] = None
                    new = [each for each in self.variables_of[link] if each not in placed]
                    placed.update(new)
                    variables += new
        return Component(variables, list(links))

    def can_settle(self, ref: Ref, shown: set[Ref]) -> bool:
        """Whether its only link can be met by variables that nothing else is about."""
        link = next(iter(self.links_of[ref])) if len(self.links_of[ref]) == 1 else None
        if not isinstance(link, Constraint):
            return False
        own = (each for each in self.variables_of[link] if len(self.links_of[each]) == 1)
        return link.kind.can_be_met_by(self.store, link, set(own) - shown)

    def has_value_to_spare(self, ref: Ref) -> bool:
        """Whether it has more values than its links can rule out, whatever the others are."""
        sort, links = sort_of(ref), self.links_of[ref]
        watches = [link for link in links if type(link) is Watch and link.checker is DISEQUALITY]
        if not isinstance(sort, Finite) or len(watches) < len(links):
            return False
        return len({(id(watch.left), id(watch.right)) for watch in watches}) < sort.size


def restricting_part(store: Store, visible: list[Ref]) -> tuple[list[Ref], list[Constraint]]:
    """The variables and constraints of a satisfiable store that matter to the visible ones.

    It may bind other variables, which the caller must undo.
    """
    if not open_items(store, -1):
        return [], []
    for item in open_items(store, -1):
        if isinstance(item, Constraint) and item.kind.is_entailed(store, item):
            retire(store, item)
    shown = set(visible)
    network = Network(store, visible)
    for item in open_items(store, -1):
        if type(item) is not Ref or item in shown:
            continue
        if not any(type(link) is Watch for link in network.links_of[item]):
            _try_to_satisfy_with(store, item)
    network = Network(store, visible)
    undecided = set(UNDECIDED.get(store) or ())
    outside = [ref for ref in network.links_of if ref not in shown]
    while outside:
        ref = outside.pop()
        if ref not in shown and (network.has_value_to_spare(ref) or network.can_settle(ref, shown)):
            for link in list(network.links_of[ref]):
                outside += network.remove(link)
    parts = [
        each
        for each in network.components()
        if not (shown.isdisjoint(each.variables) and undecided.isdisjoint(each.links))
    ]
    return (
        [ref for part in parts for ref in part.variables],
        [constraint for part in parts for constraint in part.constraints],
    )


def _try_to_satisfy_with(store: Store, ref: Ref) -> None:
    """Gives a variable a value that settles its constraints, if one does so at no other's cost."""
    sort, version = sort_of(ref), store.version
    suspensions = [watch.left for watch in watches_of(ref) if watch.checker is WAKE]
    suspensions = [each for each in suspensions if is_waiting(each)]
    if ref.value is not None or not suspensions or not isinstance(sort, Finite):
        return
    free = {ref, *(each.status for each in suspensions)}
    for value in sort.likely_values():
        holds = unify(store, ref, value) and settle(store) and propagate_due(store, [], 50)
        if holds and not any(map(is_waiting, suspensions)) and _changes_only(store, version, free):
            return
        undo(store, version)
        forget_wakings(store)


def _changes_only(store: Store, version: Change, refs: set[Ref]) -> bool:
    change = store.version
    while change is not version and change.ref in refs:
        change = change.parent
    return change is version
