"""Rows without recursion: joins, negation, counting, and loading facts."""

import math
import random
from collections.abc import Sequence

from aiokanren import Facts, aggregate, run_sync, variables
from benchmarks.rule_rows import pairs
from benchmarks.sides import (
    CLINGO,
    OURS,
    PROLOG,
    Sample,
    Sides,
    Tables,
    time_grounding,
    time_prolog,
    time_python,
    time_query,
)

GROUPS = 1000
QUERIES = 1000


def join(sequence: Sequence[str], orders: int) -> Sides:
    """Orders of one kind of product by customers of one city, with the calls in this sequence."""
    rng, few = random.Random(3), orders // 10
    tables = {
        "city": [(customer, rng.randrange(20)) for customer in range(few)],
        "placed": [(rng.randrange(few), order) for order in range(orders)],
        "line": pairs(3 * orders, orders, few),
        "kind": [(product, rng.randrange(20)) for product in range(few)],
    }

    def ours() -> Sample:
        c, o, p = variables(3)
        args = {"city": (c, 3), "placed": (c, o), "line": (o, p), "kind": (p, 5)}
        return time_query((c, o, p), *(Facts(tables[name])(*args[name]) for name in sequence))

    texts = {"city": "C,3", "placed": "C,O", "line": "O,P", "kind": "P,5"}
    body = ", ".join(f"{name}({texts[name]})" for name in sequence)
    return {
        OURS: ours,
        PROLOG: lambda: time_prolog("", "[C,O,P]", body, tables),
        CLINGO: lambda: time_grounding(f"r(C,O,P) :- {body}.", "r", 3, tables),
    }


def negated_facts(size: int) -> Sides:
    """The edges that have no edge back, in a graph where about three in four are such."""
    nodes = 2 * math.isqrt(size)
    tables = {"e": pairs(size, nodes, nodes)}

    def ours() -> Sample:
        edge, (x, y) = Facts(tables["e"]), variables(2)
        return time_query((x, y), edge(x, y), ~edge(y, x))

    return {
        OURS: ours,
        PROLOG: lambda: time_prolog("", "[X,Y]", "e(X,Y), \\+ e(Y,X)", tables),
        CLINGO: lambda: time_grounding("r(X,Y) :- e(X,Y), not e(Y,X).", "r", 2, tables),
    }


def count_per_group(size: int) -> Sides:
    edges = pairs(size, GROUPS, size)
    tables: Tables = {"e": edges, "key": [(key,) for key in sorted(dict(edges))]}

    def ours() -> Sample:
        (edge, key), (x, count) = map(Facts, tables.values()), variables(2)
        return time_query((x, count), key(x), aggregate(count, len, lambda y: edge(x, y)))

    rule = "r(X,N) :- key(X), N = #count{Y: e(X,Y)}."
    return {
        OURS: ours,
        PROLOG: lambda: time_prolog("", "[X,N]", "aggregate(count, Y^e(X,Y), N)", tables),
        CLINGO: lambda: time_grounding(rule, "r", 2, tables),
    }


def point_query(size: int) -> Sides:
    """Separate queries for the nodes two edges away, with the index already built."""
    tables = {"e": pairs(size, size // 3, size // 3)}

    def ours() -> Sample:
        edge, (x, y) = Facts(tables["e"]), variables(2)

        def ends(start: int) -> list[tuple[int]]:
            return run_sync(None, (y,), edge(start, x), edge(x, y))

        ends(0)
        return time_python(lambda: [row for start in range(QUERIES) for row in ends(start)])

    goal = f"between(0,{QUERIES - 1},I), findall(Z, (e(I,X), e(X,Z)), Ends), member(Y, Ends)"
    return {OURS: ours, PROLOG: lambda: time_prolog(":- ignore(e(0,_)).", "[Y]", goal, tables)}


def load(size: int) -> Sides:
    """Loads rows of three integers, and looks some up by the first column and by the second."""

    def job() -> list[tuple[int, int]]:
        table = Facts((i, i * 7919 % 100_003, i % 97) for i in range(size))
        x, y = variables(2)
        return run_sync(None, (x, y), table(5, x, y) | table(x, 7919, y))

    goal = f"""
        forall(between(0,{size - 1},I), (B is I*7919 mod 100003, C is I mod 97, assertz(t(I,B,C)))),
        (t(5,X,Y) ; t(X,7919,Y))
    """
    return {
        OURS: lambda: time_python(job),
        PROLOG: lambda: time_prolog(":- dynamic t/3.", "[X,Y]", goal, {}),
    }
