"""Turns quoted data into values, and values back into data."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, TypeAlias

from aiokanren.scheme.data import ATOMS, EMPTY, Link, Vector, linked
from aiokanren.scheme.positions import SchemeError
from aiokanren.scheme.steps import Step, each, nested
from aiokanren.scheme.syntax import Atom, Datum, Empty, Pair, chain, keyword_of, symbol_of

if TYPE_CHECKING:
    from aiokanren.scheme.evaluation import Evaluation

Unquote: TypeAlias = Callable[[Datum], Step[object]]

_LEVEL_CHANGE = {"quasiquote": 1, "unquote": -1, "unquote-splicing": -1}


def quoted(
    evaluation: Evaluation, datum: Datum, unquote: Unquote | None = None, level: int = 1
) -> Step[object]:
    """The value that a datum spells. Given `unquote`, it is a quasiquote's template."""
    items: list[object] = []
    # Every cell is examined, not only the first, because (a . ,b) reads as (a unquote b).
    while isinstance(datum, Pair):
        evaluation.spend(1)
        if unquote is not None and (operand := sole_operand(datum)):
            level += _LEVEL_CHANGE.get(keyword_of(datum) or "", 0)
            if level == 0:
                if keyword_of(datum) != "unquote":
                    raise SchemeError(datum.position, ",@ belongs among the items of a list")
                return linked(items, (yield from unquote(operand)))
        head, datum = datum.head, datum.tail
        spliced = level == 1 and keyword_of(head) == "unquote-splicing" and sole_operand(head)
        if unquote is None or not spliced:
            items.append((yield from nested(quoted(evaluation, head, unquote, level))))
        elif isinstance(datum, Empty):
            return linked(items, (yield from unquote(spliced)))
        elif (more := evaluation.items((yield from unquote(spliced)))) is None:
            raise SchemeError(head.position, ",@ expected a list; for a tail, write (a . ,rest)")
        else:
            items += more
    if isinstance(datum, Empty):
        return linked(items)
    if type(datum.value) is not tuple:
        return linked(items, datum.value if symbol_of(datum) is None else symbol_of(datum))
    parts = yield from nested(
        quoted(evaluation, chain(datum.value, None, datum.position), unquote, level)
    )
    return linked(items, Vector(evaluation.items(parts) or ()))


def sole_operand(form: Datum) -> Datum | None:
    rest = form.tail if isinstance(form, Pair) else None
    return rest.head if isinstance(rest, Pair) and isinstance(rest.tail, Empty) else None


def as_source(evaluation: Evaluation, value: object) -> Step[Datum]:
    """For `eval`."""
    parts = []
    while type(value := evaluation.force(value)) is Link:
        parts.append(value.head)
        value = value.tail
    evaluation.spend(len(parts) + 1)
    items = yield from each(nested(as_source(evaluation, part)) for part in parts)
    if value is not EMPTY and type(value) not in ATOMS:
        evaluation.refuse("eval takes lists, symbols and constants")
    return chain(
        items, None if value is EMPTY else Atom(value, evaluation.position), evaluation.position
    )
