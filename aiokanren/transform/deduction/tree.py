"""The record of driving."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from aiokanren.goals.core import Goal

if TYPE_CHECKING:
    from aiokanren.dot import Box

Kind = Literal["Fail", "Success", "Or", "Call", "Rename", "Gen", "Split"]
_MOST_NODES = 300


@dataclass(eq=False, repr=False)
class DrivingTree:
    """A node, and those below it. Iterating gives them all, each before its children.

    >>> from aiokanren import eq
    >>> from aiokanren.transform import driving_tree
    >>> tree = driving_tree(lambda x: eq(x, 1) | eq(1, 2))
    >>> [node.kind for node in tree]
    ['Call', 'Or', 'Success', 'Fail']
    """

    kind: Kind
    goals: Sequence[Goal] = ()
    children: list[DrivingTree] = field(default_factory=list)
    target: DrivingTree | None = None  # the Call that a Rename repeats
    conditions: Sequence[Goal] = ()  # the bindings and opaque goals of the clause that it begins
    _source: object = None  # keeps the atoms of the goals alive

    def __iter__(self) -> Iterator[DrivingTree]:
        return (node for _, node in self._with_depths())

    def __repr__(self) -> str:
        nodes = list(self._with_depths())
        lines = ["  " * depth + "  ".join(node._lines()) for depth, node in nodes[:_MOST_NODES]]
        hidden = len(nodes) - len(lines)
        return "\n".join([*lines, f"... {hidden} more"] if hidden else lines)

    def to_dot(self, most_nodes: int = _MOST_NODES) -> str:
        """Graphviz source. A larger tree is cut, with a mark wherever nodes are missing."""
        from aiokanren.dot import tree_to_dot

        return tree_to_dot(self, DrivingTree._box, most_nodes)

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> dict[str, str]:
        from aiokanren.dot import mime_bundle

        return mime_bundle(self.to_dot(), repr(self))

    def _box(self) -> Box[DrivingTree]:
        from aiokanren.dot import Box

        return Box(self._lines(), self.children, self.target)

    def _lines(self) -> list[str]:
        return [self.kind, *map(repr, self.goals), *[f"if {each!r}" for each in self.conditions]]

    def _with_depths(self) -> Iterator[tuple[int, DrivingTree]]:
        pending = [(0, self)]
        while pending:
            depth, node = pending.pop()
            yield depth, node
            pending += [(depth + 1, child) for child in reversed(node.children)]
