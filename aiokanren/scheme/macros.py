"""`syntax-rules`. Each use of a macro renames the names that it brings in, for hygiene."""

from __future__ import annotations

from typing import TypeAlias, cast

from aiokanren.scheme.evaluation import Evaluation
from aiokanren.scheme.forms import bind, keyword, operands
from aiokanren.scheme.limits import STEPS_OF_A_CALL
from aiokanren.scheme.meanings import Keyword, Scope, Tail, Unavailable
from aiokanren.scheme.positions import Position, SchemeError
from aiokanren.scheme.steps import Step, nested
from aiokanren.scheme.syntax import (
    Atom,
    Datum,
    Empty,
    Pair,
    Renamed,
    chain,
    elements,
    keyword_of,
    name_of,
    split,
    symbol_of,
)

_ELLIPSIS = "..."
_STEPS_OF_A_PART = 5
Match: TypeAlias = "Datum | list[Match]"  # a list for each ellipsis that follows the name
Matches: TypeAlias = dict[str, Match]


class Macro:
    def __init__(
        self, literals: list[Datum], rules: list[list[Datum]], scope: Scope | None
    ) -> None:
        self.literals = {symbol_of(each) for each in literals}
        self.rules = rules
        self.scope = scope

    def use(
        self, evaluation: Evaluation, form: Pair, scope: Scope | None, is_goal: bool
    ) -> Step[object]:
        if form.memo is None or form.memo[0] is not self:
            form.memo = self, (yield from self.expand(evaluation, form, scope))
        evaluation.spend(STEPS_OF_A_CALL)
        return Tail(cast(Datum, form.memo[1]), scope)

    def expand(self, evaluation: Evaluation, form: Pair, scope: Scope | None) -> Step[Datum]:
        for pattern, template in self.rules:
            matches: Matches = {}
            if isinstance(pattern, Pair) and (
                yield from self.match(evaluation, pattern.tail, form.tail, scope, matches)
            ):
                return (
                    yield from _Expansion(evaluation, self.scope, form.position).fill(
                        template, matches
                    )
                )
        raise SchemeError(
            form.position, f"no rule of the macro {symbol_of(form.head)} fits this form"
        )

    def match(
        self,
        evaluation: Evaluation,
        pattern: Datum,
        form: Datum,
        scope: Scope | None,
        matches: Matches,
    ) -> Step[bool]:
        while isinstance(pattern, Pair):
            evaluation.spend(_STEPS_OF_A_PART)
            if isinstance(pattern.tail, Pair) and symbol_of(pattern.tail.head) == _ELLIPSIS:
                repeated, pattern = pattern.head, pattern.tail.tail
                found: list[Matches] = []
                for _ in range(len(split(form)[0]) - len(split(pattern)[0])):
                    assert isinstance(form, Pair)
                    evaluation.spend(_STEPS_OF_A_PART)
                    found.append({})
                    if not (
                        yield from nested(
                            self.match(evaluation, repeated, form.head, scope, found[-1])
                        )
                    ):
                        return False
                    form = form.tail
                for name in _names_in(evaluation, repeated):
                    if symbol_of(Atom(name, form.position)) not in self.literals | {"_"}:
                        matches[name] = [each[name] for each in found]
            elif isinstance(form, Pair) and (
                yield from nested(self.match(evaluation, pattern.head, form.head, scope, matches))
            ):
                pattern, form = pattern.tail, form.tail
            else:
                return False
        if isinstance(pattern, Empty):
            return isinstance(form, Empty)
        symbol = symbol_of(pattern)
        if symbol in self.literals:
            return symbol == symbol_of(form) and (
                evaluation.find(name_of(form), scope)[0]
                is evaluation.find(name_of(pattern), self.scope)[0]
            )
        if symbol is not None:
            matches.update({name_of(pattern): form} if symbol != "_" else {})
            return True
        if not isinstance(form, Atom) or type(form.value) is not type(pattern.value):
            return False
        if isinstance(pattern.value, tuple) and isinstance(form.value, tuple):
            lists = [chain(each, None, form.position) for each in (pattern.value, form.value)]
            return (yield from nested(self.match(evaluation, lists[0], lists[1], scope, matches)))
        return form.value == pattern.value


def _names_in(evaluation: Evaluation, whole: Datum) -> list[str]:
    names, pending = [], [whole]
    while pending:
        evaluation.spend(1)
        datum = pending.pop()
        if isinstance(datum, Pair):
            pending += [datum.tail, datum.head]
        elif isinstance(datum, Atom) and isinstance(datum.value, tuple):
            pending += datum.value
        elif symbol_of(datum) not in (None, _ELLIPSIS):
            names.append(name_of(datum))
    return names


