"""Rows as applications have them: sequences, mappings, objects, drivers' records and frames."""

from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from typing import Any, cast

from aiokanren.errors import UsageError, warn
from aiokanren.terms.sameness import is_driver_record
from aiokanren.terms.values import Variable


def named_values(row: Any) -> Mapping[Hashable, object] | None:
    """None unless the row has names for its values."""
    if is_driver_record(row):
        return (
            row._mapping if hasattr(row, "_mapping") else dict(zip(row.keys(), row, strict=False))
        )
    if isinstance(row, tuple) and hasattr(row, "_fields"):
        return dict(zip(row._fields, row, strict=True))
    return row if isinstance(row, Mapping) else None


def as_sequence(row: Any) -> Sequence[object] | None:
    if type(row) is tuple or type(row) is list:
        return row
    if is_driver_record(row):
        return tuple(row)
    if isinstance(row, str | bytes | bytearray | Mapping | Set | Variable):
        return None
    return (
        tuple(row) if hasattr(type(row), "__len__") and hasattr(type(row), "__getitem__") else None
    )


def values_in(row: Any, columns: Sequence[Hashable]) -> Sequence[object]:
    """By name if the row has those names, and otherwise by place."""
    if type(row) is tuple or type(row) is list:
        return row
    named, sequence = named_values(row), as_sequence(row)
    if named is not None:
        missing = [name for name in columns if name not in named]
        if not missing:
            return [named[name] for name in columns]
        if sequence is not None and len(missing) == len(columns):
            return sequence
        raise UsageError(f"A row has no column {missing[0]!r}. Its names are {list(named)}.")
    if sequence is not None and not hasattr(row, "iloc"):
        return sequence
    try:
        return [getattr(row, str(name)) for name in columns]
    except AttributeError as error:
        raise UsageError(
            f"A row of type {type(row).__name__} has no attribute {error.name}. Each row must be a "
            f"tuple, or have the keys or attributes {list(columns)}."
        ) from error


def read_frame(
    frame: Any, columns: Sequence[Hashable] | None
) -> tuple[Iterable[Sequence[object]], Sequence[Hashable]] | None:
    """The rows and columns of a pandas or polars frame, with `None` for what is missing."""
    cls = type(frame)
    if hasattr(cls, "collect_schema") and not hasattr(cls, "iter_rows"):
        raise UsageError("A lazy frame has no rows yet. Pass frame.collect().")
    if not (hasattr(cls, "itertuples") or hasattr(cls, "iter_rows")):
        return None
    names = list(frame.columns if columns is None else columns)
    if missing := [name for name in names if name not in frame.columns]:
        raise UsageError(f"The frame has no column {missing[0]!r}. It has {list(frame.columns)}.")
    frame = frame if columns is None else frame[names]
    if hasattr(cls, "iter_rows"):
        return frame.iter_rows(), names
    for name, column in frame.items():
        known = column.dropna()
        if column.dtype.kind == "f" and 0 < len(known) < len(column) and (known % 1 == 0).all():
            warn(
                f"The column {name!r} has whole numbers and gaps, so pandas may have made floats "
                "of ints, and 7.0 does not unify with 7. Pass frame.convert_dtypes(), or fill the "
                "gaps."
            )
    return frame.astype(object).where(frame.notna(), None).itertuples(False, None), names


def checked_columns(columns: Iterable[str]) -> Sequence[Hashable]:
    names = list(columns) if isinstance(columns, Iterable) and not isinstance(columns, str) else []
    if (
        not names
        or not all(isinstance(each, str) for each in names)
        or len(set(names)) < len(names)
    ):
        raise UsageError(f'columns takes distinct names, as in ["id", "name"], not {columns!r}.')
    return names


def by_columns(
    table: str,
    columns: Sequence[Hashable] | None,
    values: Sequence[object],
    named: Mapping[str, object],
    filler: object,
) -> list[object]:
    """A call's arguments, one for each column. Without a filler, none may be left out."""
    if columns is None:
        raise UsageError(f'The columns of {table} have no names. Give it columns=["id", ...].')
    rest = columns[len(values) :]
    left_out = [] if filler is not None else [name for name in rest if name not in named]
    for name in [*(name for name in named if name not in rest), *left_out]:
        problem = (
            "no column"
            if name not in columns
            else "two values for"
            if name in named
            else "no value for"
        )
        raise UsageError(f"{table} has {problem} {name!r}. Its columns are {list(columns)}.")
    return [*values, *(named.get(cast(str, name), filler) for name in rest)]
