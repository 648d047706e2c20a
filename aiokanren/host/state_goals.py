"""`@goal`: goals that users write as functions of states."""

from __future__ import annotations

from collections.abc import AsyncGenerator, AsyncIterator, Callable, Sequence
from functools import wraps
from inspect import isasyncgenfunction, signature
from reprlib import repr as brief_repr
from typing import Any, Concatenate, ParamSpec

from aiokanren import native
from aiokanren.compiler.blocks import Item
from aiokanren.compiler.lowering import Lowering
from aiokanren.errors import UsageError
from aiokanren.goals.atomic import with_any
from aiokanren.goals.core import Goal, name_of
from aiokanren.host.states import State, StateSettings, current_state
from aiokanren.kernel.handles import Namespace
from aiokanren.kernel.machine import Machine, Procedure, proceed
from aiokanren.kernel.store import visit
from aiokanren.scheduler.awaiting.pulling import Pull
from aiokanren.scheduler.feeds import Outcome, read
from aiokanren.scheduler.search import search_of
from aiokanren.terms.loans import Loan
from aiokanren.terms.reify import plain
from aiokanren.terms.snapshot import snapshot
from aiokanren.terms.values import Term, WildcardError

_Arguments = ParamSpec("_Arguments")


class StateGoal(Goal):
    """A function from a state to an async generator of states, with its other arguments."""

    __slots__ = ("args", "function", "name", "named")
    _why_it_stays = "is impure, and a worker may run a goal more than once"

    def __init__(
        self, function: Callable[..., Any], args: Sequence[object], named: dict[str, object]
    ) -> None:
        self.function = function
        self.name = name_of(function)
        self.args = [_copied(value) for value in args]
        self.named = {name: _copied(value) for name, value in named.items()}

    def _terms(self) -> Sequence[Term]:
        return ()  # it finds its variables through the state

    def _parts(self) -> Sequence[Goal]:
        return ()

    def _lower(self, lowering: Lowering, items: list[Item]) -> None:
        lowering.invoke(
            _CallStateGoal(lowering.borrow(self)), [lowering.visible_variables()], items
        )

    def open(self, state: State) -> AsyncGenerator[State, None]:
        return self.function(state, *self.args, **self.named)  # type: ignore[no-any-return]

    def _describe(self, depth: int) -> str:
        named = [f"{name}={brief_repr(value)}" for name, value in self.named.items()]
        return f"{self.name}({', '.join([*map(brief_repr, self.args), *named])})"


def _copied(value: object) -> object:
    """A snapshot of a term. Anything else, such as a goal, is passed on as it is."""
    kept: list[object] = []
    try:
        return plain(snapshot([value], kept)[0])
    except WildcardError:
        raise
    except UsageError:
        return value


def goal(
    function: Callable[Concatenate[Any, _Arguments], AsyncIterator[Any]],
) -> Callable[_Arguments, Goal]:
    """Makes a maker of goals out of an async generator that takes a `State` and yields states.

    >>> from aiokanren import run_sync, var
    >>> @goal
    ... async def one(state, x):
    ...     if (unified := state.unify(x, 1)) is not None:
    ...         yield unified
    >>> x = var()
    >>> run_sync(None, x, one(x))
    [1]
    """
    if not isasyncgenfunction(function):
        raise UsageError("Write @goal above an `async def` that takes a state and yields states.")
    accepted = signature(function)

    def make_call(names: list[str], values: Sequence[object]) -> Goal:
        count = len(values) - len(names)
        return StateGoal(function, values[:count], dict(zip(names, values[count:], strict=True)))

    @wraps(function)
    def make_goal(*args: _Arguments.args, **named: _Arguments.kwargs) -> Goal:
        try:
            accepted.bind(None, *args, **named)
        except TypeError as error:
            usage = f"{name_of(function)}({', '.join(list(accepted.parameters)[1:])})"
            raise UsageError(f"Wrong arguments: {error}. Call it as {usage}.") from None
        return with_any(make_call, list(named), [*args, *named.values()])

    return make_goal


class _Adopt(Outcome):
    def __init__(self, state: State) -> None:
        self.version = state._version
        self.due = state._due

    def apply(self, machine: Machine, terms: native.Row) -> bool:
        visit(machine.store, self.version)
        machine.store.due.update(dict.fromkeys(self.due))
        return proceed(machine)


class _PullStates(Pull):
    def __init__(self, machine: Machine, goal: StateGoal) -> None:
        settings = StateSettings(search_of(machine).options, search_of(machine).moment)
        state = current_state(Namespace(machine.store, machine.args[0]), settings)
        super().__init__(search_of(machine).need_pool(), lambda: goal.open(state), goal.function)
        self.goal = goal
        self.given = state

    def describe(self) -> str:
        return repr(self.goal)

    async def convert(self, value: object) -> Outcome:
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


Goal._of_generator = lambda function: StateGoal(function, (), {})
