"""Rows that turn one list into another."""

from operator import gt, le

from aiokanren import Goal, conde, eq, relation, var, variables, where
from benchmarks.program_rows import both_sides, distinct_numbers
from benchmarks.sides import Sides


def quicksort(size: int) -> Sides:
    """Sorts onto an accumulator, the high half first."""

    @relation
    def splito(items: object, pivot: object, low: object, high: object) -> Goal:
        x, rest, more = variables(3)
        return conde(
            [eq(items, []), eq(low, []), eq(high, [])],
            [
                eq(items, [x, *rest]),
                where(le, x, pivot),
                eq(low, [x, *more]),
                splito(rest, pivot, more, high),
            ],
            [
                eq(items, [x, *rest]),
                where(gt, x, pivot),
                eq(high, [x, *more]),
                splito(rest, pivot, low, more),
            ],
        )

    @relation
    def sorto(items: object, out: object, after: object) -> Goal:
        x, rest, low, high, middle = variables(5)
        return conde(
            [eq(items, []), eq(out, after)],
            [
                eq(items, [x, *rest]),
                splito(rest, x, low, high),
                sorto(high, middle, after),
                sorto(low, out, [x, *middle]),
            ],
        )

    program = """split([],_,[],[]).
        split([X|R],P,[X|L],H) :- X =< P, split(R,P,L,H).
        split([X|R],P,L,[X|H]) :- X > P, split(R,P,L,H).
        qs([],A,A).
        qs([X|R],S,A) :- split(R,X,L,H), qs(H,M,A), qs(L,S,[X|M])."""
    numbers, out = distinct_numbers(size), var()
    return both_sides(out, sorto(numbers, out, []), program, "S", f"qs({numbers},S,[])")


def naive_reverse(size: int) -> Sides:
    @relation
    def appendo(front: object, back: object, whole: object) -> Goal:
        x, rest, more = variables(3)
        return conde(
            [eq(front, []), eq(back, whole)],
            [eq(front, [x, *rest]), eq(whole, [x, *more]), appendo(rest, back, more)],
        )

    @relation
    def reverso(items: object, out: object) -> Goal:
        x, rest, front = variables(3)
        return conde(
            [eq(items, []), eq(out, [])],
            [eq(items, [x, *rest]), reverso(rest, front), appendo(front, [x], out)],
        )

    program = """app([],B,B). app([X|R],B,[X|M]) :- app(R,B,M).
        nrev([],[]). nrev([X|R],O) :- nrev(R,F), app(F,[X],O)."""
    numbers, out = list(range(size)), var()
    return both_sides(out, reverso(numbers, out), program, "O", f"nrev({numbers},O)")


def sieve(size: int) -> Sides:
    """Finds the primes below `size`, by filtering out the multiples of each in turn."""

    @relation
    def filtero(items: object, prime: object, out: object) -> Goal:
        x, rest, more = variables(3)
        return conde(
            [eq(items, []), eq(out, [])],
            [
                eq(items, [x, *rest]),
                where(lambda x, prime: x % prime != 0, x, prime),
                eq(out, [x, *more]),
                filtero(rest, prime, more),
            ],
            [
                eq(items, [x, *rest]),
                where(lambda x, prime: x % prime == 0, x, prime),
                filtero(rest, prime, out),
            ],
        )

    @relation
    def sieveo(items: object, out: object) -> Goal:
        prime, rest, kept, more = variables(4)
        return conde(
            [eq(items, []), eq(out, [])],
            [
                eq(items, [prime, *rest]),
                eq(out, [prime, *more]),
                filtero(rest, prime, kept),
                sieveo(kept, more),
            ],
        )

    program = r"""filter([],_,[]).
        filter([X|R],P,[X|M]) :- X mod P =\= 0, filter(R,P,M).
        filter([X|R],P,O) :- X mod P =:= 0, filter(R,P,O).
        sieve([],[]).
        sieve([P|R],[P|M]) :- filter(R,P,K), sieve(K,M)."""
    numbers, out = list(range(2, size)), var()
    return both_sides(out, sieveo(numbers, out), program, "O", f"sieve({numbers},O)")
