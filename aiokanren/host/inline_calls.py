"""`where` and `compute` as checks inside a clause, with no step of their own.

Whatever is not quick is left to the call that they stand for: waiting for a value, converting a
large one, and awaiting.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from functools import partial
from inspect import isawaitable, iscoroutine, iscoroutinefunction
from time import perf_counter
from typing import Final

from aiokanren.compiler.items import Check, Pattern
from aiokanren.goals.variables import name_free
from aiokanren.host.calling import TAKE_LARGE_RESULT, CallOnValues
from aiokanren.host.conversions import keep_if_flat, known_value
from aiokanren.kernel.clauses import Evaluator
from aiokanren.kernel.delays import WhenGround, put_off, wait_for
from aiokanren.kernel.guards import (
    AT_LEAST,
    AT_MOST,
    DIFFERENT,
    GREATER,
    LESS,
    NO_GUARD,
    SAME,
    compare,
)
from aiokanren.kernel.handles import Namespace
from aiokanren.kernel.machine import Machine, Procedure, call, row_of
from aiokanren.kernel.store import Store
from aiokanren.kernel.templates import FIRST, Template, build, existing, match
from aiokanren.kernel.unify import unify
from aiokanren.kernel.watches import settle
from aiokanren.native import (
    Row,
    at_address,
    blank_row,
    borrowing,
    call_with_row,
    fill,
    inline,
    native,
    recycle_row,
)
from aiokanren.terms.cells import FALSE, LIST, NIL, TRUE, Cell, Ref, value_of
from aiokanren.terms.loans import Loan
from aiokanren.terms.reify import Reifier, flat_value
from aiokanren.terms.values import Term

MOST_TERMS: Final = 8
QUICK_PARTS: Final = 200
TIMED_EVERY: Final = 64  # calls
FUEL_PER_SECOND: Final = 20_000_000
LEAST_FUEL: Final = 40  # so that a function which is slow only at times still lets the loop run
ALL_FUEL: Final = 1000

PLUS: Final = 10
MINUS: Final = 11
TIMES: Final = 12
FLOORED: Final = 13
MODULO: Final = 14
COMPARISONS: Final = {
    id(operator.eq): SAME, id(operator.ne): DIFFERENT, id(operator.lt): LESS,
    id(operator.le): AT_MOST, id(operator.gt): GREATER, id(operator.ge): AT_LEAST,
}  # fmt: skip
SUMS: Final = {
    id(operator.add): PLUS, id(operator.sub): MINUS, id(operator.mul): TIMES,
    id(operator.floordiv): FLOORED, id(operator.mod): MODULO,
}  # fmt: skip


@native
class OnValues(WhenGround):
    function: Loan[Callable[..., object]]

    def __init__(
        self, target: CallOnValues, count: int, function: Loan[Callable[..., object]]
    ) -> None:
        WhenGround.__init__(self, target, range(target.outputs, count))
        self.function = function

    def as_check(self, terms: list[Term]) -> object:
        target: CallOnValues = self.target  # type: ignore[assignment]
        if not 0 < len(terms) <= MOST_TERMS or iscoroutinefunction(target.goal().function):
            return None
        operands: Term = NIL
        for term in reversed(terms[target.outputs :]):
            operands = Pattern(term, operands, LIST)
        return Check(InlineCall(self, target), operands, terms[0] if target.outputs else NIL)


@native
class InlineCall(Evaluator):
    delayed: OnValues
    target: CallOnValues
    function: Loan[Callable[..., object]]
    inputs: int
    outputs: int
    operation: int
    # What a call costs decides only when the search pauses, so all queries may share it.
    fuel: int
    untimed: int

    def __init__(self, delayed: OnValues, target: CallOnValues) -> None:
        goal = target.goal()
        self.delayed = delayed
        self.target = target
        self.function = delayed.function
        self.outputs = target.outputs
        self.inputs = len(goal.terms) - self.outputs
        known = SUMS if self.outputs else COMPARISONS
        self.operation = known.get(id(goal.function), NO_GUARD) if self.inputs == 2 else NO_GUARD
        self.fuel = ALL_FUEL
        self.untimed = 0

    def guard(self) -> int:
        return NO_GUARD if self.outputs else self.operation

    def runs_users_code(self) -> bool:
        return self.operation == NO_GUARD

    @borrowing
    def evaluate(
        self, store: Store, operands: Template, output: Template, args: Row, registers: Row
    ) -> bool:
        if self.operation != NO_GUARD and operands.head.form < FIRST > operands.tail.head.form:
            left = existing(operands.head, args, registers)
            right = existing(operands.tail.head, args, registers)
            if type(left) is int and type(right) is int:
                if self.outputs == 0:
                    return compare(self.operation, left, right)
                number = calculate(self.operation, left, right)
                if number is not None:
                    store.fuel -= 2
                    return match(store, output, number, args, registers)
        if store.woken and not settle(store):
            return False
        terms = blank_row(self.inputs)
        for place in range(self.inputs):
            fill(terms, place, build(store, operands.head, args, registers))
            operands = operands.tail
        passed = self.call(store, terms, output, args, registers)
        recycle_row(terms)
        return passed

    def call(self, store: Store, terms: Row, output: Template, args: Row, registers: Row) -> bool:
        values = None if store.due or self.inputs == 0 else quick_values(store, terms)
        if values is None:
            return self.call_slowly(store, self.with_output(store, terms, output, args, registers))
        function = at_address(self.function.address)
        self.untimed -= 1
        began = None if self.untimed > 0 else perf_counter()
        is_done: bool = False
        try:  # compiled, `finally` costs nothing, and `except` as much as the rest of the call
            result = call_with_row(function, values)
            if began is not None:
                self.note_time(perf_counter() - began)
            store.fuel -= self.fuel
            if store.notice_result is not None:
                store.notice_result(store, function, result)
            if self.outputs == 0 and type(result) is bool:
                passed: bool = result is True
            elif self.outputs and (type(result) is int or type(result) is str):
                passed = match(store, output, result, args, registers)
            else:
                terms = self.with_output(store, terms, output, args, registers)
                passed = self.take(store, terms, result)
            is_done = True
        finally:
            if not is_done:
                terms = self.with_output(store, terms, output, args, registers)
                store.culprit = partial(self.target.describe, terms)
        recycle_row(values)
        return passed

    def with_output(
        self, store: Store, terms: Row, output: Template, args: Row, registers: Row
    ) -> Row:
        """All the terms of the goal."""
        if len(terms) == self.outputs + self.inputs:
            return terms
        return row_of([build(store, output, args, registers), *terms])

    def call_slowly(self, store: Store, terms: Row) -> bool:
        unbound = [] if len(store.due) else self.delayed.blockers(store, terms, None)
        if unbound:
            wait_for(store, unbound, self.delayed, terms, store.clock + 1)
        else:
            put_off(store, self.delayed, terms)
        return True

    def note_time(self, seconds: float) -> None:
        self.fuel = int(min(LEAST_FUEL + seconds * FUEL_PER_SECOND, ALL_FUEL))
        self.untimed = 0 if self.fuel == ALL_FUEL else TIMED_EVERY

    def take(self, store: Store, terms: Row, result: object) -> bool:
        if type(result) is not bool and type(result) is not int and isawaitable(result):
            put_off(store, AWAIT_RESULT, row_of([self.target, terms, Unawaited(result)]))
            return True
        if self.outputs == 0:
            return bool(result)
        if type(result) is bool:
            return unify(store, terms[0], TRUE if result else FALSE)
        copier = Namespace(store, NIL).snapshot()
        copier.start(result)
        if copier.work(QUICK_PARTS):
            return unify(store, terms[0], copier.result)
        put_off(store, TAKE_LARGE_RESULT, row_of([terms[0], copier]))
        return True


def calculate(operation: int, left: Term, right: Term) -> Term:
    """None unless both are integers, and the result is one."""
    if type(left) is not int or type(right) is not int:
        return None
    if operation <= MINUS:
        return left + right if operation == PLUS else left - right
    if operation == TIMES:
        return left * right if -LARGEST < left < LARGEST else None
    return None if not right else left // right if operation == FLOORED else left % right


LARGEST: Final = 2**1000  # a product of greater ones may take long
NOT_QUICK: Final = object()


@inline
@borrowing
def quick_values(store: Store, terms: Row) -> Row | None:
    """None unless all are ground and small, or were converted before."""
    for place in range(len(terms)):
        if type(terms[place]) is not int and type(terms[place]) is not str:
            return all_converted(store, terms)
    return terms


@borrowing
def all_converted(store: Store, terms: Row) -> Row | None:
    values = blank_row(len(terms))
    for place in range(len(terms)):
        term = terms[place]
        if type(term) is int or type(term) is str:
            fill(values, place, term)
        elif (value := converted(store, term)) is NOT_QUICK:
            return None
        else:
            fill(values, place, value)
    return values


def converted(store: Store, term: Term) -> object:
    if type(term) is not Cell:
        return NOT_QUICK if type(term) is Ref else [] if term is NIL else value_of(term)
    # Whether a call is put off decides where its branch forks, and a replay has other conversions.
    value = None if store.is_replayed else known_value(store, term)
    if value is not None or (value := flat_value(term)) is not None:
        return value
    reifier = Reifier(name_free)
    reifier.start(term)
    if not reifier.work(QUICK_PARTS) or len(reifier.unbound):
        return NOT_QUICK
    keep_if_flat(store, term, reifier.result)
    return reifier.result


class Unawaited:
    """A later check of the clause may fail, and then nothing will await it."""

    def __init__(self, awaitable: object) -> None:
        self.awaitable = awaitable

    def __del__(self) -> None:
        if iscoroutine(self.awaitable):
            self.awaitable.close()
        elif hasattr(self.awaitable, "cancel"):
            self.awaitable.cancel()


@native
class AwaitResult(Procedure):
    """Takes the call, its terms, and what its function has returned."""

    def step(self, machine: Machine) -> bool:
        target: CallOnValues = machine.args[0]
        held = machine.args[2]
        awaitable, held.awaitable = held.awaitable, None
        call(machine, target, machine.args[1])
        return target.take_result(machine, awaitable, None)


AWAIT_RESULT: Final = AwaitResult("an awaitable")
