"""Hands the ground program to clingo, in a worker thread."""

from collections import deque
from collections.abc import Callable, Iterator
from importlib import import_module
from threading import Event, Lock
from typing import Any

import anyio
from anyio import to_thread

from aiokanren.errors import UsageError
from aiokanren.kernel.machine import NO_ARGUMENTS, Machine, Procedure
from aiokanren.scheduler.awaiting.jobs import Job
from aiokanren.scheduler.awaiting.pool import JobPool
from aiokanren.scheduler.feeds import read
from aiokanren.scheduler.search import search_of
from aiokanren.scheduler.tasks import Probe, Probing

_MOST_MODELS_AHEAD = 64
_POLL_SECONDS = 0.01


def import_clingo() -> Any:
    try:
        return import_module("clingo")
    except ImportError:
        raise UsageError(
            'Program(solver="clingo") needs clingo. Install it with '
            "`pip install 'aiokanren[clingo]'`, or `pip install clingo`."
        ) from None


class ClingoSolver:
    def __init__(self) -> None:
        self._lock = Lock()
        self._unsent: deque[list[tuple[list[int], list[int], bool]]] = deque()
        self._atoms: dict[int, int] = {}  # clingo's, by ours
        self._handle: Any = None
        self._models: deque[set[int] | None] = deque()
        self._models_given = 0
        self._control = import_clingo().Control(["--models=0"], logger=lambda code, text: None)

    def close(self) -> None:
        """Ends the thread in which clingo lists the models."""
        with self._lock:
            handle, self._handle = self._handle, None
            if handle is not None:
                handle.__exit__(None, None, None)

    __del__ = close

    def forbid(self, body: list[int]) -> None:
        self._unsent.append([([], body, False)])

    def define(self, rules: dict[int, list[list[int]]], choices: set[int]) -> Iterator[None]:
        group = []
        for atom, bodies in rules.items():
            # A rule that never applies tells clingo of an atom that has none.
            group += [([atom], body, atom in choices) for body in bodies or [[atom]]]
            yield None
        self._unsent.append(group)

    def solve(self, assumptions: list[int], finish_loading: object) -> Probing[set[int] | None]:
        found: list[set[int] | None] = []
        yield Probe(_IN_THREAD, [lambda stop: found.append(self._solve(assumptions, stop))])
        return found[0]

    def next_model(self) -> Probing[set[int] | None]:
        if not self._models:
            yield Probe(_IN_THREAD, [self._fetch_models])
        self._models_given += 1
        return self._models.popleft()

    def _solve(self, assumptions: list[int], stop: Event) -> set[int] | None:
        with self._lock:
            self._send(stop)
            literals = [self._literal(each) for each in assumptions]
            with self._control.solve(literals, yield_=True, async_=True) as handle:
                return self._wait_for_model(handle, stop)

    def _fetch_models(self, stop: Event) -> None:
        if self._handle is None:
            self._send(stop)
            self._handle = self._control.solve(yield_=True, async_=True)
        self._models.append(self._wait_for_model(self._handle, stop))
        for _ in range(min(self._models_given, _MOST_MODELS_AHEAD)):
            if self._models[-1] is None:
                return
            self._models.append(self._wait_for_model(self._handle, stop))

    def _wait_for_model(self, handle: Any, stop: Event) -> set[int] | None:
        handle.resume()
        while not handle.wait(_POLL_SECONDS):
            if stop.is_set():
                handle.cancel()
                return None
        model = handle.model()
        if model is None:
            return None
        return {atom for atom, theirs in self._atoms.items() if model.is_true(theirs)}

    def _send(self, stop: Event) -> None:
        with self._control.backend() as backend:
            while self._unsent and not stop.is_set():
                group = self._unsent.popleft()
                for head, _, _ in group:
                    if head and head[0] not in self._atoms:
                        self._atoms[head[0]] = backend.add_atom()
                for head, body, is_choice in group:
                    heads, literals = ([*map(self._literal, part)] for part in (head, body))
                    backend.add_rule(heads, literals, is_choice)

    def _literal(self, literal: int) -> int:
        return self._atoms[literal] if literal > 0 else -self._atoms[-literal]


class _ThreadJob(Job):
    def __init__(self, pool: JobPool, function: Callable[[Event], None]) -> None:
        super().__init__(pool)
        self.may_interrupt = True  # it runs no code of the user's
        self._function = function
        self._stop = Event()
        self._busy = Lock()

    def describe(self) -> str:
        return "clingo"

    async def work(self) -> None:
        if await self.wait_for_slot():
            await self.interruptible(to_thread.run_sync(self._call, abandon_on_cancel=True))
            self.feed.items.append(NO_ARGUMENTS)

    def _call(self) -> None:
        with self._busy:
            if not self._stop.is_set():
                self._function(self._stop)

    async def clean_up(self) -> None:
        self._stop.set()
        while self._busy.locked():
            await anyio.sleep(_POLL_SECONDS)


class _InThread(Procedure):
    def step(self, machine: Machine) -> bool:
        job = _ThreadJob(search_of(machine).need_pool(), machine.args[0])
        return read(machine, NO_ARGUMENTS, job.feed)


_IN_THREAD = _InThread("clingo")
