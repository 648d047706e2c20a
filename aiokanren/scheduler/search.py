"""One query's search, advanced in slices by whoever drives it."""

from __future__ import annotations

from collections import deque
from functools import partial
from sys import maxsize
from time import perf_counter
from typing import Any, Final, TypeVar

from aiokanren.compiler.bodies import GoalLowering, compile_goal, warn_of_rebound_globals
from aiokanren.compiler.lowering import Dialect
from aiokanren.errors import KanrenError, SearchLimitError, name_the_goal
from aiokanren.goals.core import Goal
from aiokanren.kernel.handles import Namespace
from aiokanren.kernel.machine import Branch, Frame, Machine, Procedure, new_branch
from aiokanren.kernel.store import EMPTY, Change, Store, pin, restore, undo_one
from aiokanren.native import Row, inline, native
from aiokanren.scheduler.awaiting.pool import JobPool
from aiokanren.scheduler.diagnosis import diagnose
from aiokanren.scheduler.extension import HAS_WORKED, HELD_BACK, NOTHING, Extension
from aiokanren.scheduler.moments import Moment
from aiokanren.scheduler.options import Options, Stats
from aiokanren.scheduler.strategies import STRATEGIES
from aiokanren.scheduler.suppliers import Supplier
from aiokanren.scheduler.tree import Strategy
from aiokanren.terms.rows import Rows

FUEL: Final = 1000
UNDONE_AT_ONCE: Final = 2000
REPORT_INTERVAL: Final = 0.25
_Extension = TypeVar("_Extension", bound=Extension)


