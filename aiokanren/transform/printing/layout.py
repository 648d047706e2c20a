"""Bracketed expressions, broken over lines where they do not fit."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

WIDTH = 100
INDENT = "    "


class Group:
    def __init__(self, opening: str, items: Sequence[Text], closing: str, joint: str = ",") -> None:
        self.opening, self.items, self.closing, self.joint = opening, items, closing, joint
        self.depth: int = 1 + max((item.depth for item in items if type(item) is Group), default=0)
        inside = (", " if joint == "," else f" {joint} ").join(map(str, items))
        self._flat = f"{opening}{inside}{closing}"

    def __str__(self) -> str:
        return self._flat


Text = str | Group


def call(function: str, arguments: Sequence[Text]) -> Group:
    return Group(f"{function}(", arguments, ")")


def prefixed(prefix: str, text: Text) -> Text:
    if isinstance(text, str):
        return prefix + text
    return Group(prefix + text.opening, text.items, text.closing, text.joint)


def lines_of(text: Text, level: int = 0, suffix: str = "") -> list[str]:
    """`level` is how far the caller will indent them."""
    room = WIDTH - len(INDENT) * level
    if isinstance(text, str) or len(str(text) + suffix) <= room:
        return [f"{text}{suffix}"]
    inside = []
    for place, item in enumerate(text.items):
        if text.joint == ",":
            inside += lines_of(item, level + 1, ",")
        else:
            inside += lines_of(prefixed(f"{text.joint} " if place else "", item), level + 1)
    return [text.opening, *indented(inside), text.closing.lstrip(",") + suffix]


def indented(lines: Iterable[str]) -> list[str]:
    return [INDENT + line if line else line for line in lines]


def quoted(text: str) -> str:
    literal = repr(text)
    return f'"{literal[1:-1]}"' if "'" not in text and '"' not in text else literal
