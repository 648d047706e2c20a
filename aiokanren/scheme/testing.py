"""`test` and rackunit's checks, and `time`. They run only under the command."""

from collections.abc import Callable
from time import process_time

from aiokanren.errors import SearchLimitError
from aiokanren.scheme.answers import in_usual_order
from aiokanren.scheme.data import VOID, NoTermError, term_of, value_of_term
from aiokanren.scheme.equality import are_equal
from aiokanren.scheme.evaluation import Evaluation, LimitError
from aiokanren.scheme.forms import BUILT_INS, keyword, operands
from aiokanren.scheme.kinds import text_of
from aiokanren.scheme.meanings import Closure, Invocation, Keyword, Lambda, Scope
from aiokanren.scheme.primitives.registry import primitive
from aiokanren.scheme.steps import Step, each
from aiokanren.scheme.syntax import Atom, Pair, keyword_of

_PATIENCE = 200_000  # steps, after which a search is taken to diverge
Judge = Callable[[Evaluation, list[object]], Step[str | None]]


def _agree(evaluation: Evaluation, found: object, expected: object) -> bool:
    """Engines list the constraints of an answer in different orders."""
    if are_equal(evaluation, found, expected):
        return True
    try:
        terms = [in_usual_order(term_of(each, evaluation.spend)) for each in (found, expected)]
    except NoTermError:
        return False
    return are_equal(evaluation, *[value_of_term(each, evaluation.spend) for each in terms])


def _comparing(should_agree: bool) -> Judge:
    def judge(evaluation: Evaluation, values: list[object]) -> Step[str | None]:
        yield from ()
        if _agree(evaluation, values[0], values[1]) == should_agree:
            return None
        found, expected = (text_of(each, evaluation.spend) for each in values[:2])
        return f"expected {'anything but ' * (not should_agree)}{expected}, and got {found}"

    return judge


def _expecting(wanted: bool, is_exact: bool = True) -> Judge:
    def judge(evaluation: Evaluation, values: list[object]) -> Step[str | None]:
        if is_exact:
            return (yield from _comparing(True)(evaluation, [values[0], wanted]))
        return (yield from _comparing(False)(evaluation, [values[0], False]))

    return judge


def _by_procedure(count: int) -> Judge:
    def judge(evaluation: Evaluation, values: list[object]) -> Step[str | None]:
        if (yield from evaluation.call(*values[:count])) is not False:
            return None
        return f"{' '.join(text_of(each, evaluation.spend) for each in values[:count])} gave #f"

    return judge


def _check(names: str, is_titled: bool, count: int, judge: Judge) -> None:
    shape = " ".join(["title"] * is_titled + ["expression"] * count)

    def evaluate(
        evaluation: Evaluation, form: Pair, scope: Scope | None, is_goal: bool
    ) -> Step[object]:
        parts = operands(form, shape, count + is_titled, count + 1)
        evaluation.note_effect()
        if evaluation.host.runs_tests:
            values = yield from each(evaluation.value(part, scope) for part in parts)
            titles = [values.pop(0)] if is_titled else values[count:]
            failure = yield from judge(evaluation, values)
            title = text_of(titles[0], evaluation.spend, True) if titles else keyword_of(form)
            evaluation.host.report(f"{title}", form.position, failure)
        return VOID

    BUILT_INS.update(dict.fromkeys(names.split(), Keyword(evaluate)))


_check("test test-check test-equal? test-eqv? test-eq?", True, 2, _comparing(True))
_check("check-equal? check-eqv? check-eq? check-expect", False, 2, _comparing(True))
_check("check-not-equal? check-not-eqv? check-not-eq?", False, 2, _comparing(False))
_check("check-true", False, 1, _expecting(True))
_check("check-false", False, 1, _expecting(False))
_check("check-not-false", False, 1, _expecting(True, is_exact=False))
_check("test-true", True, 1, _expecting(True))
_check("test-false", True, 1, _expecting(False))
_check("test-not-false", True, 1, _expecting(True, is_exact=False))
_check("check-pred", False, 2, _by_procedure(2))
_check("check", False, 3, _by_procedure(3))


@keyword("test-divergence")
def _test_divergence(
    evaluation: Evaluation, form: Pair, scope: Scope | None, is_goal: bool
) -> Step[object]:
    title, expression = operands(form, "title expression", 2, 2)
    evaluation.note_effect()
    if evaluation.host.runs_tests:
        text = text_of((yield from evaluation.value(title, scope)), evaluation.spend, True)
        limited = Evaluation(evaluation.host, evaluation.world, form.position, False)
        limited.most_search_steps, limited.steps_left = _PATIENCE, 5 * _PATIENCE
        failure = "expected no end, and got one"
        try:
            limited.run(limited.value(expression, scope))
        except (SearchLimitError, LimitError):
            failure = ""
        evaluation.host.report(text, form.position, failure or None)
    return VOID


@keyword("test-case", "test-begin", "test-suite")
def _group(evaluation: Evaluation, form: Pair, scope: Scope | None, is_goal: bool) -> object:
    """A suite is a procedure, which `run-tests` calls."""
    is_titled = keyword_of(form) != "test-begin"
    body = operands(form, "title check ...", int(is_titled))
    group = Closure("test-suite", [Lambda((), None, body or [Atom(False, form.position)])], scope)
    if keyword_of(form) == "test-suite" and evaluation.open_suites == 0:
        return group
    return Invocation(group, []) if evaluation.host.runs_tests else VOID


@primitive("run-tests run-test", "procedure any?", evaluates=True, has_effect=True)
def _run_tests(evaluation: Evaluation, suite: object, verbosity: object = None) -> Step[object]:
    evaluation.open_suites += 1
    if evaluation.host.runs_tests:
        yield from evaluation.call(suite)
    evaluation.open_suites -= 1
    return VOID


@keyword("time")
def _time(evaluation: Evaluation, form: Pair, scope: Scope | None, is_goal: bool) -> Step[object]:
    [expression], start = operands(form, "expression", 1, 1), process_time()
    evaluation.note_effect()
    value = yield from evaluation.value(expression, scope, is_goal)
    evaluation.host.write(f"; {process_time() - start:.3f} s of CPU time\n")
    return value
