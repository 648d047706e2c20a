"""The goals that restrict terms without choosing values for them."""

from collections.abc import Iterable, Mapping, Sequence, Set
from numbers import Number
from typing import Any, Protocol, cast

from aiokanren.compiler.blocks import Item
from aiokanren.compiler.lowering import Lowering
from aiokanren.constraints.absence import ABSENCE
from aiokanren.constraints.constrain import Constrain
from aiokanren.constraints.disequality import DISEQUALITY
from aiokanren.constraints.finite import Choices
from aiokanren.constraints.items import Items
from aiokanren.constraints.presence import Presence
from aiokanren.constraints.types import NUMBERS, STRINGS, Instances, all_instances, sort_for
from aiokanren.errors import UsageError
from aiokanren.goals.atomic import Atomic, Eq, Primitive, with_any
from aiokanren.goals.core import ORDERED, Conj, Disj, Effects, Goal, Named, Spelling, fail
from aiokanren.goals.rewriting import equation, with_terms
from aiokanren.kernel.watches import Sort
from aiokanren.recursion import Recursive
from aiokanren.terms.cells import NIL, Cell, items_of
from aiokanren.terms.printing import show
from aiokanren.terms.reify import plain
from aiokanren.terms.values import Term, Variable


class Deniable(Protocol):
    def _lower_denial(self, lowering: Lowering, terms: Sequence[Term], items: list[Item]) -> None:
        """Lowers the constraint that this goal does not hold of the terms."""


class Denial(Atomic):
    """The negation of an atomic goal that has no opposite among the user's goals."""

    __slots__ = ("denied",)
    _effects = ORDERED
    _is_in_proofs = False
    _never_forks = True

    def __init__(self, denied: Atomic) -> None:
        self.name, self.kept, self.terms = denied.name, denied.kept, denied.terms
        self.denied = denied

    def _lower(self, lowering: Lowering, items: list[Item]) -> None:
        cast(Deniable, self.denied)._lower_denial(lowering, self.terms, items)

    def _meaning(self) -> object:
        return self.denied._meaning()

    def _describe(self, depth: int) -> str:
        goal = with_terms(self.denied, self.terms)
        return f"~{goal!r}" if isinstance(goal, Primitive) else f"~constrain({goal!r})"


class Neq(Primitive):
    __slots__ = ()
    _effects = Effects.LOGICAL

    def _lower(self, lowering: Lowering, items: list[Item]) -> None:
        lowering.check(DISEQUALITY, self.terms[0], self.terms[1], items)

    def _opposite(self, in_constraint: bool) -> Goal:
        return renamed(self, Eq, "eq", self.terms)


class Absent(Primitive):
    __slots__ = ()
    _effects = Effects.LOGICAL

    def _lower(self, lowering: Lowering, items: list[Item]) -> None:
        lowering.check(ABSENCE, self.terms[0], self.terms[1], items)

    def _opposite(self, in_constraint: bool) -> Goal:
        return renamed(self, Present, "presento", self.terms)


class Present(Primitive):
    __slots__ = ()

    def _lower(self, lowering: Lowering, items: list[Item]) -> None:
        lowering.post(_PRESENCE, self.terms, items)

    def _opposite(self, in_constraint: bool) -> Goal:
        return renamed(self, Absent, "absento", self.terms)


class HasItems(Primitive):
    __slots__ = ()

    def _lower(self, lowering: Lowering, items: list[Item]) -> None:
        lowering.post(_ITEMS, self.terms, items)

    def _opposite(self, in_constraint: bool) -> Goal:
        return Denial(self)

    def _lower_denial(self, lowering: Lowering, terms: Sequence[Term], items: list[Item]) -> None:
        lowering.post(_NO_ITEMS, terms, items)


class OneOf(Primitive):
    __slots__ = ()

    def _lower(self, lowering: Lowering, items: list[Item]) -> Recursive[None] | None:
        term, values = self.terms[0], items_of(self.terms[1])
        if values and not any(type(each) is Cell or isinstance(each, Variable) for each in values):
            lowering.check(Choices(values, None), term, NIL, items)
            return None
        options = Constrain(Disj(tuple(equation(term, each) for each in values)))
        return options._lower(lowering, items)

    def _opposite(self, in_constraint: bool) -> Goal:
        term, values = self.terms
        return Conj(tuple(renamed(self, Neq, "neq", [term, each]) for each in items_of(values)))


class Typed(Primitive):
    __slots__ = ("cls",)
    _effects = Effects.LOGICAL

    def __init__(self, name: str, value: Term, cls: type) -> None:
        super().__init__(name, (value,))
        self.cls = cls

    def _lower(self, lowering: Lowering, items: list[Item]) -> None:
        if self.name in ("numbero", "symbolo"):
            lowering.check(NUMBERS if self.cls is Number else STRINGS, self.terms[0], NIL, items)
        elif self.cls is not object:
            lowering.check(sort_for(self.cls, lowering.borrowed), self.terms[0], NIL, items)

    def _opposite(self, in_constraint: bool) -> Goal:
        if self.cls is object:
            return fail
        if self.name == "numbero":
            number, boolean = (with_terms(Typed("typeo", 0, c), self.terms) for c in (Number, bool))
            number.kept = self.kept
            return Denial(number) | boolean
        if (values := all_instances(self.cls)) is None:
            return Denial(self)
        listed = OneOf("one_of", (0, values))
        listed.kept = [listed.kept, self.kept]
        return with_terms(listed, [*self.terms, listed.terms[1]])._opposite(in_constraint)

    def _lower_denial(self, lowering: Lowering, terms: Sequence[Term], items: list[Item]) -> None:
        lowering.check(Instances((), (self.cls,)), terms[0], NIL, items)

    def _describe(self, depth: int) -> str:
        cls = f", {self.cls.__name__}" if self.name == "typeo" else ""
        return f"{self.name}({show(self.terms)}{cls})"

    def _spelling(self) -> Spelling:
        return Spelling(self.name, [*self.terms, *[Named(self.cls)] * (self.name == "typeo")])


