"""From blocks to the clauses that the kernel runs, with their index and their guards."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Final

from aiokanren.compiler.blocks import Block, Group, Item
from aiokanren.compiler.items import Check, Local, Pattern
from aiokanren.kernel.clauses import Callee, Clause, Clauses, Test
from aiokanren.kernel.guards import DEEPEST_PART, NO_GUARD, SAME, Guard, Part, inner_part
from aiokanren.kernel.index import Switch, is_selective
from aiokanren.kernel.machine import row_of
from aiokanren.kernel.templates import ARGUMENT, FIRST, LATER, ONLY, PAIR, Template, constant, slot
from aiokanren.native import native
from aiokanren.terms.values import Term

MOST_GUARDS: Final = 2  # of one clause


@native
class Assembler:
    """Gives the variables of one clause their slots, in the order in which they will run."""

    arguments: dict[Local, Template]
    registers: dict[Local, Template]

    def __init__(self, arguments: dict[Local, Template]) -> None:
        self.arguments = arguments
        self.registers = {}

    def clause(self, items: list[Item]) -> Clause:
        tests = [self.test(item) for item in items if type(item) is Check]
        calls = [self.call(item) for item in items[::-1] if type(item) is not Check]
        return Clause(tests, calls, len(self.registers))

    def test(self, check: Check) -> Test:
        left, right = check.left, check.right
        if check.checker is None and self.cost_to_build(left) > self.cost_to_build(right):
            left, right = right, left
        first = self.template(left)
        return Test(check.checker, first, self.template(right))

    def cost_to_build(self, term: Term) -> int:
        """The left side of a unification is built and the right is matched."""
        if type(term) is not Local:
            return 3 if type(term) is Pattern else 2
        if term in self.arguments:
            return 0
        return 1 if term in self.registers else 4

    def call(self, item: Item) -> Callee:
        assert not isinstance(item, Check)
        if isinstance(item, Group):
            terms: Iterable[Term] = item.link()
        else:
            terms = item.shared if isinstance(item, Block) else item.templates
        return Callee(item.procedure, row_of([self.template(each) for each in terms]))

    def template(self, term: Term) -> Template:
        if type(term) is Pattern:
            head = self.template(term.head)
            return Template(PAIR, term.kind, None, head, self.template(term.tail))
        if type(term) is not Local:
            return constant(term)
        known = self.arguments.get(term) or self.registers.get(term)
        if known is not None:
            return known
        if term.uses == 1:
            return slot(ONLY, 0)
        index = len(self.registers)
        self.registers[term] = slot(LATER, index)
        return slot(FIRST, index)


def assemble(procedure: Clauses, parameters: list[Local], bodies: list[list[Item]]) -> None:
    arguments = {local: slot(ARGUMENT, index) for index, local in enumerate(parameters)}
    clauses = [Assembler(arguments).clause(items) for items in bodies]
    if len(clauses) == 1:
        procedure.define(clauses, [], [])
    else:
        procedure.define(clauses, index_clauses(clauses), guards_of(clauses))


def index_clauses(clauses: list[Clause]) -> list[Switch]:
    switches: dict[int, Switch] = {}
    every_clause: int = (1 << len(clauses)) - 1
    for number in range(len(clauses)):
        for test in first_tests(clauses[number]):
            if test.checker is None and test.left.form == ARGUMENT and is_selective(test.right):
                argument = test.left.index
                if argument not in switches:
                    switches[argument] = Switch(argument, every_clause)
                switches[argument].require(test.right, 1 << number, every_clause, 0)
    return list(switches.values())


def first_tests(clause: Clause) -> list[Test]:
    """Those that may rule the clause out unseen: all before the first that runs a user's code."""
    for place in range(len(clause.tests)):
        checker = clause.tests[place].checker
        if checker is not None and checker.runs_users_code():
            return clause.tests[:place]
    return clause.tests


def guards_of(clauses: list[Clause]) -> list[Guard]:
    guards = []
    for number in range(len(clauses)):
        parts: dict[int, Part] = {}  # by register
        found: list[tuple[Part, Part, int]] = []
        for test in first_tests(clauses[number]):
            if test.checker is None:
                if (matched := part_for(test.left, parts)) is not None:
                    match_parts(matched, test.right, parts, found)
            elif test.checker.guard() != NO_GUARD:
                left = part_for(test.left.head if test.is_evaluated else test.left, parts)
                right = part_for(test.left.tail.head if test.is_evaluated else test.right, parts)
                if left is not None and right is not None:
                    found.append((left, right, test.checker.guard()))
        guards += [Guard(a, b, how, 1 << number) for a, b, how in found[:MOST_GUARDS]]
    return guards


def part_for(template: Template, parts: dict[int, Part]) -> Part | None:
    if type(template.constant) is int or type(template.constant) is str:
        return Part(template.constant, 0, 0, 0)
    if template.form == ARGUMENT:
        return Part(None, template.index, 0, 0)
    return parts.get(template.index) if template.form == LATER else None


def match_parts(
    part: Part, template: Template, parts: dict[int, Part], found: list[tuple[Part, Part, int]]
) -> None:
    if template.form == PAIR:
        if part.constant is None and part.depth < DEEPEST_PART:
            match_parts(inner_part(part, 0), template.head, parts, found)
            match_parts(inner_part(part, 1), template.tail, parts, found)
    elif template.form == FIRST:
        parts[template.index] = part
    elif template.form <= LATER and (other := part_for(template, parts)) is not None:
        found.append((part, other, SAME))
