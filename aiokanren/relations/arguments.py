"""Catches a list or a numeral that is given as something else, for which a call would only fail."""

from collections import deque
from collections.abc import Callable, Iterable, Mapping, MappingView, Sequence, Set
from typing import cast

from aiokanren.errors import warn
from aiokanren.goals.core import Goal
from aiokanren.goals.relation import Definition, Relation, definition_of
from aiokanren.host.containers import item_of
from aiokanren.terms.cells import Atom, Cell, class_of, unaliased, value_of, walk
from aiokanren.terms.sameness import plain_form
from aiokanren.terms.values import Cons, NotATerm, Term, Variable

_LISTED_RANGE = 10_000


def _is_other_collection(value: object) -> bool:
    if type(value) is list or isinstance(value, str | bytes | Variable | NotATerm | Cons):
        return False
    is_array = hasattr(value, "__array__") and hasattr(type(value), "__len__")
    return is_array or isinstance(value, list | tuple | Set | range | MappingView | Mapping | deque)


def warn_unless_list(name: str, value: object) -> None:
    if _is_other_collection(value):
        _warn_of(name, type(value))


def _warn_of(name: str, cls: type) -> None:
    warn(
        f"{name} is about lists, so it has no answer for a {cls.__name__}. Pass list(value), or "
        "write item_of(item, collection), which looks inside any collection."
    )


def _numeral_advice(name: str) -> str:
    return (
        f"{name} takes a binary numeral, so it has no answer for an int. Write number(3) for 3, "
        "with aiokanren.relations.binary. For plain ints, use compute(n, len, items) or finite "
        "domains."
    )


class _Careful(Relation):
    """It looks at the values that are written in a call, and at those that arrive when it runs."""

    lists: Sequence[str] = ()
    numerals: Sequence[str] = ()
    opens = False

    def _call(self, definition: Definition, values: Sequence[Term]) -> Goal:
        named = dict(zip(self._parameters, values, strict=True))
        for name in self.lists:
            value = named[name]
            if self.opens and isinstance(value, range) and value[_LISTED_RANGE:]:
                return item_of(*values)
            if self.opens and isinstance(value, tuple | Set | range | MappingView):
                is_unordered = isinstance(value, Set) and not isinstance(value, MappingView)
                items = list(cast(Iterable[object], value))
                named[name] = sorted(items, key=repr) if is_unordered else items
            else:
                warn_unless_list(self.__name__, value)
        if any(type(plain_form(named[name])) is int for name in self.numerals):
            warn(_numeral_advice(self.__name__))
        return super()._call(definition, list(named.values()))

    def _inspect(self, args: Sequence[Term]) -> None:
        for name, term in zip(self._parameters, map(walk, args), strict=False):
            if name in self.numerals and type(unaliased(term)) is int:
                warn(_numeral_advice(self.__name__))
            elif name in self.lists and type(term) is Atom:
                warn_unless_list(self.__name__, value_of(term))
            elif (
                name in self.lists
                and type(term) is Cell
                and issubclass(class_of(term), tuple | dict)
            ):
                _warn_of(self.__name__, class_of(term))


def expects(
    lists: str = "", numerals: str = "", *, opens: bool = False, may_be_a_test: bool = False
) -> Callable[[Relation], Relation]:
    """Names the parameters of a relation that are lists and numerals.

    With `opens`, a collection that is written in a call becomes a list. One that `may_be_a_test`
    of a term's shape says nothing of the values that arrive later.
    """

    def decorate(relation: Relation) -> Relation:
        relation.__class__ = _Careful
        assert isinstance(relation, _Careful)
        relation.lists, relation.numerals, relation.opens = lists.split(), numerals.split(), opens
        if not may_be_a_test:
            definition_of(relation).inspect_call = relation._inspect
        return relation

    return decorate
