"""Search problems as rules and in clingo's language, each with a check of its solutions."""

from collections.abc import Callable, Iterable, Sequence
from itertools import combinations, product
from math import isqrt
from random import Random
from typing import NamedTuple

from aiokanren import ANY, Facts, Goal, Relation, conj, var, variables
from aiokanren.stable import Program

Rows = Sequence[tuple[int, ...]]


class Problem(NamedTuple):
    build: Callable[[Program], Relation]  # gives the rule whose rows are the solution
    text: str
    is_solved_by: Callable[[Rows], bool]


def as_text(name: str, rows: Iterable[tuple[int, ...]]) -> str:
    return "".join(f"{name}({','.join(map(str, row))})." for row in rows)


def numbers(size: int) -> Facts:
    return Facts((n,) for n in range(size))


def sudoku(size: int) -> Problem:
    """A third of the cells are given."""
    side = isqrt(size)
    cells = [(r, c, r // side * side + c // side) for r, c in product(range(size), repeat=2)]
    shown = Random(1).sample(cells, size * size // 3)
    given = [(r, c, (side * (r % side) + r // side + c) % size) for r, c, _ in shown]

    def build(program: Program) -> Relation:
        cell, digit, clue = Facts(cells), numbers(size), Facts(given)
        at = program.choice(lambda r, c, d: cell(r, c, ANY) & digit(d))
        r, c, d, box = variables(4)
        program.forbid(clue(r, c, d) & ~at(r, c, d))
        program.require(len, lambda d: at(r, c, d), at_least=1, at_most=1, when=cell(r, c, box))
        program.require(len, lambda c: at(r, c, d), at_most=1, when=digit(r) & digit(d))
        program.require(len, lambda r: at(r, c, d), at_most=1, when=digit(c) & digit(d))
        program.require(
            len, lambda r, c: cell(r, c, box) & at(r, c, d), at_most=1, when=digit(box) & digit(d)
        )
        return at

    def is_solved_by(rows: Rows) -> bool:
        keys = [{(r, c), (0, r, d), (1, c, d), (2, r // side, c // side, d)} for r, c, d in rows]
        is_full = len(rows) == size * size and len(set().union(*keys)) == 4 * size * size
        return is_full and set(given) <= set(rows)

    text = f"""{as_text("cell", cells)} {as_text("at", given)} d(0..{size - 1}). #show at/3.
        1 {{ at(R,C,D) : d(D) }} 1 :- cell(R,C,_).
        :- d(R), d(D), 2 {{ at(R,C,D) }}. :- d(C), d(D), 2 {{ at(R,C,D) }}.
        :- d(B), d(D), 2 {{ at(R,C,D) : cell(R,C,B) }}."""
    return Problem(build, text, is_solved_by)


def hamilton(size: int) -> Problem:
    """A cycle is planted among five edges for each node."""
    random = Random(1)
    ring = random.sample(range(size), size)
    others = (tuple(random.sample(range(size), 2)) for _ in range(4 * size))
    edges = sorted({*zip(ring, ring[1:] + ring[:1], strict=True), *others})

    def build(program: Program) -> Relation:
        edge, node = Facts(edges), numbers(size)
        taken = program.choice(lambda x, y: edge(x, y))

        @program.rule
        def reached(y: object) -> Goal:
            x = var()
            return taken(0, y) | (taken(x, y) & reached(x))

        x, y = variables(2)
        program.require(len, lambda y: taken(x, y), at_least=1, at_most=1, when=node(x))
        program.require(len, lambda x: taken(x, y), at_least=1, at_most=1, when=node(y))
        program.forbid(node(x) & ~reached(x))
        return taken

    def is_solved_by(rows: Rows) -> bool:
        following, stops = {row[0]: row[1] for row in rows}, [0]
        for _ in range(size):
            stops.append(following[stops[-1]])
        return len(rows) == len(set(stops)) == size and stops[-1] == 0

    text = f"""{as_text("e", edges)} n(0..{size - 1}). #show t/2.
        1 {{ t(X,Y) : e(X,Y) }} 1 :- n(X). 1 {{ t(X,Y) : e(X,Y) }} 1 :- n(Y).
        r(Y) :- t(0,Y). r(Y) :- r(X), t(X,Y). :- n(X), not r(X)."""
    return Problem(build, text, is_solved_by)


def three_unsat(size: int) -> Problem:
    """With 4.6 random clauses for each variable there is no model, and so no luck."""
    random = Random(3)
    clauses = [
        [(n, random.random() < 0.5) for n in random.sample(range(size), 3)]
        for _ in range(int(4.6 * size))
    ]

    def build(program: Program) -> Relation:
        name = numbers(size)
        true = program.choice(lambda n: name(n))
        for clause in clauses:
            program.forbid(conj(*(~true(n) if sign else true(n) for n, sign in clause)))
        return true

    def is_solved_by(rows: Rows) -> bool:
        return all(any(((n,) in rows) == sign for n, sign in clause) for clause in clauses)

    bodies = (",".join(f"{'not ' * sign}t({n})" for n, sign in clause) for clause in clauses)
    text = f"{{ t(0..{size - 1}) }}." + "".join(f":- {body}." for body in bodies)
    return Problem(build, text, is_solved_by)


def vertex_cover(size: int) -> Problem:
    """Six in ten of the nodes must cover two edges for each node."""
    edges, most = Random(1).sample(list(combinations(range(size), 2)), 2 * size), size * 6 // 10

    def build(program: Program) -> Relation:
        edge, node = Facts(edges), numbers(size)
        inside = program.choice(lambda x: node(x))
        x, y = variables(2)
        program.forbid(edge(x, y) & ~inside(x) & ~inside(y))
        program.require(len, lambda x: inside(x), at_most=most)
        return inside

    def is_solved_by(rows: Rows) -> bool:
        return len(rows) <= most and all((x,) in rows or (y,) in rows for x, y in edges)

    text = f"""{as_text("e", edges)} {{ i(0..{size - 1}) }} {most}. #show i/1.
        :- e(X,Y), not i(X), not i(Y)."""
    return Problem(build, text, is_solved_by)
