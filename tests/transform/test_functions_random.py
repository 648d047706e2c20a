"""On random programs over a small universe, each direction has the engine's answers."""

from itertools import product
from random import Random

import pytest

from aiokanren import conj, disj, eq, neq, relation, run_sync, var
from aiokanren.transform import to_function, to_python

ATOMS = [1, True, "a", []]
UNIVERSE = [*ATOMS, [1], [True], ["a"], [1, "a"], [1, 1], (1, "a")]


def random_relation(seed):
    """It recurses on the tail of its first argument, and keeps its variables in the universe."""

    def body(x, y, z):
        random = Random(seed)
        clauses = []
        for _ in range(random.randint(1, 3)):
            scope = [x, y, z, var("h"), var("t")]
            goals = [random_goal(random, scope) for _ in range(random.randint(1, 2))]
            if random.random() < 0.6:
                goals.append(eq(x, [scope[3], *scope[4]]))
                goals += [made(scope[4], *random.choices(scope, k=2))] * random.randint(1, 2)
            elif random.random() < 0.7:
                goals.append(eq(x, random.choice(ATOMS)))
            clauses.append(conj(*goals))
        return disj(*clauses)

    made = relation(body)
    return made


def random_goal(random, scope):
    left, a, b = random.choices(scope[1:], k=3)
    right = random.choice([a, b, random.choice(UNIVERSE), random.choice(ATOMS), [a, *b], (a, b)])
    if random.random() < 0.15:
        return eq(left, right) | random_goal(random, scope)
    return (neq if random.random() < 0.15 else eq)(left, right)


def loaded(function):
    namespace = {}
    exec(to_python(function), namespace)
    return namespace[function.__name__]


def universe():
    return UNIVERSE


def holds(made, row):
    return bool(run_sync(1, [], made(*row)))


@pytest.mark.parametrize("seed", range(30))
def test_each_direction_agrees_with_the_engine(seed):
    made, random = random_relation(seed), Random(seed)
    printed = loaded(made)
    for mode in ("iii", "iio", "ioi", "ioo"):
        function = loaded(to_function(made, mode, dict.fromkeys("xyzht", universe)))
        for _ in range(3):
            given = [random.choice(UNIVERSE) for _ in range(mode.count("i"))]
            found = {repr(each): each for each in function(*given)}
            assert all(holds(made, merged(mode, given, each)) for each in found.values())
            for outputs in product(UNIVERSE, repeat=mode.count("o")):
                row = merged(mode, given, outputs)
                assert holds(printed, row) == (repr(outputs) in found), row


def merged(mode, inputs, outputs):
    sides = {"i": iter(inputs), "o": iter(outputs)}
    return [next(sides[kind]) for kind in mode]
