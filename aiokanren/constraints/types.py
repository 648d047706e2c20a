"""`typeo`, `symbolo` and `numbero`."""

from __future__ import annotations

from collections.abc import Hashable
from enum import Enum, Flag
from numbers import Number
from types import EllipsisType, NoneType, NotImplementedType
from typing import Final

from aiokanren.constraints.absence import ABSENCE
from aiokanren.constraints.finite import Choices
from aiokanren.kernel.store import Store
from aiokanren.kernel.watches import Sort, set_sort, watches_of
from aiokanren.native import native
from aiokanren.terms.cells import LIST, NIL, RECORD, Atom, Cell, Ref, make_atom, value_of, walk
from aiokanren.terms.records import layout_of
from aiokanren.terms.reify import plain
from aiokanren.terms.values import Cons, Term


@native
class Instances(Sort):
    """The values that belong to all of some classes."""

    classes: tuple[type, ...]  # a tuple, in which none is a subclass of another
    excluded: tuple[type, ...]  # a tuple of classes that they do not belong to
    has_str: bool
    has_int: bool

    def __init__(self, classes: tuple[type, ...], excluded: tuple[type, ...]) -> None:
        self.classes = classes
        self.excluded = excluded
        self.has_str = self.has_class(str)
        self.has_int = self.has_class(int)

    def has_class(self, cls: type) -> bool:
        if issubclass(cls, self.excluded):
            return False
        return all([issubclass(cls, each) for each in self.classes])

    def has_either(self, own: type, alias: type) -> bool:
        """An atom belongs to the classes of the plain value that it is the same as, too."""
        if issubclass(own, self.excluded) or issubclass(alias, self.excluded):
            return False
        return all([issubclass(own, each) or issubclass(alias, each) for each in self.classes])

    def admits(self, store: Store, value: Term) -> bool:
        if type(value) is str:
            return self.has_str
        if type(value) is int:
            return self.has_int
        if type(value) is Atom:
            atom: Atom = value
            if atom.alias is not None:
                return self.has_either(type(value_of(atom)), type(plain(atom.alias)))
            return self.has_class(list if value is NIL else type(value_of(atom)))
        if self is STRINGS or self is NUMBERS:
            return type(value) is Cell and self.admits_record(value)
        return self.admits_record(value) or self.admits_list(store, value)

    def admits_record(self, cell: Cell) -> bool:
        return cell.kind == RECORD and self.has_class(value_of(cell.head).cls)

    def admits_list(self, store: Store, rest: Term) -> bool:
        """How the cells end decides whether they come back as a `list` or as a `Cons`."""
        proper, improper = self.has_class(list), self.has_class(Cons)
        if rest.kind != LIST or proper == improper:
            return proper and rest.kind == LIST
        while type(rest) is Cell and rest.kind == LIST:
            rest = walk(rest.tail)
        ending: Sort = LISTS if proper else NO_LISTS
        return ending.post(store, rest, None)

    def meet(self, store: Store, other: Sort) -> Sort | None:
        if type(other) is not Instances:
            return other.meet(store, self)
        if (self is STRINGS and other is NUMBERS) or (self is NUMBERS and other is STRINGS):
            return None
        excluded = tuple(dict.fromkeys(self.excluded + other.excluded))
        both = Instances(narrowest([*self.classes, *other.classes]), excluded)
        if both.identity() == self.identity():
            return self
        return both if both.some_class() is not None else None

    def always_contains(self, atom: Term) -> bool:
        return atom is NIL and list in self.classes

    def impose(self, store: Store, ref: Ref) -> bool:
        set_sort(store, ref, self)
        if not self.always_contains(NIL):
            return True
        return not any([w.checker is ABSENCE and walk(w.left) is NIL for w in watches_of(ref)])

    def some_class(self) -> type | None:
        """A class that exists now and whose instances all belong, if there is one."""
        pending = [*self.classes, str, int, float, list, tuple, dict, object]
        seen = set()
        for cls in pending:
            # On Python 3.14, merely comparing one of typing's own helpers gives a warning.
            is_helper = cls.__name__ == "_UnionGenericAlias" and cls.__module__ == "typing"
            if id(cls) not in seen and not is_helper:
                seen.add(id(cls))
                if self.has_class(cls):
                    return cls
                if cls is not object or all([type(each) is not type for each in self.classes]):
                    pending += type.__subclasses__(cls)
        return None

    def identity(self) -> Hashable:
        return frozenset(self.classes), frozenset(self.excluded)

    def has_only_atoms(self) -> bool:
        return self is STRINGS or any(
            [cls is Number or issubclass(cls, SCALARS) for cls in self.classes]
        )

    def could_be(self, cls: type) -> bool:
        return Instances(narrowest([*self.classes, cls]), ()).some_class() is not None


def narrowest(classes: list[type]) -> tuple[type, ...]:
    distinct = list(dict.fromkeys(classes))
    return tuple(
        [
            cls
            for cls in distinct
            if not any([other is not cls and issubclass(other, cls) for other in distinct])
        ]
    )


SCALARS: Final = (str, bytes, int, float, complex)
STRINGS: Final = Instances((str,), ())
NUMBERS: Final = Instances((Number,), (bool,))
LISTS: Final = Instances((list,), ())
NO_LISTS: Final = Instances((), (list,))


def sort_for(cls: type, kept: list[object]) -> Sort:
    values = all_instances(cls)
    if values is None:
        return Instances((cls,), ())
    return Choices([make_atom(value, kept) for value in values], cls)


def all_instances(cls: type) -> list[object] | None:
    """None unless the class is known to have only a few."""
    if cls is bool:
        return [False, True]
    if cls in (NoneType, EllipsisType, NotImplementedType):
        return [cls()]
    if issubclass(cls, Enum) and not issubclass(cls, Flag) and layout_of(cls) is None:
        return list(cls) or None
    return None
