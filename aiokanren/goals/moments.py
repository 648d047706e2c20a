"""The time that orders changes to facts and the starts of queries."""

from threading import RLock
from weakref import WeakValueDictionary


class Moment:
    """While a query holds one, the facts that were true then are not forgotten."""

    __slots__ = ("__weakref__", "time")

    def __init__(self, time: int) -> None:
        self.time = time


class Timeline:
    def __init__(self) -> None:
        self.lock = RLock()  # held throughout a change, so that no query starts halfway
        self.time = 0
        self._held: WeakValueDictionary[int, Moment] = WeakValueDictionary()

    def now(self) -> Moment:
        with self.lock:
            moment = self._held.get(self.time)
            if moment is None:
                moment = self._held[self.time] = Moment(self.time)
            return moment

    def advance(self) -> int:
        self.time += 1
        return self.time

    def earliest_held(self) -> int:
        return min(self._held.keys(), default=self.time)


TIMELINE = Timeline()
