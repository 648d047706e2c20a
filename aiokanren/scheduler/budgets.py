"""The default strategy: each fork halves a budget of steps between its sides.

A budget too small to halve goes whole to one side, which then runs depth first, and the sides
swap for the next round. So every branch gets its turn, in the proportions of an interleaving
search, at the price of few switches between branches. A branch that solves a goal is promoted to
half of that goal's whole budget; without this, synthesis takes a hundred times the steps.
"""

from __future__ import annotations

from typing import Final

from aiokanren.kernel.machine import pop_frame, resume, suspend
from aiokanren.kernel.stepping import step
from aiokanren.kernel.store import put_aside
from aiokanren.native import inline, native  # native: hot
from aiokanren.scheduler.tree import (
    Fork,
    Strategy,
    Tree,
    enter_fork,
    is_answer,
    leave_fork,
    promote,
    take_alternative,
)

LEAST_SHARE: Final = 8
CROWD: Final = 65536  # branches; among so many a switch misses the caches, so shares grow longer
FIRST_ROUND: Final = 64
LONGEST_SHARED_ROUND: Final = 16384
PATIENCE: Final = 200  # the turns for which a diving fork, counting in its phase, keeps to one side


@native
class Budgets(Strategy):
    def turn_length(self) -> int:
        """Rounds grow with the tree, or the way between two branches' turns would."""
        length: int = FIRST_ROUND + self.machine.steps // 4
        return length if self.is_alone else min(length, LONGEST_SHARED_ROUND)

    def start(self, tree: Tree) -> None:
        descend(self, tree)

    def run_tree(self, last_step: int) -> None:
        machine = self.machine
        store = machine.store
        while store.fuel > 0 and machine.steps < last_step and self.is_running:
            steps = machine.steps
            if not step(machine):
                self.drop_branch()
                continue
            if machine.alternative is not None:
                self.add_fork()
            if machine.procedure is None:
                if is_answer(self):
                    self.reward()
                pop_frame(machine)
            # A step that only prepares something may not be there next time, so it ends no turn.
            if machine.steps >= self.limit and machine.steps != steps:
                self.pass_on(suspend(machine))

    def add_fork(self) -> None:
        fork = take_alternative(self)
        if self.machine.is_diving:
            self.machine.is_diving = False
            fork.phase = PATIENCE
        share(self, fork)

    def reward(self) -> None:
        fork = promote(self)
        self.limit = fork.limit
        share(self, fork)

    def drop_branch(self) -> None:
        self.branches -= 1
        if self.path is None:
            self.is_running = False
            return
        fork = leave_fork(self)
        self.limit = fork.limit
        descend(self, fork.far)

    def pass_on(self, tree: Tree) -> None:
        """Gives the turn to the far side of the nearest fork that has steps left."""
        while self.path is not None:
            fork = self.path
            if fork.phase:
                fork.phase -= 1
                fork.near, fork.limit = tree, 0
                tree = leave_fork(self)
                continue
            far = fork.far
            fork.far = tree
            if self.machine.steps < fork.limit:
                self.limit = fork.limit
                descend(self, far)
                return
            fork.near = far
            fork.limit = 0
            tree = leave_fork(self)
        self.put_back(tree)


@inline
def share(strategy: Budgets, fork: Fork) -> None:
    fork.limit = strategy.limit
    half: int = (strategy.limit - strategy.machine.steps) >> 1
    least: int = min(LEAST_SHARE + strategy.branches // CROWD, 2 * LEAST_SHARE)
    if half >= least and fork.phase == 0:
        strategy.limit -= half


@inline
def renew_share(strategy: Budgets, fork: Fork) -> None:
    """A side that was left for an answer's sake gets only what remains of its share."""
    near_limit = fork.limit
    if near_limit > strategy.machine.steps:
        fork.limit = strategy.limit
        strategy.limit = min(strategy.limit, near_limit)
    else:
        if near_limit and fork.phase:
            fork.phase -= 1
        elif near_limit:
            fork.near, fork.far = fork.far, fork.near
            put_aside(strategy.machine.store)
        share(strategy, fork)


@inline
def descend(strategy: Budgets, tree: Tree) -> None:
    while type(tree) is Fork:
        fork: Fork = tree
        if fork.near is None:
            tree = fork.far
        else:
            renew_share(strategy, fork)
            tree = enter_fork(strategy, fork)
    resume(strategy.machine, tree)  # type: ignore[arg-type]
