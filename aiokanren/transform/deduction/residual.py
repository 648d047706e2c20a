"""Makes ordinary relations of the procedures that driving leaves."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import partial
from itertools import count

from aiokanren.goals.atomic import Atomic, Eq
from aiokanren.goals.core import Conj, Disj, Goal
from aiokanren.goals.relation import (
    Call,
    Relation,
    define_relation,
    definition_of,
)
from aiokanren.goals.rewriting import substitute, with_terms
from aiokanren.goals.variables import var
from aiokanren.graphs import strong_components
from aiokanren.terms.cells import Cell
from aiokanren.terms.values import Term, Variable
from aiokanren.transform.deduction.conjunctions import stem_of
from aiokanren.transform.normal_form import NormalCall, NormalClause, NormalRelation


def residual_relation(
    source: NormalRelation, arity: int, procedures: list[NormalRelation]
) -> Relation:
    """The source's parameters after the first `arity` are variables from outside."""
    root = procedures[0]
    _drop_hopeless_clauses(procedures)
    if arity == len(root.parameters):
        root = _behind_forwarding(root)
    return _Residual(source, arity, root).relations[root]


def _callees(clauses: Iterable[NormalClause]) -> list[NormalRelation]:
    return [g.procedure for each in clauses for g in each.goals if isinstance(g, NormalCall)]


def _components(root: NormalRelation) -> Iterator[list[NormalRelation]]:
    return strong_components([root], lambda each: _callees(each.clauses))


def _drop_hopeless_clauses(procedures: list[NormalRelation]) -> None:
    """Those that call a procedure which has no finite derivation."""
    hopeful: set[NormalRelation] = set()
    for component in _components(procedures[0]):
        while found := [
            each
            for each in component
            if each not in hopeful and any(hopeful >= set(_callees([c])) for c in each.clauses)
        ]:
            hopeful.update(found)
    for each in procedures:
        each.clauses = [clause for clause in each.clauses if hopeful >= set(_callees([clause]))]


def _behind_forwarding(root: NormalRelation) -> NormalRelation:
    """If it only passes its parameters on: the callee, with its parameters in the root's order."""
    goals = root.clauses[0].goals if len(root.clauses) == 1 else ()
    if len(goals) != 1 or not isinstance(call := goals[0], NormalCall):
        return root
    places = {t.serial: place for place, t in enumerate(call.terms) if isinstance(t, Variable)}
    order = [places[each.serial] for each in root.parameters if each.serial in places]
    if not len(order) == len(root.parameters) == len(call.terms):
        return root
    callee = call.procedure
    callee.parameters = tuple(callee.parameters[place] for place in order)
    clauses = [c for group in _components(callee) for each in group for c in each.clauses]
    for goal in (goal for clause in clauses for goal in clause.goals):
        if isinstance(goal, NormalCall) and goal.procedure is callee:
            goal.terms = tuple(goal.terms[place] for place in order)
    return callee


class _Residual:
    """Each relation's body refers to this, and so keeps the source and its atoms alive."""

    def __init__(self, source: NormalRelation, arity: int, root: NormalRelation) -> None:
        self._source = source
        names = [each.name for each in source.parameters[:arity]]
        body = partial(self._body, root, source.parameters[arity:])
        self.relations = {root: define_relation(source.name, names, body)}
        taken = {source.name}
        for each in (each for group in _components(root) for each in group if each is not root):
            used: set[str] = set()
            names = [_unused(stem_of(parameter), used) for parameter in each.parameters]
            name = _unused(each.name, taken)
            self.relations[each] = define_relation(name, names, partial(self._body, each, ()))

    def _body(self, procedure: NormalRelation, outer: Sequence[Variable], *given: Variable) -> Goal:
        pairs = zip(procedure.parameters, (*given, *outer), strict=True)
        parameters = {old.serial: new for old, new in pairs}
        # Clauses exclude each other, so they can share variables and keep the names short.
        made: dict[str, Variable] = {}
        clauses = []
        for clause in procedure.clauses:
            taken = {each.name for each in parameters.values()}
            values: dict[Hashable, Term] = dict(parameters)
            for local in clause.variables:
                name = _unused(stem_of(local), taken)
                if name not in made:
                    made[name] = var(name)
                values[local.serial] = made[name]
            goals = [self._goal(substitute(each, values)) for each in _sharing(clause.goals)]
            clauses.append(goals[0] if len(goals) == 1 else Conj(tuple(goals)))
        return clauses[0] if len(clauses) == 1 else Disj(tuple(clauses))

    def _goal(self, goal: Goal) -> Goal:
        if isinstance(goal, NormalCall):
            goal = with_terms(Call(definition_of(self.relations[goal.procedure]), ()), goal.terms)
        if isinstance(goal, Atomic):
            goal.kept = [*goal.kept, self._source]
        return goal


def _sharing(goals: Sequence[Goal]) -> Iterator[Goal]:
    """Passes on a variable that was taken apart, instead of building its value again."""
    holders: dict[Cell, Term] = {}
    for goal in goals:
        if type(goal) is not Eq and type(goal) is not NormalCall:
            yield goal
            continue
        terms = [holders.get(term, term) if type(term) is Cell else term for term in goal.terms]
        if type(goal) is Eq and type(terms[1]) is Cell and not terms[1].ground:
            holders[terms[1]] = terms[0]
        yield with_terms(goal, terms)


def _unused(stem: str, taken: set[str]) -> str:
    """A name, which is then taken too."""
    name = stem
    for number in count(len(taken) if len(taken) > 100 else 2):
        if name not in taken:
            break
        name = f"{stem}{number}"
    taken.add(name)
    return name
