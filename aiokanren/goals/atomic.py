"""Goals that are a name applied to terms, and the simplest of them: `eq`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any, Self, TypeVar

from aiokanren.goals.core import ORDERED, Effects, Fresh, Goal, Spelling, have_one_meaning
from aiokanren.goals.owners import current_owner
from aiokanren.terms.printing import show
from aiokanren.terms.reify import plain
from aiokanren.terms.slips import refuse_formatted_variables
from aiokanren.terms.snapshot import Snapshot, terms_of
from aiokanren.terms.values import Term, WildcardError

_Subject = TypeVar("_Subject")


class Atomic(Goal):
    """Whoever keeps its terms must keep `kept` too, which holds the user's objects."""

    __slots__ = ("kept", "name", "terms")

    def __init__(self, name: str, values: Iterable[Term]) -> None:
        self.name = name
        kept: list[object] = []
        self.terms: tuple[Term, ...] = terms_of(values, kept, True)
        self.kept: Sequence[object] = kept or ()
        if (owner := current_owner()) is not None and owner.has_formatted:
            refuse_formatted_variables(self.terms)

    def _terms(self) -> Sequence[Term]:
        return self.terms

    def _parts(self) -> Sequence[Goal]:
        return ()

    def _holders(self) -> Sequence[object]:
        return self.kept

    def _describe(self, depth: int) -> str:
        return f"{self.name}({show(self.terms)})"

    def _subject(self) -> dict[str, object]:
        """A subclass's slots, which hold what it is about: a definition, a class, a function."""
        subclasses = type(self).__mro__[: -len(Atomic.__mro__)]
        slots = [name for cls in subclasses for name in vars(cls).get("__slots__", ())]
        return {name: getattr(self, name) for name in slots} | getattr(self, "__dict__", {})

    def _meaning(self) -> object:
        return self.name, len(self.terms), *map(id, self._subject().values())

    def _with_terms(self, terms: Sequence[Term]) -> Self:
        changed = _rebuilt(type(self), self.name, (), self._subject())
        changed.kept, changed.terms = self.kept, tuple(terms)
        return changed  # type: ignore[no-any-return]

    def _substituted(self, replace: Callable[[Term], Term], is_constraint: bool) -> Goal:
        return self._with_terms([*map(replace, self.terms)])

    def __reduce__(self) -> tuple[object, ...]:
        return _rebuilt, (type(self), self.name, [*map(plain, self.terms)], self._subject())


def _rebuilt(
    cls: type[Atomic], name: str, values: Iterable[Term], subject: dict[str, object]
) -> Any:
    goal = object.__new__(cls)
    Atomic.__init__(goal, name, values)
    for slot, value in subject.items():
        setattr(goal, slot, value)
    return goal


def with_any(
    make: Callable[[_Subject, Sequence[Term]], Goal], subject: _Subject, values: Sequence[Term]
) -> Goal:
    """`make(subject, values)`, with a variable of its own for each `ANY` in the values."""
    try:
        return make(subject, values)
    except WildcardError:
        pass
    copier = Snapshot([], None)
    wildcards = copier.wildcards = []
    values = [
        each if isinstance(each, Goal) or callable(each) else plain(copier.term(each))
        for each in values
    ]
    return Fresh(tuple(wildcards), make(subject, values))


class Primitive(Atomic):
    """An atomic goal that can be part of an answer, and so compares by value."""

    __slots__ = ()
    _effects = ORDERED
    _is_in_proofs = False
    _never_forks = True

    def _as_several(self) -> Goal:
        """A conjunction, if it is short for one."""
        return self

    def _spelling(self) -> Spelling | None:
        return Spelling(self.name, self.terms)

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        return have_one_meaning(self, other)

    def __hash__(self) -> int:
        return hash(self.name)


class Eq(Primitive):
    __slots__ = ()
    _effects = Effects.LOGICAL


def eq(a: Term, b: Term) -> Goal:
    """The two terms are equal.

    >>> from aiokanren import run_sync, variables
    >>> head, tail = variables(2)
    >>> run_sync(1, (head, tail), eq([head, *tail], [1, 2, 3]))
    [(1, [2, 3])]
    """
    return with_any(Eq, "eq", (a, b))
