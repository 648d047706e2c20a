"""The bindings of all the branches of a search.

Variables hold their values directly, for one version at a time. The versions form a tree of
changes, and `restore` moves to another by undoing and redoing the changes between the two.

A variable born since its branch last forked is known to no other branch, so binding it needs no
change. That is what `horizon` marks, and why deterministic code leaves no history behind.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from sys import getrefcount
from threading import RLock
from typing import Any, Final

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
from aiokanren.terms.cells import Ref
from aiokanren.terms.loans import is_in_use
from aiokanren.terms.values import Term, Variable, new_serial

# The user's own variables are born before all others, so every branch may know them.
FIRST_BIRTH: Final = -1_000_000_000
LEAST_TIDIED: Final = 32  # what a store may gather before it looks for anything to drop


@struct
class Change:
    """A version: its parent, with one field of one variable changed."""

    ref: Ref
    other: Term  # the old value while the change is in force, and the new one while it is not
    parent: Change
    depth: Small
    of_watch: bool


EMPTY: Final = Change(None, None, None, 0, False)  # type: ignore[arg-type]


@native
class Store:
    version: Change
    clock: int  # the birth of the next variable
    horizon: int  # variables born before this may be known to other branches
    pinned_at: int  # when a version was last put aside, to be returned to out of turn
    woken: list[Ref]  # bound variables whose constraints have not yet been checked
    due: dict[Any, None]  # the suspensions among those constraints, which need a step of their own
    interned: Row | None  # parts of constraints that were made lately, for use by other variables
    agenda: Ref  # its watch lists what must be looked at again before an answer is given
    # The work left until the scheduler looks at the time. All work burns fuel, and fuel decides
    # only when a search pauses. Steps count logical progress, and decide the order of answers. So
    # work that may be saved next time, such as compiling or indexing, must cost no step.
    fuel: int
    unifications: int

    # Scratch space of the traversals in `unify`.
    epoch: int
    descents: int
    deferred: list[Term]
    open_cells: int  # those that an occurs check has found to lead to a variable
    is_on_trial: bool  # whether the changes that are made will be read as bindings

    # Hears what each of the user's functions returns.
    notice_result: Callable[[Store, Callable[..., object], object], None] | None
    culprit: Callable[[], str] | None  # describes the check that has raised, if one has
    conversions: dict[Term, object]  # of the large terms that users' functions were given last
    last_converted: Term  # the latest of those that is a tuple, which saves looking it up
    last_tuple: object

    refs: dict[Hashable, Ref]  # the user's variables, by serial
    variables: dict[int, Variable]  # the same, by birth
    outer_births: int  # the birth of the next of them
    tidy_refs_at: int
    serial: Hashable
    overlay: Ref  # its watch replaces `refs` in the branches of a table
    branch_locals: dict[Any, Ref]
    shared: dict[Any, Any]  # what a feature keeps for all the searches of this store
    holders: list[Any]  # of the users' objects that have come in since the search began
    tidy_holders_at: int
    branch_loans: Ref  # its watch lists what the code and terms of the branch rely on
    lock: RLock  # states share a store, and threads may share states
    is_replayed: bool  # whether each branch must be found again from its path of forks
    is_busy: bool  # whether the thread that holds the lock is in the middle of using it

    def __init__(self) -> None:
        self.version = EMPTY
        self.clock = self.horizon = self.pinned_at = self.fuel = self.unifications = 0
        self.epoch = self.descents = self.open_cells = 0
        self.woken = []
        self.due = {}
        self.interned = None
        self.agenda = Ref(None, None, FIRST_BIRTH, False)
        self.deferred = []
        self.is_on_trial = False
        self.notice_result = self.culprit = None
        self.conversions = {}
        self.last_converted = self.last_tuple = None
        self.serial = new_serial()
        self.outer_births = FIRST_BIRTH
        self.tidy_refs_at = self.tidy_holders_at = LEAST_TIDIED
        self.branch_loans = Ref(None, None, FIRST_BIRTH, False)
        self.refs = {}
        self.overlay = Ref(None, None, FIRST_BIRTH, False)
        self.branch_locals = {}
        self.shared = {}
        self.variables = {}
        self.holders = []
        self.lock = RLock()
        self.is_busy = self.is_replayed = False

    def __del__(self) -> None:
        # A variable and its constraints form a cycle that the collector cannot see.
        while self.version is not None and self.version.depth:
            undo_one(self)

    def ref_for(self, variable: Variable) -> Ref:
        """The variable of this search that one of the user's stands for."""
        refs: dict[Hashable, Ref] = self.refs if self.overlay.watch is None else self.overlay.watch
        ref = refs.get(variable.serial)
        if ref is None:
            if len(self.refs) >= self.tidy_refs_at:
                self.forget_unused_refs()
            ref = refs[variable.serial] = Ref(None, None, self.outer_births, False)
            self.variables[self.outer_births] = variable
            self.outer_births += 1
        return ref

    def variable_of(self, ref: Ref) -> Variable:
        return self.variables[ref.birth]

    def forget_unused_refs(self) -> None:
        """A state that is used again and again would otherwise keep each variable that it met."""
        alone = references_to({None: Ref(None, None, 0, False)}, None)
        for serial in [each for each in self.refs if references_to(self.refs, each) == alone]:
            ref: Ref = self.refs[serial]
            if ref.value is None and ref.watch is None:
                del self.refs[serial], self.variables[ref.birth]
        self.tidy_refs_at = LEAST_TIDIED + 2 * len(self.refs)

    def holders_in_use(self) -> list[Any]:
        """The list to which new holders are added."""
        if len(self.holders) >= self.tidy_holders_at:
            before = list(self.holders)  # finalizers run only once the list is in order again
            self.holders[:] = [holder for holder in before if is_in_use(holder)]
            self.tidy_holders_at = LEAST_TIDIED + 3 * len(self.holders) // 2
        return self.holders


