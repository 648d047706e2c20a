"""States, and the goals that users write as functions of them."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from math import inf
from typing import Any, NamedTuple

from aiokanren.constraints.propagators import Constraint
from aiokanren.constraints.solver import concluding
from aiokanren.errors import UsageError
from aiokanren.goals.core import Goal, StateGoal, succeed
from aiokanren.goals.moments import TIMELINE
from aiokanren.kernel.handles import Namespace
from aiokanren.kernel.keeping import keep_for_branch
from aiokanren.kernel.lowering import Lowering
from aiokanren.kernel.machine import Machine, Procedure, last_frame, proceed
from aiokanren.kernel.store import EMPTY, Change, Store, pin, restore, visit
from aiokanren.kernel.unify import unify
from aiokanren.kernel.waiters import Waiter, propagate_due
from aiokanren.kernel.watches import settle
from aiokanren.scheduler.awaiting.pulling import Pull
from aiokanren.scheduler.feeds import Outcome, read
from aiokanren.terms.cells import NIL
from aiokanren.terms.loans import Loan
from aiokanren.terms.values import Term

_MOST_PROPAGATIONS = 2000  # in `unify`, which cannot pause; the rest is left due
_MOST_STEPS = 2000


class Origin(NamedTuple):
    """The search that a state came from, whose ways the goals called on it keep."""

    options: Any
    moment: Any  # None unless that was a query's
    new_search: Any

    def begin(self, goal: Goal, namespace: Namespace, concludes: bool) -> Any:
        """A search for the states that follow from the store's current version."""
        options = self.options._replace(timeout=None, progress=None, reorder=False)
        search = self.new_search(options, namespace.store, self.moment or TIMELINE.now())
        search.state_origin = (namespace, self)
        keep_for_branch(namespace.store, search.machine.kept)  # its states outlive the search
        last = last_frame(_DELIVER_STATE, [])
        search.begin(goal, namespace, concluding(last, None) if concludes else last)
        return search


class _DeliverState(Procedure):
    def step(self, machine: Machine) -> bool:
        machine.search.accept(current_state(*machine.search.state_origin))
        return False


_DELIVER_STATE = _DeliverState("the answer")


class State:
    """Bindings and constraints that never change. `State()` has none.

    >>> from aiokanren import variables
    >>> x, y = variables(2)
    >>> State().unify([x, 2], [1, y]).resolve((x, y))
    (1, 2)
    """

    __slots__ = ("__weakref__", "_due", "_namespace", "_origin", "_version")

    def __init__(self) -> None:
        # With no store of its own, an empty state gathers nothing however often it is used.
        self._namespace: Namespace | None = None
        self._version: Change = EMPTY
        self._due: list[Waiter] = []  # goals that have been woken, and run when a search has it
        self._origin: Origin | None = None

    def unify(self, a: Term, b: Term) -> State | None:
        """The state in which the two terms are equal too, or None if they cannot be."""
        with self._visited() as namespace:
            store = namespace.store
            calls: list[Waiter] = []
            holds = unify(store, namespace.term(a), namespace.term(b)) and settle(store)
            if not (holds and propagate_due(store, calls, _MOST_PROPAGATIONS)):
                return None
            store.due.update(dict.fromkeys(calls))
            state = current_state(namespace, self._origin)
            if state._due and all(isinstance(each, Constraint) for each in state._due):
                return state._with_constraints_run(namespace)
            return state

    def _with_constraints_run(self, namespace: Namespace) -> State | None:
        """Itself, if they fork, await, or take too long to be run without a pause."""
        assert self._origin is not None
        options = self._origin.options._replace(max_steps=_MOST_STEPS)
        search = self._origin._replace(options=options).begin(succeed, namespace, concludes=False)
        search.state_origin, search.wanted = (namespace, self._origin), 2
        search.advance(inf)
        search.abandon()
        if search.waits is not None or search.can_advance() or len(search.found) > 1:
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


def current_state(namespace: Namespace, origin: Origin | None) -> State:
    state = State()
    state._namespace = namespace
    state._version = pin(namespace.store)
    state._due = list(namespace.store.due)
    state._origin = origin
    return state


class _Adopt(Outcome):
    def __init__(self, state: State) -> None:
        self.version = state._version
        self.due = state._due

    def apply(self, machine: Machine, terms: Any) -> bool:
        visit(machine.store, self.version)
        machine.store.due.update(dict.fromkeys(self.due))
        return proceed(machine)


class _PullStates(Pull):
    def __init__(self, machine: Machine, goal: StateGoal) -> None:
        origin = Origin(machine.search.options, machine.search.moment, type(machine.search))
        state = current_state(Namespace(machine.store, machine.args[0]), origin)
        super().__init__(machine.search.need_waits(), lambda: goal.open(state), goal.function)
        self.goal = goal
        self.given = state

    def describe(self) -> str:
        return repr(self.goal)

    async def convert(self, value: Any) -> Outcome:
        if not isinstance(value, State) or not _extends(value, self.given):
            raise UsageError(
                f"{self.goal!r} yielded {value!r}, and must yield states made from the one it was "
                "given. Write `if (unified := state.unify(a, b)) is not None: yield unified`."
            )
        return _Adopt(value)


def _extends(state: State, earlier: State) -> bool:
    version = state._version
    while version.depth > earlier._version.depth:
        version = version.parent
    return version is earlier._version and state._namespace is earlier._namespace


class _CallStateGoal(Procedure):
    """Takes the context of the body that the goal is part of."""

    def __init__(self, goal: Loan[StateGoal]) -> None:
        super().__init__(goal().name)
        self.goal = goal

    def step(self, machine: Machine) -> bool:
        machine.steps += 1
        machine.store.fuel = 0
        return read(machine, machine.args, _PullStates(machine, self.goal()).feed)


def lower_state_goal(lowering: Lowering, goal: StateGoal, items: list[Any]) -> None:
    lowering.invoke(_CallStateGoal(lowering.borrow(goal)), [lowering.visible_variables()], items)
