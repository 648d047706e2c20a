"""Superhomogeneous clauses: each term is a node, which has at most one constructor over nodes.

Equations are solved here, once, so a clause is left with only its calls and its tests.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Sequence
from inspect import iscoroutinefunction
from itertools import starmap
from typing import NamedTuple, NoReturn

from aiokanren.constraints.goals import Absent, Neq, OneOf, Present, Typed
from aiokanren.errors import UsageError
from aiokanren.goals.analysis import reachable, traits_of
from aiokanren.goals.atomic import Atomic, Eq
from aiokanren.goals.core import Conj, Effects, Goal
from aiokanren.goals.relation import Call
from aiokanren.goals.rewriting import equation, substitute, variables_in, written_variables
from aiokanren.goals.variables import placeholder
from aiokanren.host.goals import Compute, Where
from aiokanren.terms.cells import LIST, Cell, items_of, value_of
from aiokanren.terms.records import DictLayout
from aiokanren.terms.values import Term, Variable
from aiokanren.transform.bindings import Bindings
from aiokanren.transform.normal_form import (
    NormalCall,
    NormalClause,
    NormalRelation,
    outer_variables,
)
from aiokanren.transform.runtime import dict_shape

_MOST_COPIES = 16  # of one clause, when the disjunctions in it are multiplied out
_MOST_UNFOLDINGS = 64
_TESTS = (Neq, Absent, Present, Typed, OneOf, Where, Compute)


class Node:
    """Variables that are equal, and the term that they equal if there is one."""

    def __init__(self, term: Term = None) -> None:
        self.term = term
        self.names: list[str] = []
        self.fields: list[Node] = []  # if the term is not constant

    @property
    def is_constant(self) -> bool:
        return self.term is not None and (type(self.term) is not Cell or self.term.ground)


class Leaf(NamedTuple):
    goal: Atomic
    arguments: list[Node]


class FlatClause(NamedTuple):
    parameters: list[Node]
    leaves: list[Leaf]


def fields_of(cell: Cell) -> list[Term]:
    """In the order that the runtime holds them in."""
    if cell.kind == LIST:
        return [cell.head, cell.tail]
    layout, fields = value_of(cell.head), items_of(cell.tail)
    if type(layout) is DictLayout:
        return [fields[layout.places[place]] for place in dict_shape(*layout.keys).order]
    return fields


def below(nodes: Iterable[Node]) -> list[Node]:
    """The nodes and all their parts, from left to right."""
    found: dict[Node, None] = {}
    pending = list(nodes)[::-1]
    while pending:
        node = pending.pop()
        if node not in found:
            found[node] = None
            pending += reversed(node.fields)
    return list(found)


def flat_clauses(procedure: NormalRelation) -> list[FlatClause]:
    """Those whose equations have a solution."""
    bodies = [goals for clause in procedure.clauses for goals in _unfolded(clause)]
    solved = [_solved(procedure, goals) for goals in bodies]
    return [clause for clause in solved if clause is not None]


def _unfolded(clause: NormalClause) -> Iterator[list[Goal]]:
    """Opens nested disjunctions and one-clause relations: they may bind only part of a term."""
    copies, unfoldings = 1, 0
    pending = [(list(clause.goals), 0)]
    while pending:
        goals, start = pending.pop()
        for place, goal in enumerate(goals[start:], start):
            if not isinstance(goal, NormalCall):
                continue
            inner = goal.procedure.clauses
            fits = copies + len(inner) <= _MOST_COPIES and unfoldings < _MOST_UNFOLDINGS
            if fits and _is_worth_opening(goal.procedure):
                copies, unfoldings = copies + len(inner) - 1, unfoldings + 1
                for each in reversed(inner):
                    opened = [*goals[:place], *_instance(each, goal), *goals[place + 1 :]]
                    pending.append((opened, place))
                break
        else:
            yield goals


def _is_worth_opening(procedure: NormalRelation) -> bool:
    if procedure.definition is None:
        return not _is_table(procedure)
    return len(procedure.clauses) == 1 and not traits_of(procedure.definition).is_recursive


def _is_table(procedure: NormalRelation) -> bool:
    """Whether each clause only makes all parameters constant. A call of it suits any direction."""
    if not all(type(goal) is Eq for clause in procedure.clauses for goal in clause.goals):
        return False
    nodes = [node for clause in flat_clauses(procedure) for node in below(clause.parameters)]
    return all(node.term is not None for node in nodes)


def _instance(clause: NormalClause, call: NormalCall) -> list[Goal]:
    """Parameters are equated with arguments, not replaced, so that generators find both names."""
    parameters = call.procedure.parameters
    renamed = {each.serial: placeholder(each.name) for each in (*parameters, *clause.variables)}
    pairs = zip(call.terms, [renamed[each.serial] for each in parameters], strict=True)
    return [*starmap(equation, pairs), *[substitute(goal, renamed) for goal in clause.goals]]


def _solved(procedure: NormalRelation, goals: Sequence[Goal]) -> FlatClause | None:
    bindings, leaves = Bindings(), []
    for goal in goals:
        atomic = _convertible(goal, procedure)
        if type(atomic) is not Eq:
            leaves.append(atomic)
        elif not bindings.unify(*atomic.terms):
            return None
    graph = _Graph(bindings)
    mentioned = variables_in(procedure.parameters) | written_variables(Conj(tuple(goals)))
    for variable in mentioned.values():
        graph.node(variable).names += filter(None, [variable.name])
    return FlatClause(
        [*map(graph.node, procedure.parameters)],
        [Leaf(goal, [*map(graph.node, goal.terms)]) for goal in leaves],
    )


class _Graph:
    def __init__(self, bindings: Bindings) -> None:
        self.bindings = bindings
        self.nodes: dict[Hashable, Node] = {}  # by a variable's serial, or by a cell

    def node(self, term: Term) -> Node:
        unfinished: list[Node] = []
        whole = self.open(self.bindings.resolve(term), unfinished)
        for node in unfinished:
            node.fields = [self.open(field, unfinished) for field in fields_of(node.term)]
        return whole

    def open(self, term: Term, unfinished: list[Node]) -> Node:
        if isinstance(term, Variable):
            return self.nodes.setdefault(term.serial, Node())
        if type(term) is not Cell or term.ground:
            return Node(term)
        if term not in self.nodes:
            self.nodes[term] = Node(term)
            unfinished.append(self.nodes[term])
        return self.nodes[term]


def _convertible(goal: Goal, procedure: NormalRelation) -> Atomic:
    if isinstance(goal, (Eq, NormalCall, *_TESTS)):
        if not iscoroutinefunction(getattr(goal, "function", None)):
            return goal
    elif type(goal) is Call:
        refuse_definition(goal)
    raise UsageError(
        f"The goal {goal!r} in {procedure.name} cannot be converted. A function can be made of "
        "eq, calls of untabled relations, neq, absento, presento, one_of, type constraints, and "
        "where and compute that do not await. Run this relation with run or answers."
    )


def refuse_definition(call: Call) -> NoReturn:
    """Says why the normal form has no procedure for a call."""
    body = call.definition.body()
    if outer := outer_variables(body):
        names = ", ".join(map(repr, outer.values()))
        raise UsageError(f"{call!r} uses the outer variable {names}. Make that a parameter.")
    culprits = (each for each in reachable(body.goal) or () if not each._has(Effects.CLOSED))
    raise UsageError(
        f"The goal {next(culprits, call)!r} in {call.name} cannot be converted, as it may use the "
        "variables of the body around it. Run this relation with run or answers."
    )
