"""Arithmetic on bounds: integers of any size, or infinities, which are the only floats."""

from __future__ import annotations

from math import inf, isqrt
from typing import Any, TypeAlias

from aiokanren.native import inline

Bound: TypeAlias = int | float
Interval: TypeAlias = tuple[Bound, Bound]


@inline
def add(left: Bound, right: Bound) -> Bound:
    if type(left) is float:
        return left
    return right if type(right) is float else left + right


def multiply(left: Bound, right: Bound) -> Bound:
    if type(left) is not float and type(right) is not float:
        return left * right
    if left == 0 or right == 0:
        return 0
    return inf if (left > 0) == (right > 0) else -inf


def divide_down(dividend: Bound, divisor: Bound) -> Bound:
    if type(dividend) is float:
        return inf if (dividend > 0) == (divisor > 0) else -inf
    return 0 if type(divisor) is float else dividend // divisor


def scaled_down(low: Bound, high: Bound, divisor: Bound) -> list[Bound]:
    if divisor < 0:
        low, high = high, low
    return [-divide_down(-low, divisor), divide_down(high, divisor)]


def product(left: Interval, right: Interval) -> Interval:
    """Of two intervals, each a pair."""
    corners = [multiply(one, other) for one in left for other in right]
    return min(corners), max(corners)


def power(base: Interval, exponent: int) -> Interval:
    low, high = base
    if exponent % 2 == 0:
        low, high = max(low, -high, 0), max(-low, high)
    return low**exponent, high**exponent


def quotient(dividend: Interval, divisor: Any) -> Interval:
    """The bounds of the integers that give some of the dividend when multiplied by some divisor."""
    low, high = divisor
    if low <= 0 <= high:
        if dividend[0] <= 0 <= dividend[1]:
            return -inf, inf
        divisor = [each for each in (low, -1, 1, high) if low <= each <= high and each != 0]
        if not divisor:
            return 1, 0
    return (
        min([-divide_down(-one, other) for one in dividend for other in divisor]),
        max([divide_down(one, other) for one in dividend for other in divisor]),
    )


def square_roots(square: Any) -> list[Any]:
    """The bounds, with a gap around zero, of the integers whose squares lie in an interval."""
    low, high = square
    if high < 0:
        return []
    most = high if type(high) is float else isqrt(high)
    if low <= 0:
        return [-most, most]
    least = isqrt(low - 1) + 1
    return [-most, -least, least, most] if least <= most else []
