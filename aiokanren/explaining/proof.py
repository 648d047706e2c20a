"""A proof, as a tree, as text and as a picture."""

from collections.abc import Sequence

from aiokanren.dot import MOST_NODES, Box, mime_bundle, tree_to_dot
from aiokanren.goals.core import Goal

_MOST_LINES = 2000
_MOST_INDENT = 40


class Proof:
    """A `goal` that held, with the values that it held for, and the proofs of its `children`.

    Facts, a source's rows, tests and negations have no children. The root is the query.

    >>> import anyio
    >>> from aiokanren import Facts, explain, relation, var
    >>> parent = Facts([("ada", "byron")], name="parent")
    >>> @relation
    ... def child(a, b):
    ...     return parent(b, a)
    >>> x = var()
    >>> [(answer, proof)] = anyio.run(explain, None, x, child("byron", x))
    >>> print(proof)
    child('byron', 'ada')
      parent('ada', 'byron')
    """

    __slots__ = ("_kept", "children", "goal")

    def __init__(self, goal: Goal, children: Sequence["Proof"], kept: object) -> None:
        self.goal = goal
        self.children = tuple(children)
        self._kept = kept

    def __repr__(self) -> str:
        lines: list[str] = []
        pending = [(self, 0)]
        while pending and len(lines) < _MOST_LINES:
            proof, depth = pending.pop()
            level = f"[{depth}] " if depth > _MOST_INDENT else ""
            lines.append(f"{'  ' * min(depth, _MOST_INDENT)}{level}{proof.goal!r}")
            pending += [(child, depth + 1) for child in reversed(proof.children)]
        return "\n".join(lines + ["... (cut)"] * bool(pending))

    def to_dot(self, most_nodes: int = MOST_NODES) -> str:
        """The tree for Graphviz. A mark stands wherever it is cut short."""
        return tree_to_dot(self, lambda proof: Box([repr(proof.goal)], proof.children), most_nodes)

    def _repr_mimebundle_(self, **ignored: object) -> dict[str, str]:
        return mime_bundle(self.to_dot(), repr(self))
