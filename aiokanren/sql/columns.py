"""How a column is compared with the values of a call.

The database need only find at least the rows that fit, since unification has the last word. So a
collation or a cast that makes it find more does no harm. A column whose values it might compare
more strictly than Python does, such as JSON, is left out of the WHERE clause.
"""

from collections.abc import Callable, Sequence, Set
from contextlib import suppress
from datetime import UTC, date, datetime, time
from decimal import Decimal
from math import isinf, isnan
from typing import Any, NamedTuple
from uuid import UUID

from sqlalchemy import Column, ColumnElement, Dialect, TypeDecorator, type_coerce, types

from aiokanren.terms.sameness import plain_form

Spell = Callable[[Any], Sequence[object]]

ANYTHING = object()  # the spelling of a value that the column may hold in ways that are not known

_LEAST_INTEGER, _MOST_INTEGER = -(2**63), 2**63 - 1
_LEAST_REAL, _MOST_REAL = 1e-45, 3.4028235e38
_LEAST_EXPONENT, _MOST_EXPONENT = -16383, 131071  # of PostgreSQL's numeric
_ENDS_OF_TIME = (date.min, date.max, datetime.min, datetime.max)


class Matcher(NamedTuple):
    expression: ColumnElement[Any]
    bound_as: types.TypeEngine[Any]
    spell: Spell  # the ways in which the column may hold a value: none, if it cannot
    margin: float = 0  # how far what it holds may be from the value that is read
    none: Sequence[object] = (None,)  # the ways in which it may hold None

    def is_plain(self) -> bool:
        """Whether it takes integers within a range, or text of some characters, as they are."""
        return self.spell in (_integer, _text, _text_without_nul, _any_of_sqlite)


def matcher_of(column: ColumnElement[Any], dialect: Dialect) -> Matcher | None:
    """None if the column is not to be compared in the database."""
    matcher = _as_declared(column, dialect)
    kinds = {type(each.type) if isinstance(each, Column) else None for each in column.base_columns}
    if matcher is None or (kinds == {type(column.type)}):
        return matcher
    # SQLAlchemy only guesses the type of an expression: `coalesce(count, 0.5)` is an `Integer`.
    is_number = isinstance(column.type, types.Integer | types.Numeric | types.Float)
    is_moment = isinstance(column.type, types.Date | types.DateTime)
    akin = (int, float, Decimal) if is_number else (date,) if is_moment else ()

    def spell(value: object) -> Sequence[object]:
        return matcher.spell(value) or [ANYTHING] * isinstance(value, akin)

    return matcher._replace(spell=spell) if akin else matcher


def _as_declared(column: ColumnElement[Any], dialect: Dialect) -> Matcher | None:
    declared = column.type
    declared = declared._variant_mapping.get(dialect.name, declared)
    if isinstance(declared, TypeDecorator):
        return _decorated(column, declared, dialect)
    if dialect.name == "sqlite" and (matcher := _sqlite_matcher(column, declared)) is not None:
        return matcher
    if isinstance(declared, types.Integer):
        return Matcher(column, types.BigInteger(), _integer)
    if isinstance(declared, types.Float):
        is_real = isinstance(declared, types.REAL) or (declared.precision or 53) <= 24
        is_exact = dialect.name == "postgresql" and not declared.asdecimal
        return Matcher(column, declared, _real if is_real else _double) if is_exact else None
    if isinstance(declared, types.Numeric):
        return Matcher(column, types.Numeric(), _decimal) if declared.asdecimal else None
    spell = _speller(declared, dialect)
    return None if spell is None else Matcher(column, declared, spell)


def _speller(declared: types.TypeEngine[Any], dialect: Dialect) -> Spell | None:
    match declared:
        case types.Enum():
            return _members_of(declared)
        case types.String():
            return _text_without_nul if dialect.name == "postgresql" else _text
        case types.Boolean():
            return _instances_of(bool)
        case types.Uuid():
            return _uuid if declared.as_uuid else _uuid_text
        case types.DateTime():
            return _moments(datetime, declared.timezone)
        case types.Date():
            return _day
        case types.Time() if dialect.name != "sqlite" and not declared.timezone:
            return _moments(time, False)
        case types.LargeBinary():
            return _instances_of(bytes)
    return None


def _sqlite_matcher(column: ColumnElement[Any], declared: types.TypeEngine[Any]) -> Matcher | None:
    """SQLite keeps any value in any column, times as text, and decimals as floats."""
    raw = types.NullType()
    if isinstance(declared, types.DateTime):
        return Matcher(type_coerce(column, raw), raw, _timestamp_texts)
    if isinstance(declared, types.Uuid):
        return Matcher(type_coerce(column, raw), raw, _uuid_texts)
    if isinstance(declared, types.Numeric | types.Float) and declared.asdecimal:
        scale = declared.decimal_return_scale or getattr(declared, "scale", None)
        margin = (
            1.0
            if scale is None and not isinstance(declared, types.Float)
            else 10.0 ** -(scale or 0)
        )
        return Matcher(type_coerce(column, raw), raw, _rounded, margin)
    plain = (types.Integer, types.String, types.Float, types.Numeric, types.NullType)
    if isinstance(declared, plain) and not isinstance(declared, types.Enum):
        return Matcher(type_coerce(column, raw), raw, _any_of_sqlite)
    return None


