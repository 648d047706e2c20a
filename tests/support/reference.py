"""A plain miniKanren that shares no code with the engine, and says what the engine must answer.

It suspends at relation calls only, and nests conjunctions and disjunctions to the right.
"""

from itertools import count
from typing import NamedTuple

from support.streams import STRATEGIES, Stream, first_only
from support.syntax import (
    Absent,
    Call,
    Committed,
    Conj,
    Disj,
    Eq,
    Fresh,
    HasType,
    Neq,
    Variable,
    is_violated,
    map_parts,
    parts,
    substitute,
    subterms,
)

# Random programs often run for ever, or double a term at each call. These bound both.
MAX_RESUMPTIONS = 120
MAX_VISITS = 12_000  # of goals and terms


class Outcome(NamedTuple):
    """The first answers, in order, and whether they are known to be all."""

    answers: list
    finished: bool


class Branch(NamedTuple):
    bindings: dict
    constraints: tuple


class OutOfFuelError(Exception):
    pass


def solve(program, strategy="interleave"):
    """Answers number their unbound variables from 0, and omit their constraints."""
    interpreter = Interpreter(program, STRATEGIES[strategy])
    found = []
    try:
        stream = interpreter.run(program.goal, interpreter.globals, Branch({}, ()))
        for _ in range(MAX_RESUMPTIONS):
            for branch in stream.ready:
                found.append(renumber(interpreter.resolve(program.query, branch.bindings)))
            if stream.resume is None:
                return Outcome(found, finished=True)
            stream = stream.resume()
    except (OutOfFuelError, RecursionError):
        pass
    return Outcome(found, finished=False)


def renumber(term):
    unbound = dict.fromkeys(part for part in subterms(term) if isinstance(part, Variable))
    return substitute(term, {old: Variable(index) for index, old in enumerate(unbound)})


class Interpreter:
    def __init__(self, program, strategy):
        self.definitions = program.definitions
        self.globals = {variable: variable for variable in program.query}
        self.strategy = strategy
        self.serials = count()
        self.fuel = MAX_VISITS

    def burn_fuel(self):
        self.fuel -= 1
        if self.fuel < 0:
            raise OutOfFuelError

    def run(self, goal, scope, branch):
        self.burn_fuel()
        match goal:
            case Eq(left, right):
                bindings = self.unify(
                    substitute(left, scope), substitute(right, scope), branch.bindings
                )
                return Stream() if bindings is None else self.check(bindings, branch.constraints)
            case Neq(left, right) | Absent(left, right):
                added = type(goal)(substitute(left, scope), substitute(right, scope))
                return self.check(branch.bindings, (*branch.constraints, added))
            case HasType(term, cls):
                added = HasType(substitute(term, scope), cls)
                return self.check(branch.bindings, (*branch.constraints, added))
            case Fresh(variable, body):
                return self.run(body, scope | {variable: Variable(next(self.serials))}, branch)
            case Conj(()):
                return Stream((branch,))
            case Conj((only,)):
                return self.run(only, scope, branch)
            case Conj((first, *rest)):
                return self.strategy.bind(
                    self.run(first, scope, branch),
                    lambda reached: self.run(Conj(tuple(rest)), scope, reached),
                )
            case Disj(goals):
                return self.strategy.disjoin([self.run(each, scope, branch) for each in goals])
            case Committed((), _):
                return Stream()
            case Committed(((test, *rest), *others), once):
                tested = self.run(test, scope, branch)
                return self.strategy.if_then_else(
                    first_only(tested) if once else tested,
                    lambda reached: self.run(Conj(tuple(rest)), scope, reached),
                    lambda: self.run(Committed(tuple(others), once), scope, branch),
                )
            case Call(relation, arguments):
                definition = self.definitions[relation]
                given = zip(definition.parameters, substitute(arguments, scope), strict=True)
                inner = self.globals | dict(given)
                return Stream((), lambda: self.run(definition.body, inner, branch))
        raise TypeError(goal)

    def resolve(self, term, bindings):
        self.burn_fuel()
        while isinstance(term, Variable) and term in bindings:
            term = bindings[term]
        return map_parts(lambda part: self.resolve(part, bindings), term)

    def unify(self, left, right, bindings):
        left, right = self.resolve(left, bindings), self.resolve(right, bindings)
        if left == right:
            return bindings
        for variable, value in (left, right), (right, left):
            if isinstance(variable, Variable):
                return None if variable in subterms(value) else bindings | {variable: value}
        same_shape = type(left) is type(right) and len(parts(left)) == len(parts(right)) > 0
        if not same_shape:
            return None
        for left_part, right_part in zip(parts(left), parts(right), strict=True):
            bindings = self.unify(left_part, right_part, bindings)
            if bindings is None:
                return None
        return bindings

    def check(self, bindings, constraints):
        """Each type has endless values, so only two types of one variable can conflict."""

        def value_of(term):
            return self.resolve(term, bindings)

        if any(is_violated(constraint, value_of) for constraint in constraints):
            return Stream()
        typed = {(value_of(c.term), c.cls) for c in constraints if isinstance(c, HasType)}
        if len(typed) > len(dict(typed)):
            return Stream()
        return Stream((Branch(bindings, constraints),))
