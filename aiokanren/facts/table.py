"""Tables of rows, as relations."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from aiokanren.compiler.blocks import Item
from aiokanren.compiler.lowering import Lowering
from aiokanren.constraints.goals import Denial
from aiokanren.errors import UsageError
from aiokanren.facts.constraining import NoRow, SomeRow
from aiokanren.facts.html import html_table
from aiokanren.facts.lookup import Absence, LookUp
from aiokanren.facts.storage import Storage
from aiokanren.goals.atomic import Atomic, with_any
from aiokanren.goals.core import Effects, Goal
from aiokanren.goals.rebinding import Rebindable
from aiokanren.goals.relation import SelfContained
from aiokanren.goals.rewriting import variables_in
from aiokanren.goals.variables import ANY
from aiokanren.kernel.delays import WhenGround
from aiokanren.scheduler.moments import TIMELINE
from aiokanren.terms.cells import embed
from aiokanren.terms.reify import plain
from aiokanren.terms.rows import WIDEST_MASK
from aiokanren.terms.snapshot import snapshot
from aiokanren.terms.tabular import as_sequence, by_columns, checked_columns, read_frame, values_in
from aiokanren.terms.values import Term, Variable


class Facts(SelfContained, Rebindable):
    """A set of rows, in the order of insertion. Calling it makes a goal.

    A query sees the rows that were there when it began. With `columns`, a row may be a mapping or
    an object too, and a call may name some columns. A data frame gives its rows and its columns.

    >>> from aiokanren import run_sync, var
    >>> parent = Facts([("ada", "byron")])
    >>> parent.add("anne", "ada")
    >>> x = var()
    >>> run_sync(None, x, parent(x, "ada"))
    ['anne']
    >>> user = Facts([{"name": "ada", "team": "compilers"}], columns=["name", "team"])
    >>> run_sync(None, x, user(team=x))
    ['compilers']
    """

    def __init__(
        self,
        rows: Iterable[Any] = (),
        *,
        name: str = "facts",
        columns: Iterable[str] | None = None,
    ) -> None:
        self.__name__ = name
        self._storage = Storage(str(name))
        self._columns = None if columns is None else checked_columns(columns)
        rows, self._columns = read_frame(rows, self._columns) or (rows, self._columns)
        if self._columns is not None:
            self._storage.arity = len(self._columns)
        for row in rows:
            if not self._storage.add_plain(row):
                self._add(self._values_in(row), is_original=True)

    def add(self, /, *row: Any, **named: Any) -> None:
        """Adds a row, unless it is there."""
        self._add(self._given(row, named), is_original=False)

    def _add(self, row: Sequence[object], is_original: bool) -> None:
        kept: list[object] = []
        self._storage.add(self._ground_terms(row, kept), kept, is_original)

    def discard(self, /, *row: Any, **named: Any) -> None:
        """Removes a row, if it is there."""
        kept: list[object] = []
        self._storage.discard(self._ground_terms(self._given(row, named), kept))

    def _values_in(self, row: object) -> Sequence[object]:
        values = as_sequence(row) if self._columns is None else values_in(row, self._columns)
        if values is None:
            raise UsageError(
                f"Each row must be a tuple. For one column, write ({row!r},). For mappings or "
                'objects, name the columns, as in Facts(rows, columns=["id", "name"]).'
            )
        return values

    def _given(self, row: Sequence[object], named: Mapping[str, object]) -> Sequence[object]:
        if named:
            return by_columns(self.__name__, self._columns, row, named, None)
        is_whole = len(row) == 1 and self._columns is not None and len(self._columns) > 1
        return self._values_in(row[0]) if is_whole else row

    def __call__(self, /, *terms: Term, **named: Term) -> Goal:
        values = by_columns(self.__name__, self._columns, terms, named, ANY) if named else terms
        self._storage.check_arity(len(values))
        return with_any(FactsCall, self, values)

    def __reduce__(self) -> tuple[object, ...]:
        """A copy has rows of its own."""
        state = {name: value for name, value in vars(self).items() if name != "_storage"}
        return _copied, (type(self), self.__name__, self._storage.arity, list(self)), state

    def __len__(self) -> int:
        return self._storage.size()

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        moment = TIMELINE.now()
        return _values_of(self._storage.rows_at(moment.time), self._storage)

    def __contains__(self, row: object) -> bool:
        kept: list[object] = []
        values = as_sequence(row)
        if values is None or len(values) != self._storage.arity:
            return False
        return self._storage.has(self._ground_terms(values, kept))

    def __repr__(self) -> str:
        return f"<{self.__name__}: {len(self)} rows>"

    def _repr_html_(self) -> str:
        return html_table(str(self.__name__), self._columns, self, len(self))

    def _ground_terms(self, row: Sequence[object], kept: list[object]) -> Sequence[Term]:
        self._storage.check_arity(len(row))
        terms: Sequence[Term] = snapshot(row, kept)
        if not all(map(embed, terms)):
            raise UsageError(
                f"The row {row!r} holds a variable, and facts must be ground. "
                "For a general rule, write a @relation."
            )
        return terms


def _copied(cls: type[Facts], name: str, arity: int, rows: list[Sequence[object]]) -> Facts:
    made = cls.__new__(cls)
    Facts.__init__(made, rows, name=name)
    made._storage.arity = arity
    return made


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

    def _lower_absence(
        self, lowering: Lowering, own: Sequence[Variable], items: list[Item]
    ) -> bool:
        serials = {each.serial for each in own}
        is_open = [isinstance(term, Variable) and term.serial in serials for term in self.terms]
        known = [term for term, skips in zip(self.terms, is_open, strict=True) if not skips]
        is_simple = sum(is_open) == len(serials & variables_in(self.terms).keys())
        if not is_simple or serials & variables_in(known).keys() or len(is_open) >= WIDEST_MASK:
            return False
        columns = sum(1 << place for place, skips in enumerate(is_open) if not skips)
        absent = Absence(lowering.borrow(self.facts._storage), lowering.borrow(self), columns)
        lowering.invoke(WhenGround(absent, range(len(known))), known, items)
        return True

    def _opposite(self, in_constraint: bool) -> Goal | None:
        return Denial(self) if in_constraint else None

    def _lower_denial(self, lowering: Lowering, terms: Sequence[Term], items: list[Item]) -> None:
        storage = lowering.borrow(self.facts._storage)
        lowering.invoke(NoRow(storage, lowering.borrow(self)), terms, items)


def rows_at(facts: Facts, time: int) -> list[Sequence[Term]]:
    """The terms of the rows that a query which began then would see."""
    return facts._storage.rows_at(time)
