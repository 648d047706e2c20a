"""The `concurrency` of one query: a job needs a slot for each await in user code.

A generator that is paused at a row may hold a connection, for which all the pending awaits wait.
So each source that has paused generators keeps one slot that only they can take.
"""

from __future__ import annotations

from collections import OrderedDict
from typing import Protocol


class Applicant(Protocol):
    source: object  # what its generator was made by, once that has been paused; otherwise None
    uses_callers_connection: bool

    def is_urgent(self) -> bool:
        """Whether it is to go on even while its query is paused."""

    def is_lengthy(self) -> bool:
        """Whether its generator has gone on for so long that it may be endless."""

    def ring(self) -> None:
        """Tells it that it has its slot."""


class _Generators:
    """The open generators of one source."""

    def __init__(self) -> None:
        self.paused: dict[Applicant, None] = {}
        self.queue: OrderedDict[Applicant, None] = OrderedDict()
        self.resumed = 0


class Slots:
    def __init__(self, count: int) -> None:
        self.holders: set[Applicant] = set()
        self.queue: OrderedDict[Applicant, None] = OrderedDict()
        self.is_paused = False  # while nobody asks for an answer
        self._count = count
        self._sources: dict[object, _Generators] = {}
        self._reserved: dict[_Generators, None] = {}  # never more than there are free slots

    def request(self, job: Applicant) -> bool:
        """Whether the job has its slot at once. `release` must follow in any case."""
        if job not in self.holders:
            self.queue[job] = None
            if job.source in self._sources:
                self._sources[job.source].queue[job] = None
            self.admit_next()
        return job in self.holders

    def release(self, job: Applicant, paused_source: object = None) -> None:
        """With a `paused_source`, the job's generator stays open."""
        self.queue.pop(job, None)
        generators = self._sources.get(job.source)
        if generators is not None:
            generators.queue.pop(job, None)
            generators.paused.pop(job, None)
            generators.resumed -= job in self.holders
            if not (generators.paused or generators.resumed):
                del self._sources[job.source]
            self._update(generators)
        self.holders.discard(job)
        job.source = None
        if paused_source is not None and not self._would_starve_others(job):
            job.source = paused_source
            generators = self._sources.setdefault(paused_source, _Generators())
            generators.paused[job] = None
            self._update(generators)
        self.admit_next()

    def pause(self, is_paused: bool) -> None:
        self.is_paused = is_paused
        self.admit_next()

    def admit_next(self) -> None:
        for generators in list(self._reserved) if self.queue else ():
            job = self._first(generators.queue)
            if job is not None and len(self.holders) < self._count:
                self.admit(job)
        while self.queue and len(self.holders) + len(self._reserved) < self._count:
            job = self._first(self.queue)
            if job is None:
                return
            self.admit(job)

    def admit(self, job: Applicant) -> None:
        if job not in self.queue:
            return
        del self.queue[job]
        self.holders.add(job)
        if (generators := self._sources.get(job.source)) is not None:
            del generators.queue[job], generators.paused[job]
            generators.resumed += 1
            self._update(generators)
        job.ring()

    def _first(self, queue: OrderedDict[Applicant, None]) -> Applicant | None:
        return next((job for job in queue if not self.is_paused or job.is_urgent()), None)

    def _update(self, generators: _Generators) -> None:
        if generators.paused and not generators.resumed:
            self._reserved[generators] = None
        else:
            self._reserved.pop(generators, None)

    def _would_starve_others(self, job: Applicant) -> bool:
        """Where slots are few, an endless generator must not keep one for ever."""
        return (
            bool(self.queue) and 4 * (len(self._reserved) + 1) >= self._count and job.is_lengthy()
        )
