"""Tables of rows, as relations."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from aiokanren.errors import UsageError
from aiokanren.goals.atomic import Atomic
from aiokanren.goals.core import Goal
from aiokanren.goals.moments import TIMELINE
from aiokanren.goals.storage import Storage
from aiokanren.terms.cells import embed
from aiokanren.terms.reify import plain
from aiokanren.terms.snapshot import snapshot
from aiokanren.terms.values import Term


class Facts:
    """A set of rows, in the order of insertion. Calling it makes a goal.

    A query sees the rows that were there when it began.

    >>> from aiokanren import run_sync, var
    >>> parent = Facts([("ada", "byron")])
    >>> parent.add("anne", "ada")
    >>> x = var()
    >>> run_sync(None, x, parent(x, "ada"))
    ['anne']
    """

    def __init__(self, rows: Iterable[Sequence[Any]] = (), *, name: str = "facts") -> None:
        self.__name__ = name
        self._storage = Storage(str(name))
        for row in rows:
            if isinstance(row, str | bytes) or not isinstance(row, Sequence):
                raise UsageError(f"Each row must be a tuple. For one column, write ({row!r},).")
            self._add(row, is_original=True)

    def add(self, *row: Any) -> None:
        """Adds a row, unless it is there."""
        self._add(row, is_original=False)

    def _add(self, row: Sequence[Any], is_original: bool) -> None:
        kept: list[object] = []
        self._storage.add(self._ground_terms(row, kept), kept, is_original)

    def discard(self, *row: Any) -> None:
        """Removes a row, if it is there."""
        kept: list[object] = []
        self._storage.discard(self._ground_terms(row, kept))

    def __call__(self, *terms: Term) -> Goal:
        self._storage.check_arity(len(terms))
        return FactsCall(self, terms)

    def __len__(self) -> int:
        return len(self._storage.present)

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        with TIMELINE.lock:
            return self._rows(list(self._storage.present.values()), self._storage)

    def _rows(self, facts: list[Any], kept: object) -> Iterator[tuple[Any, ...]]:
        """Holds on to `kept`, in case the table is dropped meanwhile."""
        for fact in facts:
            yield tuple(map(plain, fact.terms))

    def __contains__(self, row: object) -> bool:
        kept: list[object] = []
        is_row = isinstance(row, tuple | list) and len(row) == self._storage.arity
        return is_row and self._storage.has(self._ground_terms(row, kept))

    def __repr__(self) -> str:
        return f"<{self.__name__}: {len(self)} rows>"

    def _ground_terms(self, row: Any, kept: list[object]) -> Sequence[Term]:
        self._storage.check_arity(len(row))
        terms: Sequence[Term] = snapshot(row, kept)
        if not all(map(embed, terms)):
            raise UsageError(
                f"The row {row!r} holds a variable, and facts must be ground. "
                "For a general rule, write a @relation."
            )
        return terms


class FactsCall(Atomic):
    __slots__ = ("facts",)

    def __init__(self, facts: Facts, values: Sequence[Term]) -> None:
        super().__init__(facts.__name__, values)
        self.facts = facts


def storage_of(facts: Facts) -> Storage:
    return facts._storage


def rows_at(facts: Facts, time: int) -> list[Sequence[Term]]:
    """The terms of the rows that a query which began then would see."""
    return [each.terms for each in facts._storage.facts if each.added <= time < each.removed]
