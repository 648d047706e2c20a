"""The branches of a search, and the place among them where the running one belongs."""

from __future__ import annotations

from collections import deque
from typing import Any

from aiokanren.kernel.machine import Branch, Frame, Machine
from aiokanren.native import Small, inline, native, struct


@struct
class Fork:
    """Two subtrees, each a `Fork`, a `Branch`, or None for one that has ended.

    The forks above the running branch form a path: each has `up` set, and no `near`.
    """

    near: Any  # the side whose turn it is
    far: Any
    up: Fork | None
    boundary: Frame | None  # the frame at which a branch has become an answer of this fork
    limit: int  # the step at which its share ends
    phase: Small


@native
class Strategy:
    """A policy for sharing steps. It runs the trees in `roots` in turn."""

    machine: Machine
    path: Fork | None
    roots: Any
    is_running: bool  # whether the machine holds a branch
    branches: int

    def __init__(self, machine: Machine) -> None:
        self.machine = machine
        self.path = None
        self.roots = deque()
        self.is_running = False
        self.branches = 0

    def add(self, branch: Branch) -> None:
        self.roots.append(branch)
        self.branches += 1

    def has_work(self) -> bool:
        return self.is_running or bool(self.roots)

    def run(self, last_step: int) -> None:
        """Runs until that step, or until the fuel or the branches run out."""
        machine = self.machine
        while machine.store.fuel > 0 and machine.steps < last_step:
            if not self.is_running:
                if not self.roots:
                    return
                self.is_running = True
                self.start(self.roots.popleft())
            else:
                self.run_tree(last_step)

    def start(self, tree: Any) -> None:
        raise NotImplementedError

    def run_tree(self, last_step: int) -> None:
        raise NotImplementedError

    def put_back(self, tree: Any) -> None:
        self.roots.append(tree)
        self.is_running = False

    def release(self, forks: int) -> bool:
        """Frees a part of the trees, and tells whether that was the last."""
        self.is_running = False
        while forks > 0 and (self.roots or self.path is not None):
            forks -= 1
            tree = leave_fork(self) if self.path is not None else self.roots.pop()
            if type(tree) is Fork:
                self.roots.append(tree.near)
                self.roots.append(tree.far)
        return not self.roots and self.path is None


@inline
def enter_fork(strategy: Strategy, fork: Fork) -> Any:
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
    fork = Fork(None, machine.alternative, strategy.path, None, 0, 0)
    strategy.path = fork
    strategy.branches += 1
    machine.alternative = None
    return fork
