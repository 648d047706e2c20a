"""Rows that recurse on integers."""

from operator import ge, gt, le, lt

from aiokanren import Goal, compute, conde, eq, relation, var, variables, where
from benchmarks.program_rows import MODULUS, both_sides, decrement
from benchmarks.sides import Sides


def count_down(size: int) -> Sides:
    """A loop that needs constant space."""

    @relation
    def loopo(i: object) -> Goal:
        j = var()
        return eq(i, 0) | (where(gt, i, 0) & compute(j, decrement, i) & loopo(j))

    program = "loop(0). loop(I) :- I > 0, J is I-1, loop(J)."
    return both_sides((1,), loopo(size), program, "[1]", f"loop({size})")


def tabled_fib(size: int) -> Sides:
    @relation(tabled=True)
    def fibo(i: object, out: object) -> Goal:
        j, k, a, b = variables(4)
        return conde(
            [where(lt, i, 2), eq(out, i)],
            [
                where(ge, i, 2),
                compute(j, decrement, i),
                compute(k, decrement, j),
                fibo(j, a),
                fibo(k, b),
                compute(out, lambda a, b: (a + b) % MODULUS, a, b),
            ],
        )

    program = f""":- table fib/2.
        fib(I,I) :- I < 2.
        fib(I,F) :- I >= 2, J is I-1, K is J-1, fib(J,A), fib(K,B), F is (A+B) mod {MODULUS}."""
    out = var()
    return both_sides((out,), fibo(size, out), program, "[F]", f"fib({size},F)")


def index_array(size: int) -> Sides:
    """Sums a tuple by index. The tuple is an argument of `compute`, as it is of `arg/3`."""

    @relation
    def totalo(array: object, i: object, before: object, out: object) -> Goal:
        j, after = variables(2)
        return conde(
            [eq(i, 0), eq(before, out)],
            [
                where(gt, i, 0),
                compute(j, decrement, i),
                compute(after, lambda array, j, before: array[j] + before, array, j, before),
                totalo(array, j, after, out),
            ],
        )

    program = """total(_,0,R,R).
        total(A,I,B,R) :- I > 0, J is I-1, arg(I,A,X), C is B+X, total(A,J,C,R)."""
    numbers, out = tuple(range(size)), var()
    call = f"total(a({','.join(map(str, numbers))}),{size},0,R)"
    return both_sides((out,), totalo(numbers, size, 0, out), program, "[R]", call)


def tak(size: int) -> Sides:
    """Takeuchi's function. Size 18 gives the customary `tak(18, 12, 6)`."""

    @relation
    def tako(x: object, y: object, z: object, out: object) -> Goal:
        x1, y1, z1, a, b, c = variables(6)
        return conde(
            [where(le, x, y), eq(out, z)],
            [
                where(gt, x, y),
                compute(x1, decrement, x),
                tako(x1, y, z, a),
                compute(y1, decrement, y),
                tako(y1, z, x, b),
                compute(z1, decrement, z),
                tako(z1, x, y, c),
                tako(a, b, c, out),
            ],
        )

    program = """tak(X,Y,Z,Z) :- X =< Y.
        tak(X,Y,Z,R) :- X > Y, X1 is X-1, tak(X1,Y,Z,A), Y1 is Y-1, tak(Y1,Z,X,B),
            Z1 is Z-1, tak(Z1,X,Y,C), tak(A,B,C,R)."""
    y, z, out = 2 * size // 3, size // 3, var()
    return both_sides((out,), tako(size, y, z, out), program, "[R]", f"tak({size},{y},{z},R)")
