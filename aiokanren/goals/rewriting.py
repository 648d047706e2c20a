"""The variables of a goal, and the same goal about other terms."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TypeVar

from aiokanren.goals.atomic import Atomic, Eq
from aiokanren.goals.core import Goal, Wrapper
from aiokanren.recursion import Recursive, evaluate
from aiokanren.terms.cells import Cell, shape_atom
from aiokanren.terms.copying import Copier, key_of
from aiokanren.terms.values import Term, Variable

_Atomic = TypeVar("_Atomic", bound=Atomic)
Variables = dict[Hashable, Variable]  # by serial, in order of appearance


def variables_in(terms: Iterable[Term]) -> Variables:
    found: Variables = {}
    seen: set[Cell] = set()
    pending = list(terms)[::-1]
    while pending:
        term = pending.pop()
        if isinstance(term, Variable):
            found.setdefault(term.serial, term)
        elif type(term) is Cell and not term.ground and term not in seen:
            seen.add(term)
            pending += [term.tail, term.head]
    return found


def written_variables(goal: Goal) -> Variables:
    """Those that the goal mentions itself, outside a `fresh` of them."""
    return evaluate(_written_variables(goal))


def _written_variables(goal: Goal) -> Recursive[Variables]:
    found: Variables = {}
    for part in goal._parts():
        inner = yield _written_variables(part)
        found |= inner
    for variable in goal._own_variables():
        found.pop(variable.serial, None)
    return variables_in(goal._terms()) | found if goal._terms() else found


def with_terms(goal: _Atomic, terms: Sequence[Term]) -> _Atomic:
    return goal._with_terms(terms)


def equation(left: Term, right: Term) -> Eq:
    """`eq`, of what are terms already."""
    return with_terms(Eq("eq", ()), [left, right])


def substituting(values: Mapping[Hashable, Term]) -> Copier:
    """`values` has terms for some serials."""
    return Copier(lambda variable: values.get(variable.serial, variable))


def substitute(goal: Goal, values: Mapping[Hashable, Term], is_constraint: bool = False) -> Goal:
    return evaluate(_substitute(goal, values, is_constraint))


def _substitute(
    goal: Goal, values: Mapping[Hashable, Term], is_constraint: bool
) -> Recursive[Goal]:
    if goal._terms():
        goal = goal._substituted(substituting(values).copy, is_constraint)
    if not goal._parts():
        return goal
    own = {each.serial for each in goal._own_variables()}
    if any(serial in values for serial in own):
        values = {serial: term for serial, term in values.items() if serial not in own}
    is_constraint = is_constraint or isinstance(goal, Wrapper)
    parts = []
    for part in goal._parts():
        parts.append((yield _substitute(part, values, is_constraint)))
    return goal._with_parts(parts)


def structure_key(goal: Goal) -> Hashable:
    """Equal for goals that differ at most in the names of their variables."""
    parts, pending = [], [goal]
    while pending:
        parts.append(pending.pop())
        pending += parts[-1]._parts()
    terms = [term for each in parts for term in each._terms()]
    bound = [variable for each in parts for variable in each._own_variables()]
    numbers = {serial: shape_atom(-n, None) for n, serial in enumerate(variables_in(bound + terms))}
    keys = map(key_of, map(substituting(numbers).copy, bound + terms))
    return *[(type(each), len(each._parts()), each._meaning()) for each in parts], *keys
