"""The goals of finite domains."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from math import inf
from typing import cast

from aiokanren.compiler.blocks import Item
from aiokanren.compiler.lowering import Lowering
from aiokanren.constraints.fd.applied import Applied
from aiokanren.constraints.fd.choosing import Order
from aiokanren.constraints.fd.comparisons import Comparison
from aiokanren.constraints.fd.denial import Denied
from aiokanren.constraints.fd.distinct import Distinct
from aiokanren.constraints.fd.domains import Domain, bounds_of
from aiokanren.constraints.fd.functions import NARROWERS
from aiokanren.constraints.fd.intervals import Bound
from aiokanren.constraints.fd.labelling import Label
from aiokanren.constraints.fd.membership import MODULE, InDomain
from aiokanren.constraints.fd.nesting import (
    PostLater,
    WhenListed,
    as_integer,
    is_collection,
    nested_lists,
    open_end,
)
from aiokanren.constraints.fd.polynomials import (
    Expander,
    Polynomial,
    as_written_integer,
    sides_text,
)
from aiokanren.constraints.goals import Denial
from aiokanren.errors import UsageError
from aiokanren.goals.arithmetic import Expression
from aiokanren.goals.atomic import Atomic, Primitive
from aiokanren.goals.core import ORDERED, Conj, Fresh, Goal, Spelling, Verbatim, fail, succeed
from aiokanren.goals.rewriting import with_terms
from aiokanren.goals.variables import placeholder
from aiokanren.kernel.watches import Checker
from aiokanren.recursion import Recursive, evaluate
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
    __slots__ = ("order",)
    _effects = ORDERED
    _is_in_proofs = False

    def __init__(self, terms: Term, order: Order) -> None:
        super().__init__("label", [terms])
        self.order = order

    def _meaning(self) -> object:
        return self.order

    def _options(self) -> list[str]:
        return [f"{name}=True" for name, is_set in self.order._asdict().items() if is_set]

    def _describe(self, depth: int) -> str:
        return f"label({', '.join([show(self.terms), *self._options()])})"

    def _spelling(self) -> Spelling:
        options = [Verbatim(lambda _: ", ".join(self._options()))] * any(self.order)
        return Spelling(self.name, [*self.terms, *options], MODULE)

    def _lower(self, lowering: Lowering, items: list[Item]) -> None:
        if not lowering.dialect.is_constraining:  # there it adds nothing
            label = Label(self.terms[0], self.order)
            is_listed = open_end(self.terms[0]) is None
            lowering.invoke(label if is_listed else WhenListed(label), self.terms, items)


class _Names:
    """Gives expressions variables of their own, with the goals that define those."""

    def __init__(self) -> None:
        self.named: list[tuple[Variable, Expression]] = []
        self.known: dict[int, Variable] = {}  # by the id of the expression

    def name(self, expression: Expression) -> Variable:
        if id(expression) not in self.known:
            self.known[id(expression)] = placeholder(f"value{len(self.named) + 1}")
            self.named.append((self.known[id(expression)], expression))
        return self.known[id(expression)]

    def term(self, value: object) -> Term:
        if isinstance(value, Expression):
            return self.name(value)
        return value if isinstance(value, Variable) else as_written_integer(value)

    def in_lists(self, value: Term) -> Recursive[Term]:
        if type(value) is not list and type(value) is not tuple:
            return self.name(value) if isinstance(value, Expression) else value
        parts = []
        for part in value:
            parts.append(part if isinstance(part, Variable | int) else (yield self.in_lists(part)))
        return type(value)(parts)

    def compare(self, name: str, left: object, right: object) -> Goal:
        expander = Expander(self.name)
        return Compared(name, expander.difference(left, right), expander.variables)

    def around(self, goal: Goal) -> Goal:
        definitions: list[Goal] = []
        for variable, expression in self.named:  # which grows meanwhile
            if expression.operator in NARROWERS:
                operands = [*map(self.term, expression.operands)]
                definitions.append(Applied(expression.operator, [variable, *operands]))
                for each in operands if expression.operator in ("maximum", "minimum") else ():
                    sides = (
                        (each, variable) if expression.operator == "maximum" else (variable, each)
                    )
                    definitions.append(self.compare("less_equal", *sides))
            else:
                definitions.append(self.compare("equal", variable, expression))
        own = tuple(variable for variable, _ in self.named)
        return Fresh(own, Conj((*reversed(definitions), goal))) if own else goal


def _compare(name: str, left: Term, right: Term) -> Goal:
    names = _Names()
    return names.around(names.compare(name, left, right))


def _listed(terms: object, usage: str) -> list[object]:
    if not is_collection(terms):
        raise UsageError(f"Give a list whose length is known, as in {usage}.")
    return list(nested_lists(terms))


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
    """No two of the integers or expressions are equal.

    >>> from aiokanren import run_sync, var
    >>> x = var()
    >>> run_sync(None, x, domain(x, range(3)), all_different([0, x, 2]))
    [1]
    """
    names = _Names()
    listed = evaluate(names.in_lists(_as_list(terms, "all_different")))
    return names.around(AllDifferent("all_different", [listed]))


def maximum(terms: Iterable[Term]) -> Expression:
    """The expression for the greatest of some expressions.

    >>> from aiokanren import run_sync, var
    >>> x = var()
    >>> run_sync(None, x, equal(maximum([x, 3]), 5))
    [5]
    """
    return _extreme("maximum", terms)


def minimum(terms: Iterable[Term]) -> Expression:
    """The expression for the least of some expressions.

    >>> from aiokanren import run_sync, var
    >>> x = var()
    >>> run_sync(None, x, equal(minimum([x, 3]), 1))
    [1]
    """
    return _extreme("minimum", terms)


def _extreme(name: str, terms: Iterable[Term]) -> Expression:
    operands = _listed(terms, f"{name}([x, y + 1])")
    if not operands:
        raise UsageError(
            f"There is no {name} of nothing. Add a default, as in {name}([0, *terms])."
        )
    return Expression(name, *operands)


def element(index: Term, terms: Iterable[Term], value: Term) -> Goal:
    """`value` is `terms[index]`, counted from 0.

    >>> from aiokanren import run_sync, var
    >>> index = var()
    >>> run_sync(None, index, element(index, [30, 10, 20], 10))
    [1]
    """
    names = _Names()
    operands = [value, index, *_listed(terms, "element(index, [x, y, 3], value)")]
    return names.around(Applied("element", [*map(names.term, operands)]))


def cumulative(
    starts: Iterable[Term], durations: Iterable[Term], demands: Iterable[Term], capacity: Term
) -> Goal:
    """At no time do the running tasks demand more than the capacity.

    A task runs from its start up to, but not at, its start plus its duration. No duration, demand
    or capacity is negative.

    >>> from aiokanren import run_sync, var
    >>> x = var()
    >>> run_sync(None, x, domain(x, range(4)), cumulative([0, x], [3, 2], [2, 1], 2))
    [3]
    """
    usage = "cumulative([x, y], [3, 2], [1, 1], capacity)"
    columns = [_listed(each, usage) for each in (starts, durations, demands)]
    if len(set(map(len, columns))) > 1:
        raise UsageError(f"Give a start, a duration and a demand for each task, as in {usage}.")
    names = _Names()
    operands = [capacity, *[part for task in zip(*columns, strict=True) for part in task]]
    return names.around(Applied("cumulative", [*map(names.term, operands)]))


def label(terms: Iterable[Term], *, descending: bool = False, in_order: bool = False) -> Goal:
    """Tries each value of each variable, the lowest first, or with `descending` the highest.

    It takes first the variables that have few values and have led to many failures, or with
    `in_order` takes them as they are written.

    >>> from aiokanren import run_sync, var
    >>> x = var()
    >>> sorted(run_sync(None, x, domain(x, range(3)), label([x])))
    [0, 1, 2]
    """
    if type(descending) is not bool or type(in_order) is not bool:
        raise UsageError("The options of label are True or False, as in label(xs, in_order=True).")
    return Labelled(_as_list(terms, "label"), Order(descending, in_order))