def references_to(refs: dict[Hashable, Ref], serial: object) -> int:
    return getrefcount(refs[serial])


@inline
def new_variable(store: Store) -> Ref:
    store.clock += 1
    return Ref(None, None, store.clock - 1, False)


@inline
@borrowing
def bind(store: Store, ref: Ref, value: Term) -> None:
    if ref.birth < store.horizon:
        store.version = Change(ref, None, store.version, store.version.depth + 1, False)
    ref.value = value
    if ref.watch is not None:
        store.woken.append(ref)


@inline
@borrowing
def set_watch(store: Store, ref: Ref, watch: object) -> None:
    """The first is a change even for a young variable, so that undoing it breaks their cycle."""
    if ref.watch is None or ref.birth < store.horizon:
        record_watch(store, ref)
    ref.watch = watch


@inline
@borrowing
def record_watch(store: Store, ref: Ref) -> None:
    store.version = Change(ref, ref.watch, store.version, store.version.depth + 1, True)


@inline
def put_aside(store: Store) -> None:
    """Notes that branches will not be resumed in the reverse order of their forks."""
    store.clock += 1
    store.pinned_at = store.clock


@inline
def pin(store: Store) -> Change:
    """The current version, made safe to return to at any later time."""
    put_aside(store)
    store.horizon = store.clock
    return store.version


@inline
@borrowing
def exchange(change: Change) -> None:
    ref: Ref = change.ref
    if change.of_watch:
        change.other, ref.watch = ref.watch, change.other
    else:
        change.other, ref.value = ref.value, change.other


@inline
@borrowing
def undo_one(store: Store) -> None:
    exchange(store.version)
    store.version = store.version.parent


@inline
def undo(store: Store, ancestor: Change) -> None:
    while store.version is not ancestor:
        undo_one(store)


@inline
@borrowing
def forget_wakings(store: Store) -> None:
    """After a failure, nothing that it woke is to run."""
    if store.woken:
        store.woken.clear()
    if store.due:
        store.due.clear()


@borrowing
def restore(store: Store, target: Change) -> None:
    undone: Change = store.version
    while undone.depth > target.depth:
        exchange(undone)
        undone = undone.parent
    shared: Change = target
    while shared is not undone:
        if undone.depth == shared.depth:
            exchange(undone)
            undone = undone.parent
        shared = shared.parent
    store.fuel -= store.version.depth + target.depth - 2 * shared.depth
    if target is not shared:
        redo(target, target.depth - shared.depth)
    store.version = target


@borrowing
def redo(last: Change, count: int) -> None:
    """Puts the last few changes of a version in force, oldest first."""
    changes = blank_row(count)
    for place in range(count):
        fill(changes, place, last)
        last = last.parent
    for place in range(count - 1, -1, -1):
        change: Change = changes[place]
        exchange(change)
    recycle_row(changes)


def visit(store: Store, version: Change) -> None:
    """Goes to a pinned version, to make new ones from it."""
    restore(store, version)
    store.horizon = store.clock
    forget_wakings(store)
