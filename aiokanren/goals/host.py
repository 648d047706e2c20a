"""The goals that call the user's Python during the search."""

from collections.abc import AsyncIterator, Callable, Sequence
from functools import wraps
from inspect import isasyncgenfunction, iscoroutinefunction, signature
from typing import Any, Concatenate, ParamSpec

from aiokanren.errors import UsageError
from aiokanren.goals.atomic import Atomic
from aiokanren.goals.core import Goal, StateGoal, name_of
from aiokanren.terms.printing import show
from aiokanren.terms.values import Term

_Arguments = ParamSpec("_Arguments")


class FunctionGoal(Atomic):
    __slots__ = ("function",)

    def __init__(self, name: str, function: Callable[..., Any], values: Sequence[Term]) -> None:
        if isinstance(function, Goal) or not callable(function):
            usage = "out, function, x, y" if name == "compute" else "function, x, y"
            raise UsageError(f"{name} takes a Python function, as in {name}({usage}).")
        super().__init__(name, values)
        self.function = function

    def _describe(self, depth: int) -> str:
        return self.with_terms(self.terms)

    def with_terms(self, terms: Sequence[Term]) -> str:
        outputs = int(self.name == "compute")
        parts = [show(terms[:outputs]), name_of(self.function), show(terms[outputs:])]
        return f"{self.name}({', '.join(filter(None, parts))})"


class Where(FunctionGoal):
    __slots__ = ()


class Compute(FunctionGoal):
    __slots__ = ()


class Project(FunctionGoal):
    __slots__ = ()
    _needs_context = True


def where(test: Callable[..., Any], *terms: Term) -> Goal:
    """Waits until the terms are ground, and holds if `test`, sync or async, accepts their values.

    >>> from aiokanren import eq, run_sync, var
    >>> x = var()
    >>> run_sync(None, x, where(lambda n: n > 1, x), eq(x, 1) | eq(x, 2))
    [2]
    """
    return Where("where", test, terms)


def compute(out: Term, function: Callable[..., Any], *terms: Term) -> Goal:
    """Waits until the terms are ground, and unifies `out` with the function of their values.

    >>> from aiokanren import eq, run_sync, variables
    >>> word, size = variables(2)
    >>> run_sync(None, size, compute(size, len, word), eq(word, "four"))
    [4]
    """
    return Compute("compute", function, (out, *terms))


def project(function: Callable[..., Any], *terms: Term) -> Goal:
    """Runs the goal that the function returns for the terms as they are now.

    >>> from aiokanren import eq, run_sync, variables
    >>> x, y = variables(2)
    >>> run_sync(None, y, eq(x, 3), project(lambda n: eq(y, n * n), x))
    [9]
    """
    return Project("project", function, terms)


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

    @wraps(function)
    def make_goal(*args: _Arguments.args, **named: _Arguments.kwargs) -> Goal:
        try:
            accepted.bind(None, *args, **named)
        except TypeError as error:
            usage = f"{name_of(function)}({', '.join(list(accepted.parameters)[1:])})"
            raise UsageError(f"Wrong arguments: {error}. Call it as {usage}.") from None
        return StateGoal(function, args, named)

    return make_goal


class Checked(FunctionGoal):
    __slots__ = ("conflicts",)
    _needs_context = True
    conflicts: Callable[[Any], object] | None

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Checked):
            return NotImplemented
        return (self.function, repr(self)) == (other.function, repr(other))

    def __hash__(self) -> int:
        return hash(self.name)


def pconstraint(
    check: Callable[..., Goal | None],
    *terms: Term,
    conflicts: Callable[[Any], object] | None = None,
) -> Goal:
    """A constraint written in Python.

    `check` runs at once, and whenever the terms become more bound. It returns the goal that
    replaces the constraint, or None to go on waiting. `conflicts(other_check)` tells whether
    another `pconstraint` on the same variable excludes this one.

    >>> from aiokanren import Var, eq, fail, run_sync, succeed, var
    >>> def even(n):
    ...     return None if isinstance(n, Var) else fail if n % 2 else succeed
    >>> x = var()
    >>> run_sync(None, x, pconstraint(even, x), eq(x, 1) | eq(x, 2))
    [2]
    """
    if iscoroutinefunction(check) or not (conflicts is None or callable(conflicts)):
        raise UsageError("pconstraint takes plain functions. To await, use where(test, x).")
    made = Checked("pconstraint", check, terms)
    made.conflicts = conflicts
    return made
