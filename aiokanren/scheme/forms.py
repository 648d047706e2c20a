"""The built-in names of the language. To add a form, add a row to `BUILT_INS`."""

from collections.abc import Callable, Iterable, Mapping

from aiokanren.constraints.goals import absento, neq, numbero, symbolo
from aiokanren.control.choice import conda, condu, onceo
from aiokanren.goals.atomic import eq
from aiokanren.goals.connectives import conde
from aiokanren.goals.core import Fresh, Goal, fail, succeed
from aiokanren.goals.variables import Var, var
from aiokanren.scheme.matche import matche
from aiokanren.scheme.quotation import quoted
from aiokanren.scheme.scope import Callee, Environment, SpecialForm, Unavailable
from aiokanren.scheme.steps import Step, each
from aiokanren.scheme.syntax import Pair, distinct_names, elements, only_expression
from aiokanren.terms.values import cons


def new_variables(names: Iterable[str]) -> dict[str, Var[object]]:
    return {name: var(name) for name in names}


def _fresh(scope: Environment, form: Pair) -> Step[Goal]:
    _, names, *body = elements(form, "(fresh (name ...) goal ...)", least=2)
    variables = new_variables(distinct_names(elements(names, "a list of names")))
    goal = yield from scope.within(variables, scope.conjunction(body))
    return Fresh(tuple(variables.values()), goal)


def _with_clauses(combine: Callable[..., Goal], *, tested: bool = False) -> SpecialForm:
    """A form shaped like `conde`; `combine` gets one list of goals for each clause."""
    shape = "a clause: (test goal ...)" if tested else "a clause: (goal ...)"

    def translate(scope: Environment, form: Pair) -> Step[Goal]:
        clauses = elements(form, "a list of clauses, with no dot")[1:]
        bodies = (elements(clause, shape, least=int(tested)) for clause in clauses)
        return combine(*(yield from each(scope.goals(body) for body in bodies)))

    return SpecialForm(translate)


def _onceo(scope: Environment, form: Pair) -> Step[Goal]:
    _, goal = elements(form, "(onceo goal)", least=2, most=2)
    return onceo((yield from scope.goal(goal)))


def _let(scope: Environment, form: Pair) -> Step[object]:
    _, header, *body = elements(form, "(let ((name expression) ...) expression)", least=3)
    bindings = [
        elements(binding, "a binding: (name expression)", least=2, most=2)
        for binding in elements(header, "a list of bindings; named let is not supported")
    ]
    names = distinct_names(name for name, _ in bindings)
    values = yield from each(scope.value(expression) for _, expression in bindings)
    result = scope.value(only_expression(body, "let"))
    return (yield from scope.within(dict(zip(names, values, strict=True)), result))


def _quote(_scope: Environment, form: Pair) -> Step[object]:
    return quoted(elements(form, "(quote datum)", least=2, most=2)[1])


def _quasiquote(scope: Environment, form: Pair) -> Step[object]:
    return quoted(elements(form, "(quasiquote template)", least=2, most=2)[1], scope.term)


BUILT_INS: Mapping[str, object] = {
    "fresh": SpecialForm(_fresh),
    "conde": _with_clauses(conde),
    "conda": _with_clauses(conda, tested=True),
    "condu": _with_clauses(condu, tested=True),
    "onceo": SpecialForm(_onceo),
    "matche": SpecialForm(matche),
    "let": SpecialForm(_let),
    "quote": SpecialForm(_quote),
    "quasiquote": SpecialForm(_quasiquote),
    "==": Callee("==", 2, eq),
    "=/=": Callee("=/=", 2, neq),
    "symbolo": Callee("symbolo", 1, symbolo),
    "numbero": Callee("numbero", 1, numbero),
    "absento": Callee("absento", 2, absento),
    "cons": Callee("cons", 2, cons),
    "list": Callee("list", None, lambda *items: list(items)),
    "succeed": succeed,
    "fail": fail,
    "lambda": Unavailable("is supported only in (define name (lambda (parameter ...) goal))"),
    **dict.fromkeys(
        ("unquote", "unquote-splicing"), Unavailable("(a comma) belongs inside a quasiquote (`)")
    ),
    **dict.fromkeys(
        ("defrel", "define", "run", "run*"), Unavailable("is supported only at the top level")
    ),
}