@native
class Search:
    options: Options
    store: Store
    machine: Machine
    dialect: Dialect
    strategy: Strategy
    version: Change  # where the last slice stopped, as others may use the store in between
    horizon: int
    is_store_shared: bool  # whether states go on using the store after it

    moment: Moment | None  # when it began, which decides the facts that it sees
    suppliers: dict[Rows, Supplier]  # of the feeds that are not complete
    pool: JobPool | None  # None until a goal awaits
    extensions: list[Extension]

    found: deque[Any]  # the answers that have not been taken
    wanted: int  # a slice ends when this many have been found
    answers: int
    may_be_stale: bool  # until the globals of its bodies have been looked at
    is_timed_out: bool
    skew: float  # how far the loop's clock has run ahead of the real one while it was idle
    started: float
    next_report: float

    def __init__(self, options: Options, store: Store, moment: Moment) -> None:
        self.options = options
        self.moment = moment
        self.suppliers = {}
        self.pool = None
        self.extensions = []
        self.store = store
        self.machine = Machine(store, moment.time)
        recipe = STRATEGIES[options.strategy]
        self.dialect = recipe.dialect
        self.strategy = recipe.policy(self.machine)
        self.is_store_shared = self.is_timed_out = False
        self.may_be_stale = True
        self.found = deque()
        self.answers = self.wanted = 0
        self.skew = 0
        self.started = perf_counter()
        self.next_report = self.started + REPORT_INTERVAL

    def compile(self, goal: Goal, dialect: Dialect, namespace: Namespace) -> Procedure:
        lowering = GoalLowering("the query", dialect, namespace)
        self.machine.kept[id(lowering.borrowed)] = lowering.borrowed
        return compile_goal(goal, (), lowering)

    def begin(self, procedure: Procedure, args: Row, last: Frame) -> Branch:
        """Makes a first branch, which starts from the store's current version."""
        self.version = pin(self.store)
        self.horizon = self.store.horizon
        return new_branch(self.store, procedure, args, last)

    def extension(self, cls: type[_Extension]) -> _Extension | None:
        for each in self.extensions:
            if type(each) is cls:
                return each
        return None

    def extend(self, extension: _Extension) -> _Extension:
        self.extensions.append(extension)
        return extension

    def accept(self, answer: object) -> None:
        self.answers += 1
        for each in self.extensions:
            extension: Extension = each
            extension.notice_answer()
            answer = extension.screen(answer)
        if answer is not HELD_BACK:
            self.found.append(answer)
        if len(self.found) >= self.wanted:
            self.store.fuel = 0

    def take_held_answers(self, most: int) -> bool:
        """For when no more will be found. Tells whether there were any."""
        before = len(self.found)
        for each in self.extensions:
            self.found += each.held_answers(most)
        return len(self.found) > before

    def need_pool(self) -> JobPool:
        if self.pool is None:
            self.strategy.is_alone = False
            self.pool = JobPool(self.strategy, self.suppliers, self.options, self.extensions)
        return self.pool

    def notice_cut(self) -> None:
        if self.pool is not None:
            self.pool.cancel_pointless()

    def can_advance(self) -> bool:
        if self.pool is not None and self.pool.is_congested():
            return False
        if self.strategy.has_work():
            return True
        outlook: int = NOTHING if self.pool is None else self.pool.outlook()
        for each in self.extensions:
            if each.has_work(outlook):
                return True
        return False

    def notice_standstill(self) -> bool:
        """Nothing can run. Tells whether that has made an extension start a job."""
        return any([each.notice_standstill() for each in self.extensions])

    def advance(self, deadline: float) -> None:
        """Runs until the deadline, the wanted answers, or the end of the branches."""
        self.check_limits()
        self.store.lock.acquire()  # compiled, `with` crashes if memory runs out inside it
        was_busy, self.store.is_busy = self.store.is_busy, True
        try:
            restore(self.store, self.version)
            self.store.horizon = self.horizon
            # Set only meanwhile, so that dropping a search frees it without the collector.
            self.machine.driver = self
            self.run_until(deadline)
        except MemoryError:
            raise
        except Exception as error:
            if not any([each.excuses([self.machine.scope]) for each in self.extensions]):
                self.add_note(error)
                raise
            self.store.deferred.clear()
            self.store.culprit = None
        finally:
            self.machine.driver = None
            self.version = self.store.version
            self.horizon = self.store.horizon
            self.store.is_busy = was_busy
            self.store.lock.release()
        if self.may_be_stale and (self.found or not self.can_advance()):
            self.may_be_stale = (
                self.pool is not None and not self.found and self.pool.outlook() != NOTHING
            )
            if not self.may_be_stale:  # only now have all the bodies run that it rests on
                warn_of_rebound_globals(list(self.machine.kept.values()))
        if self.options.progress is not None and self.now() >= self.next_report:
            self.report()

    def run_until(self, deadline: float) -> None:
        last_step = self.last_step()
        while (
            len(self.found) < self.wanted and self.machine.steps < last_step and self.can_advance()
        ):
            self.store.fuel = FUEL
            self.work(last_step)
            owed = 0 if self.pool is None else self.pool.owed_seconds()
            if perf_counter() + owed >= deadline or self.passed_limit() is not None:
                return

    def work(self, last_step: int) -> None:
        """Extensions work at fixed steps, so that the order does not depend on slices."""
        for each in self.extensions:
            extension: Extension = each
            last_step = extension.work(last_step)
            if last_step == HAS_WORKED:
                return
        self.strategy.run(last_step)

    def passed_limit(self) -> str | None:
        for each in self.extensions:
            extension: Extension = each
            if (limit := extension.passed_limit()) is not None:
                return limit
        return None

    def last_step(self) -> int:
        limit = self.options.max_steps
        return maxsize if limit is None or limit >= maxsize else limit + 1

    def add_note(self, error: Exception) -> None:
        culprit, self.store.culprit = self.store.culprit, None
        if culprit is not None:
            name_the_goal(error, culprit)
        elif self.machine.procedure is not None:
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
        for each in self.extensions:
            seconds = min(seconds, each.seconds_to_idle())
        return seconds

    def after_idling(self, was_undisturbed: bool) -> None:
        for each in self.extensions if was_undisturbed else []:
            each.notice_idleness()
        if self.now() >= self.next_report:
            self.report()

    def check_limits(self) -> None:
        if self.machine.steps >= self.last_step():
            raise self.limit_error(f"max_steps={self.options.max_steps}")
        if self.options.timeout is not None and self.seconds_left() <= 0:
            raise self.timeout_error()
        if (limit := self.passed_limit()) is not None:
            raise self.limit_error(limit)

    def timeout_error(self) -> KanrenError:
        self.is_timed_out = True
        return self.limit_error(f"timeout={self.options.timeout}")

    def limit_error(self, limit: str) -> KanrenError:
        advice = diagnose(self.strategy, self.extensions, self.pool, self.options)
        self.take_held_answers(maxsize)
        return SearchLimitError(
            f"The search passed {limit} with {self.answers} answers so far. {advice}",
            self.found,
        )

    def report(self) -> None:
        if self.options.progress is None:
            return
        now = self.now()
        self.next_report = now + REPORT_INTERVAL
        answers = self.answers - max(0, len(self.found) - self.wanted)
        steps = self.machine.steps + self.strategy.steps_ahead
        counts = (steps, self.store.unifications, self.strategy.branches, answers)
        stats = Stats(*counts, now - self.started)
        if self.pool is not None:
            stats.source_calls, stats.source_rows = self.pool.source_calls, self.pool.source_rows
        self.options.progress(stats)

    def release(self, deadline: float) -> bool:
        """Frees the branches until the deadline, and tells whether all are gone."""
        while self.release_some():
            if perf_counter() >= deadline:
                return False
        return True

    def release_some(self) -> bool:
        """Tells whether more is left."""
        self.moment = None  # an error's traceback may keep the search, but must not keep old facts
        if not self.strategy.release() or any([each.release() for each in self.extensions]):
            return True
        if self.is_store_shared:
            return False
        self.version = EMPTY
        with self.store.lock:
            for _ in range(min(self.store.version.depth, UNDONE_AT_ONCE)):
                undo_one(self.store)
            return self.store.version.depth > 0

    def abandon(self) -> None:
        """Ends what it can without awaiting."""
        if self.pool is not None:
            self.pool.abandon()


@inline
def search_of(machine: Machine) -> Search:
    """For use during a step."""
    return machine.driver  # type: ignore[return-value]


def deliver(machine: Machine, answer: object) -> bool:
    """Ends a step, and its branch, with an answer."""
    search_of(machine).accept(answer)
    return False
