"""Committed choice."""

from collections.abc import Sequence

from aiokanren.compiler.blocks import Block, Group, Item
from aiokanren.compiler.inline_tests import with_tests_inlined
from aiokanren.compiler.items import Check
from aiokanren.compiler.lowering import Lowering
from aiokanren.control.committing import FirstThatPasses, IfThenElse
from aiokanren.errors import UsageError
from aiokanren.goals.connectives import as_clause
from aiokanren.goals.core import Compound, Conj, Effects, Goal, as_goal, describe_all
from aiokanren.kernel.index import MOST_CLAUSES
from aiokanren.recursion import Recursive


class Committed(Compound):
    __slots__ = ("clauses", "is_once", "name")
    _effects = Effects.SYNCHRONOUS | Effects.CLOSED
    _is_in_proofs = False
    _why_it_stays = "is impure, and a worker may run a goal more than once"

    def __init__(self, name: str, clauses: Sequence[Sequence[Goal]], is_once: bool) -> None:
        checked = [as_clause(clause, name) for clause in clauses]
        if not all(checked):
            raise UsageError(f"Each clause of {name} starts with its test, as in [succeed, goal].")
        self.name = name
        self.clauses = [(clause[0], Conj(clause[1:])) for clause in checked]
        self.is_once = is_once

    def _meaning(self) -> object:
        return self.is_once

    def _parts(self) -> Sequence[Goal]:
        return [goal for clause in self.clauses for goal in clause]

    def _with_parts(self, parts: Sequence[Goal]) -> Goal:
        pairs = zip(parts[::2], parts[1::2], strict=True)
        return Committed(self.name, [[test, *rest._parts()] for test, rest in pairs], self.is_once)

    def _lower(self, lowering: Lowering, items: list[Item]) -> Recursive[None]:
        later: list[list[Item]] = []  # the clauses of a `FirstThatPasses`
        for clause in reversed(self.clauses):
            test: list[Item] = []
            rest: list[Item] = []
            yield lowering.lower(clause[0], test, True)
            yield lowering.lower(clause[1], rest, True)
            if len(later) == MOST_CLAUSES:
                later = [[self._block_of(later, lowering)]]
            if lowering.dialect.inlines_tests and _is_unbroken(with_tests_inlined(test)):
                later.insert(0, test + _as_one_call(rest, lowering))
            else:
                parts = [lowering.block([test]), lowering.block([rest])]
                otherwise = self._block_of(later, lowering)
                later = [[Group(IfThenElse(self.name, self.is_once), [*parts, otherwise])]]
        items.append(self._block_of(later, lowering))

    def _block_of(self, clauses: list[list[Item]], lowering: Lowering) -> Block:
        block = lowering.block(clauses)
        if lowering.dialect.inlines_tests:
            block.procedure = FirstThatPasses(lowering.name, self.is_once)
            block.is_disjunction = False
        return block

    def _describe(self, depth: int) -> str:
        texts = [describe_all([test, *rest.goals], depth) for test, rest in self.clauses[:12]]
        if self.name == "onceo":
            return f"onceo({texts[0]})"
        more = ["..."] * (len(self.clauses) > len(texts))
        return f"{self.name}({', '.join([f'[{text}]' for text in texts] + more)})"


def _as_one_call(items: list[Item], lowering: Lowering) -> list[Item]:
    """So that none of them can be taken for a part of the test."""
    is_one = len(items) == 1 and type(with_tests_inlined(items)[0]) is not Check
    return items if is_one or not items else [lowering.block([items])]


def _is_unbroken(items: list[Item]) -> bool:
    """Whether they are all checks, and only the last may put its work off."""
    checkers = [item.checker for item in items if type(item) is Check]
    may_pause = any(each is not None and each.runs_users_code() for each in checkers[:-1])
    return len(checkers) == len(items) and not may_pause


def conda(*clauses: Sequence[Goal]) -> Goal:
    """The first clause whose first goal has an answer, and no other.

    >>> from aiokanren import eq, run_sync, var
    >>> x = var()
    >>> sorted(run_sync(None, x, conda([eq(x, 1) | eq(x, 2)], [eq(x, 3)])))
    [1, 2]
    """
    return Committed("conda", clauses, is_once=False)


def condu(*clauses: Sequence[Goal]) -> Goal:
    """Like `conda`, but takes only one answer of that first goal.

    >>> from aiokanren import eq, run_sync, var
    >>> x = var()
    >>> run_sync(None, x, condu([eq(x, 1) | eq(x, 2)], [eq(x, 3)]), strategy="depth")
    [1]
    """
    return Committed("condu", clauses, is_once=True)


def onceo(goal: Goal) -> Goal:
    """At most one answer of the goal.

    >>> from aiokanren import eq, run_sync, var
    >>> x = var()
    >>> run_sync(None, x, onceo(eq(x, 1) | eq(x, 2)), strategy="depth")
    [1]
    """
    return Committed("onceo", [[as_goal(goal, "The argument of onceo")]], is_once=True)
