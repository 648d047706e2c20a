"""The further queries that an explanation asks, and the budget that they share."""

from collections.abc import Awaitable, Callable, Hashable, Iterable, Sequence
from typing import NamedTuple, TypeVar, cast

import anyio

from aiokanren.errors import KanrenError, SearchLimitError
from aiokanren.explaining.proof import Proof
from aiokanren.goals.analysis import captured_variables, reachable
from aiokanren.goals.answer import Constrained
from aiokanren.goals.atomic import Eq
from aiokanren.goals.core import Conj, Effects, Goal, fail
from aiokanren.goals.rewriting import (
    equation,
    substitute,
    substituting,
    variables_in,
    written_variables,
)
from aiokanren.goals.variables import Var
from aiokanren.query import explain, run
from aiokanren.scheduler.options import SearchOptions, Stats
from aiokanren.terms.cells import items_of
from aiokanren.terms.values import Term, Variable

_Found = TypeVar("_Found")

# An explanation may cost this many times what the query did, and never has less than the rest.
_TIMES_THE_QUERY = 20
_LEAST_STEPS = 400_000
_LEAST_SECONDS = 5.0
_SHARES = 10  # one probe gets this part of the steps
_MOST_PROBES = 800
_INHERITED = ("strategy", "concurrency", "max_memory", "interrupt")
# What a goal raises that waits for a value, or gets one that it was not written for. A database
# server's error is none of these, and must reach the caller, whose transaction it has aborted.
_REFUSALS = (
    TypeError, ValueError, LookupError, ArithmeticError, AttributeError, AssertionError,
    RuntimeError, KanrenError,
)  # fmt: skip


class Known(NamedTuple):
    """What a branch knows. The variables in its values are in no relation's body."""

    values: dict[Variable, Term]
    constraints: Sequence[Goal] = ()

    def as_goals(self) -> list[Goal]:
        return [*(equation(*pair) for pair in self.values.items()), *self.constraints]

    def by_serial(self) -> dict[Hashable, Term]:
        return {variable.serial: term for variable, term in self.values.items()}

    def applied_to(self, goal: Goal) -> Goal:
        """The goal as it is written, if it cannot even be stated of these values."""
        applied = substitute(goal, self.by_serial())
        return goal if applied is fail else applied

    def without(self, variables: Iterable[Variable]) -> "Known":
        serials = {each.serial for each in variables}
        rest = {each: term for each, term in self.values.items() if each.serial not in serials}
        return Known(rest, self.constraints)

    def covering(self, goal: Goal) -> "Known":
        """Gives each variable of the goal a stand-in, as a recursive call reuses the variable."""
        new = {each: _stand_in(each) for each in written_variables(goal).values()}
        return Known(new | self.values, self.constraints)


def _stand_in(variable: Variable) -> Term:
    return Var(getattr(variable, "name", "") or "_")


class Prober:
    def __init__(self, options: SearchOptions, steps: int, began: float) -> None:
        """Takes the options of the query that failed, its steps, and when it began."""
        now = anyio.current_time()
        inherited = {name: value for name, value in options.items() if name in _INHERITED}
        # A probe stops at its first answers, which must not abort a statement of the caller's.
        self.options = cast(SearchOptions, {"interrupt": False, **inherited})
        self.steps_left = max(_LEAST_STEPS, _TIMES_THE_QUERY * steps)
        self.share = self.steps_left // _SHARES
        self.probes_left = _MOST_PROBES
        self.deadline = now + max(_LEAST_SECONDS, _TIMES_THE_QUERY * (now - began))
        timeout = options.get("timeout")
        self.timeout_at = None if timeout is None else began + timeout
        self.deadline = min(self.deadline, self.timeout_at or self.deadline)
        self.kept: list[object] = []  # the holders of the values that were found

    def is_spent(self) -> bool:
        return (
            self.steps_left <= 0 or self.probes_left <= 0 or anyio.current_time() >= self.deadline
        )

    async def has_answer(self, known: Known, goals: Sequence[Goal]) -> bool | None:
        """None if that cannot be told: the goals wait for a value, or take too long."""
        found = await self._ask(
            goals, lambda options: run(1, True, *known.as_goals(), *goals, **options)
        )
        return None if found is None else bool(found)

    async def proof(self, known: Known, goal: Goal) -> Proof | None:
        found = await self._ask(
            [goal], lambda options: explain(1, True, *known.as_goals(), goal, **options)
        )
        return found[0][1] if found else None

    async def answers(self, most: int, known: Known, goals: Sequence[Goal]) -> list[Known]:
        """What is known after each of the goals' first answers."""
        whole = Conj(tuple(goals))
        mentioned = written_variables(whole) | captured_variables(whole)
        variables = list(dict.fromkeys([*known.values, *mentioned.values()]))
        found = await self._ask(
            goals, lambda options: run(most, variables, *known.as_goals(), whole, **options)
        )
        return [self._known(variables, answer) for answer in found or []]

    def _known(self, variables: list[Variable], answer: object) -> Known:
        constraints = answer.constraints if isinstance(answer, Constrained) else ()
        holder = Eq("eq", [answer.value if isinstance(answer, Constrained) else answer])
        self.kept += [holder, constraints]
        terms = items_of(holder.terms[0])
        names: dict[Hashable, Term] = {
            serial: Var(f"_{n}") for n, serial in enumerate(variables_in(terms))
        }
        for variable, term in reversed(list(zip(variables, terms, strict=True))):
            if isinstance(term, Variable) and isinstance(variable, Var) and variable.name:
                names[term.serial] = _stand_in(variable)
        values = dict(zip(variables, map(substituting(names).copy, terms), strict=True))
        return Known(values, [substitute(each, names, True) for each in constraints])

    async def _ask(
        self, goals: Sequence[Goal], query: Callable[[SearchOptions], Awaitable[list[_Found]]]
    ) -> list[_Found] | None:
        if self.is_spent():
            return None
        self.probes_left -= 1
        reports: list[Stats] = []
        options = self.options.copy()
        options["max_steps"] = min(self.share, self.steps_left)
        options["progress"] = reports.append
        if self.timeout_at is not None:
            options["timeout"] = max(self.timeout_at - anyio.current_time(), 0.001)
        try:
            return await query(options)
        except SearchLimitError as error:
            return list(error.answers) or None
        except _REFUSALS:
            return None
        finally:
            self.steps_left -= reports[-1].steps if reports else 0


def takes_any_values(goal: Goal) -> bool:
    """Whether it may be tried on values that the user never gave it.

    A user's source may pass them to a database, where an error would abort the transaction.
    """
    goals = reachable(goal)
    return goals is not None and all(
        each._has(Effects.SYNCHRONOUS) or each._checks_its_values for each in goals
    )
