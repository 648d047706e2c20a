"""Rows whose rules are recursive, and so need tables."""

import operator
import random

from aiokanren import Facts, Goal, compute, eq, neq, relation, var, variables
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
    time_query,
)


def datalog_peers(rules: str, name: str, tables: Tables) -> Sides:
    """The peers find all of one binary relation."""
    tabled = f":- table {name}/2.\n" + rules.replace("!=", "\\==")
    return {
        PROLOG: lambda: time_prolog(tabled, "[X,Y]", f"{name}(X,Y)", tables),
        CLINGO: lambda: time_grounding(rules, name, 2, tables),
    }


def closure(recursion: str, nodes: int) -> Sides:
    """All the pairs that a path joins, in a random graph with two edges for each node."""
    edges = pairs(2 * nodes, nodes, nodes)

    def ours() -> Sample:
        edge = Facts(edges)

        @relation(tabled=True)
        def path(x: object, y: object) -> Goal:
            z = var()
            if recursion == "left":
                return edge(x, y) | (path(x, z) & edge(z, y))
            return edge(x, y) | (edge(x, z) & path(z, y))

        x, y = variables(2)
        return time_query((x, y), path(x, y))

    body = "p(X,Z), e(Z,Y)" if recursion == "left" else "e(X,Z), p(Z,Y)"
    return {OURS: ours, **datalog_peers(f"p(X,Y) :- e(X,Y). p(X,Y) :- {body}.", "p", {"e": edges})}


def same_generation(people: int) -> Sides:
    rng = random.Random(2)
    parents = [
        (child, rng.randrange(max(0, child // 3 - 3), child // 3 + 1)) for child in range(1, people)
    ]

    def ours() -> Sample:
        parent = Facts(parents)

        @relation(tabled=True)
        def same(x: object, y: object) -> Goal:
            p, q = variables(2)
            siblings = parent(x, p) & parent(y, p) & neq(x, y)
            return siblings | (parent(x, p) & same(p, q) & parent(y, q))

        x, y = variables(2)
        return time_query((x, y), same(x, y))

    rules = "sg(X,Y) :- par(X,P), par(Y,P), X != Y. sg(X,Y) :- par(X,P), sg(P,Q), par(Y,Q)."
    return {OURS: ours, **datalog_peers(rules, "sg", {"par": parents})}


def andersen(size: int) -> Sides:
    """Points-to analysis of so many variables, by the textbook's rules in the textbook's order."""
    tables = {
        "addr": pairs(size // 2, size, size, seed=1),
        "copy": pairs(size // 2, size, size, seed=2),
        "load": pairs(size // 8, size, size, seed=3),
        "store": pairs(size // 8, size, size, seed=4),
    }

    def ours() -> Sample:
        addr, copy, load, store = map(Facts, tables.values())

        @relation(tabled=True)
        def points(pointer: object, target: object) -> Goal:
            p, q = variables(2)
            return (
                addr(pointer, target)
                | (copy(pointer, p) & points(p, target))
                | (load(pointer, p) & points(p, q) & points(q, target))
                | (store(p, q) & points(p, pointer) & points(q, target))
            )

        x, y = variables(2)
        return time_query((x, y), points(x, y))

    rules = """
        pt(Y,X) :- addr(Y,X).
        pt(Y,X) :- copy(Y,Z), pt(Z,X).
        pt(Y,W) :- load(Y,X), pt(X,Z), pt(Z,W).
        pt(Z,W) :- store(Y,X), pt(Y,Z), pt(X,W).
    """
    return {OURS: ours, **datalog_peers(rules, "pt", tables)}


def unreachable(nodes: int) -> Sides:
    """The nodes that node 0 does not reach, by negating a tabled relation."""
    tables: Tables = {
        "e": [(0, 1), (0, 2), (0, 3), *pairs(2 * nodes, nodes, nodes)],
        "node": [(each,) for each in range(nodes)],
    }

    def ours() -> Sample:
        edge, node = map(Facts, tables.values())

        @relation(tabled=True)
        def reached(y: object) -> Goal:
            x = var()
            return edge(0, y) | (reached(x) & edge(x, y))

        x = var()
        return time_query((x,), node(x), ~reached(x))

    rules = "r(Y) :- e(0,Y). r(Y) :- r(X), e(X,Y). "
    return {
        OURS: ours,
        PROLOG: lambda: time_prolog(":- table r/1.\n" + rules, "[X]", "node(X), \\+ r(X)", tables),
        CLINGO: lambda: time_grounding(rules + "u(X) :- node(X), not r(X).", "u", 1, tables),
    }


def shortest_path(nodes: int) -> Sides:
    """The distance of each node from node 0. A grounder would go round the cycles for ever."""
    rng = random.Random(4)
    ends = dict.fromkeys([(0, 1), *pairs(4 * nodes, nodes, nodes)])
    edges = [(start, end, rng.randint(1, 100)) for start, end in ends]

    def ours() -> Sample:
        edge = Facts(edges)

        @relation(tabled=True, minimize="total")
        def distance(y: object, total: object) -> Goal:
            x, before, weight = variables(3)
            added = compute(total, operator.add, before, weight)
            return eq((y, total), (0, 0)) | (distance(x, before) & edge(x, y, weight) & added)

        y, total = variables(2)
        return time_query((y, total), distance(y, total))

    rules = ":- table d(_,min). d(0,0). d(Y,T) :- d(X,B), e(X,Y,W), T is B+W."
    return {OURS: ours, PROLOG: lambda: time_prolog(rules, "[X,D]", "d(X,D)", {"e": edges})}
