"""One query's search, advanced in slices by whoever drives it."""

from __future__ import annotations

from collections import deque
from functools import partial
from sys import maxsize
from time import perf_counter
from typing import Any, Final

from aiokanren.errors import KanrenError, SearchLimitError, name_the_goal
from aiokanren.kernel.compiler import GoalLowering, compile_goal
from aiokanren.kernel.handles import Namespace
from aiokanren.kernel.lowering import Dialect
from aiokanren.kernel.machine import NO_ARGUMENTS, Branch, Frame, Machine, Procedure, new_branch
from aiokanren.kernel.store import EMPTY, FIRST_BIRTH, Change, Store, pin, restore, undo_one
from aiokanren.kernel.waiters import RUN_WAITERS, take_due
from aiokanren.native import Row, native
from aiokanren.scheduler.awaiting.waits import Waits
from aiokanren.scheduler.diagnosis import diagnose
from aiokanren.scheduler.memory import Count, Meter
from aiokanren.scheduler.options import Stats
from aiokanren.scheduler.reordering.race import Race
from aiokanren.scheduler.strategies import ROLLBACK, STRATEGIES
from aiokanren.scheduler.tabling.completion import Sweeper
from aiokanren.scheduler.tabling.tables import Tables
from aiokanren.scheduler.tree import Strategy

FUEL: Final = 1000
UNDONE_AT_ONCE: Final = 2000
REPORT_INTERVAL: Final = 0.25
IDLE_BEFORE_SWEEP: Final = 0.02


