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

from aiokanren.goals.variables import name_free
from aiokanren.host.calling import TAKE_LARGE_RESULT, CallOnValues
from aiokanren.host.conversions import keep_if_flat, known_value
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
from aiokanren.kernel.unify import unify
from aiokanren.kernel.watches import Checker, settle
from aiokanren.native import Row, at_address, blank_row, borrowing, fill, inline, native
from aiokanren.terms.cells import FALSE, NIL, TRUE, Cell, Ref, value_of, walk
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

    def as_checker(self) -> object:
        goal = self.target.goal()  # type: ignore[attr-defined]
        is_fit = 0 < len(goal.terms) <= MOST_TERMS and not iscoroutinefunction(goal.function)
        return InlineCall(self, self.target) if is_fit else None  # type: ignore[arg-type]


@native
class InlineCall(Checker):
    """Takes the goal's first term, and a chain of the others that ends in the last."""

    delayed: OnValues
    target: CallOnValues
    function: Loan[Callable[..., object]]
    count: int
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
        self.count = len(goal.terms)
        self.outputs = target.outputs
        known = SUMS if self.outputs else COMPARISONS
        self.operation = (
            known.get(id(goal.function), NO_GUARD) if self.count - self.outputs == 2 else NO_GUARD
        )
        self.fuel = ALL_FUEL
        self.untimed = 0

    def guard(self) -> int:
        return NO_GUARD if self.outputs else self.operation

    def runs_users_code(self) -> bool:
        return self.operation == NO_GUARD

    def post(self, store: Store, left: Term, right: Term) -> bool:
        if self.operation != NO_GUARD and self.outputs == 0:
            if type(left) is int and type(right) is int:
                return compare(self.operation, left, right)
        elif self.operation != NO_GUARD:
            operands: Cell = right
            result = calculate(self.operation, operands.head, operands.tail)
            if result is not None:
                store.fuel -= 2
                return unify(store, left, result)
        if len(store.woken) and not settle(store):
            return False
        if len(store.due) or self.count <= self.outputs:
            return self.call_slowly(store, self.terms_of(left, right))
        return self.call_quickly(store, left, right)

    def terms_of(self, left: Term, right: Term) -> Row:
        terms = blank_row(self.count)
        for place in range(self.count):
            fill(terms, place, term_at(left, right, place, self.count))
        return terms

    def call_slowly(self, store: Store, terms: Row) -> bool:
        unbound = [] if len(store.due) else self.delayed.blockers(store, terms, None)
        if unbound:
            wait_for(store, unbound, self.delayed, terms, store.clock + 1)
        else:
            put_off(store, self.delayed, terms)
        return True

    def call_quickly(self, store: Store, left: Term, right: Term) -> bool:
        """The first three values are passed without a tuple, which would cost as much again."""
        start: int = self.outputs
        count: int = self.count
        first = quick_value(store, term_at(left, right, start, count))
        second: object = None
        third: object = None
        others: list[object] | None = None
        if start + 1 < count:
            second = quick_value(store, term_at(left, right, start + 1, count))
        if start + 2 < count:
            third = quick_value(store, term_at(left, right, start + 2, count))
        is_ready = first is not NOT_QUICK and second is not NOT_QUICK and third is not NOT_QUICK
        if start + 3 < count:
            others = []
            for place in range(start + 3, count):
                others.append(quick_value(store, term_at(left, right, place, count)))
                is_ready = is_ready and others[-1] is not NOT_QUICK
        if not is_ready:
            return self.call_slowly(store, self.terms_of(left, right))
        function = at_address(self.function.address)
        self.untimed -= 1
        began = None if self.untimed > 0 else perf_counter()
        try:
            if start + 1 == count:
                result = function(first)
            elif start + 2 == count:
                result = function(first, second)
            elif others is None:
                result = function(first, second, third)
            else:
                result = function(first, second, third, *others)
            if began is not None:
                self.note_time(perf_counter() - began)
            store.fuel -= self.fuel
            if store.notice_result is not None:
                store.notice_result(store, function, result)
            return self.take(store, left, right, result)
        except BaseException:
            store.culprit = partial(self.target.describe, self.terms_of(left, right))
            raise

    def note_time(self, seconds: float) -> None:
        self.fuel = int(min(LEAST_FUEL + seconds * FUEL_PER_SECOND, ALL_FUEL))
        self.untimed = 0 if self.fuel == ALL_FUEL else TIMED_EVERY

    def take(self, store: Store, left: Term, right: Term, result: object) -> bool:
        is_plain = type(result) is int or type(result) is str or type(result) is bool
        if not is_plain and isawaitable(result):
            terms = self.terms_of(left, right)
            put_off(store, AWAIT_RESULT, row_of([self.target, terms, Unawaited(result)]))
            return True
        if self.outputs == 0:
            return bool(result)
        if is_plain:
            return unify(
                store, left, TRUE if result is True else FALSE if result is False else result
            )
        copier = Namespace(store, NIL).snapshot()
        copier.start(result)
        if copier.work(QUICK_PARTS):
            return unify(store, left, copier.result)
        put_off(store, TAKE_LARGE_RESULT, row_of([left, copier]))
        return True


@inline
@borrowing
def term_at(first: Term, others: Term, place: int, count: int) -> Term:
    if place == 0:
        return walk(first)
    for _ in range(1, place):
        cell: Cell = others
        others = cell.tail
    if place + 1 == count:
        return walk(others)
    last: Cell = others
    return walk(last.head)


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
def quick_value(store: Store, term: Term) -> object:
    return term if type(term) is int or type(term) is str else converted(store, term)


def converted(store: Store, term: Term) -> object:
    if type(term) is not Cell:
        return NOT_QUICK if type(term) is Ref else [] if term is NIL else value_of(term)
    value = known_value(store, term) or flat_value(term)
    if value is not None:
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