_PRESENCE = Presence(Present("presento", ()))
_ITEMS, _NO_ITEMS = (Items(HasItems("has_items", ()), holds) for holds in (True, False))


def renamed(goal: Atomic, cls: type[Atomic], name: str, terms: Sequence[Term]) -> Atomic:
    made = cls(name, ())
    made.terms, made.kept = tuple(terms), goal.kept
    return made


def goals_for_sort(sort: Sort, variable: Variable) -> list[Goal]:
    """The goals that give a variable a sort."""
    if isinstance(sort, Choices):
        if sort.cls is not None:
            return [typeo(variable, sort.cls)]
        return [OneOf("one_of", (variable, sorted(map(plain, sort.values), key=repr)))]
    if not isinstance(sort, Instances):
        return sort.goals(variable)
    if sort is STRINGS:
        return [symbolo(variable)]
    excluded = [cls for cls in sort.excluded if sort.could_be(cls)]
    classes, goals = list(sort.classes), []
    if bool in excluded and classes:
        goals.append(numbero(variable))
        excluded.remove(bool)
        classes = [cls for cls in classes if cls is not Number]
    others = [typeo(variable, cls) for cls in classes] + [~typeo(variable, c) for c in excluded]
    return goals + sorted(others, key=repr)


def neq(a: Term, b: Term) -> Goal:
    """The two terms never become equal.

    >>> from aiokanren import eq, run_sync, var
    >>> x = var()
    >>> run_sync(None, x, neq(x, 1), eq(x, 1) | eq(x, 2))
    [2]
    """
    return with_any(Neq, "neq", (a, b))


def absento(needle: Term, term: Term) -> Goal:
    """The needle occurs nowhere in the term.

    >>> from aiokanren import eq, run_sync, var
    >>> x = var()
    >>> run_sync(None, x, absento("cat", x), eq(x, [["cat"]]) | eq(x, [["dog"]]))
    [[['dog']]]
    """
    return with_any(Absent, "absento", (needle, term))


def typeo(x: Term, cls: type) -> Goal:
    """The term is an instance of the class.

    >>> from aiokanren import eq, run_sync, var
    >>> x = var()
    >>> run_sync(None, x, typeo(x, float), eq(x, 1) | eq(x, 1.5))
    [1.5]
    """
    try:
        issubclass(object, cls)
        is_class = isinstance(cls, type)
    except TypeError:
        is_class = False
    if not is_class:
        raise UsageError(
            f"typeo takes a class, as in typeo(x, int), not {cls!r}. "
            "For a choice of classes, write typeo(x, int) | typeo(x, str)."
        )
    return Typed("symbolo" if cls is str else "booleano" if cls is bool else "typeo", x, cls)


def symbolo(x: Term) -> Goal:
    """The term is a `str`.

    >>> from aiokanren import eq, run_sync, var
    >>> x = var()
    >>> run_sync(None, x, symbolo(x), eq(x, 1) | eq(x, "one"))
    ['one']
    """
    return Typed("symbolo", x, str)


def numbero(x: Term) -> Goal:
    """The term is a number, and no `bool`.

    >>> from aiokanren import eq, run_sync, var
    >>> x = var()
    >>> run_sync(None, x, numbero(x), eq(x, 1) | eq(x, True))
    [1]
    """
    return Typed("numbero", x, Number)


def booleano(x: Term) -> Goal:
    """The term is `True` or `False`.

    >>> from aiokanren import run_sync, var
    >>> x = var()
    >>> run_sync(None, x, booleano(x), neq(x, False))
    [True]
    """
    return Typed("booleano", x, bool)


def presento(needle: Term, term: Term) -> Goal:
    """The needle occurs somewhere in the term.

    >>> from aiokanren import run_sync, var
    >>> x = var()
    >>> run_sync(None, x, presento("cat", ["dog", x]), symbolo(x))
    ['cat']
    """
    return with_any(Present, "presento", (needle, term))


def one_of(x: Term, values: Iterable[Term]) -> Goal:
    """The term is one of these. It does not branch.

    >>> from aiokanren import run_sync, var
    >>> x = var()
    >>> run_sync(None, x, one_of(x, ["red", "blue"]), one_of(x, ["blue", "green"]))
    ['blue']
    """
    if isinstance(values, Variable | str) or not isinstance(values, Iterable):
        raise UsageError(
            "one_of takes a list of values, as in one_of(x, [1, 2]). "
            "For a list that is a variable, write constrain(membero(x, values)) or item_of(x, "
            "values)."
        )
    # A set's own order changes with the hash seed.
    listed = sorted(values, key=repr) if isinstance(values, Set) else [*values]
    return with_any(OneOf, "one_of", (x, listed))


def has_items(mapping: Term, items: dict[Any, Term]) -> Goal:
    """The term is a mapping with at least these items.

    >>> from aiokanren import run_sync, var
    >>> name = var()
    >>> run_sync(None, name, has_items({"id": 7, "name": "ada"}, {"name": name}))
    ['ada']
    """
    if not isinstance(items, Mapping):
        raise UsageError('has_items takes a dict of items, as in has_items(x, {"name": name}).')
    return with_any(HasItems, "has_items", (mapping, dict(items)))
