"""Compiled goals, and the step that runs them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Final

from aiokanren.kernel.guards import Guard, allowed
from aiokanren.kernel.index import Switch, has_several, select
from aiokanren.kernel.machine import Frame, Machine, Procedure, call, fork, row_of, set_args
from aiokanren.kernel.store import Store, forget_wakings, undo
from aiokanren.kernel.templates import FIRST, Template, build, build_row, existing, match
from aiokanren.kernel.watches import Checker, settle
from aiokanren.native import Row, borrowing, inline, native

PASSED: Final = 0
FAILED: Final = -2


@native
class Evaluator(Checker):
    """A checker that reads its operands from the clause, so that no cells are made for them."""

    def evaluate(
        self, store: Store, operands: Template, output: Template, args: Row, registers: Row
    ) -> bool:
        """`operands` is the template of a list."""
        raise NotImplementedError


@native
class Test:
    """A unification, or a constraint if it has a checker."""

    checker: Checker | None
    is_evaluated: bool
    may_pause: bool  # whether it runs a user's code, and other tests follow
    left: Template
    right: Template

    def __init__(self, checker: Checker | None, left: Template, right: Template) -> None:
        self.checker = checker
        self.is_evaluated = isinstance(checker, Evaluator)
        self.may_pause = False
        self.left = left
        self.right = right


@native
class Callee:
    procedure: Procedure
    templates: Row

    def __init__(self, procedure: Procedure, templates: Row) -> None:
        self.procedure = procedure
        self.templates = templates


@native
class Clause:
    tests: list[Test]
    calls: list[Callee]  # last first, the order in which their frames are made
    registers: int
    evaluates: bool

    def __init__(self, tests: list[Test], calls: list[Callee], registers: int) -> None:
        self.tests = tests
        self.calls = calls
        self.registers = registers
        self.evaluates = False
        for index in range(len(tests)):
            test: Test = tests[index]
            self.evaluates = self.evaluates or test.is_evaluated
            if test.checker is not None and test.checker.runs_users_code():
                test.may_pause = index + 1 < len(tests)


@native
class Clauses(Procedure):
    """A disjunction of clauses. A relation's are compiled when it is first called."""

    clauses: list[Clause]
    switches: list[Switch]
    guards: list[Guard]
    every_clause: int
    registers: int
    evaluates: bool  # whether a clause calls a function, which may raise or have effects
    origin: Any
    compile: Callable[[Clauses], None] | None

    def __init__(self, name: str, compile: Callable[[Clauses], None] | None) -> None:
        Procedure.__init__(self, name)
        self.is_relation = compile is not None
        self.compile = compile
        self.registers = 0
        self.evaluates = False

    def define(self, clauses: list[Clause], switches: list[Switch], guards: list[Guard]) -> None:
        if self.is_relation and self.compile is None:
            return  # another thread was first, and may be running its clauses
        self.clauses = clauses
        self.switches = switches
        self.guards = guards
        self.every_clause = (1 << len(clauses)) - 1
        for each in clauses:
            clause: Clause = each
            self.registers = max(self.registers, clause.registers)
            self.evaluates = self.evaluates or clause.evaluates
        self.compile = None

    def step(self, machine: Machine) -> bool:
        return enter_clauses(self, machine)

    def prepare(self, machine: Machine) -> None:
        compile = self.compile
        if compile is not None:
            compile(self)
            machine.store.fuel = 0
        if self.registers > len(machine.registers):
            machine.registers = row_of([None] * self.registers)


@inline
@borrowing
def enter_clauses(procedure: Clauses, machine: Machine) -> bool:
    if procedure.compile is not None or procedure.registers > len(machine.registers):
        procedure.prepare(machine)
    untried = machine.position
    if untried == 0:
        machine.steps += procedure.is_relation
        untried = select(procedure.switches, procedure.every_clause, machine.args)
        if has_several(untried) and len(procedure.guards):
            untried = allowed(procedure.guards, untried, machine.args)
    else:
        machine.steps += not procedure.is_relation
        machine.position = 0
    return try_clauses(machine, procedure.clauses, untried)


@inline
@borrowing
def try_clauses(machine: Machine, clauses: list[Clause], untried: int) -> bool:
    """Enters the first clause whose tests pass, and forks if others are left."""
    store = machine.store
    version = store.version
    horizon = store.horizon
    index: int = 0
    while untried:
        while not (untried >> index) & 1:
            index += 1
        untried &= untried - 1
        store.horizon = store.clock if untried else horizon
        clause: Clause = clauses[index]
        outcome: int = run_tests(store, clause.tests, 0, machine.args, machine.registers)
        if outcome != FAILED:
            if untried:
                fork(machine, untried, version, horizon)
            go_on(machine, clause, outcome)
            return True
        undo(store, version)
        forget_wakings(store)
    return False


@inline
@borrowing
def run_tests(store: Store, tests: list[Test], start: int, args: Row, registers: Row) -> int:
    """`PASSED`, `FAILED`, or the place of the next test if one has put its work off."""
    outcome: int = PASSED
    store.fuel -= 4 + len(tests)
    for index in range(start, len(tests)):
        test: Test = tests[index]
        if test.checker is None and test.left.form < FIRST:
            store.unifications += 1
            if not match(store, test.right, existing(test.left, args, registers), args, registers):
                return FAILED
        elif test.is_evaluated:
            evaluator: Evaluator = test.checker  # type: ignore[assignment]
            if not evaluator.evaluate(store, test.left, test.right, args, registers):
                return FAILED
            if test.may_pause and store.due:
                outcome = index + 1
                break
        elif not passes_when_built(store, test, args, registers):
            return FAILED
    return outcome if not store.woken or settle(store) else FAILED


@inline
@borrowing
def go_on(machine: Machine, clause: Clause, outcome: int) -> None:
    if outcome == PASSED:
        make_calls(machine, clause.calls)
    else:
        pause(machine, clause, outcome)


def pause(machine: Machine, clause: Clause, place: int) -> None:
    """What is due is run first, so that no later test can fail before a user's function is done."""
    registers = row_of(list(machine.registers[: clause.registers]))
    call(machine, FINISH_CLAUSE, row_of([clause, place, machine.args, registers]))


@native
class FinishClause(Procedure):
    """Takes a clause, the place of its next test, its args and its registers."""

    def step(self, machine: Machine) -> bool:
        clause: Clause = machine.args[0]
        _, place, args, registers = machine.args
        machine.args = args
        machine.registers = row_of([*registers, *machine.registers[len(registers) :]])
        outcome: int = run_tests(machine.store, clause.tests, place, args, machine.registers)
        if outcome != FAILED:
            go_on(machine, clause, outcome)
        return outcome != FAILED


FINISH_CLAUSE: Final = FinishClause("a clause")


@inline
@borrowing
def passes_when_built(store: Store, test: Test, args: Row, registers: Row) -> bool:
    left = build(store, test.left, args, registers)
    if test.checker is not None:
        return test.checker.post(store, left, build(store, test.right, args, registers))
    store.unifications += 1
    return match(store, test.right, left, args, registers)


@inline
@borrowing
def make_calls(machine: Machine, calls: list[Callee]) -> None:
    end = machine.frame
    if not calls:
        machine.procedure = None
    for index in range(len(calls)):
        callee: Callee = calls[index]
        row = build_row(machine.store, callee.templates, machine.args, machine.registers)
        if index + 1 < len(calls):
            end = machine.frame if machine.nests_left else end
            machine.frame = Frame(callee.procedure, row, machine.frame, end)
        else:
            machine.procedure = callee.procedure
            set_args(machine, row)
