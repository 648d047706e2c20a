"""The rows of `benchmarks.rules`: each is one program, in the language of each engine."""

import random


def pairs(count: int, left: int, right: int, seed: int = 1) -> list[tuple[int, int]]:
    """Distinct random pairs, whose parts are below `left` and `right`."""
    if count > left * right:
        raise ValueError("this row needs a larger size")
    rng = random.Random(seed)
    found: dict[tuple[int, int], None] = {}
    while len(found) < count:
        found[rng.randrange(left), rng.randrange(right)] = None
    return list(found)
