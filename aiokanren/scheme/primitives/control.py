"""Procedures that call others."""

from functools import partial

from aiokanren.goals.core import Goal
from aiokanren.scheme.data import VOID, FaultError, Values, linked
from aiokanren.scheme.evaluation import Evaluation
from aiokanren.scheme.forms import BUILT_INS
from aiokanren.scheme.kinds import KINDS
from aiokanren.scheme.meanings import Closure, Invocation, Primitive, Tail
from aiokanren.scheme.positions import SchemeError
from aiokanren.scheme.primitives.registry import primitive
from aiokanren.scheme.quotation import as_source
from aiokanren.scheme.steps import Step, each

primitive("procedure?", "value")(lambda value: isinstance(value, Closure | Primitive | Goal))
primitive("not false?", "value")(lambda value: value is False)
primitive("boolean?", "value")(lambda value: type(value) is bool)
primitive("void", "any*")(lambda *values: VOID)
primitive("identity", "any")(lambda value: value)
primitive("values", "any*")(lambda *values: values[0] if len(values) == 1 else Values(values))


class ExitError(SchemeError):
    """The program has called `exit`. That is a fault only in a query that has waited."""


@primitive("exit", "any*", evaluates=True, has_effect=True)
def _exit(evaluation: Evaluation, *ignored: object) -> None:
    evaluation.refuse("this query has called exit", ExitError)


@primitive("apply", "procedure any any*", evaluates=True)
def _apply(evaluation: Evaluation, procedure: object, *arguments: object) -> Invocation:
    rest = evaluation.items(arguments[-1])
    if rest is None:
        raise FaultError("apply expected a list as its last argument")
    return Invocation(procedure, [*arguments[:-1], *rest])


@primitive("call-with-values", "procedure procedure", evaluates=True)
def _call_with_values(evaluation: Evaluation, producer: object, consumer: object) -> Step[object]:
    result = yield from evaluation.call(producer)
    return Invocation(consumer, [*result.items] if type(result) is Values else [result])


@primitive("eval", "any any?", evaluates=True, has_effect=True)
def _eval(evaluation: Evaluation, value: object, ignored: object = None) -> Step[object]:
    return Tail((yield from as_source(evaluation, value)), None)


def _results(evaluation: Evaluation, procedure: object, *lists: list[object]) -> Step[list[object]]:
    if len(set(map(len, lists))) > 1:
        raise FaultError("these lists differ in length")
    return each(evaluation.call(procedure, *row) for row in zip(*lists, strict=True))


@primitive("map", "procedure list list*", evaluates=True)
def _map(evaluation: Evaluation, procedure: object, *lists: list[object]) -> Step[object]:
    return linked((yield from _results(evaluation, procedure, *lists)))


@primitive("for-each", "procedure list list*", evaluates=True)
def _for_each(evaluation: Evaluation, procedure: object, *lists: list[object]) -> Step[object]:
    yield from _results(evaluation, procedure, *lists)
    return VOID


@primitive("append-map", "procedure list list*", evaluates=True)
def _append_map(evaluation: Evaluation, procedure: object, *lists: list[object]) -> Step[object]:
    return Invocation(BUILT_INS["append"], (yield from _results(evaluation, procedure, *lists)))


@primitive("build-list", "count procedure", evaluates=True)
def _build_list(evaluation: Evaluation, count: int, procedure: object) -> Step[object]:
    evaluation.spend(count)
    return _map(evaluation, procedure, [*range(count)])


def _filter(keeps: bool, evaluation: Evaluation, test: object, items: list[object]) -> Step[object]:
    results = map(evaluation.force, (yield from _results(evaluation, test, items)))
    return linked(
        [item for item, each in zip(items, results, strict=True) if (each is not False) == keeps]
    )


def _any_or_all(
    is_all: bool, evaluation: Evaluation, test: object, *lists: list[object]
) -> Step[object]:
    result: object = is_all
    for row in zip(*lists, strict=False):
        result = evaluation.force((yield from evaluation.call(test, *row)))
        if (result is False) == is_all:
            break
    return result


def _find(part: str, evaluation: Evaluation, test: object, items: list[object]) -> Step[object]:
    for place, item in enumerate(items):
        subject = (yield from evaluation.call(BUILT_INS["car"], item)) if part == "entry" else item
        if evaluation.force((yield from evaluation.call(test, subject))) is not False:
            return linked(items[place:]) if part == "rest" else item
    return False


def _fold(
    is_total_first: bool,
    step: int,
    evaluation: Evaluation,
    procedure: object,
    total: object,
    *lists: list[object],
) -> Step[object]:
    for row in list(zip(*lists, strict=False))[::step]:
        total = yield from evaluation.call(
            procedure, *((total, *row) if is_total_first else (*row, total))
        )
    return total


for _names, _kinds, _function in [
    ("filter", "procedure list", partial(_filter, True)),
    ("remp filter-not", "procedure list", partial(_filter, False)),
    ("andmap for-all every", "procedure list list*", partial(_any_or_all, True)),
    ("ormap exists any", "procedure list list*", partial(_any_or_all, False)),
    ("find findf", "procedure list", partial(_find, "item")),
    ("memp memf", "procedure list", partial(_find, "rest")),
    ("assp assf", "procedure list", partial(_find, "entry")),
    ("fold-left", "procedure any list list*", partial(_fold, True, 1)),
    ("foldl fold", "procedure any list list*", partial(_fold, False, 1)),
    ("fold-right foldr", "procedure any list list*", partial(_fold, False, -1)),
]:
    primitive(_names, _kinds, evaluates=True)(_function)


@primitive("sort list-sort", "value value", evaluates=True)
def _sort(evaluation: Evaluation, first: object, second: object) -> Step[object]:
    """Chez Scheme takes the procedure first, and Racket the list."""
    precedes, listed = (first, second) if KINDS["procedure"](first) else (second, first)
    if (items := evaluation.items(listed)) is None:
        raise FaultError("sort expected a procedure and a list")
    done: list[object] = []
    for item in items:
        low, high = 0, len(done)
        while low < high:
            middle = (low + high) // 2
            is_before = evaluation.force((yield from evaluation.call(precedes, item, done[middle])))
            low, high = (middle + 1, high) if is_before is False else (low, middle)
        done.insert(low, item)
    return linked(done)


@primitive("curry", "procedure any*")
def _curry(procedure: object, *first: object) -> Primitive:
    def call(*rest: object) -> Invocation:
        return Invocation(procedure, [*first, *rest])

    return Primitive("curry", ["any"], 0, None, call, False, False)
