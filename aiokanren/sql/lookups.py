"""The statements that find the rows of some keys. Values are only ever bound parameters."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

from sqlalchemy import (
    ARRAY,
    ColumnElement,
    Dialect,
    Float,
    Select,
    TupleType,
    any_,
    bindparam,
    cast,
    func,
    select,
    tuple_,
)

from aiokanren.sql.columns import ANYTHING, Matcher
from aiokanren.terms.sameness import plain_form

Query = tuple[Select[Any], dict[str, object]]
Key = tuple[object, ...]

# PostgreSQL takes each list as one array. SQLite has taken 32,766 parameters since 3.32, and no
# other database that SQLAlchemy knows takes fewer than 1,000.
_MOST_PARAMETERS = {"postgresql": 10**9, "sqlite": 30_000}
_FEWEST_PARAMETERS = 900
_NULL, _ONE, _SEVERAL, _RANGE, _ANY = range(5)


class Lookup:
    """Of some columns of one relation, in one kind of database."""

    def __init__(self, whole: Select[Any], matchers: Sequence[Matcher], dialect: Dialect) -> None:
        self.whole = whole
        self.matchers = matchers
        self.has_arrays = dialect.name == "postgresql"
        most = _MOST_PARAMETERS.get(dialect.name, _FEWEST_PARAMETERS)
        self.most_keys = most // (len(matchers) + 1)
        self.statements: dict[tuple[int, ...], Select[Any]] = {}  # by the shape of each column

    def queries(self, columns: list[list[object]]) -> Iterator[Query]:
        """Takes a list of values for each column. Keys with a NULL need their own statement."""
        for keys in self._groups(columns):
            for start in range(0, len(keys[0]), self.most_keys):
                yield self._query([each[start : start + self.most_keys] for each in keys])

    def _groups(self, columns: list[list[object]]) -> Sequence[Sequence[Sequence[object]]]:
        spelled = [_spell_all(*pair) for pair in zip(self.matchers, columns, strict=True)]
        if all(each is values for each, values in zip(spelled, columns, strict=True)):
            return [columns]
        choices = [
            [[value] for value in each] if each is values else each
            for each, values in zip(spelled, columns, strict=True)
        ]
        groups: dict[Key, list[Key]] = {}
        for ways in zip(*choices, strict=True):
            for key in product(*ways):
                kinds = [value if value is None or value is ANYTHING else _ONE for value in key]
                groups.setdefault(tuple(kinds), []).append(key)
        return [list(zip(*keys, strict=True)) for keys in groups.values()]

    def _query(self, columns: Sequence[Sequence[object]]) -> Query:
        shapes: list[int] = []
        parameters: dict[str, object] = {}
        for number, (matcher, values) in enumerate(zip(self.matchers, columns, strict=True)):
            distinct: list[Any] = list(dict.fromkeys(values))
            if distinct[0] is None:
                shapes.append(_NULL)
            elif distinct[0] is ANYTHING:
                shapes.append(_ANY)
            elif matcher.margin:
                shapes.append(_RANGE)
                parameters[f"aiokanren_low_{number}"] = min(distinct) - matcher.margin
                parameters[f"aiokanren_high_{number}"] = max(distinct) + matcher.margin
            else:
                shapes.append(_SEVERAL if distinct[1:] else _ONE)
                parameters[f"aiokanren_key_{number}"] = distinct if distinct[1:] else distinct[0]
        varying = _varying(shapes)
        if varying[1:] and self.has_arrays:
            parameters |= {f"aiokanren_key_{n}": list(columns[n]) for n in varying}
        elif varying[1:]:
            parameters["aiokanren_keys"] = list(zip(*[columns[n] for n in varying], strict=True))
            for number in varying[1:]:
                del parameters[f"aiokanren_key_{number}"]
        shape = tuple(shapes)
        if shape not in self.statements:
            self.statements[shape] = self.whole.where(*self._conditions(shape))
        return self.statements[shape], parameters

    def _conditions(self, shapes: tuple[int, ...]) -> Iterator[ColumnElement[bool]]:
        varying = _varying(shapes)
        for number, (matcher, shape) in enumerate(zip(self.matchers, shapes, strict=True)):
            column, name = matcher.expression, f"aiokanren_key_{number}"
            if shape == _ANY:
                continue
            if shape == _NULL:
                yield column.is_(None)
            elif shape == _RANGE:
                yield column.between(
                    bindparam(f"aiokanren_low_{number}"), bindparam(f"aiokanren_high_{number}")
                )
            elif shape == _ONE:
                yield column == self._one(name, matcher)
            elif self.has_arrays and not varying[1:]:
                yield column == any_(self._array(number))
            elif not self.has_arrays and number == varying[0]:  # SQLite finds no index for tuples
                yield column.in_(bindparam(name, type_=matcher.bound_as, expanding=True))
        if varying[1:]:
            yield self._together(varying)

    def _together(self, varying: list[int]) -> ColumnElement[bool]:
        columns = tuple_(*[self.matchers[number].expression for number in varying])
        if self.has_arrays:
            return columns.in_(select(*[func.unnest(self._array(number)) for number in varying]))
        bound_as = TupleType(*[self.matchers[number].bound_as for number in varying])
        return columns.in_(bindparam("aiokanren_keys", type_=bound_as, expanding=True))

    def _one(self, name: str, matcher: Matcher) -> ColumnElement[Any]:
        """A driver sends any float as a double, which equals no single-precision one."""
        parameter = bindparam(name, type_=matcher.bound_as)
        return (
            cast(parameter, matcher.bound_as) if isinstance(matcher.bound_as, Float) else parameter
        )

    def _array(self, number: int) -> ColumnElement[Any]:
        array = ARRAY(self.matchers[number].bound_as, dimensions=1)
        return cast(bindparam(f"aiokanren_key_{number}", type_=array), array)


def _varying(shapes: Sequence[int]) -> list[int]:
    return [number for number, shape in enumerate(shapes) if shape == _SEVERAL]


def _spell_all(matcher: Matcher, values: list[Any]) -> list[Any]:
    """The ways to spell each value, or the list itself if it has plain values that need none."""
    kinds = set(map(type, values))
    if matcher.is_plain() and kinds in ({int}, {str}):
        extremes = [min(values), max(values)] if int in kinds else ["".join(values)]
        if all(map(matcher.spell, extremes)):
            return values
    return [matcher.none if value is None else matcher.spell(plain_form(value)) for value in values]
