"""The form between goals and clauses.

A block is a disjunction of lists of items: `Check`s, `Invocation`s, `Group`s and blocks, over
templates whose variables are `Local`s. Each block becomes a procedure. It takes as arguments
the variables that it shares with the rest of the goal; its others are new in each clause.
"""

from __future__ import annotations

from itertools import accumulate
from typing import TypeAlias

from aiokanren.compiler.items import Check, Invocation, Local, Pattern
from aiokanren.goals.core import Goal
from aiokanren.kernel.clauses import Clauses
from aiokanren.kernel.machine import Procedure
from aiokanren.native import Row, blank_row, fill, native
from aiokanren.terms.values import Term


@native
class Block:
    clauses: list[list[Item]]
    shared: dict[Local, int]  # its parameters, and how often it uses each
    procedure: Clauses
    goals: list[Goal]
    is_disjunction: bool  # False if its procedure gives the clauses another meaning

    def __init__(self, procedure: Clauses, clauses: list[list[Item]], goals: list[Goal]) -> None:
        self.procedure = procedure
        self.clauses = clauses
        self.goals = goals
        self.is_disjunction = True

    def find_shared(self) -> None:
        """The blocks inside must have found theirs."""
        uses: dict[Local, int] = {}
        for clause in self.clauses:
            for item in clause:
                count_item(item, uses)
        self.shared = {local: count for local, count in uses.items() if count < local.uses}


@native
class Control(Procedure):
    """A built-in that runs blocks. It takes the arguments of all of them, one after another."""

    parts: list[Procedure]
    bounds: list[int]

    def args_of(self, part: int, args: Row) -> Row:
        start: int = self.bounds[part]
        row = blank_row(self.bounds[part + 1] - start)
        for place in range(len(row)):
            fill(row, place, args[start + place])
        return row


@native
class Group:
    """The item that calls a `Control`."""

    procedure: Control
    blocks: list[Block]

    def __init__(self, procedure: Control, blocks: list[Block]) -> None:
        self.procedure = procedure
        self.blocks = blocks

    def link(self) -> list[Local]:
        self.procedure.parts = [block.procedure for block in self.blocks]
        self.procedure.bounds = [0, *accumulate([len(block.shared) for block in self.blocks])]
        return [local for block in self.blocks for local in block.shared]


Item: TypeAlias = Check | Invocation | Group | Block


def count_item(item: Item, uses: dict[Local, int]) -> None:
    if isinstance(item, Group):
        for block in item.blocks:
            count_item(block, uses)
    elif isinstance(item, Block):
        for local, count in item.shared.items():
            uses[local] = uses.get(local, 0) + count
    else:
        for template in item.templates if isinstance(item, Invocation) else [item.left, item.right]:
            count_template(template, uses)


def count_template(template: Term, uses: dict[Local, int]) -> None:
    if type(template) is Local:
        uses[template] = uses.get(template, 0) + 1
    elif type(template) is Pattern:
        count_template(template.head, uses)
        count_template(template.tail, uses)
