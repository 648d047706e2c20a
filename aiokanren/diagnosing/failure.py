"""A failure, as a tree, as text and as a picture."""

from collections.abc import Sequence

from aiokanren.dot import MOST_NODES, Box, mime_bundle, tree_to_dot
from aiokanren.explaining.proof import Proof
from aiokanren.goals.core import Goal

CUT = "... (cut)"
_MOST_CHARACTERS = 200  # in a line
_MOST_PROOF_LINES = 12


class Failure:
    """A `goal` that has no answer, with the values known when it was tried, and the `reason`.

    Its `children` are the goals that stopped its clauses. `held` has the last goals that its own
    clause had passed, `near` has goals like it that do hold, and for a negation `proof` shows why
    the negated goal holds. `is_cut` tells that more could be said.

    >>> import anyio
    >>> from aiokanren import Facts, why_not
    >>> parent = Facts([("ada", "byron")], name="parent")
    >>> print(anyio.run(why_not, parent("byron", "ada")))
    parent('byron', 'ada'): no such row
      near: parent('ada', 'byron'), in another order
    """

    __slots__ = ("_kept", "_notes", "children", "goal", "held", "is_cut", "near", "proof", "reason")

    def __init__(self, goal: Goal, kept: object) -> None:
        self.goal = goal
        self.reason = "not looked into"
        self.children: tuple[Failure, ...] = ()
        self.held: tuple[Goal, ...] = ()
        self.near: tuple[Goal, ...] = ()
        self.proof: Proof | None = None
        self.is_cut = False
        self._notes: Sequence[str] = ()  # one for each goal that is near
        self._kept = kept

    def __repr__(self) -> str:
        lines: list[str] = []
        pending: list[tuple[Failure | None, int]] = [(self, 0)]
        while pending:
            failure, depth = pending.pop()
            if failure is None:
                lines.append("  " * depth + CUT)
                continue
            lines.append(f"{'  ' * depth}{_short(failure.goal)}: {failure.reason}")
            lines += ["  " * (depth + 1) + line for line in failure._details()]
            pending += [(None, depth + 1)] * failure.is_cut
            pending += [(child, depth + 1) for child in reversed(failure.children)]
        return "\n".join(lines)

    def to_dot(self, most_nodes: int = MOST_NODES) -> str:
        """The tree for Graphviz. A mark stands wherever it is cut short."""
        return tree_to_dot(self, Failure._box, most_nodes)

    def _box(self) -> "Box[Failure]":
        lines = [repr(self.goal), self.reason, *self._details(), *[CUT] * self.is_cut]
        return Box(lines, self.children)

    def _details(self) -> list[str]:
        lines = [f"after: {' & '.join(map(_short, self.held))}"] if self.held else []
        for goal, note in zip(self.near, self._notes, strict=True):
            lines.append(f"near: {_short(goal)}{', ' * bool(note)}{note}")
        if self.proof is not None:
            proof = repr(self.proof).splitlines()
            lines += [
                f"{'      ' if n else 'since:'} {clip(line)}"
                for n, line in enumerate(proof[:_MOST_PROOF_LINES])
            ]
            lines += [f"       {CUT}"] * (len(proof) > _MOST_PROOF_LINES)
        return lines

    def _repr_mimebundle_(self, **ignored: object) -> dict[str, str]:
        return mime_bundle(self.to_dot(), repr(self))


def clip(text: str) -> str:
    return text if len(text) <= _MOST_CHARACTERS else text[:_MOST_CHARACTERS] + "..."


def _short(goal: Goal) -> str:
    return clip(repr(goal))