@native
class Search:
    options: Any
    store: Store
    machine: Machine
    dialect: Dialect
    strategy: Strategy
    version: Change  # where the last slice stopped, as others may use the store in between
    horizon: int

    moment: Any  # when it began, which decides the facts that it sees
    suppliers: dict[Any, Any]  # of the feeds that are not complete
    waits: Any  # None until a goal awaits
    tables: Tables | None
    sweeper: Any
    state_origin: Any  # set if its answers are states
    grounder: Any  # None until a rule is called
    with_proof: Any  # if set, adds its proof to a table's answer
    race: Any  # None unless it reorders
    meter: Meter | None
    at_end: list[Any]  # functions to call once its jobs have ended

    found: Any  # a deque of the answers that have not been taken
    wanted: int  # a slice ends when this many have been found
    answers: int
    is_timed_out: bool
    skew: float  # how far the loop's clock has run ahead of the real one while it was idle
    started: float
    next_report: float

    def __init__(self, options: Any, store: Store, moment: Any) -> None:
        self.options = options
        self.moment = moment
        self.suppliers = {}
        self.waits = self.tables = self.sweeper = self.race = self.grounder = None
        self.state_origin = self.with_proof = None
        self.store = store
        self.machine = Machine(store, moment.time)
        recipe = STRATEGIES[options.strategy]
        self.dialect = recipe.dialect
        self.strategy = recipe.policy(self.machine)
        self.meter = None if options.max_memory is None else Meter(options.max_memory)
        self.at_end = []
        self.is_timed_out = False
        self.skew = 0
        self.found = deque()
        self.answers = self.wanted = 0
        self.started = perf_counter()
        self.next_report = self.started + REPORT_INTERVAL

    def begin(self, goal: Any, namespace: Namespace, last: Frame) -> None:
        """Starts from the store's current version."""
        procedure: Procedure = self.compile(goal, self.dialect, namespace)
        args = NO_ARGUMENTS
        if self.store.due:
            last = Frame(procedure, args, last, last)
            procedure, args = RUN_WAITERS, take_due(self.store, [])
        branch = self.begin_with(procedure, args, last)
        if self.options.reorder:
            rollback = self.compile(goal, ROLLBACK, namespace)
            self.race = Race(self.strategy, last.next.args[0])
            self.race.begin(self.store, branch, rollback)
        elif self.state_origin is None:
            branch.horizon = branch.forked_at = FIRST_BIRTH  # nothing else knows its variables

    def compile(self, goal: Any, dialect: Dialect, namespace: Namespace) -> Procedure:
        lowering = GoalLowering("the query", dialect, namespace)
        self.machine.kept[id(lowering.borrowed)] = lowering.borrowed
        return compile_goal(goal, (), lowering)

    def begin_with(self, procedure: Procedure, args: Row, last: Frame) -> Branch:
        self.version = pin(self.store)
        self.horizon = self.store.horizon
        branch = new_branch(self.store, procedure, args, last)
        self.strategy.add(branch)
        return branch

    def accept(self, answer: Any) -> None:
        self.found.append(answer)
        self.answers += 1
        if self.race is not None:
            self.race.notice_answer(self.store)
        if len(self.found) >= self.wanted:
            self.store.fuel = 0

    def need_waits(self) -> Any:
        if self.waits is None:
            self.strategy.is_alone = False
            self.waits = Waits(self.strategy, self.suppliers, self.options, self.race)
        return self.waits

    def need_tables(self) -> Tables:
        if self.tables is None:
            self.strategy.is_alone = False
            self.tables = Tables(self.strategy, self.suppliers)
            self.sweeper = Sweeper(self.tables)
        return self.tables

    def notice_cut(self) -> None:
        if self.waits is not None:
            self.waits.cancel_pointless()

    def is_awaiting(self) -> bool:
        return self.waits is not None and bool(self.waits.awaited)

    def can_advance(self) -> bool:
        if self.meter is not None and (self.meter.is_due() or self.meter.is_exceeded()):
            return True
        if self.waits is not None and self.waits.is_congested():
            return False
        if self.strategy.has_work():
            return True
        return self.sweeper is not None and self.sweeper.is_due_when_idle(self.is_awaiting())

    def advance(self, deadline: float) -> None:
        """Runs until the deadline, the wanted answers, or the end of the branches."""
        self.check_limits()
        self.store.lock.acquire()  # compiled, `with` crashes if memory runs out inside it
        was_busy, self.store.is_busy = self.store.is_busy, True
        try:
            restore(self.store, self.version)
            self.store.horizon = self.horizon
            # Set only meanwhile, so that dropping a search frees it without the collector.
            self.machine.search = self
            self.run_until(deadline)
        except MemoryError:
            raise
        except Exception as error:
            if self.race is None or not self.race.excuses([self.machine.scope]):
                self.add_note(error)
                raise
            self.store.deferred.clear()
        finally:
            self.machine.search = None
            self.version = self.store.version
            self.horizon = self.store.horizon
            self.store.is_busy = was_busy
            self.store.lock.release()
        if self.options.progress is not None and self.now() >= self.next_report:
            self.report()

    def run_until(self, deadline: float) -> None:
        last_step = self.last_step()
        while (
            len(self.found) < self.wanted and self.machine.steps < last_step and self.can_advance()
        ):
            self.store.fuel = FUEL
            if self.meter is None:
                self.work(last_step)
            elif not self.work_within_memory(self.meter, last_step):
                return
            owed = 0 if self.waits is None else self.waits.owed_seconds()
            if perf_counter() + owed >= deadline:
                return

    def work_within_memory(self, meter: Meter, last_step: int) -> bool:
        if not meter.is_due():
            steps = self.machine.steps
            self.work(last_step)
            meter.steps += 1 + self.machine.steps - steps
        elif meter.count is None:
            meter.count = Count(self.own_parts())
        else:
            meter.work()
        return not meter.is_exceeded()

    def own_parts(self) -> list[Any]:
        machine, strategy = self.machine, self.strategy
        parts = [self.found, self.store.version, self.store.refs, self.suppliers, strategy.garbage]
        parts += [strategy.path, strategy.roots, strategy.rivals, machine.args, machine.frame]
        if self.tables is not None:
            parts.append(self.tables.feeds)
        if self.waits is not None:
            parts.append(self.waits.fetched)
        return parts

    def work(self, last_step: int) -> None:
        """Sweeps and samples fall on fixed steps, so that the order does not depend on slices."""
        if self.sweeper is not None:
            if self.sweeper.work():
                return
            last_step = min(last_step, self.sweeper.next_step)
        if self.race is None:
            self.strategy.run(last_step)
        elif self.machine.steps >= self.race.next_sample:
            self.race.sample(last_step)
        else:
            self.strategy.run(min(last_step, self.race.next_sample))

    def last_step(self) -> int:
        limit = self.options.max_steps
        return maxsize if limit is None or limit >= maxsize else limit + 1

    def add_note(self, error: Any) -> None:
        if self.machine.procedure is not None:
            name_the_goal(error, partial(self.machine.procedure.describe, self.machine.args))

    def now(self) -> float:
        return perf_counter() + self.skew

    def seconds_left(self) -> float:
        timeout = self.options.timeout
        return float("inf") if timeout is None else self.started + timeout - self.now()

    def seconds_to_idle(self) -> float:
        """How long it may sleep, if nothing that it awaits arrives."""
        seconds = self.seconds_left()
        if self.options.progress is not None:
            seconds = min(seconds, self.next_report - self.now())
        if self.sweeper is not None and self.sweeper.may_find_something():
            seconds = min(seconds, IDLE_BEFORE_SWEEP)
        return seconds

    def after_idling(self, was_undisturbed: bool) -> None:
        if was_undisturbed and self.sweeper is not None:
            self.sweeper.next_step = 0
        if self.now() >= self.next_report:
            self.report()

    def check_limits(self) -> None:
        if self.machine.steps >= self.last_step():
            raise self.limit_error(f"max_steps={self.options.max_steps}")
        if self.options.timeout is not None and self.seconds_left() <= 0:
            raise self.timeout_error()
        if self.meter is not None and self.meter.is_exceeded():
            raise self.limit_error(f"max_memory={self.options.max_memory}")

    def timeout_error(self) -> KanrenError:
        self.is_timed_out = True
        return self.limit_error(f"timeout={self.options.timeout}")

    def limit_error(self, limit: str) -> KanrenError:
        return SearchLimitError(
            f"The search passed {limit} with {self.answers} answers so far. {diagnose(self)}",
            self.found,
        )

    def report(self) -> None:
        if self.options.progress is None:
            return
        now = self.now()
        self.next_report = now + REPORT_INTERVAL
        counts = (self.machine.steps, self.store.unifications, self.strategy.branches, self.answers)
        self.options.progress(Stats(*counts, now - self.started))

    def release(self, deadline: float) -> bool:
        """Frees the branches until the deadline, and tells whether all are gone."""
        while self.release_some():
            if perf_counter() >= deadline:
                return False
        return True

    def release_some(self) -> bool:
        """Tells whether more is left."""
        self.moment = None  # an error's traceback may keep the search, but must not keep old facts
        while self.at_end:
            self.at_end.pop()()
        if not self.strategy.release() or (self.tables is not None and self.tables.release()):
            return True
        if self.state_origin is not None:
            return False  # its states go on using the store
        self.version = EMPTY
        with self.store.lock:
            for _ in range(min(self.store.version.depth, UNDONE_AT_ONCE)):
                undo_one(self.store)
            return self.store.version.depth > 0

    def abandon(self) -> None:
        """Ends what it can without awaiting."""
        if self.waits is not None:
            self.waits.abandon()
