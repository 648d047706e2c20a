"""Unification ahead of time, on the variables of goals rather than those of a search."""

from typing import Any

from aiokanren.goals.rewriting import variables_in
from aiokanren.recursion import Recursive, evaluate
from aiokanren.terms.cells import Cell, link, same_atom
from aiokanren.terms.values import Term, Variable

_WORK_ALLOWED = 400_000  # in cells visited: about a second


class Budget:
    """Once it is spent, driving only copies what is left of the program."""

    def __init__(self) -> None:
        self.left = _WORK_ALLOWED

    @property
    def is_spent(self) -> bool:
        return self.left <= 0


class Bindings:
    """Values by serial, in the order of binding. They may hold variables that are bound too."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.values: dict[Any, Term] = {}

    def undo(self, count: int) -> None:
        """Keeps only the first `count`."""
        while len(self.values) > count:
            self.values.popitem()

    def walk(self, term: Term) -> Term:
        while isinstance(term, Variable) and term.serial in self.values:
            term = self.values[term.serial]
        return term

    def resolve(self, terms: tuple[Term, ...], done: dict[Cell, Term] | None = None) -> list[Term]:
        """Calls that share `done` give one object for one cell."""
        done = {} if done is None else done
        return [evaluate(self._resolve(term, done)) for term in terms]

    def _resolve(self, term: Term, done: dict[Cell, Term]) -> Recursive[Term]:
        term = self.walk(term)
        if type(term) is not Cell or term.ground:
            return term
        if term not in done:
            self.budget.left -= 1
            head = yield self._resolve(term.head, done)
            done[term] = link(head, (yield self._resolve(term.tail, done)), term.kind)
        return done[term]

    def unify(self, left: Term, right: Term) -> bool:
        """A failure leaves bindings to be undone."""
        pending = [(left, right)]
        seen: set[tuple[Cell, Cell]] = set()
        while pending:
            self.budget.left -= 1
            left, right = map(self.walk, pending.pop())
            if isinstance(left, Variable) or isinstance(right, Variable):
                if not self._bind(left, right):
                    return False
            elif type(left) is Cell and type(right) is Cell and left.kind == right.kind:
                if left is not right and (left, right) not in seen:
                    seen.add((left, right))
                    pending += [(left.tail, right.tail), (left.head, right.head)]
            elif type(left) is Cell or not same_atom(left, right):
                return False
        return True

    def _bind(self, left: Term, right: Term) -> bool:
        if isinstance(left, Variable) and isinstance(right, Variable):
            # The older one stays, so that parameters outlive the variables of a clause.
            if left.serial != right.serial:
                older, younger = (left, right) if left.serial < right.serial else (right, left)
                self.values[younger.serial] = older
            return True
        variable, value = (left, right) if isinstance(left, Variable) else (right, left)
        if variable.serial in variables_in(self.resolve((value,))):
            return False
        self.values[variable.serial] = value
        return True
