"""Rows that build trees and walk them."""

from operator import gt, lt

from aiokanren import Goal, compute, conde, eq, relation, variables, where
from benchmarks.program_rows import MODULUS, both_sides, distinct_numbers
from benchmarks.sides import Sides


def search_tree(size: int) -> Sides:
    """Inserts distinct numbers into a binary search tree, then lists them in order."""

    @relation
    def inserto(tree: object, x: object, out: object) -> Goal:
        left, key, right, new = variables(4)
        node = ("node", left, key, right)
        return conde(
            [eq(tree, "leaf"), eq(out, ("node", "leaf", x, "leaf"))],
            [
                eq(tree, node),
                where(lt, x, key),
                eq(out, ("node", new, key, right)),
                inserto(left, x, new),
            ],
            [
                eq(tree, node),
                where(gt, x, key),
                eq(out, ("node", left, key, new)),
                inserto(right, x, new),
            ],
        )

    @relation
    def buildo(items: object, tree: object, out: object) -> Goal:
        x, rest, grown = variables(3)
        return conde(
            [eq(items, []), eq(tree, out)],
            [eq(items, [x, *rest]), inserto(tree, x, grown), buildo(rest, grown, out)],
        )

    @relation
    def keyso(tree: object, after: object, out: object) -> Goal:
        left, key, right, middle = variables(4)
        return conde(
            [eq(tree, "leaf"), eq(after, out)],
            [
                eq(tree, ("node", left, key, right)),
                keyso(right, after, middle),
                keyso(left, [key, *middle], out),
            ],
        )

    program = """insert(leaf,X,node(leaf,X,leaf)).
        insert(node(L,K,R),X,node(N,K,R)) :- X < K, insert(L,X,N).
        insert(node(L,K,R),X,node(L,K,N)) :- X > K, insert(R,X,N).
        build([],T,T). build([X|R],T,O) :- insert(T,X,G), build(R,G,O).
        keys(leaf,A,A). keys(node(L,K,R),A,O) :- keys(R,A,M), keys(L,[K|M],O)."""
    numbers, (tree, out) = distinct_numbers(size), variables(2)
    goal = buildo(numbers, "leaf", tree) & keyso(tree, [], out)
    return both_sides(out, goal, program, "O", f"build({numbers},leaf,T), keys(T,[],O)")


def derivative(size: int) -> Sides:
    """Differentiates `x * (x + 1) * ... * (x + size)`, then evaluates the result at 2."""

    @relation
    def deriveo(term: object, out: object) -> Goal:
        u, v, du, dv = variables(4)
        return conde(
            [eq(term, "x"), eq(out, ("num", 1))],
            [eq(term, ("num", u)), eq(out, ("num", 0))],
            [eq(term, ("+", u, v)), eq(out, ("+", du, dv)), deriveo(u, du), deriveo(v, dv)],
            [
                eq(term, ("*", u, v)),
                eq(out, ("+", ("*", du, v), ("*", u, dv))),
                deriveo(u, du),
                deriveo(v, dv),
            ],
        )

    @relation
    def valueo(term: object, x: object, out: object) -> Goal:
        u, v, a, b = variables(4)
        return conde(
            [eq(term, "x"), eq(out, x)],
            [eq(term, ("num", out))],
            [
                eq(term, ("+", u, v)),
                valueo(u, x, a),
                valueo(v, x, b),
                compute(out, lambda a, b: (a + b) % MODULUS, a, b),
            ],
            [
                eq(term, ("*", u, v)),
                valueo(u, x, a),
                valueo(v, x, b),
                compute(out, lambda a, b: a * b % MODULUS, a, b),
            ],
        )

    program = f"""d(x,num(1)). d(num(_),num(0)).
        d(U+V,DU+DV) :- d(U,DU), d(V,DV).
        d(U*V,DU*V+U*DV) :- d(U,DU), d(V,DV).
        value(x,X,X). value(num(N),_,N).
        value(U+V,X,O) :- value(U,X,A), value(V,X,B), O is (A+B) mod {MODULUS}.
        value(U*V,X,O) :- value(U,X,A), value(V,X,B), O is A*B mod {MODULUS}."""
    term: object = "x"
    text = "x"
    for n in range(1, size + 1):
        term, text = ("*", term, ("+", "x", ("num", n))), f"{text}*(x+num({n}))"
    slope, out = variables(2)
    goal = deriveo(term, slope) & valueo(slope, 2, out)
    return both_sides((out,), goal, program, "[O]", f"d({text},D), value(D,2,O)")
