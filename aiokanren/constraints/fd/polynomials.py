"""Expressions, multiplied out. A polynomial maps sorted tuples of factors to coefficients."""

from collections import Counter
from collections.abc import Callable, Hashable

from aiokanren.errors import UsageError
from aiokanren.goals.arithmetic import Expression
from aiokanren.recursion import Recursive, evaluate
from aiokanren.terms.sameness import plain_form
from aiokanren.terms.values import Variable

Polynomial = dict[tuple[int, ...], int]
_MOST_MONOMIALS = 10_000


class Expander:
    """Numbers the variables as they come."""

    def __init__(self, name: Callable[[Expression], Variable]) -> None:
        self._name = name  # gives a variable for an expression that is no polynomial
        self.variables: list[Variable] = []
        self._numbers: dict[Hashable, int] = {}

    def difference(self, left: object, right: object) -> Polynomial:
        total = evaluate(self._sum(Expression("-", left, right)))
        return {factors: coefficient for factors, coefficient in total.items() if coefficient}

    def _sum(self, whole: object) -> Recursive[Polynomial]:
        total: Polynomial = {}
        pending = [(whole, 1)]
        while pending:
            part, scale = pending.pop()
            if not isinstance(part, Expression):
                _add_to(total, self._leaf(part, scale))
            elif part.operator in ("+", "-"):
                left, right = part.operands
                pending += [(right, scale if part.operator == "+" else -scale), (left, scale)]
            elif part.operator != "*":
                pending.append((self._name(part), scale))
            elif type(part.operands[0]) is int:
                pending.append((part.operands[1], scale * part.operands[0]))
            else:
                factor = yield self._sum(part.operands[0])
                _add_to(total, _product(factor, (yield self._sum(part.operands[1])), scale))
        return total

    def _leaf(self, value: object, scale: int) -> Polynomial:
        if not isinstance(value, Variable):
            return {(): scale * as_written_integer(value)}
        if value.serial not in self._numbers:
            self._numbers[value.serial] = len(self.variables)
            self.variables.append(value)
        return {(self._numbers[value.serial],): scale}


def as_written_integer(value: object) -> int:
    number = plain_form(value)
    if type(number) is not int:
        raise UsageError(
            f"Finite domains are about integers, and {value!r} is none. Write expressions of "
            "variables and ints under +, -, *, //, % and abs, as in equal(x + 1, 2 * y). "
            "For other numbers write where(operator.lt, a, b)."
        )
    return number


def _add_to(total: Polynomial, more: Polynomial) -> None:
    for factors, coefficient in more.items():
        total[factors] = total.get(factors, 0) + coefficient


def _product(left: Polynomial, right: Polynomial, scale: int) -> Polynomial:
    product: Counter[tuple[int, ...]] = Counter()
    for factors, coefficient in left.items():
        for others, other in right.items():
            product[tuple(sorted(factors + others))] += scale * coefficient * other
    if len(product) > max(_MOST_MONOMIALS, len(left), len(right)):
        raise UsageError(
            "This product has too many terms when it is multiplied out. "
            "Give its factors names, as in equal(factor, a + b + c)."
        )
    return product


def sides_text(polynomial: Polynomial, names: list[str]) -> str:
    """The two sides of a comparison, neither with a minus sign."""
    ordered = sorted(polynomial.items(), key=lambda monomial: not monomial[0])
    sides = []
    for sign in (1, -1):
        texts = [
            " * ".join([str(abs(c))] * (abs(c) != 1 or not factors) + [names[n] for n in factors])
            for factors, c in ordered
            if c * sign > 0
        ]
        sides.append(" + ".join(texts) or "0")
    return ", ".join(sides)
