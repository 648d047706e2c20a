"""`@relation`, and the calls of those that are tabled."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import overload

from aiokanren.compiler.blocks import Item
from aiokanren.compiler.bodies import call_terms, procedure_for
from aiokanren.compiler.lowering import Lowering
from aiokanren.goals.analysis import first_governor, traits_of
from aiokanren.goals.core import Effects, Goal
from aiokanren.goals.relation import Call, Relation, relation_of
from aiokanren.tabling.calling import CallTable


class TabledCall(Call):
    __slots__ = ()
    _effects = Effects.PURE | Effects.SYNCHRONOUS | Effects.CLOSED
    _why_it_stays = "is solved in a table, which workers cannot share"

    def _lower(self, lowering: Lowering, items: list[Item]) -> None:
        if (governor := first_governor(self)) is not None:
            governor._lower_around(lowering, self, items)
            return
        body = procedure_for(self.definition, lowering.dialect.plain)
        captured = [
            each for each in traits_of(self.definition).captured if not each._is_placeholder
        ]
        lowering.invoke(CallTable(body, captured), [*call_terms(lowering, self), *captured], items)


@overload
def relation(function: Callable[..., Goal], /, *, tabled: bool = False) -> Relation: ...
@overload
def relation(*, tabled: bool = False) -> Callable[[Callable[..., Goal]], Relation]: ...
def relation(
    function: Callable[..., Goal] | None = None, /, *, tabled: bool = False
) -> Relation | Callable[[Callable[..., Goal]], Relation]:
    """Makes a relation of a function that returns a goal. It may call itself.

    A `tabled` one gives each distinct answer once, and ends on cycles and left recursion.

    >>> from aiokanren import eq, run_sync, var, variables
    >>> @relation
    ... def lasto(items, last):
    ...     head, tail = variables(2)
    ...     return eq(items, [last]) | (eq(items, [head, *tail]) & lasto(tail, last))
    >>> x = var()
    >>> run_sync(None, x, lasto([1, 2, 3], x))
    [3]
    """
    if function is None:
        return partial(relation, tabled=tabled)
    made = relation_of(function)
    made._call_type = TabledCall if tabled else Call
    return made
