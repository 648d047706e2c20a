"""Tables of rows, as relations."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from aiokanren.compiler.blocks import Item
from aiokanren.compiler.lowering import Lowering
from aiokanren.constraints.goals import Denial
from aiokanren.errors import UsageError
from aiokanren.facts.constraining import NoRow, SomeRow
from aiokanren.facts.lookup import LookUp
from aiokanren.facts.storage import Storage
from aiokanren.goals.atomic import Atomic
from aiokanren.goals.core import Effects, Goal
from aiokanren.goals.relation import SelfContained
from aiokanren.scheduler.moments import TIMELINE
from aiokanren.terms.cells import embed
from aiokanren.terms.reify import plain
from aiokanren.terms.snapshot import snapshot
from aiokanren.terms.values import Term


class Facts(SelfContained):
    """A set of rows, in the order of insertion. Calling it makes a goal.

    A query sees the rows that were there when it began.

    >>> from aiokanren import run_sync, var
    >>> parent = Facts([("ada", "byron")])
    >>> parent.add("anne", "ada")
    >>> x = var()
    >>> run_sync(None, x, parent(x, "ada"))
    ['anne']
    """

    def __init__(self, rows: Iterable[Sequence[Term]] = (), *, name: str = "facts") -> None:
        self.__name__ = name
        self._storage = Storage(str(name))
        for row in rows:
            if isinstance(row, str | bytes) or not isinstance(row, Sequence):
                raise UsageError(f"Each row must be a tuple. For one column, write ({row!r},).")
            self._add(row, is_original=True)

    def add(self, *row: Any) -> None:
        """Adds a row, unless it is there."""
        self._add(row, is_original=False)

    def _add(self, row: Sequence[object], is_original: bool) -> None:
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
        return self._storage.size()

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        moment = TIMELINE.now()
        return _values_of(self._storage.rows_at(moment.time), self._storage)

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


def _values_of(rows: list[Sequence[Term]], kept: Storage) -> Iterator[tuple[Any, ...]]:
    """Holds on to the storage, in case the table is dropped meanwhile."""
    for row in rows:
        yield tuple(map(plain, row))


class FactsCall(Atomic):
    __slots__ = ("facts",)
    _effects = Effects.LOGICAL

    def __init__(self, facts: Facts, values: Sequence[Term]) -> None:
        super().__init__(facts.__name__, values)
        self.facts = facts

    def _lower(self, lowering: Lowering, items: list[Item]) -> None:
        storage = lowering.borrow(self.facts._storage)
        if lowering.dialect.is_constraining:
            lowering.invoke(SomeRow(storage, lowering.borrow(self)), self.terms, items)
        else:
            lowering.invoke(LookUp(storage), self.terms, items).goal = self

    def _opposite(self, in_constraint: bool) -> Goal | None:
        return Denial(self) if in_constraint else None

    def _lower_denial(self, lowering: Lowering, terms: Sequence[Term], items: list[Item]) -> None:
        storage = lowering.borrow(self.facts._storage)
        lowering.invoke(NoRow(storage, lowering.borrow(self)), terms, items)


def rows_at(facts: Facts, time: int) -> list[Sequence[Term]]:
    """The terms of the rows that a query which began then would see."""
    return facts._storage.rows_at(time)
