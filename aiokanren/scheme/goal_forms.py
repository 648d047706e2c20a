"""The keywords and procedures of miniKanren."""

from collections.abc import Callable, Iterable

from aiokanren.constraints.goals import absento, neq, numbero, symbolo, typeo
from aiokanren.control.choice import conda, condu, onceo
from aiokanren.goals.atomic import eq
from aiokanren.goals.connectives import conde, conj, disj
from aiokanren.goals.core import Fresh, Goal, fail, succeed
from aiokanren.goals.variables import Var, var
from aiokanren.scheme.data import linked, value_of_term
from aiokanren.scheme.evaluation import Evaluation
from aiokanren.scheme.forms import BUILT_INS, bind, keyword, lambda_of, operands
from aiokanren.scheme.meanings import Closure, Keyword, Primitive, Scope
from aiokanren.scheme.module import Query
from aiokanren.scheme.positions import SchemeError
from aiokanren.scheme.primitives.registry import primitive
from aiokanren.scheme.relating import when_reached
from aiokanren.scheme.steps import Step, each
from aiokanren.scheme.syntax import (
    Atom,
    Datum,
    Pair,
    String,
    distinct_names,
    elements,
    keyword_of,
    name_of,
    symbol_of,
)
from aiokanren.terms.values import Variable

BUILT_INS.update({"succeed": succeed, "#s": succeed, "fail": fail, "#u": fail})
primitive("== ≡", "term term")(eq)
primitive("=/=", "term term")(neq)
primitive("absento", "term term")(absento)
primitive("symbolo", "term")(symbolo)
primitive("numbero", "term")(numbero)
primitive("stringo", "term")(lambda term: typeo(term, String))
primitive("conj2", "goal goal")(conj)
primitive("disj2", "goal goal")(disj)
primitive("once", "goal")(onceo)
primitive("ifte", "goal goal goal")(lambda test, then, other: conda([test, then], [succeed, other]))
primitive("var?", "value")(lambda value: isinstance(value, Variable))


def new_variables(names: Iterable[str]) -> dict[str, Var[object]]:
    return {name: var(str.__str__(name)) for name in names}


def goals(evaluation: Evaluation, body: Iterable[Datum], scope: Scope | None) -> Step[list[Goal]]:
    evaluation.has_met_goal = True
    return each(evaluation.goal(expression, scope) for expression in body)


def _joining(join: Callable[..., Goal], shape: str, count: int | None = None) -> Keyword:
    """As a keyword, it has its operands in the place of goals, where calls are made lazily."""

    def evaluate(
        evaluation: Evaluation, form: Pair, scope: Scope | None, is_goal: bool
    ) -> Step[Goal]:
        return join(
            *(yield from goals(evaluation, operands(form, shape, count or 0, count), scope))
        )

    kinds = ["goal"]
    return Keyword(evaluate, Primitive(join.__name__, kinds, count or 0, count, join, False, False))


def _with_clauses(combine: Callable[..., Goal], *, tested: bool = False) -> Keyword:
    """A form shaped like `conde`; `combine` gets one list of goals for each clause."""
    shape = "a clause: (test goal ...)" if tested else "a clause: (goal ...)"

    def evaluate(
        evaluation: Evaluation, form: Pair, scope: Scope | None, is_goal: bool
    ) -> Step[Goal]:
        clauses = []
        for clause in elements(form, "a list of clauses, with no dot")[1:]:
            body = elements(clause, shape, least=int(tested))
            is_else = bool(body) and symbol_of(body[0]) == "else"
            clauses.append(
                [succeed] * is_else + (yield from goals(evaluation, body[is_else:], scope))
            )
        return combine(*clauses)

    return Keyword(evaluate)


BUILT_INS.update(dict.fromkeys(["conde", "condi"], _with_clauses(conde)))
BUILT_INS.update(conda=_with_clauses(conda, tested=True), condu=_with_clauses(condu, tested=True))
BUILT_INS.update(dict.fromkeys(["conj", "all", "alli"], _joining(conj, "goal ...")))
BUILT_INS.update(disj=_joining(disj, "goal ..."), onceo=_joining(onceo, "goal", 1))


@keyword("fresh", "exist")
def _fresh(evaluation: Evaluation, form: Pair, scope: Scope | None, is_goal: bool) -> Step[Goal]:
    names, *body = operands(form, "(name ...) goal ...", 1)
    variables = new_variables(distinct_names(elements(names, "a list of names")))
    evaluation.spend(3 * len(variables))
    parts = yield from goals(evaluation, body, evaluation.extend({**variables}, scope))
    return Fresh(tuple(variables.values()), conj(*parts))


@keyword("defrel", "define-relation")
def _defrel(evaluation: Evaluation, form: Pair, scope: Scope | None, is_goal: bool) -> object:
    header, *body = operands(form, "(name parameter ...) goal ...", 1)
    if not isinstance(header, Pair):
        raise SchemeError(header.position, "expected (name parameter ...)")
    closure = Closure("lambda", [lambda_of(header.tail, body)], scope, is_relation=True)
    return bind(evaluation, header.head, closure, scope)


@keyword("project")
def _project(evaluation: Evaluation, form: Pair, scope: Scope | None, is_goal: bool) -> Step[Goal]:
    header, *body = operands(form, "(name ...) goal ...", 1)
    listed = elements(header, "a list of names")
    names, evaluation.has_met_goal = distinct_names(listed), True
    values = yield from each(evaluation.value(name, scope) for name in listed)

    def build(later: Evaluation, walked: list[object]) -> Step[Goal]:
        inner = later.extend(dict(zip(names, walked, strict=True)), scope)
        return Fresh((), conj(*(yield from goals(later, body, inner))))

    return when_reached(
        evaluation, [evaluation.term(each, form.position) for each in values], build
    )


def query_of(evaluation: Evaluation, form: Pair, scope: Scope | None) -> Step[Query]:
    count = None
    if keyword_of(form) == "run":
        limit, header, *body = operands(form, "count (name ...) goal ...", 2)
        count = yield from _count(evaluation, limit, scope)
    else:
        header, *body = operands(form, "(name ...) goal ...", 1)
    names = [header] if isinstance(header, Atom) else elements(header, "(name ...)", least=1)
    variables = new_variables(distinct_names(names))
    shown = list(variables.values())
    parts = yield from goals(evaluation, body, evaluation.extend({**variables}, scope))
    goal = evaluation.pay_for_repeats(conj(*parts))
    return Query(count, shown[0] if len(shown) == 1 else shown, goal, form.position)


def _count(evaluation: Evaluation, expression: Datum, scope: Scope | None) -> Step[int | None]:
    first = expression.head if isinstance(expression, Pair) else None
    names, name = evaluation.find(name_of(first), scope) if first and symbol_of(first) else ({}, "")
    is_header = first is not None and name not in names  # the count has been left out
    count = (
        None if is_header else evaluation.force((yield from evaluation.value(expression, scope)))
    )
    if count is False or (type(count) is int and count >= 0):
        return count if count is not False else None
    raise SchemeError(expression.position, "expected a count of 0 or more; run* gives all answers")


@keyword("run", "run*")
def _run(evaluation: Evaluation, form: Pair, scope: Scope | None, is_goal: bool) -> Step[object]:
    evaluation.note_effect()
    query = yield from query_of(evaluation, form, scope)
    evaluation.position = form.position
    answers = evaluation.host.search(evaluation, query)
    return linked([value_of_term(each, lambda steps: None) for each in answers])
