"""`matche`: a `conde` whose clauses start with patterns."""

from aiokanren.goals.atomic import eq
from aiokanren.goals.connectives import conde, conj
from aiokanren.goals.core import Fresh, Goal
from aiokanren.goals.variables import Var, var
from aiokanren.scheme.evaluation import Evaluation
from aiokanren.scheme.forms import keyword, operands
from aiokanren.scheme.goal_forms import goals
from aiokanren.scheme.meanings import Scope, Tail
from aiokanren.scheme.positions import SchemeError
from aiokanren.scheme.quotation import quoted
from aiokanren.scheme.steps import Step, each
from aiokanren.scheme.syntax import (
    Atom,
    Datum,
    Pair,
    chain,
    elements,
    keyword_of,
    name_of,
    symbol_of,
)

_WILDCARDS = ("_", "??")
_TERM_BUILDERS = ("quote", "quasiquote", "cons", "list")
_HOLE = ",name or ,(? relation name) in a pattern"


@keyword("matche")
def _matche(evaluation: Evaluation, form: Pair, scope: Scope | None, is_goal: bool) -> Step[Goal]:
    subject, *clauses = operands(form, "term (pattern goal ...) ...", 1)
    several = not isinstance(subject, Atom) and keyword_of(subject) not in _TERM_BUILDERS
    terms, evaluation.has_met_goal = [], True
    for expression in elements(subject, "(term ...)") if several else [subject]:
        terms.append(
            evaluation.term((yield from evaluation.value(expression, scope)), expression.position)
        )
    found = yield from each(
        _Clause(evaluation, scope).goal(each, terms, several) for each in clauses
    )
    return conde(*([goal] for goal in found))


@keyword("lambdae", "defmatche")
def _abbreviation(evaluation: Evaluation, form: Pair, scope: Scope | None, is_goal: bool) -> Tail:
    header, *clauses = operands(form, "(name ...) ((pattern ...) goal ...) ...", 1)
    is_definition = keyword_of(form) == "defmatche"
    names = elements(header, "(name ...)", least=int(is_definition))[is_definition:]
    body = [Atom("matche", form.position), chain(names, None, header.position), *clauses]
    outer = Atom("defrel" if is_definition else "lambda", form.position)
    return Tail(
        chain([outer, header, chain(body, None, form.position)], None, form.position), scope
    )


class _Clause:
    """Collects the variables and guards of one clause's patterns."""

    def __init__(self, evaluation: Evaluation, scope: Scope | None) -> None:
        self._evaluation = evaluation
        self._scope = scope
        self._variables: list[Var[object]] = []
        self._named: dict[str, object] = {}
        self._guards: list[Goal] = []

    def goal(self, clause: Datum, terms: list[object], several: bool) -> Step[Goal]:
        evaluation, count = self._evaluation, len(terms)
        head, *body = elements(clause, "a clause: (pattern goal ...)", least=1)
        shape = f"a list with one pattern for each term: {count} in all"
        patterns = elements(head, shape, least=count, most=count) if several else [head]
        values = yield from each(quoted(evaluation, pattern, self._fill) for pattern in patterns)
        shapes = [evaluation.term(value, head.position) for value in values]
        rest = yield from goals(evaluation, body, evaluation.extend(self._named, self._scope))
        return Fresh(tuple(self._variables), conj(*self._guards, *map(eq, shapes, terms), *rest))

    def _fill(self, hole: Datum) -> Step[object]:
        if isinstance(hole, Atom):
            return self._variable(hole)
        if keyword_of(hole) != "?":
            raise SchemeError(hole.position, f"expected {_HOLE}")
        _, test, target = elements(hole, _HOLE, least=3, most=3)
        variable = self._variable(target)
        scope = self._evaluation.extend({name_of(target): variable}, self._scope)
        guard = self._evaluation.goal(chain([test, target], None, hole.position), scope)
        self._guards.append((yield from guard))
        return variable

    def _variable(self, hole: Datum) -> object:
        name = name_of(hole)
        if name in self._named:
            return self._named[name]
        self._variables.append(var(symbol_of(hole) or ""))
        if symbol_of(hole) not in _WILDCARDS:
            self._named[name] = self._variables[-1]
        return self._variables[-1]
