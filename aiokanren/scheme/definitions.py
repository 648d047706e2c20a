"""Takes `defrel` and `define` forms apart."""

from dataclasses import dataclass

from aiokanren.scheme.positions import Position
from aiokanren.scheme.syntax import (
    Datum,
    Pair,
    distinct_names,
    elements,
    keyword_of,
    name_of,
    only_expression,
)

_HEADER = "(name parameter ...)"


@dataclass(frozen=True, slots=True)
class Constant:
    name: str
    position: Position
    expression: Datum


@dataclass(frozen=True, slots=True)
class RelationDefinition:
    name: str
    position: Position
    parameters: list[str]
    body: list[Datum]


def parse_defrel(form: Datum) -> RelationDefinition:
    _, header, *body = elements(form, f"(defrel {_HEADER} goal ...)", least=2)
    name, *parameters = elements(header, _HEADER, least=1)
    return _relation(name, parameters, body)


def parse_define(form: Datum) -> Constant | RelationDefinition:
    shape = f"(define name expression) or (define {_HEADER} goal)"
    _, target, *body = elements(form, shape, least=3)
    expression = only_expression(body, "define")
    if isinstance(target, Pair):
        name, *parameters = elements(target, _HEADER)
        return _relation(name, parameters, [expression])
    if keyword_of(expression) == "lambda":
        _, header, *body = elements(expression, "(lambda (parameter ...) goal)", least=3)
        parameters = elements(header, "a list of parameters")
        return _relation(target, parameters, [only_expression(body, "lambda")])
    return Constant(name_of(target), target.position, expression)


def _relation(name: Datum, parameters: list[Datum], body: list[Datum]) -> RelationDefinition:
    return RelationDefinition(name_of(name), name.position, distinct_names(parameters), body)
