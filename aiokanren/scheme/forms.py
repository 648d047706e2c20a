"""The keywords of plain Scheme."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from aiokanren.goals.core import Goal
from aiokanren.scheme.data import EMPTY, UNSET, VOID, Values, linked
from aiokanren.scheme.equality import are_equal
from aiokanren.scheme.evaluation import Evaluation
from aiokanren.scheme.limits import STEPS_OF_A_CALL
from aiokanren.scheme.meanings import Closure, Invocation, Keyword, Lambda, Scope, Tail, Unavailable
from aiokanren.scheme.positions import SchemeError
from aiokanren.scheme.quotation import quoted
from aiokanren.scheme.steps import Step, each
from aiokanren.scheme.syntax import (
    Atom,
    Datum,
    Pair,
    distinct_names,
    elements,
    keyword_of,
    name_of,
    split,
    symbol_of,
)

_Form = TypeVar("_Form", bound=Callable[[Evaluation, Pair, Scope | None, bool], object])

BUILT_INS: dict[str, object] = dict.fromkeys(
    ("unquote", "unquote-splicing"), Unavailable("(a comma) belongs inside a quasiquote (`)")
)


def keyword(*names: str) -> Callable[[_Form], _Form]:
    def register(evaluate: _Form) -> _Form:
        BUILT_INS.update(dict.fromkeys(names, Keyword(evaluate)))
        return evaluate

    return register


def operands(form: Pair, shape: str, least: int = 0, most: int | None = None) -> list[Datum]:
    items, end = split(form.tail)
    if isinstance(end, Atom) or len(items) < least or (most is not None and len(items) > most):
        raise SchemeError(form.position, f"expected ({symbol_of(form.head)} {shape})")
    return items


def lambda_of(header: Datum, body: Sequence[Datum]) -> Lambda:
    listed, rest = split(header)
    names = distinct_names([*listed, rest] if isinstance(rest, Atom) else listed)
    return Lambda(names[: len(listed)], names[-1] if isinstance(rest, Atom) else None, body)


def bind(evaluation: Evaluation, name: Datum, value: object, scope: Scope | None) -> object:
    symbol = str.__str__(name_of(name))
    if type(value) is Closure and value.name == "lambda":
        value.name = symbol
    if scope is None:
        evaluation.world.assign(symbol, value)
    else:
        evaluation.world.local_names.add(name_of(name))
        scope.names[name_of(name)] = value
    return VOID


@keyword("quote")
def _quote(evaluation: Evaluation, form: Pair, scope: Scope | None, is_goal: bool) -> Step[object]:
    if form.memo is None or form.memo[0] is not _quote:
        form.memo = _quote, (yield from quoted(evaluation, operands(form, "datum", 1, 1)[0]))
    return form.memo[1]


@keyword("quasiquote")
def _quasiquote(
    evaluation: Evaluation, form: Pair, scope: Scope | None, is_goal: bool
) -> Step[object]:
    [template] = operands(form, "template", 1, 1)
    return quoted(evaluation, template, lambda operand: evaluation.value(operand, scope))


@keyword("lambda", "λ")
def _lambda(evaluation: Evaluation, form: Pair, scope: Scope | None, is_goal: bool) -> Closure:
    header, *body = operands(form, "(parameter ...) expression ...", 2)
    return Closure("lambda", [lambda_of(header, body)], scope)


@keyword("thunk")
def _thunk(evaluation: Evaluation, form: Pair, scope: Scope | None, is_goal: bool) -> Closure:
    return Closure("lambda", [Lambda((), None, operands(form, "expression ...", 1))], scope)


@keyword("case-lambda")
def _case_lambda(evaluation: Evaluation, form: Pair, scope: Scope | None, is_goal: bool) -> Closure:
    cases = [
        elements(each, "((parameter ...) expression ...)", 2)
        for each in operands(form, "case ...", 1)
    ]
    return Closure("lambda", [lambda_of(header, body) for header, *body in cases], scope)


@keyword("define")
def _define(evaluation: Evaluation, form: Pair, scope: Scope | None, is_goal: bool) -> Step[object]:
    target, *body = operands(
        form, "name expression) or (define (name parameter ...) expression ...", 2
    )
    if isinstance(target, Pair):
        closure = Closure("lambda", [lambda_of(target.tail, body)], scope)
        return bind(evaluation, target.head, closure, scope)
    name_of(target)
    if body[1:]:
        raise SchemeError(body[1].position, "a name is defined by one expression")
    return bind(evaluation, target, (yield from evaluation.value(body[0], scope)), scope)


@keyword("set!")
def _set(evaluation: Evaluation, form: Pair, scope: Scope | None, is_goal: bool) -> Step[object]:
    target, expression = operands(form, "name expression", 2, 2)
    value = yield from evaluation.value(expression, scope)
    names, name = evaluation.find(name_of(target), scope)
    evaluation.note_effect()
    if names is evaluation.world.names:
        evaluation.world.assign(name, value)
    else:
        names[name] = value
    return VOID


@keyword("if")
def _if(evaluation: Evaluation, form: Pair, scope: Scope | None, is_goal: bool) -> Step[object]:
    test, then, *otherwise = operands(form, "test expression expression", 2, 3)
    if (yield from evaluation.test(test, scope)):
        return Tail(then, scope)
    return Tail(otherwise[0], scope) if otherwise else VOID


@keyword("when", "unless")
def _when(evaluation: Evaluation, form: Pair, scope: Scope | None, is_goal: bool) -> Step[object]:
    test, *body = operands(form, "test expression ...", 2)
    if (yield from evaluation.test(test, scope)) != (keyword_of(form) == "when"):
        return VOID
    return (yield from evaluation.sequence(body, evaluation.extend({}, scope)))


@keyword("begin")
def _begin(evaluation: Evaluation, form: Pair, scope: Scope | None, is_goal: bool) -> Step[object]:
    return evaluation.sequence(operands(form, "expression ..."), scope)


@keyword("and", "or")
def _and_or(evaluation: Evaluation, form: Pair, scope: Scope | None, is_goal: bool) -> Step[object]:
    tests, is_and = operands(form, "expression ..."), keyword_of(form) == "and"
    for test in tests[:-1]:
        value = evaluation.force((yield from evaluation.value(test, scope)))
        if (value is False) == is_and:
            return value
    return Tail(tests[-1], scope) if tests else is_and


def _take_clause(
    evaluation: Evaluation, value: object, body: list[Datum], scope: Scope | None
) -> Step[object]:
    if len(body) == 2 and symbol_of(body[0]) == "=>":
        return Invocation((yield from evaluation.value(body[1], scope)), [value])
    scope = evaluation.extend({}, scope) if body[1:] else scope
    return (yield from evaluation.sequence(body, scope)) if body else value


@keyword("cond")
def _cond(evaluation: Evaluation, form: Pair, scope: Scope | None, is_goal: bool) -> Step[object]:
    for clause in operands(form, "(test expression ...) ..."):
        test, *body = elements(clause, "a clause: (test expression ...)", least=1)
        value = symbol_of(test) == "else" or (yield from evaluation.value(test, scope))
        if is_goal and isinstance(value, Goal) and symbol_of(test) is None:
            raise SchemeError(test.position, "cond takes any goal for true; did you mean conde?")
        if evaluation.force(value) is not False:
            return (yield from _take_clause(evaluation, value, body, scope))
    return VOID


@keyword("case")
def _case(evaluation: Evaluation, form: Pair, scope: Scope | None, is_goal: bool) -> Step[object]:
    subject, *clauses = operands(form, "expression ((datum ...) expression ...) ...", 1)
    value = evaluation.force((yield from evaluation.value(subject, scope)))
    for clause in clauses:
        data, *body = elements(clause, "a clause: ((datum ...) expression ...)", least=2)
        listed = yield from quoted(evaluation, data)
        choices = [listed] if isinstance(data, Atom) else evaluation.items(listed) or ()
        if listed == "else" or any(are_equal(evaluation, value, each) for each in choices):
            return (yield from _take_clause(evaluation, value, body, scope))
    return VOID


def _bindings(header: Datum) -> list[list[Datum]]:
    listed = elements(header, "a list of bindings")
    return [elements(each, "a binding: (name expression)", least=2, most=2) for each in listed]


@keyword("let")
def _let(evaluation: Evaluation, form: Pair, scope: Scope | None, is_goal: bool) -> Step[object]:
    header, *body = operands(form, "((name expression) ...) expression ...", 2)
    loop = header if isinstance(header, Atom) and body[1:] else None
    bindings = _bindings(header if loop is None else body.pop(0))
    names = distinct_names(name for name, _ in bindings)
    values = yield from each(evaluation.value(expression, scope) for _, expression in bindings)
    if loop is None:
        inner = evaluation.extend(dict(zip(names, values, strict=True)), scope)
        return (yield from evaluation.sequence(body, inner))
    inner = evaluation.extend({}, scope)
    closure = Closure("lambda", [Lambda(names, None, body)], inner)
    bind(evaluation, loop, closure, inner)
    return Invocation(closure, values)


@keyword("let*")
def _let_each(
    evaluation: Evaluation, form: Pair, scope: Scope | None, is_goal: bool
) -> Step[object]:
    header, *body = operands(form, "((name expression) ...) expression ...", 2)
    for name, expression in _bindings(header):
        value = yield from evaluation.value(expression, scope)
        scope = evaluation.extend({name_of(name): value}, scope)
    return (yield from evaluation.sequence(body, evaluation.extend({}, scope)))


@keyword("letrec", "letrec*")
def _letrec(evaluation: Evaluation, form: Pair, scope: Scope | None, is_goal: bool) -> Step[object]:
    header, *body = operands(form, "((name expression) ...) expression ...", 2)
    bindings = _bindings(header)
    inner = evaluation.extend(
        dict.fromkeys(distinct_names(name for name, _ in bindings), UNSET), scope
    )
    for name, expression in bindings:
        bind(evaluation, name, (yield from evaluation.value(expression, inner)), inner)
    return (yield from evaluation.sequence(body, inner))


def _bind_values(
    evaluation: Evaluation, header: Datum, result: object, scope: Scope | None
) -> None:
    values = result.items if type(result) is Values else [result]
    evaluation.case_for(Closure("this list of names", [lambda_of(header, ())], None), len(values))
    names, rest = split(header)
    for name, value in zip(names, values, strict=False):
        bind(evaluation, name, value, scope)
    if isinstance(rest, Atom):
        bind(evaluation, rest, linked(values[len(names) :], EMPTY), scope)


@keyword("let-values", "let*-values")
def _let_values(
    evaluation: Evaluation, form: Pair, scope: Scope | None, is_goal: bool
) -> Step[object]:
    header, *body = operands(form, "(((name ...) expression) ...) expression ...", 2)
    inner = evaluation.extend({}, scope)
    for names, expression in _bindings(header):
        result = yield from evaluation.value(
            expression, scope if keyword_of(form) == "let-values" else inner
        )
        inner = evaluation.extend({}, inner)
        _bind_values(evaluation, names, result, inner)
    return (yield from evaluation.sequence(body, inner))


@keyword("define-values")
def _define_values(
    evaluation: Evaluation, form: Pair, scope: Scope | None, is_goal: bool
) -> Step[object]:
    names, expression = operands(form, "(name ...) expression", 2, 2)
    _bind_values(evaluation, names, (yield from evaluation.value(expression, scope)), scope)
    return VOID


@keyword("do")
def _do(evaluation: Evaluation, form: Pair, scope: Scope | None, is_goal: bool) -> Step[object]:
    header, ending, *body = operands(
        form, "((name start next) ...) (test expression ...) expression ...", 2
    )
    loops = [
        elements(each, "(name start next)", 2, 3) for each in elements(header, "a list of bindings")
    ]
    names = distinct_names(each[0] for each in loops)
    test, *results = elements(ending, "(test expression ...)", least=1)
    values = yield from each(evaluation.value(loop[1], scope) for loop in loops)
    while True:
        evaluation.position = form.position
        evaluation.spend(STEPS_OF_A_CALL + len(loops) + len(body))
        inner = evaluation.extend(dict(zip(names, values, strict=True)), scope)
        if (yield from evaluation.test(test, inner)):
            return (yield from evaluation.sequence(results, inner))
        yield from each(evaluation.value(expression, inner) for expression in body)
        values = yield from each(
            evaluation.value(loop[2 if loop[2:] else 0], inner) for loop in loops
        )


@keyword("assert")
def _assert(evaluation: Evaluation, form: Pair, scope: Scope | None, is_goal: bool) -> Step[object]:
    if not (yield from evaluation.test(operands(form, "test", 1, 1)[0], scope)):
        raise SchemeError(form.position, "this assertion has failed")
    return True
