"""Reads a whole relation in pieces, each by a statement of its own.

A cursor would hold a connection for as long as the query is paused, and OFFSET would skip a row
whenever an earlier one is deleted. So each piece begins at the last key of the one before.
"""

from collections.abc import AsyncGenerator, Sequence
from typing import Any

from sqlalchemy import ColumnElement, Dialect, Select, bindparam, or_, tuple_, types

from aiokanren.sources.loaders import Chunk
from aiokanren.sql.columns import is_end_of_time
from aiokanren.sql.connections import Target, fetch

_FIRST_PIECE = 1000
_LARGEST_PIECE = 32_000


def ordering_of(columns: Sequence[ColumnElement[Any]], dialect: Dialect) -> list[int]:
    """The places of the columns to order by. Their values must come back as they are stored."""
    kinds: tuple[type, ...] = (types.Integer, types.String)
    kinds += (types.Uuid, types.DateTime, types.Date) * (dialect.name == "postgresql")
    usable = [
        place
        for place, each in enumerate(columns)
        if isinstance(each.type, kinds) and not isinstance(each.type, types.Enum)
    ]
    keys = [place for place in usable if columns[place].primary_key]
    required = [place for place in usable if not getattr(columns[place], "nullable", True)]
    return keys or required or usable[:1]


def _widest(declared: types.TypeEngine[Any]) -> types.TypeEngine[Any]:
    """A count or a sum is declared as an `Integer`, however large it is."""
    return types.BigInteger() if isinstance(declared, types.Integer) else declared


async def scan(
    target: Target, whole: Select[Any], ordering: Sequence[int]
) -> AsyncGenerator[Chunk, None]:
    """A row may come twice."""
    rows = await fetch(target, whole.limit(_FIRST_PIECE), {})
    if rows is None:
        return
    yield Chunk(rows)
    if len(rows) < _FIRST_PIECE:
        return
    columns = [whole.selected_columns[place] for place in ordering]
    piece = ordered = whole.where(*[each.is_not(None) for each in columns]).order_by(*columns)
    size = 2 * _FIRST_PIECE
    reached: list[list[object]] = []
    while columns and (rows := await fetch(target, piece.limit(size), {})) is not None:
        yield Chunk(rows)
        if len(rows) < size:
            break
        last = [rows[-1][place] for place in ordering]
        if any(map(is_end_of_time, last)):
            size *= 2
            continue
        is_stuck = last in reached  # a whole piece has had one key, as the database compares them
        reached.append(last)
        size = 2 * size if is_stuck or size < _LARGEST_PIECE else size
        bounds = [
            bindparam(None, value, type_=_widest(each.type))
            for each, value in zip(columns, last, strict=True)
        ]
        piece = ordered.where(tuple_(*columns) >= tuple_(*bounds))
    rest = whole.where(or_(*[each.is_(None) for each in columns])) if columns else whole
    if (rows := await fetch(target, rest, {})) is not None:
        yield Chunk(rows)
