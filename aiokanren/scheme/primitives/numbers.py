"""Exact integers and fractions, and floats."""

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from functools import partial, reduce
from itertools import pairwise
from typing import cast

from aiokanren.scheme.data import FaultError
from aiokanren.scheme.evaluation import Evaluation
from aiokanren.scheme.kinds import KINDS
from aiokanren.scheme.limits import MOST_BITS
from aiokanren.scheme.primitives.registry import primitive

Number = int | Fraction | float


def _bits(number: Number) -> int:
    return (
        0
        if isinstance(number, float)
        else max(number.numerator.bit_length(), number.denominator.bit_length())
    )


def _tidy(number: Number) -> Number:
    if isinstance(number, complex):
        raise FaultError("complex numbers are not supported")
    if _bits(number) > MOST_BITS:
        raise FaultError(f"a number has at most {MOST_BITS:,} bits")
    return number.numerator if type(number) is Fraction and number.denominator == 1 else number


def _chain(apply: Callable[[Number, Number], Number], unit: int, *numbers: Number) -> Number:
    operands = numbers if numbers[1:] else (unit, *numbers)
    return reduce(lambda total, each: _tidy(apply(total, each)), operands)


def _divide(left: Number, right: Number) -> Number:
    if right == 0 and isinstance(right, float):
        return left * math.copysign(math.inf, right)
    return (
        left / right
        if isinstance(left, float) or isinstance(right, float)
        else Fraction(left, right)
    )


def _quotient(left: int, right: int) -> int:
    return abs(left) // abs(right) * (1 if (left < 0) == (right < 0) else -1)


def _in_order(test: Callable[[Number, Number], bool], *numbers: Number) -> bool:
    return all(test(left, right) for left, right in pairwise(numbers))


def _as_inexact_as(function: Callable[..., Number], *numbers: Number) -> Number:
    result = function(*numbers)
    return float(result) if float in map(type, numbers) else result


primitive("+", "number*")(partial(_chain, operator.add, 0))
primitive("*", "number*")(partial(_chain, operator.mul, 1))
primitive("-", "number number*")(partial(_chain, operator.sub, 0))
primitive("/", "number number*")(partial(_chain, _divide, 1))
primitive("quotient", "integer integer")(_quotient)
primitive("remainder", "integer integer")(lambda a, b: a - b * _quotient(a, b))
primitive("modulo", "integer integer")(operator.mod)
primitive("mod", "integer integer")(lambda a, b: a % abs(b))
primitive("div", "integer integer")(lambda a, b: (a - a % abs(b)) // b)
primitive("add1 1+", "number")(lambda number: number + 1)
primitive("sub1 1-", "number")(lambda number: number - 1)
primitive("abs", "number")(abs)
primitive("max", "number number*")(partial(_as_inexact_as, lambda *numbers: max(numbers)))
primitive("min", "number number*")(partial(_as_inexact_as, lambda *numbers: min(numbers)))
primitive("gcd", "integer*")(lambda *numbers: math.gcd(*map(int, numbers)))
primitive("lcm", "integer*")(partial(_chain, lambda a, b: math.lcm(int(a), int(b)), 1))
primitive("zero?", "number")(lambda number: number == 0)
primitive("positive?", "number")(lambda number: number > 0)
primitive("negative?", "number")(lambda number: number < 0)
primitive("even?", "integer")(lambda number: number % 2 == 0)
primitive("odd?", "integer")(lambda number: number % 2 == 1)
primitive("number? real?", "value")(KINDS["number"])
primitive("integer?", "value")(KINDS["integer"])
primitive("exact?", "number")(lambda number: type(number) is not float)
primitive("inexact?", "number")(lambda number: type(number) is float)
primitive("inexact exact->inexact", "number")(float)
primitive("exact inexact->exact", "number")(lambda number: _tidy(Fraction(number)))
primitive("exp", "number")(math.exp)
primitive("log", "number")(math.log)
for _name, _test in zip(
    ["=", "<", ">", "<=", ">="],
    [operator.eq, operator.lt, operator.gt, operator.le, operator.ge],
    strict=True,
):
    primitive(_name, "number number*")(partial(_in_order, _test))
for _name, _round in [
    ("floor", math.floor),
    ("ceiling", math.ceil),
    ("truncate", math.trunc),
    ("round", round),
]:
    primitive(_name, "number")(partial(_as_inexact_as, cast(Callable[..., Number], _round)))


@primitive("expt", "number number", evaluates=True)
def _power(evaluation: Evaluation, base: Number, exponent: Number) -> Number:
    if isinstance(base, float) or not isinstance(exponent, int):
        return _tidy(float(base) ** float(exponent))
    if (_bits(base) - 1) * abs(exponent) > MOST_BITS:
        raise FaultError(f"a number has at most {MOST_BITS:,} bits")
    evaluation.weigh(power := _tidy(Fraction(base) ** exponent))
    return power


@primitive("sqrt", "number")
def _square_root(number: Number) -> Number:
    root = math.isqrt(number) if isinstance(number, int) else None
    return root if root is not None and root * root == number else math.sqrt(number)
