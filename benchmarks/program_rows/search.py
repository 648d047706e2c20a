"""Rows that generate candidates and test them."""

from operator import add
from typing import Any

from aiokanren import Goal, compute, conde, eq, relation, var, variables, where
from benchmarks.program_rows import both_sides, distinct_numbers
from benchmarks.sides import Sides


def queens_by_test(size: int) -> Sides:
    """Places a queen, then tests it against those already placed."""

    @relation
    def selecto(item: object, items: object, rest: Any) -> Goal:
        head, tail, others = variables(3)
        return conde(
            [eq(items, [item, *rest])],
            [eq(items, [head, *tail]), eq(rest, [head, *others]), selecto(item, tail, others)],
        )

    @relation
    def safeo(queen: object, placed: object, distance: object) -> Goal:
        other, rest, further = variables(3)
        return conde(
            [eq(placed, [])],
            [
                eq(placed, [other, *rest]),
                where(lambda q, o, d: abs(q - o) != d, queen, other, distance),
                compute(further, add, distance, 1),
                safeo(queen, rest, further),
            ],
        )

    @relation
    def placeo(free: object, placed: Any, board: object) -> Goal:
        queen, rest = variables(2)
        return conde(
            [eq(free, []), eq(placed, board)],
            [
                selecto(queen, free, rest),
                safeo(queen, placed, 1),
                placeo(rest, [queen, *placed], board),
            ],
        )

    program = r""":- use_module(library(lists)).
        safe(_,[],_).
        safe(Q,[O|R],D) :- abs(Q-O) =\= D, E is D+1, safe(Q,R,E).
        place([],B,B).
        place(F,P,B) :- select(Q,F,R), safe(Q,P,1), place(R,[Q|P],B)."""
    columns, board = list(range(size)), var()
    return both_sides(board, placeo(columns, [], board), program, "B", f"place({columns},[],B)")


def subset_sum(size: int) -> Sides:
    """Makes each subset of `size` numbers, then tests that it has the sum of every second one."""

    @relation
    def subseto(items: object, out: object) -> Goal:
        x, rest, more = variables(3)
        return conde(
            [eq(items, []), eq(out, [])],
            [eq(items, [x, *rest]), eq(out, [x, *more]), subseto(rest, more)],
            [eq(items, [x, *rest]), subseto(rest, out)],
        )

    @relation
    def sumo(items: object, before: object, total: object) -> Goal:
        x, rest, after = variables(3)
        return conde(
            [eq(items, []), eq(before, total)],
            [eq(items, [x, *rest]), compute(after, add, before, x), sumo(rest, after, total)],
        )

    program = """sub([],[]). sub([X|R],[X|M]) :- sub(R,M). sub([_|R],O) :- sub(R,O).
        sum([],T,T). sum([X|R],B,T) :- A is B+X, sum(R,A,T)."""
    numbers, out = distinct_numbers(size), var()
    total = sum(numbers[::2])
    goal = subseto(numbers, out) & sumo(out, 0, total)
    return both_sides(out, goal, program, "O", f"sub({numbers},O), sum(O,0,{total})")
