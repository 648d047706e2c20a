"""Breaks forms into indented lines."""

from __future__ import annotations

from collections.abc import Sequence

from aiokanren.scheme.notation import Text, separated, spell

_WIDTH = 96
_MOST_INDENT = 60  # or the text of a deep form would grow as the square of its depth


class Form:
    """`(head item ...)`. The head stays on the first line; a clause has none."""

    def __init__(self, head: str, items: Sequence[Form] = ()) -> None:
        self.head = head
        self.items = items
        self.width: int = len(head) + 2 + sum(item.width + 1 for item in items)


class Word(Form):
    """A name with no brackets round it."""


def lay_out(form: Form) -> str:
    return spell((form, 0), _pieces)


def _pieces(placed: object) -> list[object]:
    assert isinstance(placed, tuple)
    form, indent = placed
    if isinstance(form, Word):
        return [Text(form.head)]
    inner = min(indent + (2 if form.head else 1), _MOST_INDENT)
    gap = " " if indent + form.width <= _WIDTH else "\n" + " " * inner
    head = [Text(form.head)] if form.head else []
    return [Text("("), *separated([*head, *((item, inner) for item in form.items)], gap), Text(")")]
