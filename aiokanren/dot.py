"""Trees as Graphviz drawings."""

from collections import deque
from collections.abc import Callable, Sequence
from typing import Generic, NamedTuple, TypeVar

_Node = TypeVar("_Node")

MOST_NODES = 300
_MOST_CHARACTERS = 100  # in a line
_MOST_LINES = 12
_MOST_SECONDS = 10
_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;"})


class Box(NamedTuple, Generic[_Node]):
    """How one node is drawn."""

    lines: Sequence[str]
    children: Sequence[_Node] = ()
    link: _Node | None = None  # another node, to which a dashed arrow leads


def tree_to_dot(root: _Node, box_of: Callable[[_Node], Box[_Node]], most_nodes: int) -> str:
    """The nodes nearest the root. A dotted mark stands wherever children are left out."""
    statements = ['node [shape=box, fontname="monospace"]', "ordering=out"]
    numbers: dict[int, int] = {}
    links: list[tuple[int, _Node]] = []
    pending, count = deque([(0, root)]), 1
    while pending:
        number, node = pending.popleft()
        numbers.setdefault(id(node), number)
        box = box_of(node)
        statements.append(f"n{number} [label={_label(box.lines)}]")
        shown = box.children[: max(most_nodes - count, 0)]
        statements += [f"n{number} -> n{count + place}" for place in range(len(shown))]
        pending += enumerate(shown, count)
        count += len(shown)
        if hidden := len(box.children) - len(shown):
            statements.append(f'cut{number} [label="... {hidden} more", style=dotted]')
            statements.append(f"n{number} -> cut{number} [style=dotted]")
        if box.link is not None:
            links.append((number, box.link))
    statements += [
        f"n{number} -> n{numbers[id(target)]} [style=dashed, constraint=false]"
        for number, target in links
        if id(target) in numbers
    ]
    return "digraph {\n" + "".join(f"  {each};\n" for each in statements) + "}\n"


def _label(lines: Sequence[str]) -> str:
    if len(lines) > _MOST_LINES:
        lines = [*lines[:_MOST_LINES], "..."]
    return '"' + "".join(_escaped(line) + "\\l" for line in lines) + '"'


def _escaped(line: str) -> str:
    if len(line) > _MOST_CHARACTERS:
        line = line[:_MOST_CHARACTERS] + "..."
    visible = (each if each.isprintable() else repr(each)[1:-1] for each in line)
    return "".join(visible).translate(_ESCAPES)


def mime_bundle(dot: str, text: str) -> dict[str, str]:
    """What Jupyter shows: the drawing if Graphviz is installed and can make it, else the text."""
    import shutil  # slow to import, and needed only here
    import subprocess

    bundle = {"text/plain": text}
    program = shutil.which("dot")
    if program is None:
        return bundle
    try:
        svg = subprocess.check_output(
            [program, "-Tsvg"], input=dot, encoding="utf-8", timeout=_MOST_SECONDS
        )
    except (OSError, subprocess.SubprocessError):
        return bundle
    return bundle | {"image/svg+xml": svg}
