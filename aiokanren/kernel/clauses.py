"""Compiled goals, and the step that runs them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from aiokanren.goals.core import Goal
from aiokanren.kernel.guards import Guard, allowed
from aiokanren.kernel.index import Switch, select
from aiokanren.kernel.machine import Frame, Machine, Procedure, fork
from aiokanren.kernel.patterns import build, build_row, match
from aiokanren.kernel.store import Store, forget_wakings, undo
from aiokanren.kernel.watches import Checker, settle
from aiokanren.native import Row, borrowing, inline, native
from aiokanren.terms.values import Term


@native
class Check:
    """A unification, or a constraint if it has a checker."""

    checker: Checker | None
    left: Term
    right: Term

    def __init__(self, checker: Checker | None, left: Term, right: Term) -> None:
        self.checker = checker
        self.left = left
        self.right = right


@native
class Invocation:
    procedure: Procedure
    templates: list[Term]
    goal: Goal | None  # while compiling: the goal that it comes from, if checks may pass it

    def __init__(self, procedure: Procedure, templates: list[Term]) -> None:
        self.procedure = procedure
        self.templates = templates
        self.goal = None


@native
class Clause:
    checks: list[Check]
    calls: list[Invocation]  # last first, the order in which their frames are made

    def __init__(self, checks: list[Check], calls: list[Invocation]) -> None:
        self.checks = checks
        self.calls = calls


@native
class Clauses(Procedure):
    """A disjunction of clauses. A relation's are compiled when it is first called."""

    clauses: list[Clause]
    switches: list[Switch]
    guards: list[Guard]
    every_clause: int
    registers: int
    origin: Any
    compile: Callable[[Clauses], None] | None

    def __init__(self, name: str, compile: Callable[[Clauses], None] | None) -> None:
        Procedure.__init__(self, name)
        self.is_relation = compile is not None
        self.compile = compile

    def define(
        self, clauses: list[Clause], switches: list[Switch], guards: list[Guard], registers: int
    ) -> None:
        if self.is_relation and self.compile is None:
            return  # another thread was first, and may be running its clauses
        self.clauses = clauses
        self.switches = switches
        self.guards = guards
        self.every_clause = (1 << len(clauses)) - 1
        self.registers = registers
        self.compile = None

    def step(self, machine: Machine) -> bool:
        return enter_clauses(self, machine)

    def prepare(self, machine: Machine) -> None:
        compile = self.compile
        if compile is not None:
            compile(self)
            machine.store.fuel = 0
        machine.registers += [None] * (self.registers - len(machine.registers))


@inline
@borrowing
def enter_clauses(procedure: Clauses, machine: Machine) -> bool:
    if procedure.compile is not None or procedure.registers > len(machine.registers):
        procedure.prepare(machine)
    untried = machine.position
    if untried == 0:
        machine.steps += procedure.is_relation
        untried = select(procedure.switches, procedure.every_clause, machine.args)
        if untried & (untried - 1) and len(procedure.guards):
            untried = allowed(procedure.guards, untried, machine.args)
    else:
        machine.steps += not procedure.is_relation
        machine.position = 0
    return try_clauses(machine, procedure.clauses, untried)


@inline
@borrowing
def try_clauses(machine: Machine, clauses: list[Clause], untried: int) -> bool:
    """Enters the first clause whose checks pass, and forks if others are left."""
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
        if passes(store, clause.checks, machine.args, machine.registers):
            if untried:
                fork(machine, untried, version, horizon)
            make_calls(machine, clause.calls)
            return True
        undo(store, version)
        forget_wakings(store)
    return False


@inline
@borrowing
def passes(store: Store, checks: list[Check], args: Row, registers: list[Term]) -> bool:
    store.fuel -= 4 + len(checks)
    for index in range(len(checks)):
        check: Check = checks[index]
        left = build(store, check.left, args, registers)
        if check.checker is None:
            store.unifications += 1
            if not match(store, check.right, left, args, registers):
                return False
        elif not check.checker.post(store, left, build(store, check.right, args, registers)):
            return False
    return not store.woken or settle(store)


@inline
@borrowing
def make_calls(machine: Machine, calls: list[Invocation]) -> None:
    end = machine.frame
    if not calls:
        machine.procedure = None
    for index in range(len(calls)):
        invocation: Invocation = calls[index]
        row = build_row(machine.store, invocation.templates, machine.args, machine.registers)
        if index + 1 < len(calls):
            end = machine.frame if machine.nests_left else end
            machine.frame = Frame(invocation.procedure, row, machine.frame, end)
        else:
            machine.procedure = invocation.procedure
            machine.args = row
