"""The constraint that a negated pattern leaves."""

from collections.abc import Sequence
from sys import maxsize

from aiokanren.constraints.constrain import Constrain
from aiokanren.constraints.propagators import Constraint, ConstraintType, retire_as_satisfiable
from aiokanren.constraints.types import Instances
from aiokanren.goals.core import Fresh, Goal, Not
from aiokanren.goals.rewriting import equation, substituting
from aiokanren.goals.variables import placeholder
from aiokanren.kernel.store import Store, new_variable
from aiokanren.kernel.suspensions import retire
from aiokanren.kernel.unify import try_unify, unbound_in
from aiokanren.kernel.watches import could_unify, sort_of
from aiokanren.terms.cells import (
    NIL,
    walk,
)
from aiokanren.terms.values import Term, Variable


class Mismatch(ConstraintType):
    """A term does not match a pattern, whatever values the pattern's own variables take."""

    def __init__(self, own: list[Variable], others: list[Variable], pattern: Term) -> None:
        """Its constraints' args are the term, and then the values of the other variables."""
        super().__init__()
        self.own = own
        self.others = others
        self.pattern = pattern

    def __reduce__(self) -> tuple[object, ...]:
        return Mismatch, (self.own, self.others, self.pattern)

    def instance(self, terms: Sequence[Term], own_values: list[Term]) -> Term:
        variables, values = self.own + self.others, [*own_values, *map(walk, terms[1:])]
        meanings = {each.serial: value for each, value in zip(variables, values, strict=True)}
        return substituting(meanings).copy(self.pattern)

    def propagate(self, store: Store, constraint: Constraint) -> bool:
        began = store.clock
        pattern = self.instance(constraint.args, [new_variable(store) for _ in self.own])
        change = try_unify(store, constraint.args[0], pattern)
        if change is None or not could_unify(store, constraint.args[0], pattern):
            (retire if change is None else retire_as_satisfiable)(store, constraint)
            return True
        while change is not None and change is not store.version:
            if change.ref.birth < began:
                return True
            change = change.parent
        return False

    def is_surely_satisfiable(self, store: Store, constraint: Constraint) -> bool:
        """A variable whose class has only one shape left may be unable to differ."""
        for ref in unbound_in(store, constraint.args[0], maxsize):
            sort = sort_of(ref)
            is_compound = isinstance(sort, Instances) and sort.classes and not sort.has_only_atoms()
            if is_compound and not could_unify(store, ref, NIL):
                return False
        return True

    def goal(self, terms: list[Term]) -> Goal:
        own = [placeholder(each.name or f"v{n}") for n, each in enumerate(self.own)]
        match = equation(terms[0], self.instance(terms, list(own)))
        return Not(Constrain(Fresh(tuple(own), match)))
