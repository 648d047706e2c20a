"""Hands the ground program to clingo, in a worker thread."""

from collections import deque
from collections.abc import Callable, Container, Iterator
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
from aiokanren.stable.solver import ALWAYS, Weighted, Witnesses
from aiokanren.terms.rows import Rows

_MOST_MODELS_AHEAD = 64
_POLL_SECONDS = 0.01

_Statement = tuple[str, Any]


def import_clingo() -> Any:
    try:
        return import_module("clingo")
    except ImportError:
        raise UsageError(
            'Program(solver="clingo") needs clingo. Install it with '
            "`pip install 'aiokanren[clingo]'`, or `pip install clingo`."
        ) from None


class ClingoSolver:
    """Its atoms have the same numbers in clingo."""

    heaviest = 2**30 - 1  # so that twice as much still fits clingo's 32 bits

    def __init__(self, witnesses: Witnesses) -> None:
        self._lock = Lock()
        self._handle: Any = None
        self._witnesses = witnesses
        # Each of these defines its atoms in full, since clingo takes no rule for an old atom.
        self._unsent: deque[_Statement] = deque([("rules", [([ALWAYS], [], False)])])
        self._count = self._sent = ALWAYS  # the last atom, and the last that clingo has
        self._feeds: deque[Rows] = deque(maxlen=1)  # that of the latest job
        self._favoured: set[int] = set()
        self._shown: list[int] = []
        self._models: deque[set[int] | None] = deque()
        self._models_given = 0
        self._is_minimizing = False
        self._control = import_clingo().Control(["--models=0"], logger=lambda code, text: None)

    def close(self) -> None:
        """Ends the thread in which clingo lists the models."""
        with self._lock:
            handle, self._handle = self._handle, None
            if handle is not None:
                handle.__exit__(None, None, None)

    __del__ = close

    def release(self) -> bool:
        self.close()
        return False

    def new_atom(self) -> int:
        self._count += 1
        return self._count

    def free_atom(self) -> int:
        self._unsent.append(("free", self.new_atom()))
        return self._count

    def forbid(self, body: list[int]) -> None:
        self._unsent.append(("forbid", body))

    def limit(self, condition: int, terms: Weighted, bound: int) -> None:
        if condition == ALWAYS:
            self._unsent.append(("exceed", ([], bound + 1, terms)))
        else:
            self._unsent.append(("exceed", ([self.new_atom()], bound + 1, terms)))
            self.forbid([condition, self._count])

    def minimize(self, terms: Weighted) -> None:
        self._is_minimizing = True
        self._unsent.append(("minimize", terms))

    def define(self, rules: dict[int, list[list[int]]], choices: set[int]) -> Iterator[None]:
        group = []
        for atom, bodies in rules.items():
            # A rule that never applies tells clingo of an atom that has none.
            group += [([atom], body, atom in choices) for body in bodies or [[atom]]]
            yield None
        self._unsent.append(("rules", group))

    def allows(
        self, assumptions: list[int], finish_loading: Callable[[], Probing[None]]
    ) -> Probing[bool]:
        if self._feeds:  # the model that is being sought may well answer this question too
            yield Probe(_AWAIT_THREAD, [self._feeds])
            if self._witnesses.have(assumptions):
                return True
        found: list[bool] = []

        def solve(stop: Event) -> None:
            found.append(self._solve(assumptions, stop))

        yield Probe(_IN_THREAD, [solve, self._feeds])
        return found[0]

    def next_model(self) -> Probing[Container[int] | None]:
        if not self._models:
            yield Probe(_IN_THREAD, [self._fetch_models, self._feeds])
        self._models_given += not self._is_minimizing  # a better model must not wait for the next
        return self._models.popleft()

    def _solve(self, assumptions: list[int], stop: Event) -> bool:
        with self._lock:
            if self._witnesses.have(assumptions):
                return True
            self._send(stop)
            if stop.is_set():
                return False
            with self._control.solve(assumptions, yield_=True, async_=True) as handle:
                model = self._wait_for_model(handle, stop)
            if model is not None:
                self._shown += self._witnesses.note(model)
            return model is not None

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
        is_true = model.is_true
        return {atom if is_true(atom) else -atom for atom in range(1, self._sent + 1)}

    def _send(self, stop: Event) -> None:
        wanted = self._witnesses.wanted[:]  # their atoms are in what is sent next, or before
        free = []
        with self._control.backend() as backend:
            while self._unsent and not stop.is_set():
                match self._unsent.popleft():
                    case "free", atom:
                        free.append(atom)
                        self._sent = atom
                    case "forbid", body:
                        backend.add_rule((), body)
                    case "exceed", (heads, least, terms):
                        backend.add_weight_rule(heads, least, terms)
                        self._sent = max([self._sent, *heads])
                    case "minimize", terms:
                        backend.add_minimize(0, terms)
                    case "rules", group:
                        for heads, body, is_choice in group:
                            backend.add_rule(heads, body, is_choice)
                            self._sent = max(self._sent, heads[0])
            if free:
                backend.add_rule(free, (), True)
            if len(wanted) > 1 and not stop.is_set():
                self._favour(backend, wanted)

    def _favour(self, backend: Any, wanted: list[int]) -> None:
        """Leans towards the literals that are wanted, so that one model shows many of them."""
        kinds = import_clingo().HeuristicType
        self._control.configuration.solver.heuristic = "Domain"
        for literal in wanted:
            if literal not in self._favoured:
                self._favoured.add(literal)
                kind = kinds.True_ if literal > 0 else kinds.False_
                backend.add_heuristic(abs(literal), kind, 1, 1, ())
        while self._shown:
            backend.add_heuristic(abs(self._shown.pop()), kinds.Level, 0, 2, ())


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
        machine.args[1].append(job.feed)
        return read(machine, NO_ARGUMENTS, job.feed)


class _AwaitThread(Procedure):
    def step(self, machine: Machine) -> bool:
        feed = machine.args[0][0]
        return feed in search_of(machine).suppliers and read(machine, NO_ARGUMENTS, feed)


_IN_THREAD, _AWAIT_THREAD = _InThread("clingo"), _AwaitThread("clingo")
