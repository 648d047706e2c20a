"""`@relation`, and the calls of those that are tabled."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING, TypeVar, overload

from aiokanren.compiler.blocks import Item
from aiokanren.compiler.bodies import call_terms, procedure_for
from aiokanren.compiler.lowering import Lowering
from aiokanren.errors import UsageError
from aiokanren.goals.analysis import first_governor, traits_of
from aiokanren.goals.core import Effects, Goal
from aiokanren.goals.relation import Call, Definition, Relation, parameter_names, relation_of
from aiokanren.kernel.machine import Procedure
from aiokanren.tabling.best import CallBest, Objective
from aiokanren.tabling.calling import CallTable
from aiokanren.tabling.plans import Plan, plan_of
from aiokanren.terms.values import Term, Variable

_Body = TypeVar("_Body", bound=Callable[..., Goal])

if TYPE_CHECKING:
    from aiokanren.goals.arity import Counted, Function_co

    class CountedRelation(Counted[Function_co], Relation):
        """A `Relation` whose function the checker knows."""


class TabledCall(Call):
    __slots__ = ()
    _effects = Effects.PURE | Effects.SYNCHRONOUS | Effects.CLOSED
    _why_it_stays = "is solved in a table, which workers cannot share"

    def _lower(self, lowering: Lowering, items: list[Item]) -> None:
        plan = plan_of(self.definition)
        if not plan.may_subsume and (governor := first_governor(self)) is not None:
            governor._lower_around(lowering, self, items)
            return
        body = procedure_for(self.definition, lowering.dialect.plain)
        captured = [
            each for each in traits_of(self.definition).captured if not each._is_placeholder
        ]
        terms = [*call_terms(lowering, self), *captured]
        lowering.invoke(self._procedure(body, plan, captured), terms, items)

    def _procedure(self, body: Procedure, plan: Plan, captured: list[Variable]) -> Procedure:
        return CallTable(body, plan, captured)


class BestCall(TabledCall):
    __slots__ = ("objective",)

    def __init__(
        self, objective: Objective, definition: Definition, values: Sequence[Term]
    ) -> None:
        super().__init__(definition, values)
        self.objective = objective

    def _lower(self, lowering: Lowering, items: list[Item]) -> None:
        if not plan_of(self.definition).may_subsume and (rule := first_governor(self)) is not None:
            raise UsageError(
                f"{self.name} keeps its best answers, but calls {rule!r}, which is true in some "
                "models and false in others. Rank the answers of the query with minimize= instead."
            )
        super()._lower(lowering, items)

    def _procedure(self, body: Procedure, plan: Plan, captured: list[Variable]) -> Procedure:
        return CallBest(body, plan, captured, self.objective)


@overload
def relation(function: _Body, /, *, tabled: bool = False) -> CountedRelation[_Body]: ...
@overload
def relation(
    *,
    tabled: bool = False,
    minimize: str | None = None,
    maximize: str | None = None,
    witness: str | Iterable[str] = (),
) -> Callable[[_Body], CountedRelation[_Body]]: ...
def relation(
    function: Callable[..., Goal] | None = None,
    /,
    *,
    tabled: bool = False,
    minimize: str | None = None,
    maximize: str | None = None,
    witness: str | Iterable[str] = (),
) -> Relation | Callable[[_Body], Relation]:
    """Makes a relation of a function that returns a goal. It may call itself.

    A `tabled` one gives each distinct answer once, and ends on cycles and left recursion. With
    `minimize` or `maximize`, which name a parameter, it gives only the best answer for each value
    of the other parameters, apart from those that `witness` names.

    >>> from aiokanren import eq, run_sync, var, variables
    >>> @relation
    ... def lasto(items, last):
    ...     head, tail = variables(2)
    ...     return eq(items, [last]) | (eq(items, [head, *tail]) & lasto(tail, last))
    >>> x = var()
    >>> run_sync(None, x, lasto([1, 2, 3], x))
    [3]
    """
    witnesses = (
        list(witness)
        if isinstance(witness, Iterable) and not isinstance(witness, str)
        else [witness]
    )
    if function is None:
        return partial(
            relation, tabled=tabled, minimize=minimize, maximize=maximize, witness=witnesses
        )
    made = relation_of(function)
    made._call_type = TabledCall if tabled else Call
    if minimize is not None or maximize is not None or witnesses:
        made._call_type = partial(BestCall, _objective(made, tabled, minimize, maximize, witnesses))
    return made


def _objective(
    made: Relation, tabled: bool, minimize: str | None, maximize: str | None, witnesses: list[str]
) -> Objective:
    names = parameter_names(made)
    given = [each for each in (minimize, maximize) if each is not None] + witnesses
    is_valid = all(type(each) is str and each in names for each in given) and len(
        set(given)
    ) == len(given)
    if not (tabled and is_valid and (minimize is None) != (maximize is None)):
        raise UsageError(
            'To keep the best answers, write @relation(tabled=True, minimize="cost") or maximize=, '
            f"and perhaps witness=. Each names its own parameters of {made.__name__}, which has "
            f"{names}."
        )
    place, *others = map(names.index, given)
    return Objective(place, maximize is not None, tuple(others))
