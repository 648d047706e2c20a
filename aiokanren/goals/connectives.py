"""The functions that join goals, and give them local variables."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from inspect import Parameter, signature

from aiokanren.errors import UsageError
from aiokanren.goals.core import Conj, Disj, Fresh, Goal, as_goal, as_goals
from aiokanren.goals.owners import VariableOwner, current_owner
from aiokanren.goals.variables import placeholder


def conj(*goals: Goal) -> Goal:
    """All the goals hold.

    >>> from aiokanren import eq, run_sync, variables
    >>> x, y = variables(2)
    >>> run_sync(1, y, conj(eq(x, 1), eq(y, [x])))
    [[1]]
    """
    return Conj(as_goals(goals, "conj"))


def disj(*goals: Goal) -> Goal:
    """One of the goals holds.

    >>> from aiokanren import eq, run_sync, var
    >>> x = var()
    >>> sorted(run_sync(None, x, disj(*(eq(x, n) for n in range(3)))))
    [0, 1, 2]
    """
    return Disj(as_goals(goals, "disj"))


def conde(*clauses: Sequence[Goal]) -> Goal:
    """All the goals of one of the clauses hold.

    >>> from aiokanren import eq, run_sync, variables
    >>> x, y = variables(2)
    >>> sorted(run_sync(None, (x, y), conde([eq(x, 1), eq(y, 2)], [eq(x, 3), eq(y, x)])))
    [(1, 2), (3, 3)]
    """
    return Disj(tuple([Conj(as_clause(clause, "conde")) for clause in clauses]))


def as_clause(clause: object, function: str) -> tuple[Goal, ...]:
    if not isinstance(clause, list | tuple):
        raise UsageError(
            f"Each clause of {function} must be a list of goals, not {type(clause).__name__}. "
            f"Write {function}([a, b], [c])."
        )
    return as_goals(clause, function)


def fresh(body: Callable[..., Goal]) -> Goal:
    """The goal that the function returns, with a new variable for each of its parameters.

    >>> from aiokanren import eq, run_sync, var
    >>> pair = var()
    >>> run_sync(1, pair, fresh(lambda x: eq(pair, (x, x))))
    [(_0, _0)]
    """
    return local_goal(body, "fresh takes a function, as in fresh(lambda x, y: eq(x, y)).", "fresh")


def local_goal(body: Callable[..., Goal], usage: str, place: str) -> Fresh:
    if isinstance(body, Goal) or not callable(body):
        raise UsageError(usage)
    made = tuple(map(placeholder, required_parameters(body)))
    if current_owner() is None:
        with VariableOwner():
            goal = body(*made)
    else:
        goal = body(*made)
    return Fresh(made, as_goal(goal, f"What the function of {place} returns"))


def required_parameters(function: Callable[..., object]) -> list[str]:
    return [
        parameter.name
        for parameter in signature(function).parameters.values()
        if parameter.kind <= Parameter.POSITIONAL_OR_KEYWORD
        and parameter.default is Parameter.empty
    ]