def _decorated(
    column: ColumnElement[Any], declared: TypeDecorator[Any], dialect: Dialect
) -> Matcher | None:
    """The value that is compared is the one that the type would store."""
    own = {
        name for cls in type(declared).__mro__[: -len(TypeDecorator.__mro__)] for name in vars(cls)
    }
    if own & {"bind_processor", "result_processor", "bind_expression", "column_expression"}:
        return None
    inner = _as_declared(type_coerce(column, declared.load_dialect_impl(dialect)), dialect)
    if inner is None or "process_result_value" not in own:
        return inner  # what is stored is what is read, however it was written
    if "process_bind_param" not in own:
        return None

    def spell(value: object) -> Sequence[object]:
        try:
            stored, again = [declared.process_bind_param(value, dialect) for _ in range(2)]
        except Exception:  # it may refuse a value with any error
            return []
        # Equal values may be written differently: keys in another order, or with another salt.
        if isinstance(value, dict | list | tuple | Set) or stored != again:
            return [ANYTHING]
        return inner.none if stored is None else inner.spell(plain_form(stored))

    def spell_or_null(value: object) -> Sequence[object]:
        with suppress(Exception):
            if declared.process_result_value(None, dialect) == value:
                return [*spell(value), *inner.none]
        return spell(value)

    return inner._replace(spell=spell_or_null, none=[*inner.none, *spell(None)])


def is_end_of_time(value: object) -> bool:
    """asyncpg reads both infinity and the last day of 9999 as this, and sends it as infinity."""
    if isinstance(value, datetime):
        value = value.replace(tzinfo=None)
    return isinstance(value, date) and value in _ENDS_OF_TIME


def _day(value: object) -> Sequence[object]:
    if isinstance(value, datetime) or not isinstance(value, date):
        return []
    return [ANYTHING if is_end_of_time(value) else value]


def _instances_of(cls: type) -> Spell:
    return lambda value: [value] if isinstance(value, cls) else []


def _integer(value: object) -> Sequence[object]:
    """A sum of integers is declared as one, but may be read as a `Decimal`."""
    if isinstance(value, Decimal) and value.is_finite() and value.adjusted() < 20:
        value = int(value) if value == int(value) else None
    return (
        [int(value)] if isinstance(value, int) and _LEAST_INTEGER <= value <= _MOST_INTEGER else []
    )


def _double(value: object) -> Sequence[object]:
    return [float(value)] if isinstance(value, float) and not isnan(value) else []


def _real(value: object) -> Sequence[object]:
    is_held = isinstance(value, float) and (
        value == 0 or isinf(value) or _LEAST_REAL <= abs(value) <= _MOST_REAL
    )
    return [value] if is_held else []


def _decimal(value: object) -> Sequence[object]:
    value = Decimal(value) if isinstance(value, int) else value
    if not isinstance(value, Decimal) or value.is_nan():
        return []
    exponent = value.as_tuple().exponent
    is_held = (
        isinstance(exponent, str)
        or _LEAST_EXPONENT <= exponent <= value.adjusted() <= _MOST_EXPONENT
    )
    return [value] if is_held else []


def _rounded(value: object) -> Sequence[object]:
    return [float(value)] if isinstance(value, Decimal) and not value.is_nan() else []


def _text(value: object) -> Sequence[object]:
    with suppress(UnicodeEncodeError):
        if isinstance(value, str):
            return [str.encode(value).decode()]  # as a plain `str`
    return []


def _text_without_nul(value: object) -> Sequence[object]:
    return _text(value) if isinstance(value, str) and "\0" not in value else []


def _any_of_sqlite(value: object) -> Sequence[object]:
    if isinstance(value, int):
        return _integer(value)
    return _text(value) or _double(value) or _instances_of(bytes)(value)


def _uuid(value: object) -> Sequence[object]:
    return [UUID(int=value.int)] if isinstance(value, UUID) else []


def _uuid_text(value: object) -> Sequence[object]:
    with suppress(ValueError):
        if isinstance(value, str):
            return [str(UUID(value))]
    return []


def _uuid_texts(value: object) -> Sequence[object]:
    """SQLAlchemy writes no hyphens, but other programs do."""
    texts = _uuid_text(str(value) if isinstance(value, UUID) else value)
    return [way for text in map(str, texts) for way in (text.replace("-", ""), text, text.upper())]


def _moments(cls: type[datetime | time], is_aware: bool) -> Spell:
    def spell(value: object) -> Sequence[object]:
        if isinstance(value, cls) and is_end_of_time(value):
            return [ANYTHING]
        with suppress(OverflowError, ValueError):
            if isinstance(value, cls) and (value.utcoffset() is not None) == is_aware:
                return [
                    value.astimezone(UTC) if isinstance(value, datetime) and is_aware else value
                ]
        return []

    return spell


def _timestamp_texts(value: object) -> Sequence[object]:
    """SQLAlchemy writes six decimals, but CURRENT_TIMESTAMP and other programs write fewer."""
    if not isinstance(value, datetime) or value != value:
        return []
    if value.tzinfo is not None:  # SQLAlchemy writes no offset, and others may write any
        return [ANYTHING]
    precisions = ["microseconds"]
    precisions += ["milliseconds"] * (value.microsecond % 1000 == 0)
    precisions += ["seconds"] * (value.microsecond == 0)
    precisions += ["minutes"] * (value.microsecond == value.second == 0)
    texts = [datetime.isoformat(value, sep, each) for sep in " T" for each in precisions]
    return texts + [value.date().isoformat()] * (value.time() == time.min)


def _members_of(declared: types.Enum) -> Spell:
    members: list[object] = [*(declared.enum_class or declared.enums)]

    def spell(value: object) -> Sequence[object]:
        is_simple = isinstance(value, str | int)
        return [
            each for each in members if each is value or (is_simple and plain_form(each) == value)
        ]

    return spell
