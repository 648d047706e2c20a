"""What loading gives: relations by name, and queries."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from aiokanren.goals.core import Goal
from aiokanren.goals.relation import Relation
from aiokanren.scheme.positions import Position


@dataclass(frozen=True, slots=True, eq=False)
class Query:
    """A `run` form, ready for `run(query.count, query.term, query.goal)`."""

    count: int | None
    term: object
    goal: Goal
    position: Position


class Module(Mapping[str, Relation]):
    """A read-only mapping from names to the relations of one file."""

    def __init__(self, relations: Mapping[str, Relation], queries: Iterable[Query]) -> None:
        self._relations = dict(relations)
        self._queries = tuple(queries)

    @property
    def queries(self) -> tuple[Query, ...]:
        """The `run` and `run*` forms, in the order of the file."""
        return self._queries

    def __getitem__(self, name: str) -> Relation:
        return self._relations[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._relations)

    def __len__(self) -> int:
        return len(self._relations)

    def __repr__(self) -> str:
        return f"<Scheme module: relations {list(self)}, queries: {len(self._queries)}>"
