"""One query's search, advanced in slices by whoever drives it."""

from __future__ import annotations

from collections import deque
from sys import maxsize
from time import perf_counter
from typing import Any, Final

from aiokanren.errors import KanrenError, SearchLimitError
from aiokanren.kernel.compiler import compile_goal
from aiokanren.kernel.handles import Namespace
from aiokanren.kernel.lowering import Dialect
from aiokanren.kernel.machine import NO_ARGUMENTS, Frame, Machine, new_branch
from aiokanren.kernel.store import Change, Store, pin, restore
from aiokanren.native import native
from aiokanren.scheduler.options import Stats
from aiokanren.scheduler.strategies import STRATEGIES
from aiokanren.scheduler.tree import Strategy

FUEL: Final = 1000
REPORT_INTERVAL: Final = 0.25


@native
class Search:
    options: Any
    store: Store
    machine: Machine
    dialect: Dialect
    strategy: Strategy
    version: Change  # where the last slice stopped, as others may use the store in between
    horizon: int

    found: Any  # a deque of the answers that have not been taken
    wanted: int  # a slice ends when this many have been found
    answers: int
    started: float
    next_report: float

    def __init__(self, options: Any, store: Store) -> None:
        self.options = options
        self.store = store
        self.machine = Machine(store)
        recipe = STRATEGIES[options.strategy]
        self.dialect = recipe.dialect
        self.strategy = recipe.policy(self.machine)
        self.found = deque()
        self.answers = self.wanted = 0
        self.started = perf_counter()
        self.next_report = self.started + REPORT_INTERVAL

    def begin(self, goal: Any, namespace: Namespace, last: Frame) -> None:
        """Starts from the store's current version."""
        procedure = compile_goal(goal, (), "the query", self.dialect, namespace)
        self.version = pin(self.store)
        self.horizon = self.store.horizon
        self.strategy.add(new_branch(self.store, procedure, NO_ARGUMENTS, last))

    def accept(self, answer: Any) -> None:
        self.found.append(answer)
        self.answers += 1
        if len(self.found) >= self.wanted:
            self.store.fuel = 0

    def needs_slice(self) -> bool:
        return len(self.found) < self.wanted and self.strategy.has_work()

    def advance(self, deadline: float) -> None:
        """Runs until the deadline, the wanted answers, or the end of the branches."""
        self.check_limits()
        with self.store.lock:
            restore(self.store, self.version)
            self.store.horizon = self.horizon
            # Set only meanwhile, so that dropping a search frees it without the collector.
            self.machine.search = self
            try:
                self.run_until(deadline)
            except Exception as error:
                self.name_the_goal(error)
                raise
            finally:
                self.machine.search = None
                self.version = self.store.version
                self.horizon = self.store.horizon
        if self.options.progress is not None and perf_counter() >= self.next_report:
            self.report()

    def run_until(self, deadline: float) -> None:
        last_step = self.last_step()
        while True:
            self.store.fuel = FUEL
            self.strategy.run(last_step)
            if not self.needs_slice() or self.machine.steps >= last_step:
                return
            if perf_counter() >= deadline:
                return

    def last_step(self) -> int:
        limit = self.options.max_steps
        return maxsize if limit is None or limit >= maxsize else limit + 1

    def name_the_goal(self, error: Any) -> None:
        if self.machine.procedure is not None:
            error.add_note(f"Raised while aiokanren ran {self.machine.procedure.name}.")

    def seconds_left(self) -> float:
        timeout = self.options.timeout
        return float("inf") if timeout is None else self.started + timeout - perf_counter()

    def check_limits(self) -> None:
        if self.machine.steps >= self.last_step():
            raise self.limit_error(f"max_steps={self.options.max_steps}")
        if self.options.timeout is not None and self.seconds_left() <= 0:
            raise self.limit_error(f"timeout={self.options.timeout}")

    def limit_error(self, limit: str) -> KanrenError:
        return SearchLimitError(
            f"The search passed {limit} with {self.answers} answers so far. "
            "Raise the limit, or ask for fewer answers.",
            self.found,
        )

    def report(self) -> None:
        now = perf_counter()
        self.next_report = now + REPORT_INTERVAL
        counts = (self.machine.steps, self.store.unifications, self.strategy.branches, self.answers)
        self.options.progress(Stats(*counts, now - self.started))

    def release(self, deadline: float) -> bool:
        """Frees the branches until the deadline, and tells whether all are gone."""
        while not self.strategy.release():
            if perf_counter() >= deadline:
                return False
        return True
