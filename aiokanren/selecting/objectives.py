"""The term that ranks the answers. Its arithmetic is Python's, done on each answer's values."""

import operator
from collections.abc import Callable, Sequence

from aiokanren.goals.arithmetic import Expression
from aiokanren.terms.values import Term


class Objective:
    """The query finds the values of `terms`, from which `value` works out the whole."""

    def __init__(self, whole: Term) -> None:
        self.terms: list[Term] = []
        self._steps: list[tuple[Callable[..., object], int] | None] = []  # None takes a value
        pending = [whole]
        while pending:
            part = pending.pop()
            if isinstance(part, Expression):
                self._steps.append((_OPERATORS[part.operator], len(part.operands)))
                pending += part.operands
            elif type(part) is tuple:
                self._steps.append((_as_tuple, len(part)))
                pending += part
            else:
                self._steps.append(None)
                self.terms.append(part)
        self._steps.reverse()
        self.terms.reverse()

    def value(self, values: Sequence[object]) -> object:
        stack: list[object] = []
        given = iter(values)
        for step in self._steps:
            if step is None:
                stack.append(next(given))
            else:
                start = len(stack) - step[1]
                stack[start:] = [step[0](*stack[start:])]
        return stack[0]


def _as_tuple(*parts: object) -> object:
    return parts


_OPERATORS: dict[str, Callable[..., object]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "//": operator.floordiv,
    "%": operator.mod,
    "abs": abs,
    "maximum": lambda *values: max(values),
    "minimum": lambda *values: min(values),
}
