"""The dialect in which a branch writes down the goals that it solves.

The notes are turned into proofs only for the branches that answer.
"""

from collections.abc import Iterator
from functools import cache, partial
from typing import Any

from aiokanren.goals.core import Goal, Not, StateGoal
from aiokanren.goals.facts import FactsCall
from aiokanren.goals.host import Compute, Where
from aiokanren.goals.relation import Call
from aiokanren.goals.rewriting import substitute, written_variables
from aiokanren.goals.sources import SourceCall
from aiokanren.goals.wrappers import Constrain
from aiokanren.kernel.branch_locals import BranchLocal
from aiokanren.kernel.compiler import lower_call
from aiokanren.kernel.keeping import keep_beyond_branch
from aiokanren.kernel.lowering import Dialect, Lowering
from aiokanren.kernel.machine import Machine
from aiokanren.kernel.store import Store
from aiokanren.kernel.watches import Rule
from aiokanren.proofs.proof import Proof
from aiokanren.recursion import Recursive
from aiokanren.terms.cells import LIST, NIL, Cell, items_of
from aiokanren.terms.copying import Copier
from aiokanren.terms.loans import Loan
from aiokanren.terms.values import Term

_NOTES = BranchLocal(follows_into_tables=False)
_NOTED = (Call, FactsCall, SourceCall, Where, Compute, StateGoal, Not, Constrain)


class _Note(Rule):
    """Posted on the values of a goal's variables."""

    def __init__(self, goal: Loan[Goal] | None, serials: list[Any], has_children: bool) -> None:
        self.goal: Any = goal
        self.serials = serials
        self.has_children = has_children

    def post(self, store: Store, left: Term, right: Term) -> bool:
        add_note(store, (self, left))
        return True

    def solved(self, values: Term, copier: Copier) -> Goal:
        return substitute(
            self.goal(), dict(zip(self.serials, items_of(copier.copy(values)), strict=True))
        )


_END = _Note(None, [], False)


def add_note(store: Store, note: Any) -> None:
    _NOTES.set(store, Cell(note, _NOTES.get(store) or NIL, LIST, True, 0))


def read_notes(machine: Machine, copier: Copier, found: list[Proof]) -> Iterator[None]:
    """Adds the proofs of the branch's goals to a list. Yields after each note."""
    store = machine.store
    keep_beyond_branch(machine)
    kept = (store.holders, machine.kept)
    levels: list[list[Proof]] = [found]  # the notes are read backwards
    notes: Any = _NOTES.get(store) or NIL
    while notes is not NIL:
        note, notes = notes.head, notes.tail
        if isinstance(note, list):  # the proofs of a tabled answer
            levels[-1] += reversed(note)
        elif note[0] is _END:
            levels.append([])
        else:
            children = levels.pop()[::-1] if note[0].has_children else []
            levels[-1].append(Proof(note[0].solved(note[1], copier), children, kept))
        yield
    found.reverse()


def _lower_noted(lower: Any, lowering: Lowering, goal: Any, items: list[Any]) -> Recursive[None]:
    variables = written_variables(goal)
    has_children = isinstance(goal, Call)
    lowering.post(
        _Note(lowering.borrow(goal), list(variables), has_children), list(variables.values()), items
    )
    inner = lower(lowering, goal, items)
    if inner is not None:
        yield inner
    if has_children:
        lowering.post(_END, [], items)


@cache
def traced(base: Dialect) -> Dialect:
    lowerers: dict[type, Any] = {**base.lowerers, Call: lower_call}
    for cls, lower in lowerers.items():
        if issubclass(cls, _NOTED):
            lowerers[cls] = partial(_lower_noted, lower)
    lowerers[Goal] = _lower_by_itself
    dialect = Dialect(lowerers, base.keeps_nesting, base.is_balanced)
    dialect.constraining = base.constraining
    return dialect


def _lower_by_itself(lowering: Lowering, goal: Any, items: list[Any]) -> Any:
    lower = type(goal)._lower
    if not goal._is_literal:
        return lower(goal, lowering, items)
    return _lower_noted(
        lambda lowering, goal, items: lower(goal, lowering, items), lowering, goal, items
    )
