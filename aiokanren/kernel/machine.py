"""The branch that is running, and the form that branches take while they wait their turn."""

from __future__ import annotations

from typing import Final

from aiokanren.kernel.store import Change, Store, forget_wakings, put_aside, restore
from aiokanren.native import (
    Row,
    Small,
    blank_row,
    borrowing,
    fill,
    inline,
    native,
    recycle_row,
    struct,
)
from aiokanren.terms.printing import show
from aiokanren.terms.rows import Rows
from aiokanren.terms.values import Term

NO_ARGUMENTS: Final = blank_row(0)


@native
class Procedure:
    """Something that a branch can call: compiled clauses, or a built-in."""

    name: str
    is_relation: bool  # the named strategies suspend before these
    is_delayed: bool  # whether it is a `fresh` or a disjunction, before which "scheme" suspends
    is_sink: bool  # whether it has `take`
    is_formality: bool  # whether it does nothing in a branch that has had nothing on its agenda

    def __init__(self, name: str) -> None:
        self.name = name
        self.is_relation = self.is_delayed = self.is_sink = self.is_formality = False

    def describe(self, args: Row) -> str:
        return f"{self.name}({show(args)})" if self.is_relation else self.name

    def take(self, machine: Machine, args: Row) -> bool:
        """For a call that uses the bindings and ends its branch: does so now, if that is quick.

        A loop over rows calls this in place of forking a branch for each row.
        """
        raise NotImplementedError

    def as_check(self, terms: list[Term]) -> object:
        """For the compiler: a `Check` that does the same inside a clause, or None."""
        return None

    def joined(self, others: list[Procedure], arities: list[int]) -> Procedure | None:
        """One that makes this call and some more of its class, in an order of its own choosing."""
        return None

    def step(self, machine: Machine) -> bool:
        """Does a bounded piece of work for the running branch. It may fork the branch once.

        True leaves the next call in the machine: itself, to go on later, or None to return. False
        takes the branch out of its tree. A plain `return False` is a failure; the other two ways
        out are `return park(...)` and `return deliver(...)`.
        """
        raise NotImplementedError


@native
class Sink(Procedure):
    def __init__(self, name: str) -> None:
        Procedure.__init__(self, name)
        self.is_sink = True

    def step(self, machine: Machine) -> bool:
        self.take(machine, machine.args)
        return False


@struct
class Frame:
    """A call that waits for those before it to succeed."""

    procedure: Procedure
    args: Row
    next: Frame
    end: Frame  # the first frame after the conjunction that this one is part of


@struct
class Branch:
    procedure: Procedure
    args: Row
    position: int  # how far the procedure has come; 0 at first
    frame: Frame
    scope: Scope | None
    version: Change
    horizon: int  # the store's, before the fork; right again if the other side has left no branch
    forked_at: int  # the store's horizon just after the fork, which is always safe


@struct
class Scope:
    """The branches of one sub-search or table. To the scope around it, they count as one branch.

    Cutting a scope sets `is_cut`, clears `otherwise`, and drops its fork from the path. If other
    branches of it may be elsewhere, it also counts in `Machine.lazy_cuts`, so that each of them
    notices at its next step, and tells the search, so that their jobs end. `cut` in
    `scheduler/subsearch.py` does all of that.
    """

    parent: Scope | None
    otherwise: Branch | None  # runs if they all end; None once one has passed
    fence: Frame  # marks the fork that holds the rest of the sub-search
    table: Rows | None  # of the table that it is part of
    live: int
    checked_at: int  # the machine's `lazy_cuts`, when it was last known not to be cut off
    lane: Small  # which of the query's searches it is part of, if there are several
    is_subsearch: bool  # whether something waits to hear that it has no more answers
    is_root: bool  # whether its branches have no caller
    is_cut: bool
    may_be_parked: bool  # its branches read a feed, and so may leave the tree to wait for it


