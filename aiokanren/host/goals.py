"""The goals that call the user's Python during the search."""

from collections.abc import Callable, Sequence
from functools import partial
from inspect import iscoroutinefunction
from typing import Any

from aiokanren.compiler.blocks import Item
from aiokanren.compiler.lowering import Lowering
from aiokanren.errors import UsageError
from aiokanren.goals.atomic import Atomic, with_any
from aiokanren.goals.core import ORDERED, Effects, Goal, Named, Spelling, have_one_meaning, name_of
from aiokanren.goals.rewriting import with_terms
from aiokanren.host.calling import CallCompute, CallProject, CallWhere
from aiokanren.host.inline_calls import OnValues
from aiokanren.host.pconstraints import CallCheck
from aiokanren.terms.printing import show
from aiokanren.terms.values import Term


class FunctionGoal(Atomic):
    __slots__ = ("function",)

    def __init__(self, name: str, function: Callable[..., Any], values: Sequence[Term]) -> None:
        if isinstance(function, Goal) or not callable(function):
            usage = "out, function, x, y" if name == "compute" else "function, x, y"
            raise UsageError(f"{name} takes a Python function, as in {name}({usage}).")
        super().__init__(name, values)
        self.function = function

    def _describe(self, depth: int) -> str:
        return self.describe_with(self.terms)

    def _spelling(self) -> Spelling:
        return Spelling(self.name, [Named(self.function), *self.terms])

    def describe_with(self, terms: Sequence[Term]) -> str:
        outputs = int(isinstance(self, Compute))
        parts = [show(terms[:outputs]), name_of(self.function), show(terms[outputs:])]
        return f"{self.name}({', '.join(filter(None, parts))})"


class _OnValues(FunctionGoal):
    __slots__ = ()
    _effects = ORDERED
    _why_it_stays = "awaits, which a worker cannot"

    def _has(self, effects: Effects) -> bool:
        needs_waiting = effects & (Effects.SYNCHRONOUS | Effects.TRAVELS)
        return effects in ORDERED and not (needs_waiting and iscoroutinefunction(self.function))


class Where(_OnValues):
    __slots__ = ()

    def _lower(self, lowering: Lowering, items: list[Item]) -> None:
        call = OnValues(
            CallWhere(lowering.borrow(self), 0), len(self.terms), lowering.borrow(self.function)
        )
        lowering.invoke(call, self.terms, items)


class Compute(_OnValues):
    __slots__ = ()

    def _lower(self, lowering: Lowering, items: list[Item]) -> None:
        call = OnValues(
            CallCompute(lowering.borrow(self), 1), len(self.terms), lowering.borrow(self.function)
        )
        lowering.invoke(call, self.terms, items)

    def _spelling(self) -> Spelling:
        return Spelling(self.name, [self.terms[0], Named(self.function), *self.terms[1:]])


class Project(FunctionGoal):
    __slots__ = ()
    _is_in_proofs = False
    _why_it_stays = "is impure, and a worker may run a goal more than once"

    def _lower(self, lowering: Lowering, items: list[Item]) -> None:
        terms = (*self.terms, lowering.visible_variables())
        lowering.invoke(CallProject(lowering.borrow(self)), terms, items)


def where(test: Callable[..., object], *terms: Term) -> Goal:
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
    return with_any(partial(Compute, "compute"), function, (out, *terms))


def project(function: Callable[..., Any], *terms: Term) -> Goal:
    """Runs the goal that the function returns for the terms as they are now.

    >>> from aiokanren import eq, run_sync, variables
    >>> x, y = variables(2)
    >>> run_sync(None, y, eq(x, 3), project(lambda n: eq(y, n * n), x))
    [9]
    """
    return Project("project", function, terms)


class PythonConstraint(FunctionGoal):
    __slots__ = ("conflicts",)
    _effects = ORDERED & ~Effects.CLOSED
    _is_in_proofs = False
    conflicts: Callable[[Any], object] | None

    def _lower(self, lowering: Lowering, items: list[Item]) -> None:
        terms = (*self.terms, lowering.visible_variables())
        lowering.invoke(CallCheck(lowering.borrow(self)), terms, items)

    def _opposite(self, in_constraint: bool) -> Goal:
        check = self.function

        def denied(*values: object) -> Goal | None:
            result = check(*values)
            return None if result is None else ~result

        denied.__name__ = f"not_{name_of(check)}"
        made = with_terms(self, self.terms)
        made.function, made.conflicts = denied, lambda other: other == check
        return made

    def _spelling(self) -> Spelling:
        conflicts = [] if self.conflicts is None else [Named(self.conflicts, "conflicts")]
        return Spelling(self.name, [Named(self.function), *self.terms, *conflicts])

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, PythonConstraint):
            return NotImplemented
        return have_one_meaning(self, other)

    def _meaning(self) -> object:
        return self.function, self.conflicts, len(self.terms)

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
    made = PythonConstraint("pconstraint", check, terms)
    made.conflicts = conflicts
    return made
