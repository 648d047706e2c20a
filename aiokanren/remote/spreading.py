"""The caller's side: hands out portions, splits what comes back, and gives the answers."""

from collections import deque
from collections.abc import AsyncGenerator, Sequence
from concurrent.futures import Executor, Future
from uuid import uuid4

import anyio
from anyio import to_thread

from aiokanren import native
from aiokanren.errors import warn
from aiokanren.goals.core import Goal
from aiokanren.kernel.machine import NO_ARGUMENTS, Machine, Procedure, last_frame, row_of
from aiokanren.remote.packing import unpack
from aiokanren.remote.portions import Portion, Report, Shipment, run_portion
from aiokanren.remote.travelling import packed_program, shared_objects
from aiokanren.scheduler.awaiting.pulling import Pull
from aiokanren.scheduler.awaiting.spawning import Spawner
from aiokanren.scheduler.feeds import Outcome, read
from aiokanren.scheduler.search import Search, search_of
from aiokanren.terms.loans import lend
from aiokanren.terms.reify import plain
from aiokanren.terms.snapshot import snapshot
from aiokanren.terms.values import Term

_FIRST_SECONDS = 0.01  # short, so that all workers soon have a branch
_MOST_SECONDS = 0.3
_MOST_PATHS = 1000


class _Spreader:
    def __init__(
        self, executor: Executor, program: Shipment, time: int, wanted: int, most: int
    ) -> None:
        self.executor = executor
        self.program = program
        self.time = time
        self.wanted = wanted
        self.most_at_once = most
        self.queue: deque[Portion] = deque()
        self.running: dict[Future[Report], Portion] = {}
        self.workers: set[str] = set()
        self.news = anyio.Event()
        self.is_stopped = False

    def room(self) -> int:
        """An executor does not say how many workers it has, so this grows as they report."""
        return min(2 * len(self.workers) + 1, self.most_at_once) - len(self.running)

    async def reports(self) -> AsyncGenerator[Report, None]:
        spawner = Spawner()
        packed = await to_thread.run_sync(packed_program, self.program, self.time)
        self.queue.append(Portion(uuid4().hex, packed, {b"": {}}, _FIRST_SECONDS, self.wanted))
        try:
            while self.queue or self.running:
                self.news = anyio.Event()
                while self.queue and self.room() > 0:
                    future = await to_thread.run_sync(self.submit, self.queue.popleft())
                    future.add_done_callback(lambda _: spawner.call_soon(lambda: self.news.set()))
                done = [future for future in self.running if future.done()]
                if not done:
                    await self.news.wait()
                for future in done:
                    report = future.result()
                    self.follow_up(self.running.pop(future), report, packed)
                    yield report
        finally:
            self.is_stopped = True
            for future in list(self.running):
                future.cancel()

    def submit(self, portion: Portion) -> Future[Report]:
        future = self.executor.submit(run_portion, portion)
        self.running[future] = portion
        if self.is_stopped:
            future.cancel()
        return future

    def follow_up(self, portion: Portion, report: Report, packed: bytes) -> None:
        self.workers.add(report.worker)
        if report.answers is None:
            self.queue.appendleft(portion._replace(program=packed))
            return
        paths = report.paths
        # A branch that has not forked is run again from its last fork, so it needs ever more time.
        has_moved = not set(paths) & set(portion.paths) or len(paths) > 1
        seconds = 2 * portion.seconds
        seconds = min(seconds, max(_MOST_SECONDS, portion.seconds)) if has_moved else seconds
        for group in _groups(list(paths), self.room() - len(self.queue) - 1):
            share = {path: paths[path] for path in group}
            self.queue.append(portion._replace(program=None, paths=share, seconds=seconds))


def _groups(paths: Sequence[bytes], count: int) -> list[list[bytes]]:
    """The shortest path alone, so that none starves, and the others in `count` even groups."""
    if not paths:
        return []
    shortest, *others = sorted(paths, key=len)
    others.sort()  # neighbours share most of their way, which is then followed once
    size = min(len(others) // max(count, 1) + 1, _MOST_PATHS)
    return [[shortest], *(others[at : at + size] for at in range(0, len(others), size))]


class _Reported(Outcome):
    def __init__(self, report: Report, shared: list[object]) -> None:
        self.report = report
        self.answers = [] if report.answers is None else unpack(report.answers, shared)

    def apply(self, machine: Machine, terms: native.Row) -> bool:
        machine.steps += self.report.steps
        machine.store.unifications += self.report.unifications
        for message in self.report.warnings:
            warn(message)
        while self.answers:
            search_of(machine).accept(self.answers.pop())
        return False


class _PullReports(Pull):
    def __init__(self, search: Search, program: Shipment, wanted: int) -> None:
        options = search.options
        assert options.executor is not None
        spreader = _Spreader(
            options.executor, program, search.machine.time, wanted, options.concurrency
        )
        super().__init__(search.need_pool(), spreader.reports, spreader)
        self.may_interrupt = True  # it awaits no code of the user's
        self.shared = program.shared

    def describe(self) -> str:
        return "the executor"

    async def convert(self, value: Report) -> Outcome:
        return _Reported(value, self.shared)


class _Spread(Procedure):
    def step(self, machine: Machine) -> bool:
        job = _PullReports(search_of(machine), machine.args[1](), machine.args[0])
        return read(machine, NO_ARGUMENTS, job.feed)


_SPREAD = _Spread("the executor")


def begin_remotely(search: Search, query: Term, goal: Goal) -> None:
    kept = search.store.holders
    query = plain(snapshot([query], kept)[0])
    options = search.options
    program = Shipment(query, goal, options.ground, options.max_memory, shared_objects(goal))
    args = row_of([search.wanted, lend(program, kept)])
    search.strategy.add(search.begin(_SPREAD, args, last_frame(_SPREAD, [])))
