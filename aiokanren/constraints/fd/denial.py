"""The negation of a domain or a comparison, which any value that is no integer satisfies."""

from collections.abc import Hashable
from typing import Any

from aiokanren.constraints.fd.nesting import as_integer
from aiokanren.constraints.finite import Choices, Finite
from aiokanren.constraints.propagators import Constraint, ConstraintType
from aiokanren.goals.core import Goal, Not
from aiokanren.goals.rewriting import with_terms
from aiokanren.kernel.store import Store
from aiokanren.kernel.suspensions import retire
from aiokanren.kernel.watches import sort_of
from aiokanren.terms.cells import NIL, Ref, list_of, unaliased, walk
from aiokanren.terms.values import Term


class Denied(ConstraintType):
    def __init__(self, goal: Any) -> None:
        super().__init__()
        self.denied = goal

    def identity(self) -> Hashable:
        return "~", self.denied._meaning()

    def goal(self, terms: list[Term]) -> Goal:
        return Not(with_terms(self.denied, terms))

    def is_surely_satisfiable(self, store: Store, constraint: Constraint) -> bool:
        return True

    def propagate(self, store: Store, constraint: Constraint) -> bool:
        terms = [unaliased(walk(term)) for term in constraint.args]
        if any(self.is_no_integer(store, term) for term in terms):
            retire(store, constraint)
        elif all(type(term) is int or _is_domain(sort_of(term)) for term in terms):
            retire(store, constraint)
            return self.denied._opposite_checker().post(store, list_of(terms), NIL)  # type: ignore[no-any-return]
        return True

    def is_no_integer(self, store: Store, term: Term) -> bool:
        if type(term) is not Ref:
            return as_integer(term) is None
        sort = sort_of(term)
        if sort is None or isinstance(sort, Finite):
            return False
        return sort.has_only_atoms() and not sort.admits(store, 0)


def _is_domain(sort: object) -> bool:
    return isinstance(sort, Finite) and not isinstance(sort, Choices)
