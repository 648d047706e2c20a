"""The fair strategies and `"depth"`, which give answers in the order of miniKanren's lazy streams.

A fork stands for two streams being merged. The running branch tells the forks above it of three
events: it has ended, it is suspended at a relation's call, or it is an answer.
"""

from __future__ import annotations

from typing import Final

from aiokanren.kernel.machine import Machine, pop_frame, resume, suspend
from aiokanren.kernel.stepping import step
from aiokanren.native import Small, native  # native: hot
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

# The phases of a fork. An unfair one is suspended as soon as its near side is; a fair one, once
# both its sides are.
UNFAIR: Final = 0
FAIR: Final = 1
HALFWAY: Final = 2

TURN: Final = 500  # steps for one tree, while tables or arrivals have trees of their own


@native
class Streams(Strategy):
    disjunction: Small
    conjunction: Small
    suspends: bool

    def __init__(
        self, machine: Machine, disjunction: Small, conjunction: Small, suspends: bool
    ) -> None:
        Strategy.__init__(self, machine)
        self.disjunction = disjunction
        self.conjunction = conjunction
        self.suspends = suspends

    def turn_length(self) -> int:
        return TURN

    def start(self, tree: Tree) -> None:
        while self.is_running:
            if type(tree) is Fork:
                tree = enter_fork(self, tree)
            elif tree is not None:
                resume(self.machine, tree)  # type: ignore[arg-type]
                return
            else:
                tree = self.after_end()

    def run_tree(self, last_step: int) -> None:
        machine = self.machine
        while machine.store.fuel > 0 and machine.steps < last_step and self.is_running:
            if not step(machine):
                self.branches -= 1
                self.start(None)
                continue
            if machine.alternative is not None:
                take_alternative(self).phase = self.disjunction
            if machine.procedure is None:
                if is_answer(self):
                    promote(self).phase = self.conjunction
                pop_frame(machine)
            if self.suspends and self.path is not None and machine.procedure.is_relation:  # type: ignore[union-attr]
                self.start(self.after_suspension(suspend(machine)))
            if machine.steps >= self.limit:
                self.limit = machine.steps + TURN
                if self.roots.has_any():
                    self.end_turn()

    def after_end(self) -> Tree:
        """The subtree to run once the one at the end of the path has ended."""
        if self.path is None:
            self.is_running = False
            return None
        fork = leave_fork(self)
        return self.after_suspension(fork.far) if fork.phase == HALFWAY else fork.far

    def after_suspension(self, tree: Tree) -> Tree:
        while self.path is not None:
            fork = self.path
            far = fork.far
            fork.far = tree
            self.machine.store.fuel -= 1
            if fork.phase == FAIR:
                fork.phase = HALFWAY
                return far
            if fork.phase == HALFWAY:
                fork.phase = FAIR
            fork.near = far
            tree = leave_fork(self)
        return tree
