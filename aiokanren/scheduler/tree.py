"""The branches of a search, and the place among them where the running one belongs."""

from __future__ import annotations

from collections import deque
from typing import Final, TypeAlias

from aiokanren.kernel.machine import Branch, Frame, Machine, suspend
from aiokanren.native import Small, inline, native, struct  # native: hot

FREED_AT_ONCE: Final = 512


@struct
class Fork:
    """Two subtrees, each a `Fork`, a `Branch`, or None for one that has ended.

    The forks above the running branch form a path: each has `up` set, and no `near`.
    """

    near: Tree  # the side whose turn it is
    far: Tree
    up: Fork | None
    boundary: Frame | None  # the frame at which a branch has become an answer of this fork
    # The rest is the strategy's own.
    limit: int  # for shares, the step at which its own ends; off the path, that of `near`, or 0
    phase: Small
    lead: Small


Tree: TypeAlias = Fork | Branch | None


@native
class Roots:
    """The trees that wait for their turn. An extension may put in another order than theirs."""

    trees: deque[Tree]

    def __init__(self) -> None:
        self.trees = deque()

    def add(self, branch: Branch) -> None:
        self.trees.append(branch)

    def has_any(self) -> bool:
        return bool(self.trees)

    def take(self, strategy: Strategy) -> Tree:
        """The tree whose turn begins. It may shorten that turn."""
        return self.trees.popleft()

    def put_back(self, tree: Tree) -> None:
        self.trees.append(tree)

    def queues(self) -> list[deque[Tree]]:
        return [self.trees]


@native
class Strategy:
    """A policy for sharing steps. It runs the trees in `roots` in turn."""

    machine: Machine
    path: Fork | None
    roots: Roots
    is_alone: bool  # whether it has one root, and no others are to be expected
    is_running: bool  # whether the machine holds a branch
    limit: int  # the step at which the running branch's share ends, if the policy has shares
    turns: int  # how often it has run
    steps_ahead: int  # those made before their turn, which the machine has not counted yet
    branches: int
    garbage: list[Tree]  # trees that have been cut off, and are freed bit by bit

    def __init__(self, machine: Machine) -> None:
        self.machine = machine
        self.path = None
        self.roots = Roots()
        self.is_alone = True
        self.is_running = False
        self.limit = self.turns = self.steps_ahead = self.branches = 0
        self.garbage = []

    def add(self, branch: Branch) -> None:
        self.roots.add(branch)
        self.branches += 1

    def has_work(self) -> bool:
        return self.is_running or self.roots.has_any()

    def run(self, last_step: int) -> None:
        """Runs until that step, or until the fuel or the branches run out."""
        machine = self.machine
        self.free_garbage(FREED_AT_ONCE)
        while machine.store.fuel > 0 and machine.steps < last_step:
            if self.is_running:
                self.turns += 1
                self.run_tree(last_step)
            elif self.roots.has_any():
                self.is_running = True
                self.limit = machine.steps + self.turn_length()
                self.start(self.roots.take(self))
            else:
                return

    def turn_length(self) -> int:
        raise NotImplementedError

    def start(self, tree: Tree) -> None:
        raise NotImplementedError

    def run_tree(self, last_step: int) -> None:
        raise NotImplementedError

    def put_back(self, tree: Tree) -> None:
        self.roots.put_back(tree)
        self.is_running = False

    def end_turn(self) -> None:
        """Puts the tree back as it is, so that it goes on with the same branch."""
        tree: Tree = suspend(self.machine)
        while self.path is not None:
            self.path.near = tree
            tree = leave_fork(self)
        self.put_back(tree)

    def cut(self, fence: Frame) -> None:
        """Drops the rest of the sub-search that the running branch has just passed."""
        if self.path is not None and self.path.boundary is fence:
            fork = leave_fork(self)
            self.limit = fork.limit
            self.garbage.append(fork)

    def keep_rest(self, fence: Frame) -> None:
        """Lets the rest of that sub-search go on, as part of the goal that follows it."""
        if self.path is not None and self.path.boundary is fence:
            self.path.boundary = self.machine.frame

    def release(self) -> bool:
        """Frees a part of the trees, and tells whether that was the last."""
        self.is_running = False
        for _ in range(FREED_AT_ONCE):
            if self.path is not None:
                self.garbage.append(leave_fork(self))
            elif self.has_work():
                self.garbage.append(max(self.roots.queues(), key=len).pop())
            else:
                break
        self.free_garbage(FREED_AT_ONCE)
        return not self.garbage and not self.has_work() and self.path is None

    def free_garbage(self, trees: int) -> None:
        while trees > 0 and self.garbage:
            trees -= 1
            tree = self.garbage.pop()
            if type(tree) is Fork:
                fork: Fork = tree
                self.garbage.append(fork.near)
                self.garbage.append(fork.far)
            elif tree is not None:
                self.branches -= 1


@inline
def enter_fork(strategy: Strategy, fork: Fork) -> Tree:
    """Adds a fork to the path, and returns its near side."""
    near = fork.near
    fork.near = None
    fork.up = strategy.path
    strategy.path = fork
    return near


@inline
def leave_fork(strategy: Strategy) -> Fork:
    fork: Fork = strategy.path  # type: ignore[assignment]
    strategy.path = fork.up
    fork.up = None
    return fork


@inline
def take_alternative(strategy: Strategy) -> Fork:
    """Adds a fork to the path, between the running branch and the one that it forked off."""
    machine = strategy.machine
    alternative: Branch = machine.alternative  # type: ignore[assignment]
    fork = Fork(None, alternative, strategy.path, alternative.frame, 0, 0, -1)
    strategy.path = fork
    strategy.branches += 1
    machine.alternative = None
    return fork


@inline
def is_answer(strategy: Strategy) -> bool:
    """Whether the running branch, about to return, has solved the goal of the fork above it."""
    return strategy.path is not None and strategy.path.boundary is strategy.machine.frame


def promote(strategy: Strategy) -> Fork:
    """Lifts an answer out of the forks that found it, into a new fork with all the rest."""
    rest: Tree = None
    limit = strategy.limit
    while is_answer(strategy):
        fork = leave_fork(strategy)
        fork.near = rest
        rest = fork.far if rest is None and fork.phase == 0 else fork
        fork.limit, limit = limit, fork.limit
        strategy.machine.store.fuel -= 1
    fork = Fork(None, rest, strategy.path, strategy.machine.frame.end, limit, 0, -1)
    strategy.path = fork
    return fork
