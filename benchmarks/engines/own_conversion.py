"""The paper's evaluator and Peano multiplication, run as a relation or as a converted function."""

import sys
from collections.abc import Callable
from itertools import islice
from typing import Any, NamedTuple

from aiokanren import Goal, Relation, conde, disj, eq, relation, run_sync, var, variables
from aiokanren.transform import to_function
from benchmarks.measure import print_samples


def peano(n: int) -> Any:
    number: Any = "zero"
    for _ in range(n):
        number = ("next", number)
    return number


@relation
def addo(x: Any, y: Any, z: Any) -> Goal:
    x1, z1 = var("x1"), var("z1")
    return conde(
        [eq(x, "zero"), eq(y, z)],
        [eq(x, ("next", x1)), eq(z, ("next", z1)), addo(x1, y, z1)],
    )


@relation
def mulo(x: Any, y: Any, z: Any, *, add_first: bool = True) -> Goal:
    x1, z1 = var("x1"), var("z1")
    calls = [addo(y, z1, z), mulo(x1, y, z1, add_first=add_first)]
    return conde(
        [eq(x, "zero"), eq(z, "zero")],
        [eq(x, ("next", x1)), *(calls if add_first else calls[::-1])],
    )


@relation
def elemo(index: Any, items: Any, item: Any) -> Goal:
    head, tail, before = variables(3)
    return conde(
        [eq(index, "zero"), eq(items, [item, *tail])],
        [eq(index, ("next", before)), eq(items, [head, *tail]), elemo(before, tail, item)],
    )


@relation
def gateo(a: Any, b: Any, out: Any, *, is_and: bool) -> Goal:
    pairs = [(p, q) for p in (True, False) for q in (True, False)]
    return disj(*(eq((a, b, out), (p, q, (p and q) if is_and else (p or q))) for p, q in pairs))


@relation
def evalo(state: Any, formula: Any, out: Any) -> Goal:
    x, y, v, w = variables(4)
    parts = [evalo(state, x, v), evalo(state, y, w)]
    negation = eq((v, out), (True, False)) | eq((v, out), (False, True))
    return conde(
        [eq(formula, ("lit", out))],
        [eq(formula, ("var", x)), elemo(x, state, out)],
        [eq(formula, ("not", x)), negation, parts[0]],
        [eq(formula, ("or", x, y)), gateo(v, w, out, is_and=False), *parts],
        [eq(formula, ("and", x, y)), gateo(v, w, out, is_and=True), *parts],
    )


def naturals() -> Any:
    number: Any = "zero"
    while True:
        yield number
        number = ("next", number)


class Case(NamedTuple):
    relation: Relation
    arguments: list[Any]  # None for an output
    answers: int
    settings: dict[str, Any]  # the order of calls that suits the engine
    rounds: int = 1  # in each sample, so that a coarse clock can time a short query


CASES = {
    "10,000 true formulas": Case(evalo, [[True, False, True], None, True], 10_000, {}),
    "1000 * 10": Case(mulo, [peano(1000), peano(10), None], 1, {"add_first": False}),
    "100 * q = 1000": Case(mulo, [peano(100), None, peano(1000)], 1, {}, rounds=30),
    "16 of q * r = 1000": Case(mulo, [None, None, peano(1000)], 16, {}),
    "100 of 10 * q = r": Case(mulo, [peano(10), None, None], 100, {"add_first": False}),
}


def sample(query: Callable[[], list[Any]], rounds: int, repeats: int) -> None:
    print_samples(lambda: [min(len(query()) for _ in range(rounds))], repeats)


def main(name: str, way: str, repeats: str) -> None:
    case = CASES[name]
    mode = "".join("o" if each is None else "i" for each in case.arguments)
    if way == "function":
        function = to_function(case.relation, mode, {"y": naturals})
        inputs = [each for each in case.arguments if each is not None]
        sample(lambda: list(islice(function(*inputs), case.answers)), case.rounds, int(repeats))
    else:
        terms = [var() if each is None else each for each in case.arguments]
        query = tuple(term for term, kind in zip(terms, mode, strict=True) if kind == "o")
        goal = case.relation(*terms, **case.settings)
        sample(lambda: run_sync(case.answers, query, goal), case.rounds, int(repeats))


if __name__ == "__main__":
    main(*sys.argv[1:])
