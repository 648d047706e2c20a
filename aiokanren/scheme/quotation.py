"""Turns quoted data into terms."""

from collections.abc import Callable
from typing import TypeAlias

from aiokanren.scheme.positions import SchemeError
from aiokanren.scheme.steps import Step, nested
from aiokanren.scheme.syntax import Atom, Datum, Empty, Pair, keyword_of
from aiokanren.terms.values import Cons

Unquote: TypeAlias = Callable[[Datum], Step[object]]

_LEVEL_CHANGE = {"quasiquote": 1, "unquote": -1, "unquote-splicing": -1}


def quoted(datum: Datum, unquote: Unquote | None = None, level: int = 1) -> Step[object]:
    """The term that a datum spells. Given `unquote`, it is a quasiquote's template."""
    items: list[object] = []
    # Every cell is examined, not only the first, because (a . ,b) reads as (a unquote b).
    while isinstance(datum, Pair):
        if unquote is not None and (operand := _sole_operand(datum)):
            level += _LEVEL_CHANGE.get(keyword_of(datum) or "", 0)
            if level == 0:
                _refuse_splicing(datum)
                return _prepend(items, (yield from unquote(operand)))
        items.append((yield from nested(quoted(datum.head, unquote, level))))
        datum = datum.tail
    return _prepend(items, datum.value) if isinstance(datum, Atom) else items


def _prepend(items: list[object], tail: object) -> object:
    return Cons(items, tail) if items else tail


def _sole_operand(form: Pair) -> Datum | None:
    rest = form.tail
    return rest.head if isinstance(rest, Pair) and isinstance(rest.tail, Empty) else None


def _refuse_splicing(form: Pair) -> None:
    if keyword_of(form) == "unquote-splicing":
        raise SchemeError(form.position, ",@ is not supported; for a tail, write (a . ,rest)")
