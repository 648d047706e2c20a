"""Numerals: to and from `int`, and their shapes."""

from aiokanren.errors import UsageError
from aiokanren.goals.atomic import eq
from aiokanren.goals.core import Goal
from aiokanren.goals.variables import var
from aiokanren.tabling.relations import relation
from aiokanren.terms.values import Term


def number(n: int) -> list[int]:
    """The numeral of the natural number `n`.

    >>> number(6), number(0)
    ([0, 1, 1], [])
    """
    if not isinstance(n, int) or isinstance(n, bool) or n < 0:
        raise UsageError(
            f"number() takes an int that is not negative, not {n!r}. "
            "A variable or a numeral needs no conversion: write pluso(x, number(1), y)."
        )
    return [int(digit) for digit in reversed(f"{n:b}")] if n else []


def to_int(bits: Term) -> int:
    """The natural number that the numeral `bits` stands for.

    >>> to_int([0, 1, 1])
    6
    """
    if not _is_numeral(bits):
        raise UsageError(
            f"to_int() takes a list of 0s and 1s that does not end in 0, not {bits!r}. "
            "An answer with variables stands for many numbers: bind them in the query first."
        )
    return int("".join(map(str, reversed(bits))) or "0", 2)


def _is_numeral(bits: object) -> bool:
    return (
        isinstance(bits, list)
        and all(type(bit) is int and bit in (0, 1) for bit in bits)
        and bits[-1:] != [0]
    )


@relation
def positiveo(n: Term) -> Goal:
    """n > 0. Said of the bits above a 0, it also keeps that 0 from ending a numeral."""
    return eq(n, [var(), *var()])


@relation
def above_oneo(n: Term) -> Goal:
    """n > 1."""
    return eq(n, [var(), var(), *var()])
