"""States, and goals as functions from a state to more states."""

from __future__ import annotations

from collections.abc import AsyncGenerator, Iterator
from contextlib import contextmanager
from typing import Any

from aiokanren.constraints.solver import concluding
from aiokanren.errors import UsageError
from aiokanren.goals.core import Goal
from aiokanren.kernel.handles import Namespace
from aiokanren.kernel.machine import Machine, Procedure, last_frame
from aiokanren.kernel.store import EMPTY, Change, Store, pin, visit
from aiokanren.kernel.unify import unify
from aiokanren.kernel.watches import settle
from aiokanren.scheduler.driver import drive, finish
from aiokanren.scheduler.options import DEFAULTS
from aiokanren.scheduler.search import Search
from aiokanren.terms.cells import NIL
from aiokanren.terms.values import Term


class State:
    """Bindings and constraints that never change. `State()` has none.

    >>> from aiokanren import variables
    >>> x, y = variables(2)
    >>> State().unify([x, 2], [1, y]).resolve((x, y))
    (1, 2)
    """

    __slots__ = ("__weakref__", "_namespace", "_version")

    def __init__(self) -> None:
        # With no store of its own, an empty state gathers nothing however often it is used.
        self._namespace: Namespace | None = None
        self._version: Change = EMPTY

    def unify(self, a: Term, b: Term) -> State | None:
        """The state in which the two terms are equal too, or None if they cannot be."""
        with self._visited() as namespace:
            store = namespace.store
            if unify(store, namespace.term(a), namespace.term(b)) and settle(store):
                return current_state(namespace)
        return None

    def resolve(self, term: Term) -> Any:
        """The term, with each bound variable replaced by its value."""
        with self._visited() as namespace:
            return namespace.reifier().value(namespace.term(term))

    @contextmanager
    def _visited(self) -> Iterator[Namespace]:
        namespace = self._namespace or Namespace(Store(), NIL)
        with namespace.store.lock:
            visit(namespace.store, self._version)
            yield namespace


def current_state(namespace: Namespace) -> State:
    state = State()
    state._namespace = namespace
    state._version = pin(namespace.store)
    return state


class _DeliverState(Procedure):
    def __init__(self, namespace: Namespace) -> None:
        super().__init__("the answer")
        self.context = namespace.context

    def step(self, machine: Machine) -> bool:
        machine.search.accept(current_state(Namespace(machine.store, self.context)))
        return False


def _solve(goal: Goal, state: State) -> AsyncGenerator[State, None]:
    if not isinstance(state, State):
        raise UsageError(
            f"{goal!r} is a goal already, and can be called only on a State, as in "
            "`async for state in goal(State())`. To join goals, write a & b."
        )
    return _states(goal, state)


async def _states(goal: Goal, state: State) -> AsyncGenerator[State, None]:
    with state._visited() as namespace:
        search = Search(DEFAULTS, namespace.store)
        last = concluding(last_frame(_DeliverState(namespace), []), None)
        search.begin(goal, namespace, last)
    search.wanted = 1
    try:
        while True:
            await drive(search)
            if not search.found:
                return
            yield search.found.popleft()
    finally:
        await finish(search)


Goal._solve = _solve
