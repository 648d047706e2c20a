"""`pmatch`, whose patterns are quoted data with holes, and Racket's `match`."""

from collections.abc import Callable

from aiokanren.scheme.data import EMPTY, Link, linked
from aiokanren.scheme.equality import are_equal
from aiokanren.scheme.evaluation import Evaluation
from aiokanren.scheme.forms import keyword, operands
from aiokanren.scheme.kinds import describe
from aiokanren.scheme.meanings import Scope
from aiokanren.scheme.positions import SchemeError
from aiokanren.scheme.quotation import quoted, sole_operand
from aiokanren.scheme.steps import Step, nested
from aiokanren.scheme.syntax import (
    Atom,
    Datum,
    Empty,
    Pair,
    elements,
    keyword_of,
    name_of,
    split,
    symbol_of,
)

_WILDCARDS = ("_", "__", "?", "??")
_CONSTRUCTORS = (
    "quote",
    "quasiquote",
    "list",
    "list*",
    "list-rest",
    "cons",
    "?",
    "and",
    "or",
    "not",
)


class _Matcher:
    def __init__(self, evaluation: Evaluation, scope: Scope | None, is_racket: bool) -> None:
        self.evaluation = evaluation
        self.scope = scope
        self.is_racket = is_racket
        self.names: dict[str, object] = {}

    def template(self, pattern: Datum, value: object) -> Step[bool]:
        """Symbols stand for themselves."""
        while isinstance(pattern, Pair):
            self.evaluation.spend(1)
            if keyword_of(pattern) == "unquote" and (hole := sole_operand(pattern)):
                return (yield from nested(self.pattern(hole, value)))
            if _is_repeated(pattern):
                return (yield from self.each_item(self.template, pattern.head, value))
            value = self.evaluation.force(value)
            if type(value) is not Link or not (
                yield from nested(self.template(pattern.head, value.head))
            ):
                return False
            pattern, value = pattern.tail, value.tail
        if symbol_of(pattern) in _WILDCARDS and not self.is_racket:
            return True
        return are_equal(self.evaluation, (yield from quoted(self.evaluation, pattern)), value)

    def pattern(self, pattern: Datum, value: object) -> Step[bool]:
        """Symbols are names."""
        self.evaluation.spend(1)
        if symbol_of(pattern) in _WILDCARDS:
            return True
        if symbol_of(pattern) is not None:
            earlier = self.names.setdefault(name_of(pattern), value)
            return earlier is value or are_equal(self.evaluation, earlier, value)
        if not isinstance(pattern, Pair):
            return (yield from self.template(pattern, value))
        kind, parts = keyword_of(pattern), elements(pattern, "a pattern with no dot")[1:]
        if kind not in _CONSTRUCTORS or not (parts or kind in ("list", "and", "or")):
            raise SchemeError(
                pattern.position,
                f"expected a pattern that starts with one of {', '.join(_CONSTRUCTORS)}",
            )
        if kind == "quote":
            return are_equal(self.evaluation, (yield from quoted(self.evaluation, parts[0])), value)
        if kind == "quasiquote":
            return (yield from nested(self.template(parts[0], value)))
        if kind in ("list", "list*", "list-rest", "cons"):
            return (yield from self.sequence(pattern.tail, value, kind == "list"))
        if kind == "?":
            test = yield from self.evaluation.value(parts.pop(0), self.scope)
            if (yield from self.evaluation.call(test, value)) is False:
                return False
        for part in parts:
            if (yield from nested(self.pattern(part, value))) == (kind in ("or", "not")):
                return kind == "or"
        return kind != "or"

    def sequence(self, parts: Datum, value: object, is_proper: bool) -> Step[bool]:
        while isinstance(parts, Pair):
            if _is_repeated(parts):
                return (yield from self.each_item(self.pattern, parts.head, value))
            if not is_proper and isinstance(parts.tail, Empty):
                return (yield from nested(self.pattern(parts.head, value)))
            value = self.evaluation.force(value)
            if type(value) is not Link or not (
                yield from nested(self.pattern(parts.head, value.head))
            ):
                return False
            parts, value = parts.tail, value.tail
        return self.evaluation.force(value) is EMPTY

    def each_item(
        self, match: Callable[[Datum, object], Step[bool]], pattern: Datum, value: object
    ) -> Step[bool]:
        items, outer = self.evaluation.items(value), self.names
        found: list[dict[str, object]] = []
        for item in items or ():
            self.names = {}
            found.append(self.names)
            if not (yield from nested(match(pattern, item))):
                items = None
                break
        self.names = outer
        for name in found[0] if found else _holes_in(pattern, match == self.pattern):
            outer[name] = linked([each.get(name, False) for each in found])
        return items is not None


def _is_repeated(cell: Pair) -> bool:
    rest = cell.tail
    if not isinstance(rest, Pair) or symbol_of(rest.head) != "...":
        return False
    if not isinstance(rest.tail, Empty):
        raise SchemeError(rest.position, "... is supported only at the end of a pattern")
    return True


def _holes_in(whole: Datum, are_symbols_names: bool) -> list[str]:
    names, pending = [], [(whole, are_symbols_names)]
    while pending:
        datum, is_name = pending.pop()
        kind = keyword_of(datum)
        if not isinstance(datum, Pair):
            names += [name_of(datum)] if is_name and symbol_of(datum) not in (None, "...") else []
        elif is_name or kind == "unquote":
            parts = split(datum.tail)[0][kind == "?" :]
            pending += [(each, kind != "quasiquote") for each in parts if kind != "quote"]
        else:
            pending += [(datum.head, False), (datum.tail, False)]
    return names


def _is_for_racket(pattern: Datum) -> bool:
    """Another `match` has the patterns of `pmatch`."""
    return keyword_of(pattern) in _CONSTRUCTORS or isinstance(pattern, Atom)


def _has_bare_hole(pattern: Datum) -> bool:
    return keyword_of(pattern) not in ("quasiquote", "?") and any(
        keyword_of(each) == "unquote" or symbol_of(each) == "unquote" for each in split(pattern)[0]
    )


@keyword("pmatch", "match")
def _match(evaluation: Evaluation, form: Pair, scope: Scope | None, is_goal: bool) -> Step[object]:
    subject, *listed = operands(form, "expression (pattern expression ...) ...", 1)
    value = yield from evaluation.value(subject, scope)
    listed = listed[1:] if listed and isinstance(listed[0], Atom) else listed  # a name, for errors
    clauses = [elements(each, "a clause: (pattern expression ...)", least=2) for each in listed]
    is_racket = keyword_of(form) == "match" and all(
        _is_for_racket(pattern) and not _has_bare_hole(pattern) for pattern, *_ in clauses
    )
    for pattern, *body in clauses:
        matcher = _Matcher(evaluation, scope, is_racket)
        match = matcher.pattern if is_racket else matcher.template
        if symbol_of(pattern) != "else" and not (yield from match(pattern, value)):
            continue
        inner, tests = evaluation.extend(matcher.names, scope), []
        if keyword_of(body[0]) == "guard":
            tests, body = elements(body[0], "(guard test ...)")[1:], body[1:]
        elif symbol_of(body[0]) == "#:when":
            tests, body = body[1:2], body[2:]
        for test in tests:
            if not (yield from evaluation.test(test, inner)):
                break
        else:
            return (yield from evaluation.sequence(body, inner))
    raise SchemeError(form.position, f"no pattern matches {describe(value, True)}")
