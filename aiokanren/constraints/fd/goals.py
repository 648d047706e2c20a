"""The goals of finite domains."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from math import inf
from typing import cast

from aiokanren.compiler.blocks import Item
from aiokanren.compiler.lowering import Lowering
from aiokanren.constraints.fd.comparisons import Comparison
from aiokanren.constraints.fd.denial import Denied
from aiokanren.constraints.fd.distinct import Distinct
from aiokanren.constraints.fd.domains import Domain, bounds_of
from aiokanren.constraints.fd.intervals import Bound
from aiokanren.constraints.fd.labelling import Label
from aiokanren.constraints.fd.membership import MODULE, InDomain
from aiokanren.constraints.fd.nesting import (
    PostLater,
    WhenListed,
    as_integer,
    nested_lists,
    open_end,
)
from aiokanren.constraints.fd.polynomials import Expander, Polynomial, sides_text
from aiokanren.constraints.goals import Denial
from aiokanren.errors import UsageError
from aiokanren.goals.atomic import Atomic, Primitive
from aiokanren.goals.core import ORDERED, Goal, Spelling, Verbatim, fail, succeed
from aiokanren.goals.rewriting import with_terms
from aiokanren.kernel.watches import Checker
from aiokanren.terms.cells import unaliased
from aiokanren.terms.printing import show
from aiokanren.terms.sameness import plain_form
from aiokanren.terms.values import Cons, Term, Variable

_MOST_INTERVALS = 1_000_000
# What the difference of the sides must be: at least, at most, and whether it is not zero.
_MEANINGS: dict[str, tuple[Bound, Bound, bool]] = {
    "equal": (0, 0, False),
    "not_equal": (-inf, inf, True),
    "less": (-inf, -1, False),
    "less_equal": (-inf, 0, False),
}
_OPPOSITES = {
    "equal": "not_equal",
    "not_equal": "equal",
    "less": "less_equal",
    "less_equal": "less",
}


class Compared(Primitive):
    __slots__ = ("polynomial",)

    def __init__(self, name: str, polynomial: Polynomial, variables: Iterable[Term]) -> None:
        super().__init__(name, variables)
        self.polynomial = polynomial

    def _describe(self, depth: int) -> str:
        return f"{self.name}({sides_text(self.polynomial, [show([term]) for term in self.terms])})"

    def _meaning(self) -> object:
        return self.name, *self.polynomial.items()

    def _substituted(self, replace: Callable[[Term], Term], is_constraint: bool) -> Goal:
        """No expression can be written of what is not an integer, and none holds of it."""
        terms = [unaliased(replace(term)) for term in self.terms]
        are_integers = all(isinstance(t, Variable) or as_integer(t) is not None for t in terms)
        return self._with_terms(terms) if are_integers else fail

    def _checker(self) -> Comparison:
        return Comparison(with_terms(self, ()), self.polynomial, *_MEANINGS[self.name])

    def _lower(self, lowering: Lowering, items: list[Item]) -> None:
        lowering.post(self._checker(), self.terms, items)

    def _opposite(self, in_constraint: bool) -> Goal:
        return Denial(self)

    def _lower_denial(self, lowering: Lowering, terms: Sequence[Term], items: list[Item]) -> None:
        lowering.post(Denied(self), terms, items)

    def _spelling(self) -> Spelling:
        return Spelling(self.name, [Verbatim(partial(sides_text, self.polynomial))], MODULE)

    def _opposite_checker(self) -> Checker:
        negated = {factors: -coefficient for factors, coefficient in self.polynomial.items()}
        return Compared(_OPPOSITES[self.name], negated, ())._checker()


class AllDifferent(Primitive):
    __slots__ = ()

    def _lower(self, lowering: Lowering, items: list[Item]) -> None:
        if open_end(self.terms[0]) is None:
            lowering.post(_DISTINCT, self.terms, items)
        else:
            lowering.invoke(WhenListed(PostLater(self.name, _DISTINCT)), self.terms, items)

    def _spelling(self) -> Spelling:
        return Spelling(self.name, self.terms, MODULE)


_DISTINCT = Distinct(AllDifferent("all_different", ()))


class Labelled(Atomic):
    __slots__ = ()
    _effects = ORDERED
    _is_in_proofs = False

    def _spelling(self) -> Spelling:
        return Spelling(self.name, self.terms, MODULE)

    def _lower(self, lowering: Lowering, items: list[Item]) -> None:
        if not lowering.dialect.is_constraining:  # there it adds nothing
            label = Label(self.terms[0])
            is_listed = open_end(self.terms[0]) is None
            lowering.invoke(label if is_listed else WhenListed(label), self.terms, items)


def _compare(name: str, left: Term, right: Term) -> Goal:
    expander = Expander()
    return Compared(name, expander.difference(left, right), expander.variables)


def _as_list(terms: object, function: str) -> Term:
    if isinstance(terms, Variable | Cons):
        return terms
    if isinstance(terms, str) or not isinstance(terms, Iterable):
        raise UsageError(f"{function} takes a list of variables, as in {function}([x, y]).")
    return list(nested_lists(terms))


def domain(x_or_list: Term, integers: Iterable[int]) -> Goal:
    """The term, or each term of the list, is one of the integers.

    >>> from aiokanren import run_sync, var
    >>> x = var()
    >>> run_sync(None, x, domain(x, range(10**9)), domain(x, [-1, 5]))
    [5]
    """
    if isinstance(integers, Iterable) and not isinstance(integers, range):
        integers = [cast(int, plain_form(each)) for each in integers]
    if not isinstance(integers, range) and not (
        isinstance(integers, list) and all(type(each) is int for each in integers)
    ):
        raise UsageError("domain takes ints, as in domain(x, range(10)). For others, use one_of.")
    if isinstance(integers, range) and abs(integers.step) > 1 and integers[_MOST_INTERVALS:]:
        raise UsageError(
            f"{integers} has too many gaps to list. Write domain(n, range(...)) and "
            f"equal(x, {integers.step} * n + {integers.start})."
        )
    x_or_list = nested_lists(x_or_list)
    if bounds := bounds_of(integers):
        return InDomain(x_or_list, Domain(bounds), may_be_list=True)
    return succeed if isinstance(x_or_list, list | tuple) and not x_or_list else fail


def equal(a: Term, b: Term) -> Goal:
    """Two expressions have the same value.

    >>> from aiokanren import run_sync, var
    >>> x = var()
    >>> run_sync(None, x, equal(3 * x + 1, 22))
    [7]
    """
    return _compare("equal", a, b)


def not_equal(a: Term, b: Term) -> Goal:
    """Two expressions have different values.

    >>> from aiokanren import run_sync, var
    >>> x = var()
    >>> run_sync(None, x, domain(x, [1, 2]), not_equal(x + 1, 2))
    [2]
    """
    return _compare("not_equal", a, b)


def less(a: Term, b: Term) -> Goal:
    """The first expression is the smaller.

    >>> from aiokanren import run_sync, var
    >>> x = var()
    >>> run_sync(None, x, less(3, x), less(x, 5))
    [4]
    """
    return _compare("less", a, b)


def less_equal(a: Term, b: Term) -> Goal:
    """The first expression is not the greater.

    >>> from aiokanren import run_sync, var
    >>> x = var()
    >>> run_sync(None, x, domain(x, range(10)), less_equal(9, x))
    [9]
    """
    return _compare("less_equal", a, b)


def all_different(terms: Iterable[Term]) -> Goal:
    """No two of the integers are equal.

    >>> from aiokanren import run_sync, var
    >>> x = var()
    >>> run_sync(None, x, domain(x, range(3)), all_different([0, x, 2]))
    [1]
    """
    return AllDifferent("all_different", [_as_list(terms, "all_different")])


def label(terms: Iterable[Term]) -> Goal:
    """Tries each value of each variable, the one with the fewest values first.

    >>> from aiokanren import run_sync, var
    >>> x = var()
    >>> sorted(run_sync(None, x, domain(x, range(3)), label([x])))
    [0, 1, 2]
    """
    return Labelled("label", [_as_list(terms, "label")])
