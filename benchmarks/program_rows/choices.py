"""Rows that choose by `conda` or `~`, where Prolog has `->` and `\\+`."""

from operator import add, gt, le, mod, mul

from aiokanren import (
    Goal,
    compute,
    conda,
    conde,
    eq,
    fail,
    relation,
    succeed,
    var,
    variables,
    where,
)
from benchmarks.program_rows import both_sides, distinct_numbers
from benchmarks.sides import Sides


def trial_division(size: int) -> Sides:
    """Lists the primes up to `size`, largest first."""

    @relation
    def primeo(number: object, divisor: object) -> Goal:
        square, remainder, following = variables(3)
        return compute(square, mul, divisor, divisor) & conda(
            [where(gt, square, number)],
            [compute(remainder, mod, number, divisor) & eq(remainder, 0), fail],
            [succeed, compute(following, add, divisor, 1), primeo(number, following)],
        )

    @relation
    def primeso(number: object, out: object) -> Goal:
        before, rest = variables(2)
        return compute(before, add, number, -1) & conda(
            [eq(number, 1), eq(out, [])],
            [primeo(number, 2), eq(out, [number, *rest]), primeso(before, rest)],
            [succeed, primeso(before, out)],
        )

    program = """prime(N,D) :- S is D*D,
            ( S > N -> true ; R is N mod D, R = 0 -> fail ; E is D+1, prime(N,E) ).
        primes(N,O) :- B is N-1,
            ( N = 1 -> O = [] ; prime(N,2) -> O = [N|R], primes(B,R) ; primes(B,O) )."""
    out = var()
    return both_sides(out, primeso(size, out), program, "O", f"primes({size},O)")


def merge_sort(size: int) -> Sides:
    @relation
    def dealo(items: object, left: object, right: object) -> Goal:
        x, rest, more = variables(3)
        return conde(
            [eq(items, []), eq(left, []), eq(right, [])],
            [eq(items, [x, *rest]), eq(left, [x, *more]), dealo(rest, right, more)],
        )

    @relation
    def mergeo(left: object, right: object, out: object) -> Goal:
        x, xs, y, ys, rest = variables(5)
        return conde(
            [eq(left, []), eq(right, out)],
            [eq(left, [x, *xs]), eq(right, []), eq(left, out)],
            [
                eq(left, [x, *xs]),
                eq(right, [y, *ys]),
                conda(
                    [where(le, x, y), eq(out, [x, *rest]), mergeo(xs, right, rest)],
                    [succeed, eq(out, [y, *rest]), mergeo(left, ys, rest)],
                ),
            ],
        )

    @relation
    def sorto(items: object, out: object) -> Goal:
        x, y, rest, left, right, low, high = variables(7)
        return conde(
            [eq(items, [x]), eq(out, items)],
            [
                eq(items, [x, y, *rest]),
                dealo(items, left, right),
                sorto(left, low),
                sorto(right, high),
                mergeo(low, high, out),
            ],
        )

    program = """deal([],[],[]). deal([X|R],[X|M],O) :- deal(R,O,M).
        merged([],R,R). merged([X|Xs],[],[X|Xs]).
        merged([X|Xs],[Y|Ys],O) :-
            ( X =< Y -> O = [X|R], merged(Xs,[Y|Ys],R) ; O = [Y|R], merged([X|Xs],Ys,R) ).
        sorted([X],[X]).
        sorted([X,Y|T],O) :- deal([X,Y|T],L,R), sorted(L,A), sorted(R,B), merged(A,B,O)."""
    numbers, out = distinct_numbers(size), var()
    return both_sides(out, sorto(numbers, out), program, "O", f"sorted({numbers},O)")


def simple_paths(size: int) -> Sides:
    """Finds every path from 0 to `size` that moves by -1, 1 or 2, and visits no number twice."""

    @relation
    def membero(item: object, items: object) -> Goal:
        head, tail = variables(2)
        return eq(items, [head, *tail]) & (eq(head, item) | membero(item, tail))

    @relation
    def patho(here: object, before: list[object], out: object) -> Goal:
        move, there = variables(2)
        return conde(
            [eq(here, size), eq(out, before)],
            [
                where(gt, size, here),
                membero(move, [-1, 1, 2]),
                compute(there, add, here, move),
                where(le, 0, there),
                ~membero(there, before),
                patho(there, [there, *before], out),
            ],
        )

    program = rf"""in(X,[X|_]). in(X,[_|T]) :- in(X,T).
        path({size},O,O).
        path(H,B,O) :- {size} > H, in(M,[-1,1,2]), T is H+M, 0 =< T, \+ in(T,B), path(T,[T|B],O)."""
    out = var()
    return both_sides(out, patho(0, [0], out), program, "O", "path(0,[0],O)")
