"""The interleaving strategies, in whose order two streams change places at each suspension.

Changing branch that often is dear, as it undoes and redoes the bindings between the two. But what a
pure branch does depends on no other, so it may run ahead of its turn. Each suspension is a tick,
and a fork counts by how many ticks its running side leads. Whatever could show the order, which is
an answer, an end or an impure step, waits until the other side has caught up. So the answers come
exactly as they would from lazy streams, with the few switches of a search by rounds.

Here the last three fields of a fork mean this:

- `lead` grows by two with each tick of the running or the near side. It is odd, and below zero
  while it is that side's turn. The fork itself ticks as often as the side that is behind allows.
- `phase` is how many more ticks are wanted of the fork before the search turns elsewhere.
- `limit` holds the steps that the leading side has made, so that `max_steps` counts none early.
"""

from __future__ import annotations

from typing import Final

from aiokanren.kernel.clauses import Clauses
from aiokanren.kernel.machine import Frame, Machine, Procedure, pop_frame, proceed, resume, suspend
from aiokanren.kernel.stepping import step
from aiokanren.kernel.store import put_aside
from aiokanren.native import borrowing, inline, native
from aiokanren.scheduler.streams import TURN
from aiokanren.scheduler.tree import (
    Fork,
    Strategy,
    Tree,
    enter_fork,
    is_answer,
    leave_fork,
    take_alternative,
)

WARM_UP: Final = 1000  # ticks before any branch runs ahead
IMPURE_COST: Final = 2  # in ticks
LONGEST_ROUND: Final = 10_000_000  # ticks
ROUNDS_TO_LIMIT: Final = 128  # at the least, since steps are counted a few rounds late
LONGEST_TICK: Final = 256  # steps; a branch that does not tick may never end, so it waits its turn


@native
class Return(Procedure):
    """The next call of a branch that was put aside just as it had solved a goal."""

    def step(self, machine: Machine) -> bool:
        return proceed(machine)


RETURN: Final = Return("a solved goal")


