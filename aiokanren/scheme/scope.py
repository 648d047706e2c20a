"""Gives expressions their meaning: a term, a goal or something to call."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from typing import TypeVar

from aiokanren.goals.connectives import conj
from aiokanren.goals.core import Goal
from aiokanren.scheme.positions import Position, SchemeError
from aiokanren.scheme.steps import Step, each, nested
from aiokanren.scheme.syntax import Atom, Datum, Empty, Pair, elements, symbol_of

_T = TypeVar("_T")


@dataclass(frozen=True, slots=True)
class Callee:
    """A relation or a built-in, called with terms. An arity of None takes any number."""

    name: str
    arity: int | None
    function: Callable[..., object]

    def call(self, arguments: list[object], position: Position) -> object:
        if self.arity not in (None, len(arguments)):
            noun = "argument" if self.arity == 1 else "arguments"
            raise SchemeError(
                position, f"{self.name} takes {self.arity} {noun}, not {len(arguments)}"
            )
        return self.function(*arguments)


@dataclass(frozen=True, slots=True)
class SpecialForm:
    """A keyword. `translate` gets the whole form, with nothing in it evaluated."""

    translate: Callable[[Environment, Pair], Step[object]]


@dataclass(frozen=True, slots=True)
class Unavailable:
    """A name that is known but cannot be used here."""

    cause: str


class Environment:
    """The names in force while one top-level form is translated.

    A name means a term, a Goal, or one of the three classes above. Each local name has a stack
    of meanings, innermost last, so that a look-up costs the same at any depth.
    """

    def __init__(self, top_level: Mapping[str, object]) -> None:
        self._top_level = top_level
        self._locals: dict[str, list[object]] = {}

    def within(self, bindings: Mapping[str, object], step: Step[_T]) -> Step[_T]:
        """Run a step with some more local names."""
        for name, meaning in bindings.items():
            self._locals.setdefault(name, []).append(meaning)
        result = yield from step
        for name in bindings:
            self._locals[name].pop()
        return result

    def value(self, expression: Datum) -> Step[object]:
        """The term, Goal or Callee that an expression stands for."""
        if isinstance(expression, Pair):
            return (yield from nested(self._combination(expression)))
        if isinstance(expression, Empty):
            raise SchemeError(expression.position, "() is no expression; the empty list is '()")
        name = symbol_of(expression)
        if name is None:
            return expression.value
        meaning = self._look_up(name, expression.position, "unbound name")
        if isinstance(meaning, SpecialForm):
            raise SchemeError(expression.position, f"{name} must start a form: ({name} ...)")
        return meaning

    def term(self, expression: Datum) -> Step[object]:
        value = yield from self.value(expression)
        if isinstance(value, Goal | Callee):
            raise SchemeError(expression.position, f"expected a term, not {_describe(value)}")
        return value

    def goal(self, expression: Datum) -> Step[Goal]:
        value = yield from self.value(expression)
        if not isinstance(value, Goal):
            raise SchemeError(expression.position, f"expected a goal, not {_describe(value)}")
        return value

    def goals(self, expressions: Iterable[Datum]) -> Step[list[Goal]]:
        return each(self.goal(expression) for expression in expressions)

    def conjunction(self, expressions: Iterable[Datum]) -> Step[Goal]:
        return conj(*(yield from self.goals(expressions)))

    def _combination(self, form: Pair) -> Step[object]:
        operator = self._operator(form.head)
        if isinstance(operator, SpecialForm):
            return (yield from operator.translate(self, form))
        operands = elements(form, f"({operator.name} term ...), with no dot")[1:]
        arguments = yield from each(self.term(operand) for operand in operands)
        return operator.call(arguments, form.position)

    def _operator(self, head: Datum) -> Callee | SpecialForm:
        name = symbol_of(head)
        if name is None:
            hint = "a list of data needs a quote" if isinstance(head, Atom) else "check the nesting"
            raise SchemeError(head.position, f"expected the name of a relation or form; {hint}")
        meaning = self._look_up(name, head.position, "unknown relation or form")
        if not isinstance(meaning, Callee | SpecialForm):
            raise SchemeError(head.position, f"cannot call {name}, which is {_describe(meaning)}")
        return meaning

    def _look_up(self, name: str, position: Position, complaint: str) -> object:
        if local := self._locals.get(name):
            return local[-1]
        if name not in self._top_level:
            raise SchemeError(position, f"{complaint} {name}{self._suggestion(name)}")
        meaning = self._top_level[name]
        if isinstance(meaning, Unavailable):
            raise SchemeError(position, f"{name} {meaning.cause}")
        return meaning

    def _suggestion(self, name: str) -> str:
        known = [*self._top_level, *(local for local, stack in self._locals.items() if stack)]
        close = get_close_matches(name, known, n=1, cutoff=0.82)
        return f"; did you mean {close[0]}?" if close else ""


def _describe(value: object) -> str:
    if isinstance(value, Callee):
        return f"the procedure {value.name}"
    return "a goal" if isinstance(value, Goal) else "a term"
