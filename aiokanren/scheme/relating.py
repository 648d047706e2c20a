"""A procedure that is called in the place of a goal becomes a relation.

Its body is evaluated once, with placeholders for the terms among its arguments, and then runs on
the kernel like any other. Goals and procedures among the arguments get relations of their own, as
keyword-only values do. A body that looks into a term, or has an effect, is evaluated at each call.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from contextvars import Context
from functools import partial

from aiokanren.goals.connectives import conj
from aiokanren.goals.core import Fresh, Goal
from aiokanren.goals.relation import Relation, define_relation, definition_of
from aiokanren.host.goals import project
from aiokanren.scheme.data import Argument, NoTermError, term_of, value_of_term
from aiokanren.scheme.evaluation import Evaluation, NeedsValueError
from aiokanren.scheme.limits import STEPS_OF_A_BODY
from aiokanren.scheme.meanings import Closure
from aiokanren.scheme.steps import Step, each
from aiokanren.terms.cells import embed
from aiokanren.terms.copying import key_of
from aiokanren.terms.snapshot import snapshot
from aiokanren.terms.values import Term, Variable

Build = Callable[[Evaluation, list[object]], Step[Goal]]


def call_of(evaluation: Evaluation, closure: Closure, arguments: list[object]) -> Goal:
    terms: list[Term] = []
    fixed: dict[int, object] = {}
    keys: list[Hashable] = []
    is_closed = closure.scope is None
    for place, value in enumerate(arguments):
        try:
            term = term_of(value, evaluation.spend)
        except NoTermError:
            is_closed &= isinstance(value, Closure) and value.scope is None
            keys.append((place, id(value)))
        else:
            key = _ground_key(term) if place in closure.inspected else None
            if key is None:
                terms.append(term)
                continue
            keys.append((place, key))
        fixed[place] = value
    return relation_for(evaluation, closure, len(arguments), fixed, tuple(keys), is_closed)(*terms)


def _ground_key(term: Term) -> Hashable:
    kept: list[object] = []
    [cell] = snapshot([term], kept)
    return (key_of(cell),) if embed(cell) else None


def relation_for(
    evaluation: Evaluation,
    closure: Closure,
    count: int,
    fixed: Mapping[int, object],
    keys: Hashable,
    is_closed: bool,
) -> Relation:
    """`fixed` has the arguments that are part of the relation, by place."""
    relations, key = evaluation.world.relations, (closure, count, keys)
    relation = relations.get(key)
    if relation is None:
        evaluation.spend(100)
        names = [*map(str.__str__, evaluation.case_for(closure, count).parameters), *[""] * count]
        body = partial(_generic_body, _fork(evaluation, True), closure, count, fixed)
        make = partial(
            define_relation, closure.name, [names[n] for n in range(count) if n not in fixed], body
        )
        # One that is closed belongs to no body, although some body is the first to call it.
        relation = relations[key] = Context().run(make) if is_closed else make()
        definition_of(relation).is_nested = not is_closed
    return relation


def _fork(evaluation: Evaluation, is_generic: bool) -> Evaluation:
    made = Evaluation(evaluation.host, evaluation.world, evaluation.position, is_generic)
    made.known = {} if is_generic else evaluation.known
    return made


def body_of(evaluation: Evaluation, closure: Closure, arguments: list[object]) -> Step[Goal]:
    body, scope = evaluation.enter(closure, arguments)
    if not closure.is_relation:
        tail = yield from evaluation.sequence(body, scope)
        return evaluation.as_goal((yield evaluation.follow(tail, True)), body[-1].position)
    evaluation.has_met_goal = True
    goals = yield from each(evaluation.goal(expression, scope) for expression in body)
    return goals[0] if len(goals) == 1 else Fresh((), conj(*goals))


def _generic_body(
    origin: Evaluation, closure: Closure, count: int, fixed: Mapping[int, object], *terms: Variable
) -> Goal:
    places = [place for place in range(count) if place not in fixed]

    def filled(values: Sequence[object]) -> list[object]:
        given = {**fixed, **dict(zip(places, values, strict=True))}
        return [given[place] for place in range(count)]

    evaluation = _fork(origin, True)
    evaluation.spend(STEPS_OF_A_BODY if fixed or closure.scope else 0)
    try:
        return evaluation.run_apart(body_of(evaluation, closure, filled([*map(Argument, terms)])))
    except NeedsValueError as need:
        needed = [place for place, term in zip(places, terms, strict=True) if term is need.variable]
        closure.inspected.update(needed)

    def build(later: Evaluation, values: list[object]) -> Step[Goal]:
        arguments = filled(values)
        if needed and _ground_key(term_of(arguments[needed[0]], later.spend)) is not None:
            return call_of(later, closure, arguments)  # which is compiled once for that value
        return (yield from body_of(later, closure, arguments))

    return when_reached(origin, terms, build)


class _Later(partial[Goal]):
    """Messages about a goal show this."""

    def __repr__(self) -> str:
        return f"<Scheme that is evaluated during the search, from {self.args[0].position}>"


def when_reached(evaluation: Evaluation, terms: Sequence[Term], build: Build) -> Goal:
    """The goal that is built of the terms' values whenever the search comes to it."""
    return project(_Later(_build_now, _fork(evaluation, False), build, (), ()), *terms)


def _build_now(
    origin: Evaluation, build: Build, given: Sequence[Term], extra: Sequence[Variable], *terms: Term
) -> Goal:
    """With `extra`, the terms are the values of those arguments of enclosing relations."""
    evaluation, given = _fork(origin, False), given if extra else terms
    evaluation.spend(STEPS_OF_A_BODY)
    values = [value_of_term(each, evaluation.spend) for each in terms if extra]
    evaluation.known = {
        **origin.known,
        **{v.serial: each for v, each in zip(extra, values, strict=True)},
    }
    try:
        return evaluation.run_apart(
            build(evaluation, [value_of_term(each, evaluation.spend) for each in given])
        )
    except NeedsValueError as need:
        assert need.variable is not None
        extra = [*extra, need.variable]
        return project(_Later(_build_now, origin, build, given, extra), *extra)