@native
class Machine:
    store: Store
    registers: Row
    kept: dict[int, object]  # by id: what the search's code and rows have only loans of
    driver: object  # the scheduler's own, which the kernel never looks at

    procedure: Procedure | None
    args: Row
    position: int
    frame: Frame
    scope: Scope | None
    alternative: Branch | None  # what the last step forked off

    is_diving: bool  # whether that fork is part of a finite search, best done depth first
    is_order_free: bool  # whether answers may come in any order, and need no fork of their own
    nests_left: bool  # whether `a & b & c` means `(a & b) & c`
    time: int  # which decides the facts that it sees
    steps: int  # what `max_steps` counts; see `Store.fuel` for the difference
    lazy_cuts: int

    def __init__(self, store: Store, time: int) -> None:
        self.store = store
        self.time = time
        self.is_diving = self.is_order_free = self.nests_left = False
        self.registers = NO_ARGUMENTS
        self.kept = {}
        self.driver = self.procedure = self.scope = self.alternative = None
        self.args = NO_ARGUMENTS
        self.frame = None  # type: ignore[assignment]
        self.position = self.steps = self.lazy_cuts = 0


@inline
@borrowing
def fork(machine: Machine, position: int, version: Change, horizon: int) -> None:
    """Leaves the rest of the current call to a new branch, which starts from `version`.

    The store's horizon must have been moved up when that version was current; `horizon` is what
    it was before.
    """
    if machine.scope is not None:
        machine.scope.live += 1
    machine.alternative = Branch(
        machine.procedure,  # type: ignore[arg-type]
        machine.args,
        position,
        machine.frame,
        machine.scope,
        version,
        horizon,
        machine.store.horizon,
    )


@inline
def set_args(machine: Machine, args: Row) -> None:
    done_with = machine.args
    machine.args = args
    recycle_row(done_with)


@inline
def suspend(machine: Machine) -> Branch:
    """Puts the running branch aside."""
    store = machine.store
    put_aside(store)
    return Branch(
        machine.procedure,  # type: ignore[arg-type]
        machine.args,
        machine.position,
        machine.frame,
        machine.scope,
        store.version,
        store.horizon,
        store.horizon,
    )


@inline
@borrowing
def resume(machine: Machine, branch: Branch) -> None:
    store = machine.store
    if store.version is not branch.version:
        restore(store, branch.version)
    forget_wakings(store)
    # If no branch was put aside since the fork, its other side has ended. No other branch then
    # knows the variables born before the fork, and the earlier horizon holds again.
    store.horizon = branch.horizon if store.pinned_at <= branch.forked_at else branch.forked_at
    machine.procedure = branch.procedure
    set_args(machine, branch.args)
    machine.position = branch.position
    machine.frame = branch.frame
    machine.scope = branch.scope


@inline
def pop_frame(machine: Machine) -> None:
    frame = machine.frame
    machine.procedure = frame.procedure
    set_args(machine, frame.args)
    machine.frame = frame.next


@inline
def proceed(machine: Machine) -> bool:
    """Ends a built-in's step with success."""
    machine.procedure = None
    machine.position = 0
    return True


def call(machine: Machine, procedure: Procedure, args: Row) -> bool:
    """Ends a built-in's step by going on with another procedure."""
    machine.procedure = procedure
    machine.args = args
    machine.position = 0
    return True


def push(machine: Machine, procedure: Procedure, args: Row) -> None:
    """Has a procedure called once the current call has succeeded."""
    machine.frame = Frame(procedure, args, machine.frame, machine.frame)


def row_of(terms: list[Term]) -> Row:
    row = blank_row(len(terms))
    for index in range(len(terms)):
        fill(row, index, terms[index])
    return row


def last_frame(procedure: Procedure, terms: list[Term]) -> Frame:
    """A frame whose procedure never returns."""
    return Frame(procedure, row_of(terms), None, None)  # type: ignore[arg-type]


def new_branch(store: Store, procedure: Procedure, args: Row, frame: Frame) -> Branch:
    """A branch that starts from the current version, which must be pinned."""
    return Branch(procedure, args, 0, frame, None, store.version, store.clock, store.clock)
