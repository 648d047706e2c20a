"""`matche`: a `conde` whose clauses start with patterns."""

from aiokanren.goals.atomic import eq
from aiokanren.goals.connectives import conde, conj
from aiokanren.goals.core import Fresh, Goal
from aiokanren.goals.variables import Var, var
from aiokanren.scheme.positions import SchemeError
from aiokanren.scheme.quotation import quoted
from aiokanren.scheme.scope import Environment
from aiokanren.scheme.steps import Step, each
from aiokanren.scheme.syntax import Atom, Datum, Pair, chain, elements, keyword_of, name_of

_WILDCARDS = ("_", "??")
_TERM_BUILDERS = ("quote", "quasiquote", "cons", "list")
_HOLE = ",name or ,(? relation name) in a pattern"


def matche(scope: Environment, form: Pair) -> Step[Goal]:
    _, subject, *clauses = elements(form, "(matche term (pattern goal ...) ...)", least=2)
    several = not isinstance(subject, Atom) and keyword_of(subject) not in _TERM_BUILDERS
    subjects = elements(subject, "(term ...)") if several else [subject]
    terms = yield from each(scope.term(expression) for expression in subjects)
    goals = yield from each(_clause(scope, clause, terms, several) for clause in clauses)
    return conde(*([goal] for goal in goals))


def _clause(scope: Environment, clause: Datum, terms: list[object], several: bool) -> Step[Goal]:
    head, *body = elements(clause, "a clause: (pattern goal ...)", least=1)
    count = len(terms)
    shape = f"a list with one pattern for each term: {count} in all"
    patterns = elements(head, shape, least=count, most=count) if several else [head]
    holes = _Holes(scope)
    shapes = yield from each(quoted(pattern, holes.fill) for pattern in patterns)
    goals = yield from scope.within(holes.named, scope.goals(body))
    return Fresh(tuple(holes.variables), conj(*holes.guards, *map(eq, shapes, terms), *goals))


class _Holes:
    """Collects the variables and guards of one clause's patterns."""

    def __init__(self, scope: Environment) -> None:
        self._scope = scope
        self.variables: list[Var[object]] = []
        self.named: dict[str, Var[object]] = {}
        self.guards: list[Goal] = []

    def fill(self, hole: Datum) -> Step[object]:
        if isinstance(hole, Atom):
            return self._variable(name_of(hole))
        if keyword_of(hole) != "?":
            raise SchemeError(hole.position, f"expected {_HOLE}")
        _, test, target = elements(hole, _HOLE, least=3, most=3)
        name = name_of(target)
        variable = self._variable(name)
        guard = self._scope.goal(chain([test, target], None, hole.position))
        self.guards.append((yield from self._scope.within({name: variable}, guard)))
        return variable

    def _variable(self, name: str) -> Var[object]:
        if name in self.named:
            return self.named[name]
        variable: Var[object] = var(name)
        self.variables.append(variable)
        if name not in _WILDCARDS:
            self.named[name] = variable
        return variable