class _Expansion:
    """What it brings in has the position of the macro's use."""

    def __init__(self, evaluation: Evaluation, scope: Scope | None, position: Position) -> None:
        self.evaluation = evaluation
        self.scope = scope
        self.position = position
        self.renamed: dict[str, Renamed] = {}

    def fill(self, template: Datum, matches: Matches, is_escaped: bool = False) -> Step[Datum]:
        parts, end = split(template)
        self.evaluation.spend(_STEPS_OF_A_PART * (len(parts) + 1))
        if len(parts) == 2 and symbol_of(parts[0]) == _ELLIPSIS and not is_escaped:
            return (yield from nested(self.fill(parts[1], matches, True)))
        items: list[Datum] = []
        parts.reverse()
        while parts:
            part, rounds = parts.pop(), [matches]
            while parts and symbol_of(parts[-1]) == _ELLIPSIS and not is_escaped:
                parts.pop()
                rounds = [inner for outer in rounds for inner in self.repeat(part, outer)]
            for each in rounds:
                items.append((yield from nested(self.fill(part, each, is_escaped))))
        if isinstance(end, Atom) and isinstance(end.value, tuple):
            inner = yield from nested(
                self.fill(chain(end.value, None, self.position), matches, is_escaped)
            )
            return chain(items, Atom(tuple(split(inner)[0]), self.position), self.position)
        return chain(
            items, self.leaf(end, matches) if isinstance(end, Atom) else None, self.position
        )

    def repeat(self, part: Datum, matches: Matches) -> list[Matches]:
        names = _names_in(self.evaluation, part)
        lists = {name: found for name in names if isinstance(found := matches.get(name), list)}
        if len({len(each) for each in lists.values()}) != 1:
            raise SchemeError(
                part.position, "the names before this ... must have matched equally often"
            )
        rows = list(zip(*lists.values(), strict=True))
        self.evaluation.spend(len(rows) * len(matches))
        return [matches | dict(zip(lists, row, strict=True)) for row in rows]

    def leaf(self, atom: Atom, matches: Matches) -> Datum:
        if (symbol := symbol_of(atom)) is None:
            return atom
        name = name_of(atom)
        found = matches.get(name)
        if isinstance(found, list):
            raise SchemeError(atom.position, f"{name} needs a ... after it")
        if found is None and name not in self.renamed:
            made = self.renamed[name] = Renamed(symbol)
            made.symbol, made.original, made.scope = symbol, name, self.scope
        return found or Atom(self.renamed[name], self.position)


def _meaning_of(specification: Datum, scope: Scope | None) -> object:
    if keyword_of(specification) != "syntax-rules":
        return Unavailable(
            "is a macro that is not written with syntax-rules, the only kind supported"
        )
    _, literals, *rules = elements(specification, "(syntax-rules (literal ...) rule ...)", least=2)
    parsed = [elements(rule, "a rule: (pattern template)", least=2, most=2) for rule in rules]
    return Keyword(Macro(elements(literals, "a list of literals"), parsed, scope).use)


@keyword("define-syntax")
def _define_syntax(
    evaluation: Evaluation, form: Pair, scope: Scope | None, is_goal: bool
) -> object:
    name, *body = operands(form, "name (syntax-rules (literal ...) rule ...)", 2)
    if isinstance(name, Pair):
        return bind(evaluation, name.head, _meaning_of(name, scope), scope)
    return bind(evaluation, name, _meaning_of(body[0], scope), scope)


@keyword("define-syntax-rule")
def _define_rule(evaluation: Evaluation, form: Pair, scope: Scope | None, is_goal: bool) -> object:
    pattern, template = operands(form, "(name part ...) template", 2, 2)
    name = elements(pattern, "(name part ...)", least=1)[0]
    return bind(evaluation, name, Keyword(Macro([], [[pattern, template]], scope).use), scope)


@keyword("let-syntax", "letrec-syntax")
def _let_syntax(
    evaluation: Evaluation, form: Pair, scope: Scope | None, is_goal: bool
) -> Step[object]:
    header, *body = operands(form, "((name (syntax-rules ...)) ...) expression ...", 2)
    inner = evaluation.extend({}, scope)
    for binding in elements(header, "a list of bindings"):
        name, specification = elements(binding, "(name (syntax-rules ...))", least=2, most=2)
        home = scope if keyword_of(form) == "let-syntax" else inner
        bind(evaluation, name, _meaning_of(specification, home), inner)
    return evaluation.sequence(body, inner)
