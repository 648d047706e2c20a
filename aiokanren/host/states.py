"""States, and a goal as a function from one state to more."""

from __future__ import annotations

from collections.abc import AsyncGenerator, Iterator
from contextlib import contextmanager
from math import inf
from typing import Any, NamedTuple

from aiokanren.constraints.concluding import concluding
from aiokanren.constraints.propagators import Constraint
from aiokanren.errors import UsageError
from aiokanren.goals.core import Goal, succeed
from aiokanren.kernel.handles import Namespace
from aiokanren.kernel.keeping import keep_for_branch
from aiokanren.kernel.machine import NO_ARGUMENTS, Frame, Machine, Procedure, last_frame
from aiokanren.kernel.store import EMPTY, Change, Store, pin, restore, visit
from aiokanren.kernel.suspensions import RUN_SUSPENSIONS, Suspension, propagate_due, take_due
from aiokanren.kernel.unify import unify
from aiokanren.kernel.watches import settle
from aiokanren.scheduler.driver import drive_to_an_answer, finish
from aiokanren.scheduler.extension import Extension
from aiokanren.scheduler.moments import Moment
from aiokanren.scheduler.options import DEFAULTS, Options
from aiokanren.scheduler.search import Search, deliver, search_of
from aiokanren.scheduler.starting import new_search
from aiokanren.terms.cells import NIL
from aiokanren.terms.values import Term

_MOST_PROPAGATIONS = 2000  # in `unify`, which cannot pause; the rest is left due
_MOST_STEPS = 2000


class StateSettings(NamedTuple):
    """What the goals that are called on a state take over from the search that it came from."""

    options: Options
    moment: Moment | None  # None unless that was a query's

    def begin(
        self, goal: Goal, namespace: Namespace, concludes: bool, most_steps: int | None
    ) -> Search:
        """A search for the states that follow from the store's current version."""
        options = self.options._replace(timeout=None, progress=None, max_steps=most_steps)
        store = namespace.store
        search = new_search(options, store, self.moment)
        search.is_store_shared = True
        keep_for_branch(store, search.machine.kept)  # its states outlive the search
        search.extend(_StateMaker(namespace, self))
        last = last_frame(_DELIVER_STATE, [])
        last = concluding(last, None) if concludes else last
        procedure, args = search.compile(goal, search.dialect, namespace), NO_ARGUMENTS
        if store.due:
            last = Frame(procedure, args, last, last)
            procedure, args = RUN_SUSPENSIONS, take_due(store, [])
        search.strategy.add(search.begin(procedure, args, last))
        return search


class _StateMaker(Extension):
    def __init__(self, namespace: Namespace, settings: StateSettings) -> None:
        self.namespace, self.settings = namespace, settings


class _DeliverState(Procedure):
    def step(self, machine: Machine) -> bool:
        maker = search_of(machine).extension(_StateMaker)
        assert maker is not None
        return deliver(machine, current_state(maker.namespace, maker.settings))


_DELIVER_STATE = _DeliverState("the answer")


class State:
    """Bindings and constraints that never change. `State()` has none.

    >>> from aiokanren import variables
    >>> x, y = variables(2)
    >>> State().unify([x, 2], [1, y]).resolve((x, y))
    (1, 2)
    """

    __slots__ = ("__weakref__", "_due", "_namespace", "_settings", "_version")

    def __init__(self) -> None:
        # With no store of its own, an empty state gathers nothing however often it is used.
        self._namespace: Namespace | None = None
        self._version: Change = EMPTY
        self._due: list[Suspension] = []  # goals that have been woken, and run when a search has it
        self._settings: StateSettings | None = None

    def unify(self, a: Term, b: Term) -> State | None:
        """The state in which the two terms are equal too, or None if they cannot be."""
        with self._visited() as namespace:
            store = namespace.store
            calls: list[Suspension] = []
            holds = unify(store, namespace.term(a), namespace.term(b)) and settle(store)
            if not (holds and propagate_due(store, calls, _MOST_PROPAGATIONS)):
                return None
            store.due.update(dict.fromkeys(calls))
            state = current_state(namespace, self._settings)
            if state._due and all(isinstance(each, Constraint) for each in state._due):
                return state._with_constraints_run(namespace)
            return state

    def _with_constraints_run(self, namespace: Namespace) -> State | None:
        """Itself, if they fork, await, or take too long to be run without a pause."""
        assert self._settings is not None
        search = self._settings.begin(succeed, namespace, False, _MOST_STEPS)
        search.wanted = 2
        search.advance(inf)
        search.abandon()
        if search.pool is not None or search.can_advance() or len(search.found) > 1:
            return self
        return search.found[0] if search.found else None

    def resolve(self, term: Term) -> Any:
        """The term, with each bound variable replaced by its value."""
        with self._visited() as namespace:
            return namespace.reifier().value(namespace.term(term))

    @contextmanager
    def _visited(self) -> Iterator[Namespace]:
        namespace = self._namespace or Namespace(Store(), NIL)
        store = namespace.store
        with store.lock, _undisturbed(store):
            visit(store, self._version)
            store.due.update(dict.fromkeys(self._due))
            yield namespace


@contextmanager
def _undisturbed(store: Store) -> Iterator[None]:
    """A user's function, `__eq__` or finalizer may use a state in the middle of a step."""
    was_busy, version, horizon = store.is_busy, store.version, store.horizon
    scratch = store.woken, store.due, store.deferred, store.descents
    store.is_busy, store.woken, store.due, store.deferred = True, [], {}, []
    try:
        yield
    finally:
        store.woken, store.due, store.deferred, store.descents = scratch
        store.is_busy = was_busy
        if was_busy:
            restore(store, version)
            store.horizon = horizon
            store.epoch += 1


def current_state(namespace: Namespace, settings: StateSettings | None) -> State:
    state = State()
    state._namespace = namespace
    state._version = pin(namespace.store)
    state._due = list(namespace.store.due)
    state._settings = settings
    return state


def _solve(goal: Goal, state: State) -> AsyncGenerator[State, None]:
    if not isinstance(state, State):
        raise UsageError(
            f"{goal!r} is a goal already, and can be called only on a State, as in "
            "`async for state in goal(State())`. To join goals, write a & b."
        )
    return _states(goal, state, state._settings or StateSettings(DEFAULTS, None))


async def _states(goal: Goal, state: State, settings: StateSettings) -> AsyncGenerator[State, None]:
    with state._visited() as namespace:
        search = settings.begin(goal, namespace, True, settings.options.max_steps)
    search.wanted = 1
    try:
        while True:
            await drive_to_an_answer(search)
            if not search.found:
                break
            yield search.found.popleft()
    except GeneratorExit:
        pass
    except BaseException as error:
        await finish(search, error)
        raise
    await finish(search)


Goal._solve = _solve
