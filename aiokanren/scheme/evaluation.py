"""The evaluator. It recurses on the heap, and a call in tail position replaces its caller."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from difflib import get_close_matches
from fractions import Fraction
from types import GeneratorType
from typing import NoReturn, Protocol, TypeVar, cast

from aiokanren.errors import warn
from aiokanren.goals.core import Goal
from aiokanren.scheme.data import (
    EMPTY,
    UNSET,
    VOID,
    Argument,
    FaultError,
    Link,
    NoTermError,
    linked,
    term_of,
)
from aiokanren.scheme.kinds import KINDS, describe
from aiokanren.scheme.limits import MOST_PENDING, MOST_STEPS, STEPS_OF_A_CALL, STEPS_OF_A_REPEAT
from aiokanren.scheme.meanings import (
    Closure,
    Invocation,
    Keyword,
    Lambda,
    Primitive,
    Scope,
    Tail,
    Unavailable,
    World,
)
from aiokanren.scheme.module import Query
from aiokanren.scheme.positions import Position, SchemeError
from aiokanren.scheme.quotation import quoted
from aiokanren.scheme.steps import Step
from aiokanren.scheme.syntax import Atom, Datum, Empty, Pair, Renamed, String, split, symbol_of
from aiokanren.terms.values import Term, Variable

_T = TypeVar("_T")
_INSIDES = "needs the insides of a miniKanren engine, and this one is not written in Scheme"


class Host(Protocol):
    """Whoever runs a program."""

    def write(self, output: str) -> None: ...

    def relate(self, evaluation: Evaluation, closure: Closure, arguments: list[object]) -> Goal:
        """The goal for a call, whose body is evaluated only when the search needs it."""

    def search(self, evaluation: Evaluation, query: Query) -> list[object]:
        """The answers, as terms that spell them as Scheme prints them."""

    def report(self, title: str, position: Position, failure: str | None) -> None:
        """The outcome of a test."""

    def why_unbound(self, name: str) -> str | None: ...

    def charge(self, evaluation: Evaluation, steps: int) -> None:
        """For an evaluation that a search, or a check of bodies, has asked for."""

    runs_tests: bool


class NeedsValueError(Exception):
    """The body of a relation cannot be one goal for all calls.

    It looks into this argument or, with None, it has an effect.
    """

    def __init__(self, variable: Variable | None) -> None:
        self.variable = variable


class UnboundError(SchemeError):
    """A name has no meaning. Another file may yet give it one."""


class LimitError(SchemeError):
    """An evaluation is too long or too deep."""


class NeedsProcedureError(SchemeError):
    """A relation has used an argument as a goal or a procedure, and was given a term."""


class Evaluation:
    """One piece of evaluation, with its own budget.

    A `generic` one is of a relation's body, for all its calls. It must have no effect.
    """

    def __init__(self, host: Host, world: World, position: Position, is_generic: bool) -> None:
        self.host = host
        self.world = world
        self.position = position  # of the form at hand
        self.is_generic = is_generic
        self.known: Mapping[Hashable, object] = {}  # the values of some arguments, by serial
        self.steps_left = MOST_STEPS
        self.has_met_goal = False
        self.open_suites = 0
        self.most_search_steps: int | None = None

    def run(self, step: Step[_T]) -> _T:
        pending: list[Step[object]] = [step]
        result: object = None
        try:
            while pending:
                try:
                    pending.append(pending[-1].send(result))
                    result = None
                    if len(pending) > MOST_PENDING:
                        self.refuse(f"calls nest at most {MOST_PENDING:,} deep", LimitError)
                except StopIteration as returned:
                    pending.pop()
                    result = returned.value
        except FaultError as fault:
            self.refuse(str(fault))
        return cast(_T, result)

    def run_apart(self, step: Step[Goal]) -> Goal:
        """For one that is part of no top-level form."""
        try:
            return self.pay_for_repeats(self.run(step))
        finally:
            self.host.charge(self, MOST_STEPS - max(self.steps_left, 0))

    def refuse(self, cause: str, error: type[SchemeError] = SchemeError) -> NoReturn:
        raise error(self.position, cause) from None

    def spend(self, steps: int) -> None:
        self.steps_left -= steps
        if self.steps_left < 0:
            self.give_up()

    def give_up(self) -> NoReturn:
        cause = f"this passes the limit of {MOST_STEPS:,} steps, which also bounds memory"
        self.refuse(cause, LimitError)

    def weigh(self, value: object) -> None:
        """Long texts and large numbers cost more, and arithmetic takes quadratic time."""
        if type(value) is int or type(value) is Fraction:
            words = (value.numerator.bit_length() + value.denominator.bit_length()) >> 6
            if words:
                self.spend(words + (words * words >> 7))
        elif type(value) is String:
            self.spend(len(value.text) >> 2)
        elif type(value) is str:
            self.spend(len(value) >> 8)

    def note_effect(self) -> None:
        if self.is_generic:
            raise NeedsValueError(None)

    def force(self, value: object) -> object:
        """For code that looks into a value."""
        if type(value) is not Argument:
            return value
        if value.variable.serial not in self.known:
            raise NeedsValueError(value.variable)
        return self.known[value.variable.serial]

    def items(self, value: object) -> list[object] | None:
        """None unless it is a proper list."""
        found = []
        while type(value := self.force(value)) is Link:
            found.append(value.head)
            value = value.tail
        self.spend(len(found))
        return found if value is EMPTY else None

    def extend(self, names: dict[str, object], scope: Scope | None) -> Scope:
        self.world.local_names.update(names)
        return Scope(names, scope)

    def find(self, name: str, scope: Scope | None) -> tuple[dict[str, object], str]:
        """Where a name is kept, or would be, and its key there."""
        while True:
            while scope is not None and name in self.world.local_names:
                if name in scope.names:
                    return scope.names, name
                scope = scope.parent
                self.steps_left -= 1
            if type(name) is not Renamed:
                return self.world.names, name
            scope, name = cast(Scope | None, name.scope), name.original

    def look_up(self, atom: Atom, scope: Scope | None, complaint: str) -> object:
        names, name = self.find(cast(str, atom.value), scope)
        meaning = names.get(name, UNSET)
        if self.is_generic and names is self.world.names:
            self.world.names_read.add(name)
        if type(meaning) is Unavailable:
            raise SchemeError(atom.position, f"{name} {meaning.cause}")
        if meaning is not UNSET:
            return meaning
        cause = "is used before its definition" if name in names else self.host.why_unbound(name)
        if cause is not None:
            raise UnboundError(atom.position, f"{name} {cause}")
        known = [*self.world.names, *map(str.__str__, self.world.local_names)]
        close = get_close_matches(name, set(known[-5000:]) - {name}, n=1, cutoff=0.82)
        raise UnboundError(
            atom.position, f"{complaint} {name}" + f"; did you mean {''.join(close)}?" * len(close)
        )

    def atom(self, atom: Atom | Empty, scope: Scope | None) -> object:
        if isinstance(atom, Empty):
            raise SchemeError(atom.position, "() is no expression; the empty list is '()")
        if not isinstance(atom.value, str):
            return self.run(quoted(self, atom)) if type(atom.value) is tuple else atom.value
        meaning = self.look_up(atom, scope, "unbound name")
        if type(meaning) is Keyword and meaning.as_value is not None:
            return meaning.as_value
        if type(meaning) is Keyword:
            raise SchemeError(atom.position, f"{atom.value} must start a form: ({atom.value} ...)")
        return meaning

    def value(self, expression: Datum, scope: Scope | None, is_goal: bool = False) -> Step[object]:
        if not isinstance(expression, Pair):
            return self.atom(expression, scope)
        return (yield self.follow(Tail(expression, scope), is_goal))

    def call(self, procedure: object, *arguments: object) -> Step[object]:
        return (yield self.follow(Invocation(procedure, [*arguments]), False))

    def test(self, expression: Datum, scope: Scope | None) -> Step[bool]:
        return self.force((yield from self.value(expression, scope))) is not False

    def follow(self, next_up: object, is_goal: bool) -> Step[object]:
        """Goes from each `Tail` or `Invocation` to the next, until it has a value."""
        while True:
            operands: Sequence[Datum] = ()
            head: Datum | None = None
            if type(next_up) is Tail:
                form, scope = next_up
                if not isinstance(form, Pair):
                    return self.atom(form, scope)
                self.position, head = form.position, form.head
                self.spend(1)
                if isinstance(head, Atom) and isinstance(head.value, str):
                    procedure = self.look_up(head, scope, "unknown relation or form")
                else:
                    procedure = yield from self.value(head, scope)
                if type(procedure) is Keyword:
                    self.spend(form.cost or self._cost_of(form))
                    next_up = procedure.evaluate(self, form, scope, is_goal)
                    if type(next_up) is GeneratorType:
                        next_up = yield from next_up
                    continue
                operands, end = split(form.tail)
                if isinstance(end, Atom):
                    self.refuse(
                        f"expected ({symbol_of(head) or 'procedure'} term ...), with no dot"
                    )
                arguments = []
                self.steps_left -= len(operands) >> 1
                for each in operands:
                    if isinstance(each, Pair):
                        arguments.append((yield self.follow(Tail(each, scope), False)))
                    else:
                        arguments.append(self.atom(each, scope))
                self.position = form.position
            elif type(next_up) is Invocation:
                procedure, arguments = next_up
            else:
                return next_up
            if type(procedure) is Primitive:
                next_up = self._apply(procedure, arguments, operands)
                if type(next_up) is GeneratorType:
                    next_up = yield from next_up
            elif type(procedure) is not Closure:
                self._refuse_call(procedure, head)
            elif is_goal or procedure.is_relation:
                self.case_for(procedure, len(arguments))
                return self.host.relate(self, procedure, arguments)
            else:
                body, scope = self.enter(procedure, arguments)
                next_up = (
                    (yield from self.sequence(body, scope)) if body[1:] else Tail(body[0], scope)
                )

    def _cost_of(self, form: Pair) -> int:
        """A keyword goes through its operands, their bindings or clauses, and the names there."""
        pending, count = [(form.tail, 1)] * (symbol_of(form.head) != "quote"), 0
        while pending and count < 4 * MOST_STEPS:
            datum, depth = pending.pop()
            parts = split(datum)[0]
            count += len(parts)
            pending += [(each, depth + 1) for each in parts if depth < 3 and type(each) is Pair]
        form.cost = 1 + count // 4
        return form.cost

    def pay_for_repeats(self, whole: Goal) -> Goal:
        """A goal that is used in several places is compiled for each of them."""
        seen, pending = set(), [whole]
        while pending:
            goal = pending.pop()
            parts = [*goal._parts()]
            self.spend(STEPS_OF_A_REPEAT * len(parts) if id(goal) in seen else 0)
            seen.add(id(goal))
            pending += parts
        return whole

    def case_for(self, closure: Closure, count: int) -> Lambda:
        for case in closure.cases:
            if count == len(case.parameters) or (case.rest and count > len(case.parameters)):
                return case
        case = closure.cases[0]
        self._refuse_count(
            closure.name, len(case.parameters), None if case.rest else len(case.parameters), count
        )

    def enter(self, closure: Closure, arguments: list[object]) -> tuple[Sequence[Datum], Scope]:
        parameters, rest, body = self.case_for(closure, len(arguments))
        self.spend(STEPS_OF_A_CALL + len(arguments) // 4)
        names = dict(zip(parameters, arguments, strict=False))
        if rest is not None:
            self.spend(len(arguments))
            names[rest] = linked(arguments[len(parameters) :])
        return body, self.extend(names, closure.scope)

    def sequence(self, body: Sequence[Datum], scope: Scope | None) -> Step[object]:
        for expression in body[:-1]:
            if isinstance((yield from self.value(expression, scope)), Goal):
                warn(
                    f"{expression.position}: this goal has no effect, since Scheme ignores all but "
                    "the last expression of a body. Join goals with (fresh () goal ...)."
                )
        return Tail(body[-1], scope) if body else VOID

    def term(self, value: object, position: Position) -> Term:
        try:
            return term_of(value, self.spend)
        except NoTermError as fault:
            raise SchemeError(position, f"expected a term, not {describe(fault.value)}") from None

    def goal(self, expression: Datum, scope: Scope | None) -> Step[Goal]:
        return self.as_goal((yield from self.value(expression, scope, True)), expression.position)

    def as_goal(self, value: object, position: Position) -> Goal:
        if isinstance(value, Goal):
            return value
        if (
            type(value) is Closure
            and value.name == "lambda"
            and len(value.cases[0].parameters) == 1
        ):
            raise SchemeError(position, f"a goal that is written as a procedure {_INSIDES}")
        error = NeedsProcedureError if type(value) is Argument else SchemeError
        raise error(position, f"expected a goal, not {describe(value)}")

    def _apply(
        self, primitive: Primitive, arguments: list[object], operands: Sequence[Datum]
    ) -> object:
        name, kinds, least, most, function, takes_evaluation, has_effect = primitive
        if len(arguments) < least or (most is not None and len(arguments) > most):
            self._refuse_count(name, least, most, len(arguments))
        if has_effect:
            self.note_effect()
        for place, value in enumerate(arguments):
            kind = kinds[place if place < len(kinds) else -1]
            if kind != "any":
                position = operands[place].position if operands else self.position
                arguments[place] = self._checked(value, kind, name, position)
        try:
            return function(self, *arguments) if takes_evaluation else function(*arguments)
        except (ArithmeticError, ValueError, IndexError) as error:
            self.refuse(f"{name}: {error}")

    def _checked(self, value: object, kind: str, name: str, position: Position) -> object:
        if kind == "term":
            return self.term(value, position)
        if kind == "goal":
            return self.as_goal(value, position)
        if kind == "procedure" and type(value) is Argument:
            raise NeedsProcedureError(position, f"{name} expected a procedure, not a term")
        found = self.items(value) if kind == "list" else self.force(value)
        if not KINDS[kind](found):
            raise SchemeError(
                position,
                f"{name} expected {'an' if kind[0] == 'i' else 'a'} {kind}, not "
                f"{describe(self.force(value), True)}",
            )
        if kind != "value":
            self.weigh(found)
        return found

    def _refuse_count(self, name: str, least: int, most: int | None, count: int) -> NoReturn:
        wanted = (
            f"{least}"
            if least == most
            else f"at least {least}"
            if most is None
            else f"{least} to {most}"
        )
        self.refuse(f"{name} takes {wanted} argument{'s' * ((most or least) != 1)}, not {count}")

    def _refuse_call(self, value: object, head: Datum | None) -> NoReturn:
        position, name = self.position if head is None else head.position, head and symbol_of(head)
        error = NeedsProcedureError if type(value) is Argument else SchemeError
        if name:
            insides = f"; to call one {_INSIDES}" * isinstance(value, Goal)
            raise error(position, f"cannot call {name}, which is {describe(value)}{insides}")
        hint = "a list of data needs a quote" if isinstance(head, Atom) else "check the nesting"
        insides = f", for to call a goal {_INSIDES}" * isinstance(value, Goal)
        raise error(position, f"expected a procedure, not {describe(value)}; {hint}{insides}")
