"""The form between goals and clauses, and the step from it to clauses.

A block is a disjunction of lists of items: `Check`s, `Invocation`s, `Group`s and blocks, over
templates whose variables are `Local`s. Each block becomes a procedure. It takes as arguments
the variables that it shares with the rest of the goal; its others are new in each clause.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from itertools import accumulate
from typing import Final, TypeAlias

from aiokanren.goals.core import Goal
from aiokanren.kernel.clauses import Check, Clause, Clauses, Invocation
from aiokanren.kernel.guards import NO_GUARD, SAME, Guard, Part
from aiokanren.kernel.index import Switch, is_selective
from aiokanren.kernel.machine import Procedure
from aiokanren.kernel.patterns import ARGUMENT, FIRST, LATER, ONLY, Pattern, Slot
from aiokanren.native import Row, blank_row, fill, native
from aiokanren.terms.values import Term

MOST_GUARDS: Final = 2  # of one clause


@native
class Local:
    uses: int
    serial: Hashable  # of the user's variable, if it is one

    def __init__(self, uses: int, serial: Hashable) -> None:
        self.serial = serial
        self.uses = uses


@native
class Block:
    clauses: list[list[Item]]
    shared: dict[Local, int]  # its parameters, and how often it uses each
    procedure: Clauses
    goals: list[Goal]

    def __init__(self, procedure: Clauses, clauses: list[list[Item]], goals: list[Goal]) -> None:
        self.procedure = procedure
        self.clauses = clauses
        self.goals = goals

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


@native
class Assembler:
    """Gives the variables of one clause their slots, in the order in which they will run."""

    arguments: dict[Local, Slot]
    registers: dict[Local, Slot]

    def __init__(self, arguments: dict[Local, Slot]) -> None:
        self.arguments = arguments
        self.registers = {}

    def clause(self, items: list[Item]) -> Clause:
        checks = [self.check(item) for item in items if type(item) is Check]
        return Clause(checks, [self.call(item) for item in items[::-1] if type(item) is not Check])

    def check(self, check: Check) -> Check:
        left, right = check.left, check.right
        if check.checker is None and self.cost_to_build(left) > self.cost_to_build(right):
            left, right = right, left
        left = self.template(left)
        return Check(check.checker, left, self.template(right))

    def cost_to_build(self, template: Term) -> int:
        """The left side of a unification is built and the right is matched."""
        if type(template) is not Local:
            return 3 if type(template) is Pattern else 2
        if template in self.arguments:
            return 0
        return 1 if template in self.registers else 4

    def call(self, item: Item) -> Invocation:
        assert not isinstance(item, Check)
        if isinstance(item, Group):
            templates: Iterable[Term] = item.link()
        else:
            templates = item.shared if isinstance(item, Block) else item.templates
        return Invocation(item.procedure, [self.template(each) for each in templates])

    def template(self, template: Term) -> Term:
        if type(template) is Pattern:
            head = self.template(template.head)
            return Pattern(head, self.template(template.tail), template.kind)
        if type(template) is not Local:
            return template
        slot = self.arguments.get(template) or self.registers.get(template)
        if slot is not None:
            return slot
        if template.uses == 1:
            return Slot(ONLY, 0)
        index = len(self.registers)
        self.registers[template] = Slot(LATER, index)
        return Slot(FIRST, index)


def assemble(procedure: Clauses, parameters: list[Local], bodies: list[list[Item]]) -> None:
    arguments = {local: Slot(ARGUMENT, index) for index, local in enumerate(parameters)}
    clauses = []
    registers: int = 0
    for items in bodies:
        assembler = Assembler(arguments)
        clauses.append(assembler.clause(items))
        registers = max(registers, len(assembler.registers))
    if len(clauses) == 1:
        procedure.define(clauses, [], [], registers)
    else:
        procedure.define(clauses, index_clauses(clauses), guards_of(clauses), registers)


def index_clauses(clauses: list[Clause]) -> list[Switch]:
    switches: dict[int, Switch] = {}
    every_clause: int = (1 << len(clauses)) - 1
    for number in range(len(clauses)):
        for check in first_checks(clauses[number]):
            on_argument = type(check.left) is Slot and check.left.kind == ARGUMENT
            if check.checker is None and on_argument and is_selective(check.right):
                argument = check.left.index
                if argument not in switches:
                    switches[argument] = Switch(argument, every_clause)
                switches[argument].require(check.right, 1 << number, every_clause, 0)
    return list(switches.values())


def first_checks(clause: Clause) -> list[Check]:
    """Those that may rule the clause out unseen: all before the first that runs a user's code."""
    for place in range(len(clause.checks)):
        checker = clause.checks[place].checker
        if checker is not None and checker.runs_users_code():
            return clause.checks[:place]
    return clause.checks


def guards_of(clauses: list[Clause]) -> list[Guard]:
    guards = []
    for number in range(len(clauses)):
        parts: dict[int, Part] = {}  # by register
        found: list[tuple[Part, Part, int]] = []
        for check in first_checks(clauses[number]):
            left, right = part_for(check.left, parts), part_for(check.right, parts)
            if check.checker is None and left is not None:
                match_parts(left, check.right, parts, found)
            elif check.checker is not None and left is not None and right is not None:
                found.append((left, right, check.checker.guard()))
        guards += [Guard(a, b, how, 1 << number) for a, b, how in found if how != NO_GUARD][
            :MOST_GUARDS
        ]
    return guards


def part_for(template: Term, parts: dict[int, Part]) -> Part | None:
    if type(template) is not Slot:
        return Part(template, None, 0) if type(template) is int or type(template) is str else None
    if template.kind == ARGUMENT:
        return Part(None, None, template.index)
    return parts.get(template.index) if template.kind == LATER else None


def match_parts(
    part: Part, template: Term, parts: dict[int, Part], found: list[tuple[Part, Part, int]]
) -> None:
    if type(template) is Pattern:
        match_parts(Part(None, part, 0), template.head, parts, found)
        match_parts(Part(None, part, 1), template.tail, parts, found)
    elif type(template) is Slot and template.kind == FIRST:
        parts[template.index] = part
    elif type(template) is Slot and (other := part_for(template, parts)) is not None:
        found.append((part, other, SAME))
