"""What `aggregate` runs: a sub-search for all the answers, and then a function of their values."""

from __future__ import annotations

from collections.abc import Callable
from typing import Final

from aiokanren.constraints.concluding import push_decision, undecided_error
from aiokanren.constraints.propagators import UNDECIDED
from aiokanren.errors import InstantiationError, UsageError
from aiokanren.kernel.branch_locals import BranchLocal
from aiokanren.kernel.keeping import keep_beyond_branch
from aiokanren.kernel.machine import Machine, Procedure, Sink, call, row_of
from aiokanren.kernel.store import Store, new_variable
from aiokanren.native import Row, native, struct
from aiokanren.scheduler.subsearch import ask_for_all
from aiokanren.terms.cells import LIST, NIL, Cell
from aiokanren.terms.loans import Loan
from aiokanren.terms.printing import show
from aiokanren.terms.rows import (
    EVERY_COLUMN,
    DistinctRows,
    are_same_rows,
    ground_row,
    hash_columns,
    resolved_row,
)
from aiokanren.terms.values import Term

CALLS_SHOWN: Final = 12
# The aggregates that a branch is part of, within its table. Cycles through tables show there.
ENCLOSING: Final = BranchLocal(follows_into_tables=False)


@struct
class Enclosing:
    procedure: Procedure
    terms: Row
    code: int
    outer: Enclosing | None


@native
class Gathered(DistinctRows):
    """The answers so far, and a list of their first values that grows at its end."""

    values: Term
    last: Cell | None

    def __init__(self) -> None:
        DistinctRows.__init__(self)
        self.values = NIL
        self.last = None

    def add(self, row: Row) -> None:
        if self.admit(row):
            cell = Cell(row[0], NIL, LIST, True, 0)
            if self.last is None:
                self.values = cell
            else:
                self.last.tail = cell
            self.last = cell


@native
class Gather(Procedure):
    """Takes the result, the body's other variables, and a context if the body needs one."""

    body: Procedure
    finish: Procedure  # takes the result and the list of values
    description: Loan[Callable[[Row], str]]
    known: int  # how many other variables there are
    own: int
    needs_values: bool  # whether there is no answer for an empty list

    def __init__(
        self,
        body: Procedure,
        finish: Procedure,
        description: Loan[Callable[[Row], str]],
        known: int,
        own: int,
        needs_values: bool,
    ) -> None:
        Procedure.__init__(self, "aggregate")
        self.body = body
        self.finish = finish
        self.description = description
        self.known = known
        self.own = own
        self.needs_values = needs_values

    def describe(self, args: Row) -> str:
        return self.description()(resolved_row(row_of(list(args[1 : 1 + self.known]))))

    def step(self, machine: Machine) -> bool:
        store, args = machine.store, machine.args
        machine.steps += 1
        store.fuel -= 30
        known = list(resolved_row(row_of(list(args[1 : 1 + self.known]))))
        own = [new_variable(store) for _ in range(self.own)]
        gathered = Gathered()
        call(machine, FINISH, row_of([self, args, gathered]))
        ask_for_all(machine, COLLECT, row_of([self, args, gathered, row_of(own)]))
        self.enter(store, row_of(known))
        push_decision(machine)
        return call(machine, self.body, row_of([*known, *own, *args[1 + self.known :]]))

    def enter(self, store: Store, terms: Row) -> None:
        innermost = Enclosing(self, terms, hash_columns(terms, EVERY_COLUMN), ENCLOSING.get(store))
        outer = innermost.outer
        while outer is not None:
            store.fuel -= 1
            if (
                outer.code == innermost.code
                and outer.procedure is self
                and are_same_rows(terms, outer.terms)
            ):
                raise cycle_error(innermost, outer)
            outer = outer.outer
        ENCLOSING.set(store, innermost)


def cycle_error(last: Enclosing, first: Enclosing) -> UsageError:
    calls = [last]
    while calls[-1] is not first:
        calls.append(calls[-1].outer)  # type: ignore[arg-type]
    texts = [
        each.procedure.describe(row_of([NIL, *each.terms])) for each in calls[::-1][:CALLS_SHOWN]
    ]
    return UsageError(
        f"An aggregate depends on itself, so it has no one value: {' needs '.join(texts)}. Break "
        "the cycle in the data. For a least or a greatest value over a cycle, write "
        '@relation(tabled=True, minimize="cost").'
    )


@native
class Collect(Sink):
    """Takes the `Gather` with its arguments, the answers so far, and the body's own variables."""

    def take(self, machine: Machine, args: Row) -> bool:
        row = ground_row(args[3])
        if row is None:
            raise InstantiationError(
                f"{args[0].describe(args[1])} has the answer ({show(args[3])}), which holds a "
                "variable and so cannot be counted. Add a goal that binds it, such as label, or "
                "leave out that parameter and write ANY in its place."
            )
        if UNDECIDED.get(machine.store):
            raise undecided_error(machine.store, args[0].describe(args[1]))
        keep_beyond_branch(machine)
        machine.store.fuel -= 10
        gathered: Gathered = args[2]
        gathered.add(row)
        return True


@native
class Finish(Procedure):
    """Takes the same, without the variables."""

    def step(self, machine: Machine) -> bool:
        gather: Gather = machine.args[0]
        gathered: Gathered = machine.args[2]
        if gather.needs_values and gathered.last is None:
            return False
        return call(machine, gather.finish, row_of([machine.args[1][0], gathered.values]))


COLLECT: Final = Collect("aggregate")
FINISH: Final = Finish("aggregate")
