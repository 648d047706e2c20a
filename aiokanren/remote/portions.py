"""What a worker does: run some branches for a while, and hand back those that are left."""

import os
from collections import OrderedDict
from collections.abc import Sequence
from threading import Lock
from time import perf_counter
from typing import NamedTuple
from uuid import uuid4

from aiokanren.constraints.delivery import DELIVER, begin_query
from aiokanren.errors import UsageError, collected_warnings
from aiokanren.goals.core import Goal
from aiokanren.remote.fingerprints import Fingerprint, add_to_fingerprint
from aiokanren.remote.following import Following
from aiokanren.remote.packing import pack, unpack
from aiokanren.scheduler.options import Options
from aiokanren.scheduler.search import Search
from aiokanren.scheduler.starting import new_search
from aiokanren.terms.values import Term

_PROGRAMS_KEPT = 2
_MOST_ANSWERS = 2000
_MOST_NEW_BRANCHES = 1000  # in a deep tree, the length of their paths is quadratic in this


class Portion(NamedTuple):
    program_id: str
    program: bytes | None
    paths: dict[bytes, Fingerprint]
    seconds: float
    wanted: int


class Report(NamedTuple):
    worker: str
    answers: bytes | None  # None if the worker does not have the program
    paths: dict[bytes, Fingerprint]
    steps: int = 0
    unifications: int = 0
    warnings: Sequence[str] = ()


class Shipment(NamedTuple):
    query: Term
    goal: Goal
    ground: bool
    max_memory: int | None
    shared: list[object]  # what the caller has too, and gets back as its own objects


class _Programs:
    """The last few that this process was sent, so that large facts travel once."""

    def __init__(self) -> None:
        self._name = uuid4().hex
        self._lock = Lock()
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self._renew_lock)
        self._by_id: OrderedDict[str, Shipment] = OrderedDict()

    def _renew_lock(self) -> None:
        self._lock = Lock()

    def worker(self) -> str:
        return f"{self._name}/{os.getpid()}"

    def get(self, portion: Portion) -> Shipment | None:
        with self._lock:
            program = self._by_id.pop(portion.program_id, None)
            if program is None and portion.program is not None:
                program = unpack(portion.program, [])
            if program is not None:
                self._by_id[portion.program_id] = program
            if len(self._by_id) > _PROGRAMS_KEPT:
                self._by_id.popitem(last=False)
            return program


_programs = _Programs()


def _advance(search: Search, portion: Portion) -> None:
    deadline = perf_counter() + portion.seconds
    most_branches = len(portion.paths) + _MOST_NEW_BRANCHES
    while True:
        search.advance(0.0)  # past its deadline, it does the least work that it can
        is_full = len(search.found) >= search.wanted or search.strategy.branches > most_branches
        if is_full or not search.can_advance() or search.pool or perf_counter() > deadline:
            return


def run_portion(portion: Portion) -> Report:
    """It changes nothing, so running it again after a worker has died does no harm."""
    program = _programs.get(portion)
    if program is None:
        return Report(_programs.worker(), None, {})
    search = new_search(Options(ground=program.ground, max_memory=program.max_memory))
    strategy = search.strategy = Following(search.machine, portion.paths)
    search.store.notice_result = add_to_fingerprint
    begin_query(search, program.query, program.goal, DELIVER)
    search.store.is_replayed = True
    search.machine.is_order_free = False  # a path of forks must lead to at most one answer
    search.wanted = min(portion.wanted, _MOST_ANSWERS)
    warnings: dict[str, None] = {}
    token = collected_warnings.set(warnings)
    try:
        _advance(search, portion)
    finally:
        collected_warnings.reset(token)
    if search.pool is not None:
        search.abandon()
        raise UsageError("A worker cannot await what a function returned. Leave out executor=.")
    answers = pack(list(search.found), program.shared, 0)
    counts = search.machine.steps, search.store.unifications
    return Report(_programs.worker(), answers, strategy.paths_left(), *counts, list(warnings))
