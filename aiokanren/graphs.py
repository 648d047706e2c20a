"""Cycles in a graph."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import TypeVar

_Node = TypeVar("_Node", bound=Hashable)


def strong_components(
    starts: Iterable[_Node], successors: Callable[[_Node], Iterable[_Node]]
) -> Iterator[list[_Node]]:
    """Each after all those that it leads to (Gabow's path-based search).

    An empty list comes for each node on the way, so that a caller can pause.
    """
    places: dict[_Node, int] = {}  # in `unplaced`; -1 once in a component
    unplaced: list[_Node] = []
    boundaries: list[int] = []
    path: list[tuple[int, Iterator[_Node]]] = [(-1, iter(starts))]
    while path:
        place, remaining = path[-1]
        for node in remaining:
            if node not in places:
                places[node] = len(unplaced)
                boundaries.append(len(unplaced))
                path.append((len(unplaced), iter(successors(node))))
                unplaced.append(node)
                yield []
                break
            while 0 <= places[node] < (boundaries[-1] if boundaries else 0):
                boundaries.pop()
        else:
            path.pop()
            if boundaries and boundaries[-1] == place:
                component = unplaced[boundaries.pop() :]
                del unplaced[place:]
                places.update(dict.fromkeys(component, -1))
                yield component
