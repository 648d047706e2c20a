"""The data of the stable-model benchmarks. Each problem is over one table of pairs, `edge`."""

from collections.abc import Callable
from itertools import combinations, pairwise, permutations, product
from random import Random

Edges = list[tuple[int, int]]


def chain(positions: int) -> Edges:
    """The first position wins if their number is even."""
    return list(pairwise(range(positions)))


def board(size: int) -> Edges:
    return list(product(range(size), range(size)))


def colourable_graph(nodes: int) -> Edges:
    """Has a hidden 3-colouring, and 2.3 edges a node, near where random graphs are hardest."""
    random = Random(0)
    colours = [random.randrange(3) for _ in range(nodes)]
    allowed = [(x, y) for x, y in combinations(range(nodes), 2) if colours[x] != colours[y]]
    return sorted(random.sample(allowed, nodes * 23 // 10))


def graph_with_cycle(nodes: int) -> Edges:
    """A hidden Hamiltonian cycle, and three random edges a node."""
    random = Random(0)
    stops = random.sample(range(nodes), nodes)
    others = random.sample(list(permutations(range(nodes), 2)), 3 * nodes)
    return sorted({*pairwise([*stops, stops[0]]), *others})


def short_chains(edges: int) -> Edges:
    """Each has ten edges."""
    return [(n + n // 10, n + n // 10 + 1) for n in range(edges)]


EDGES: dict[str, Callable[[int], Edges]] = {
    "game": chain,
    "queens": board,
    "colouring": colourable_graph,
    "cycle": graph_with_cycle,
    "point": short_chains,
}