@native
class Interleaving(Strategy):
    is_scheme: bool  # as in faster-minikanren, streams also change places when one gives an answer
    may_lead: bool  # False only if it is the running branch's turn at every fork
    uncounted: int  # its steps since the last tick, while it may lead
    since_tick: int  # the pure steps
    purity: int  # its ticks, less a cost for each impure step; rounds grow with it
    was_pure: bool  # the last step
    longest_round: int
    entered: set[Procedure]

    def __init__(self, machine: Machine, is_scheme: bool) -> None:
        Strategy.__init__(self, machine)
        self.is_scheme = machine.nests_left = is_scheme
        self.may_lead = self.was_pure = False
        self.entered = set()
        self.uncounted = self.since_tick = self.purity = 0
        self.longest_round = 1

    def turn_length(self) -> int:
        return TURN

    def start(self, tree: Tree) -> None:
        """Goes down from the end of the path, at each fork to the side whose turn it is."""
        while True:
            if self.path is None:
                self.may_lead = False
            if type(tree) is Fork:
                fork: Fork = tree
                if fork.lead > 0:
                    fork.near, fork.far, fork.lead = fork.far, fork.near, -fork.lead
                fork.phase = share(self)
                self.machine.store.fuel -= 1
                tree = enter_fork(self, fork)
            elif tree is not None:
                resume(self.machine, tree)  # type: ignore[arg-type]
                return
            elif self.path is None:
                self.is_running = False
                return
            else:
                tree = self.after_end()

    def run_tree(self, last_step: int) -> None:
        machine = self.machine
        self.longest_round = min(LONGEST_ROUND, 1 + last_step // ROUNDS_TO_LIMIT)
        while machine.store.fuel > 0 and machine.steps < last_step and self.is_running:
            if self.since_tick < LONGEST_TICK and is_pure(self):
                self.since_tick += 1
                self.was_pure = True
            elif self.may_lead and self.gives_way(None):
                continue
            else:
                self.note_impure_step()
            steps = machine.steps
            goes_on = step(machine)
            if self.may_lead:
                self.uncounted += machine.steps - steps
                self.steps_ahead += machine.steps - steps
                machine.steps = steps
            if not goes_on:
                self.branches -= 1
                self.start(None)
                continue
            if machine.alternative is not None:
                wanted = share(self)
                take_alternative(self).phase = wanted
            if machine.procedure is None:
                if is_answer(self) and not self.lifts_answer():
                    continue
                pop_frame(machine)
            if ticks_before(self, machine.procedure):  # type: ignore[arg-type]
                self.tick()
            if machine.steps >= self.limit:
                self.limit = machine.steps + TURN
                if self.roots.has_any():
                    report(self, 0, 0)
                    self.end_turn()

    def note_impure_step(self) -> None:
        """Several in a row count as one, since some only prepare, and are not there next time."""
        if self.was_pure:
            self.purity = max(0, self.purity - IMPURE_COST)
        self.was_pure = False
        if type(self.machine.procedure) is Clauses:
            self.entered.add(self.machine.procedure)

    def tick(self) -> None:
        self.since_tick = 0
        self.purity += 1
        if self.path is None:
            return
        put_aside(self.machine.store)
        report(self, 1, 0)
        if has_had_its_share(self.path):
            self.start(self.next_tree(suspend(self.machine)))

    def next_tree(self, tree: Tree) -> Tree:
        """Takes the subtree at the end of the path, and gives the one that is to run there."""
        while self.path is not None and has_had_its_share(self.path):
            if self.path.phase > 0:
                return other_side(self, tree)
            self.path.near = tree
            tree = leave_fork(self)
        return tree

    def after_end(self) -> Tree:
        """The subtree to run once the one at the end of the path has ended."""
        fork: Fork = self.path  # type: ignore[assignment]
        if fork.lead > 0:
            report(self, 0, 0)
            return other_side(self, None)
        leave_fork(self)
        report(self, -fork.lead >> 1, fork.limit)
        if fork.lead == -1:
            return fork.far
        put_aside(self.machine.store)
        return self.next_tree(fork.far)

    def gives_way(self, boundary: Frame | None) -> bool:
        """Puts the running branch aside if it leads at any fork, or at one of a solved goal."""
        outermost: Fork | None = None
        fork = self.path
        while fork is not None and (boundary is None or fork.boundary is boundary):
            if fork.lead > 0:
                outermost = fork
            fork = fork.up
        if outermost is None and boundary is not None:
            return False
        report(self, 0, 0)
        if outermost is None:
            self.may_lead = False
            return False
        if boundary is not None:
            self.machine.procedure = RETURN
        tree: Tree = suspend(self.machine)
        while self.path is not outermost:
            self.path.near = tree  # type: ignore[union-attr]
            tree = leave_fork(self)
        self.start(other_side(self, tree))
        return True

    def lifts_answer(self) -> bool:
        """Puts an answer in a new fork with the rest of those that found it, if it is its turn."""
        machine = self.machine
        if self.may_lead and self.gives_way(machine.frame):
            return False
        rest: Fork | None = None
        ticks: int = 0  # those that the rest has made already
        while is_answer(self):
            fork = leave_fork(self)
            if self.is_scheme and rest is not None:
                ticks = advance(fork, ticks + 1) - 1  # to change places is a tick that goes unseen
            fork.near = rest
            rest = fork
            machine.store.fuel -= 1
        self.path = Fork(None, rest, self.path, machine.frame.end, 0, share(self), -1 - 2 * ticks)
        return True


@inline
@borrowing
def is_pure(strategy: Interleaving) -> bool:
    """Whether the next step only unifies, constrains and forks.

    A relation's first call may run its body. It counts as impure even if an earlier query has
    done that, so that a search goes the same way each time.
    """
    machine: Machine = strategy.machine
    if machine.scope is not None:
        return False
    if type(machine.procedure) is not Clauses:
        return machine.procedure is RETURN
    clauses: Clauses = machine.procedure
    return not clauses.evaluates and (not clauses.is_relation or clauses in strategy.entered)


@inline
def ticks_before(strategy: Interleaving, procedure: Procedure) -> bool:
    if strategy.is_scheme and type(procedure) is Clauses:
        return procedure.is_delayed
    return procedure.is_relation


@inline
@borrowing
def share(strategy: Interleaving) -> int:
    """The ticks that are wanted of the subtree at the end of the path."""
    if strategy.path is not None:
        return max(1, (strategy.path.phase - max(0, strategy.path.lead) + 1) >> 1)
    if strategy.purity < WARM_UP or not strategy.is_alone:
        return 1
    return min(strategy.purity >> 2, strategy.longest_round)


@inline
def has_had_its_share(fork: Fork) -> bool:
    """Whether the fork or its running side has."""
    return fork.phase <= 0 or fork.lead >= fork.phase


@inline
def other_side(strategy: Interleaving, tree: Tree) -> Tree:
    fork: Fork = strategy.path  # type: ignore[assignment]
    far = fork.far
    fork.far = tree
    fork.lead = -fork.lead
    return far


@inline
def advance(fork: Fork, ticks: int) -> int:
    """Notes ticks of the running side, and tells how many the fork makes of them."""
    before: int = fork.lead
    fork.lead += 2 * ticks
    return min(0, fork.lead) - min(0, before)


@borrowing
def report(strategy: Interleaving, ticks: int, steps: int) -> None:
    """Passes ticks and steps up from the end of the path, as far as a fork at which they lead."""
    strategy.may_lead = strategy.may_lead or ticks > 0
    steps += strategy.uncounted
    strategy.uncounted = 0
    fork = strategy.path
    while fork is not None and (ticks or steps):
        if fork.lead > 0:
            fork.lead += 2 * ticks
            fork.limit += steps
            return
        ticks = advance(fork, ticks)
        fork.phase -= ticks
        if fork.lead > 0:  # the turn has come to the other side, and to the steps that it has made
            steps, fork.limit = fork.limit, steps
        fork = fork.up
    strategy.machine.steps += steps
    strategy.steps_ahead -= steps
