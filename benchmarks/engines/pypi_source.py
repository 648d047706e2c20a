"""Turns a benchmark program into the Python that a user of the PyPI package would write.

Source, rather than an interpreter, so that the package is charged for its own work alone. This
reads only as much Scheme as the benchmark programs use.
"""

import re
from collections.abc import Iterator
from typing import Any

Form = Any  # A token, or a list of forms.

_TOKEN = re.compile(r";.*|([()'`,]|[^\s()'`,;]+)")
_PREFIXES = {"'": "quote", "`": "quasiquote", ",": "unquote"}
_PRIMITIVES = {"==": "eq", "=/=": "neq"}
_IMPORTS = """\
from cons import cons
from kanren import conde, eq, lall, run, var
from kanren.constraints import neq
from kanren.core import Zzz
"""


class UnsupportedError(Exception):
    """The query reaches a goal that the package does not have."""


def translate(text: str) -> str:
    """A module whose `query()` gives the answers of the `run` form that ends `text`."""
    *definitions, query = _read_all(filter(None, _TOKEN.findall(text)))
    return _Translation(definitions).module(query)


def _read_all(tokens: Iterator[str]) -> list[Form]:
    return [_read(token, tokens) for token in iter(lambda: next(tokens, ")"), ")")]


def _read(token: str, tokens: Iterator[str]) -> Form:
    if token in _PREFIXES:
        return [_PREFIXES[token], _read(next(tokens), tokens)]
    return _read_all(tokens) if token == "(" else token


class _Translation:
    """Translates the relations that a query reaches; the others may use what they like."""

    def __init__(self, definitions: list[Form]) -> None:
        self._relations = {head[0]: (head[1:], body) for _, head, *body in definitions}
        self._reached: list[str] = []

    def module(self, query: Form) -> str:
        operator, *operands = query
        count = 0 if operator == "run*" else operands.pop(0)  # To the package, 0 means all.
        names, *body = operands
        search = _with_variables(names, f"run({count}, [{_names(names)}], {self._goals(body)})")
        functions = [f"def query(): return {search}"]
        for name in self._reached:  # Grows as the bodies are translated.
            parameters, body = self._relations[name]
            goal = self._conjunction(body)
            functions.append(f"def {_name(name)}({_names(parameters)}): return {goal}")
        return _IMPORTS + "\n".join(functions)

    def _goals(self, forms: list[Form]) -> str:
        return ", ".join(map(self._goal, forms))

    def _conjunction(self, forms: list[Form]) -> str:
        return self._goal(forms[0]) if len(forms) == 1 else f"lall({self._goals(forms)})"

    def _goal(self, form: Form) -> str:
        operator, *operands = form
        if operator == "conde":
            return f"conde({', '.join(f'[{self._goals(clause)}]' for clause in operands)})"
        if operator == "fresh":
            return _with_variables(operands[0], self._conjunction(operands[1:]))
        arguments = ", ".join(map(_term, operands))
        if operator in _PRIMITIVES:
            return f"{_PRIMITIVES[operator]}({arguments})"
        if operator not in self._relations:
            raise UnsupportedError(f"no {operator}")
        if operator not in self._reached:
            self._reached.append(operator)
        return f"Zzz({_name(operator)}, {arguments})"


def _with_variables(names: list[str], expression: str) -> str:
    return f"(lambda {_names(names)}: {expression})({'var(), ' * len(names)})"


def _term(form: Form) -> str:
    match form:
        case ["quote" | "quasiquote", datum]:
            return _datum(datum)
        case str():
            return form if form.isdigit() else _name(form)
    raise UnsupportedError(f"no translation of the term {form}")


def _datum(form: Form) -> str:
    match form:
        case ["unquote", term]:
            return _term(term)
        case [*items, ".", tail]:
            return f"cons({', '.join(map(_datum, [*items, tail]))})"
        case [*items]:
            return f"[{', '.join(map(_datum, items))}]"
    return str(form) if form.isdigit() else repr(form)


def _name(symbol: str) -> str:
    """An identifier that is no keyword, no imported name and no other symbol's."""
    return "_" + re.sub(r"[^a-zA-Z0-9]", lambda found: f"_{ord(found[0])}_", symbol)


def _names(symbols: list[str]) -> str:
    return ", ".join(map(_name, symbols))
