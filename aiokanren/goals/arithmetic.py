"""What Python's operators mean on a variable: an expression, or a mistake."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NoReturn

from aiokanren.errors import UsageError
from aiokanren.terms.values import NotATerm

_REPAIR = (
    "Write compute(result, lambda x: x + 1, x) for a value, where(lambda x: x < 5, x) for a test, "
    "or use the goals of aiokanren.constraints.fd."
)


class Operand:
    __slots__ = ()
    __array_ufunc__ = None  # so that numpy leaves `scalar * x` to this class

    def __add__(self, other: object) -> Expression:
        return Expression("+", self, other)

    def __radd__(self, other: object) -> Expression:
        return Expression("+", other, self)

    def __sub__(self, other: object) -> Expression:
        return Expression("-", self, other)

    def __rsub__(self, other: object) -> Expression:
        return Expression("-", other, self)

    def __mul__(self, other: object) -> Expression:
        return Expression("*", self, other)

    def __rmul__(self, other: object) -> Expression:
        return Expression("*", other, self)

    def __neg__(self) -> Expression:
        return Expression("-", 0, self)

    def __abs__(self) -> Expression:
        return Expression("abs", self)

    def __floordiv__(self, other: object) -> Expression:
        return Expression("//", self, other)

    def __rfloordiv__(self, other: object) -> Expression:
        return Expression("//", other, self)

    def __mod__(self, other: object) -> Expression:
        return Expression("%", self, other)

    def __rmod__(self, other: object) -> Expression:
        return Expression("%", other, self)

    def _refuse(self, *others: object) -> NoReturn:
        raise UsageError(f"{self!r} has no value yet, so Python cannot work with it. {_REPAIR}")

    __lt__ = __le__ = __gt__ = __ge__ = __int__ = __float__ = _refuse
    __truediv__ = __rtruediv__ = __pow__ = __rpow__ = _refuse

    def __bool__(self) -> NoReturn:
        raise UsageError(
            f"{self!r} has no value yet, so `if`, `and`, `or` and `not` cannot test it. Write the "
            "cases as goals, as in `(eq(x, []) & a) | (neq(x, []) & b)`, or use where(test, x)."
        )


class Expression(Operand, NotATerm):
    __slots__ = ("operands", "operator")

    def __init__(self, operator: str, *operands: object) -> None:
        self.operator = operator
        self.operands = operands

    def __repr__(self) -> str:
        texts = [
            "(...)" if isinstance(each, Expression) else repr(each) for each in self.operands[:12]
        ]
        return expression_text(self.operator, texts)

    def why_not_a_term(self) -> str:
        return f"The arithmetic {self!r} is used as a term, and terms are not evaluated. {_REPAIR}"


def expression_text(operator: str, operands: Sequence[str]) -> str:
    if operator == "abs":
        return f"abs({operands[0]})"
    return (
        f"{operator}([{', '.join(operands)}])"
        if operator.isalpha()
        else f" {operator} ".join(operands)
    )
