"""Loads a whole file: its definitions first, then its queries."""

import os
from collections.abc import Iterable, Mapping
from functools import partial

from aiokanren.errors import UsageError
from aiokanren.goals.core import Goal
from aiokanren.goals.relation import Relation, define_relation
from aiokanren.recursion import evaluate
from aiokanren.scheme.definitions import Constant, RelationDefinition, parse_define, parse_defrel
from aiokanren.scheme.forms import BUILT_INS, new_variables
from aiokanren.scheme.module import Module, Query
from aiokanren.scheme.positions import SchemeError
from aiokanren.scheme.scope import Callee, Environment, Unavailable
from aiokanren.scheme.sources import forms_of_file, forms_of_text
from aiokanren.scheme.syntax import Atom, Datum, distinct_names, elements, keyword_of

_DEFINITION_PARSERS = {"defrel": parse_defrel, "define": parse_define}
_QUERY_KEYWORDS = ("run", "run*")


def load(path: str | os.PathLike[str]) -> Module:
    """Load a file as `loads` does a text. It is UTF-8 unless a byte-order mark says otherwise.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "tea.scm")
    ...     _ = path.write_text("(defrel (teacupo t) (conde ((== t 'tea)) ((== t 'cup))))")
    ...     list(load(path))
    ['teacupo']
    """
    if not isinstance(path, str | os.PathLike):
        raise UsageError(f"load takes a path, not {type(path).__name__}; for text, use loads(text)")
    return load_forms(forms_of_file(os.fspath(path)), BUILT_INS)[0]


def loads(text: str) -> Module:
    """Load miniKanren source: a read-only mapping from names to relations.

    Its `.queries` are the `run` forms, each with `.count`, `.term`, `.goal` and `.position`.
    Loading runs none of them. Any fault in the text raises `SchemeError` here, not in a query.

    >>> from aiokanren import run_sync
    >>> module = loads("(defrel (twino x pair) (== pair (list x x))) (run* (q) (twino 'a q))")
    >>> query = module.queries[0]
    >>> run_sync(query.count, query.term, query.goal)
    [['a', 'a']]
    >>> run_sync(1, query.term, module["twino"](query.term, [7, 7]))
    [7]
    """
    if not isinstance(text, str):
        raise UsageError(
            f"loads takes a str, not {type(text).__name__}; for a file, use load(path)"
        )
    return load_forms(forms_of_text(text, "<string>"), BUILT_INS)[0]


def load_forms(
    forms: list[Datum], known: Mapping[str, object]
) -> tuple[Module, Mapping[str, object]]:
    """The module, and the known names with its own added."""
    definitions = _definitions(form for form in forms if keyword_of(form) not in _QUERY_KEYWORDS)
    top_level = _top_level(definitions, known)
    relations = {
        definition.name: meaning.function
        for definition in definitions
        if isinstance(meaning := top_level[definition.name], Callee)
        and isinstance(meaning.function, Relation)
    }
    queries = (_query(form, top_level) for form in forms if keyword_of(form) in _QUERY_KEYWORDS)
    return Module(relations, queries), top_level


def _definitions(forms: Iterable[Datum]) -> list[Constant | RelationDefinition]:
    by_name: dict[str, Constant | RelationDefinition] = {}
    for form in forms:
        definition = _definition(form)
        first = by_name.setdefault(definition.name, definition)
        if first is not definition:
            cause = f"{first.name} is already defined, at line {first.position.line}"
            if first.position.file != definition.position.file:
                cause += f" of {first.position.file}"
            raise SchemeError(definition.position, cause)
    return list(by_name.values())


def _definition(form: Datum) -> Constant | RelationDefinition:
    keyword = keyword_of(form)
    if keyword is not None and keyword in _DEFINITION_PARSERS:
        return _DEFINITION_PARSERS[keyword](form)
    found = "" if keyword is None else f", not {keyword}"
    raise SchemeError(form.position, f"expected defrel, define, run or run*{found}")


def _top_level(
    definitions: list[Constant | RelationDefinition], known: Mapping[str, object]
) -> Mapping[str, object]:
    """The meaning of every global name. Relations see them all; constants are made in order."""
    constants = [each for each in definitions if isinstance(each, Constant)]
    relations = [each for each in definitions if isinstance(each, RelationDefinition)]
    top_level = dict(known)
    for relation in relations:
        top_level[relation.name] = _declare(relation, top_level)
    for constant in constants:
        cause = f"is used before its definition, at line {constant.position.line}"
        top_level[constant.name] = Unavailable(cause)
    for constant in constants:
        top_level[constant.name] = evaluate(Environment(top_level).value(constant.expression))
    for relation in relations:
        # The engine asks for a body only at the first call; this trial finds its faults now.
        _body(relation, top_level, *new_variables(relation.parameters).values())
    return top_level


def _declare(definition: RelationDefinition, top_level: Mapping[str, object]) -> Callee:
    name, parameters = definition.name, definition.parameters
    relation = define_relation(name, parameters, partial(_body, definition, top_level))
    return Callee(name, len(parameters), relation)


def _body(definition: RelationDefinition, top_level: Mapping[str, object], *terms: object) -> Goal:
    arguments = dict(zip(definition.parameters, terms, strict=True))
    return _conjunction(definition.body, arguments, top_level)


def _query(form: Datum, top_level: Mapping[str, object]) -> Query:
    count = None
    if keyword_of(form) == "run":
        _, limit, header, *body = elements(form, "(run count (name ...) goal ...)", least=3)
        count = _count(limit, top_level)
    else:
        _, header, *body = elements(form, "(run* (name ...) goal ...)", least=2)
    names = [header] if isinstance(header, Atom) else elements(header, "(name ...)", least=1)
    variables = new_variables(distinct_names(names))
    shown = list(variables.values())
    term = shown[0] if len(shown) == 1 else shown
    return Query(count, term, _conjunction(body, variables, top_level), form.position)


def _count(expression: Datum, top_level: Mapping[str, object]) -> int | None:
    if isinstance(expression, Atom):
        count = evaluate(Environment(top_level).value(expression))
        if count is False:
            return None
        if type(count) is int and count >= 0:
            return count
    raise SchemeError(expression.position, "expected a count of 0 or more; run* gives all answers")


def _conjunction(
    body: list[Datum], variables: Mapping[str, object], top_level: Mapping[str, object]
) -> Goal:
    scope = Environment(top_level)
    return evaluate(scope.within(variables, scope.conjunction(body)))
