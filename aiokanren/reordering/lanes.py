"""Shares the turns between the plain search and the rollback search."""

from __future__ import annotations

from collections import deque
from typing import Final

from aiokanren.kernel.machine import Branch
from aiokanren.kernel.scopes import lane_of
from aiokanren.native import native
from aiokanren.scheduler.tree import Roots, Strategy, Tree

ROLLBACK_LANE: Final = 1


@native
class Lanes(Roots):
    rivals: deque[Tree]  # the rollback search's, which get steps as its credit allows
    odds: float  # the steps of the plain search that pay for one of theirs
    credit: float
    is_rival_running: bool
    turn_began: int

    def __init__(self, odds: float, credit: float) -> None:
        Roots.__init__(self)
        self.rivals = deque()
        self.odds = odds
        self.credit = credit
        self.is_rival_running = False
        self.turn_began = 0

    def set_odds(self, odds: float, steps: int) -> None:
        self.odds = odds
        self.credit = 0
        self.turn_began = steps

    def add(self, branch: Branch) -> None:
        (self.rivals if lane_of(branch.scope) == ROLLBACK_LANE else self.trees).append(branch)

    def has_any(self) -> bool:
        return bool(self.trees) or bool(self.rivals)

    def take(self, strategy: Strategy) -> Tree:
        steps: int = strategy.machine.steps
        self.credit += (steps - self.turn_began) * (-self.odds if self.is_rival_running else 1)
        self.turn_began = steps
        self.is_rival_running = bool(self.rivals) and (self.credit >= 0 or not self.trees)
        if not (self.rivals and self.trees):
            self.credit = 0
        elif self.is_rival_running and self.odds >= 1:
            strategy.limit = min(strategy.limit, steps + 1 + int(self.credit / self.odds))
        elif not self.is_rival_running:
            strategy.limit = min(strategy.limit, steps + 1 + steps // 8 + int(-self.credit))
        return (self.rivals if self.is_rival_running else self.trees).popleft()

    def put_back(self, tree: Tree) -> None:
        (self.rivals if self.is_rival_running else self.trees).append(tree)

    def queues(self) -> list[deque[Tree]]:
        return [self.trees, self.rivals]
