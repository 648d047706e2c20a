"""The time that orders changes to facts and the starts of queries."""

import os
from threading import RLock


class Moment:
    """While a query holds one, the facts that were true then are not forgotten."""

    __slots__ = ("_held", "time")

    def __init__(self, time: int, held: dict[int, int]) -> None:
        self._held = held
        self.time = held[id(self)] = time

    def __del__(self) -> None:
        self._held.pop(id(self), None)


class Timeline:
    """A change is made under the lock, and shows only once `time` has moved on.

    A query never waits long for that lock. So its own locks are never part of a deadlock, even
    though a change runs users' `__eq__`, `__hash__` and finalizers, which may ask queries.
    """

    def __init__(self) -> None:
        self.lock = RLock()
        self.time = 0
        self._held: dict[int, int] = {}  # the times of the moments that are alive, by their ids
        if hasattr(os, "register_at_fork"):
            # A child would otherwise inherit half a change, and a lock that no thread releases.
            lock = self.lock
            os.register_at_fork(
                before=lock.acquire, after_in_parent=lock.release, after_in_child=lock.release
            )

    def now(self) -> Moment:
        while True:
            moment = Moment(self.time, self._held)
            if moment.time == self.time:  # or a change has come between, and may have missed it
                return moment

    def times_held(self) -> list[int]:
        return sorted(self._held.copy().values())


TIMELINE = Timeline()
