"""What the search needs to know of a source whose calls are made in batches."""

from __future__ import annotations

from collections.abc import AsyncGenerator, Sequence
from typing import NamedTuple

from aiokanren.sources.definition import SourceDefinition


class Chunk(NamedTuple):
    """What a loader yields for the rows of one round trip, which hold no variable."""

    rows: Sequence[Sequence[object]]


class Loader:
    """Fetches the rows that have any of some keys. A key is the values in some places of a call."""

    def __init__(self, name: str, columns: Sequence[str], places: Sequence[int], size: int) -> None:
        self.name = name
        self.columns = columns
        self.places = places
        self.size = size  # the most keys in a batch
        self.definition: SourceDefinition | None = None
        self.may_interrupt = True
        self.gives_chunks = False  # if so, it ends soon, and a row that comes twice counts once
        self.connection: object = None  # if set, the caller's, which serves one batch at a time

    def for_call(self, ground: int) -> Loader:
        """The one for calls that have this mask of ground arguments. Asked once in a query."""
        return self

    def open(self, keys: list[list[object]]) -> AsyncGenerator[object, None]:
        """Takes a list of values for each of its places."""
        raise NotImplementedError
