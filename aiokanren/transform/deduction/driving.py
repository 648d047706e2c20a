"""Builds the driving tree, and with it one new procedure for each Call node."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Sequence
from itertools import groupby
from typing import NamedTuple

from aiokanren.goals.core import Conj, Goal, fail
from aiokanren.goals.rewriting import substitute, variables_in, written_variables
from aiokanren.recursion import Recursive, evaluate
from aiokanren.terms.values import Term
from aiokanren.transform.deduction.conjunctions import Conjunction, Generalization
from aiokanren.transform.deduction.tree import DrivingTree
from aiokanren.transform.deduction.unfolding import Unfolder
from aiokanren.transform.normal_form import NormalCall, NormalClause, NormalRelation

_MOST_CONJUNCTS = 4
_MOST_DEFINITIONS = 200

Ancestors = tuple[Conjunction, ...]


class Driven(NamedTuple):
    node: DrivingTree
    goals: Sequence[Goal]  # what stands for the driven goals in the residual program


class Driver:
    def __init__(self, root: NormalRelation) -> None:
        self._root = root
        self._unfolder = Unfolder()
        self._defined: dict[object, tuple[DrivingTree, NormalRelation]] = {}

    def run(self) -> tuple[DrivingTree, list[NormalRelation]]:
        """The tree, and the residual procedures: first that of the root, with its parameters."""
        variables = [self._unfolder.namer.like(each) for each in self._root.parameters]
        start = Conjunction([NormalCall(self._root, variables)], {v.serial for v in variables})
        tree = evaluate(self._define(start, ())).node
        for node in tree:
            node._source = self._root
        return tree, [procedure for _, procedure in self._defined.values()]

    def _drive(self, conjunction: Conjunction, ancestors: Ancestors) -> Recursive[Driven]:
        if conjunction.key in self._defined:
            target, procedure = self._defined[conjunction.key]
            node = DrivingTree("Rename", conjunction.calls, target=target)
            return Driven(node, [NormalCall(procedure, conjunction.parameters)])
        lengths = self._lengths_of_parts(conjunction, ancestors)
        if len(lengths) > 1:
            split = Driven(DrivingTree("Split", conjunction.calls), goals := list[Goal]())
            for part in conjunction.cut(lengths):
                driven = yield self._drive(part, ancestors)
                split.node.children.append(driven.node)
                goals += driven.goals
            return split
        if generalized := self._generalized(conjunction, ancestors):
            general, values = generalized
            driven = yield self._drive(general, ancestors)
            node = DrivingTree("Gen", conjunction.calls, [driven.node])
            return Driven(node, [substitute(goal, values) for goal in driven.goals])
        defined: Driven = yield self._define(conjunction, ancestors)
        return defined

    def _define(self, conjunction: Conjunction, ancestors: Ancestors) -> Recursive[Driven]:
        own = conjunction.renamed(self._unfolder.namer)
        name = "_".join(dict.fromkeys(each.name for each in own.calls))
        procedure = NormalRelation(self._root.program, name, own.parameters, fail)
        procedure.clauses = []
        node = DrivingTree("Call", own.calls)
        self._defined[conjunction.key] = node, procedure
        branches = []
        for goals in self._unfolder.clauses(own):
            if goals is None:
                branches.append(DrivingTree("Fail"))
                continue
            branch, goals = yield self._drive_clause(goals, own.visible, (*ancestors, own))
            branches.append(branch)
            mentioned = written_variables(Conj(tuple(goals)))
            local = [each for serial, each in mentioned.items() if serial not in own.visible]
            procedure.clauses.append(NormalClause(tuple(local), tuple(goals)))
        is_choice = len(branches) > 1
        node.children = [DrivingTree("Or", (), branches)] if is_choice else branches
        node.children = node.children or [DrivingTree("Fail")]
        return Driven(node, [NormalCall(procedure, conjunction.parameters)])

    def _drive_clause(
        self, goals: list[Goal], parameters: set[Hashable], ancestors: Ancestors
    ) -> Recursive[Driven]:
        runs = self._runs(goals)
        uses = Counter(serial for run in runs for serial in written_variables(Conj(tuple(run))))
        visible = parameters | {serial for serial, times in uses.items() if times > 1}
        nodes: list[DrivingTree] = []
        residual: list[Goal] = []
        for run in runs:
            calls = [each for each in run if isinstance(each, NormalCall)]
            if calls:
                driven = yield self._drive(Conjunction(calls, visible), ancestors)
                nodes.append(driven.node)
            residual += driven.goals if calls else run
        if len(nodes) == 1:
            node = nodes[0]
        else:
            node = DrivingTree("Split" if nodes else "Success", (), nodes)
        node.conditions = [each for each in goals if not isinstance(each, NormalCall)]
        return Driven(node, residual)

    def _runs(self, goals: list[Goal]) -> list[list[Goal]]:
        """Neighbouring logical calls together, and every other goal alone."""
        runs: list[list[Goal]] = []
        for can_join, run in groupby(
            goals, lambda each: isinstance(each, NormalCall) and self._unfolder.is_logical(each)
        ):
            members = list(run)
            runs += [members] if can_join else [[each] for each in members]
        return runs

    def _lengths_of_parts(self, conjunction: Conjunction, ancestors: Ancestors) -> list[int]:
        if len(conjunction.calls) == 1 or self._must_finish():
            return [1] * len(conjunction.calls)
        for ancestor in reversed(ancestors):
            if lengths := conjunction.lengths_around(ancestor):
                return lengths
        return self._lengths_of_pipelines(conjunction.calls)

    def _lengths_of_pipelines(self, calls: Sequence[NormalCall]) -> list[int]:
        """A call gains from staying with those before it only if they build its arguments."""
        lengths: list[int] = []
        built: set[Hashable] = set()
        for call in calls:
            if built.isdisjoint(variables_in(call.terms)) or lengths[-1] == _MOST_CONJUNCTS:
                lengths.append(0)
                built = set()
            lengths[-1] += 1
            built |= self._unfolder.built_by(call)
        return lengths

    def _generalized(
        self, conjunction: Conjunction, ancestors: Ancestors
    ) -> tuple[Conjunction, dict[Hashable, Term]] | None:
        """A strictly more general conjunction, if one is needed, and the way back from it."""
        if self._must_finish() and len(conjunction.calls) == 1:
            generalization = Generalization(self._unfolder.namer)
            general = generalization.most_general(conjunction.calls[0])
            return None if general.key == conjunction.key else (general, generalization.values)
        for ancestor in reversed(ancestors):
            is_alike = ancestor.procedures == conjunction.procedures
            if is_alike and self._unfolder.whistle.blows(ancestor.calls, conjunction.calls):
                generalization = Generalization(self._unfolder.namer)
                general = generalization.most_specific(ancestor, conjunction)
                if general.shape != conjunction.shape:
                    return general, generalization.values
        return None

    def _must_finish(self) -> bool:
        return self._unfolder.budget.is_spent or len(self._defined) >= _MOST_DEFINITIONS
