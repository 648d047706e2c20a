"""Anti-unification: the most specific term of which two others are instances."""

from collections.abc import Callable, Hashable
from sys import maxsize

from aiokanren.recursion import Recursive, evaluate
from aiokanren.terms.cells import Cell, link, same_constructor
from aiokanren.terms.copying import key_of
from aiokanren.terms.values import Term, Variable


class Generalizer:
    """Works on resolved terms. A pair that differs gets one variable, however often it is met."""

    def __init__(
        self, new_variable: Callable[[Term, Term], Term], most_depth: int = maxsize
    ) -> None:
        self._new_variable = new_variable
        self._most_depth = most_depth
        self._known: dict[Hashable, Term] = {}

    def common(self, left: Term, right: Term) -> Term:
        return evaluate(self._common(left, right, 0))

    def _common(self, left: Term, right: Term, depth: int) -> Recursive[Term]:
        key = _identity(left), _identity(right)
        if key[0] == key[1]:
            return right
        if key in self._known:
            return self._known[key]
        if type(left) is Cell and depth < self._most_depth and same_constructor(left, right):
            head = yield self._common(left.head, right.head, depth + 1)
            common = link(head, (yield self._common(left.tail, right.tail, depth + 1)), left.kind)
        else:
            common = self._new_variable(left, right)
        self._known[key] = common
        return common


def _identity(term: Term) -> Hashable:
    if isinstance(term, Variable):
        return Variable, term.serial
    return term if type(term) is Cell and not term.ground else key_of(term)
