"""Streams of states, and search strategies as ways to combine them.

The definitions follow Lu, Ma and Friedman, "miniKanren with Fair Search Strategies".
"""

from collections.abc import Callable
from typing import NamedTuple


class Stream(NamedTuple):
    """The states known now, and the suspended search for more, if there is any."""

    ready: tuple = ()
    resume: Callable[[], "Stream"] | None = None


class Interleave:
    """The paper's DFSi. Each other strategy of the paper differs from it in a method or two."""

    def disjoin(self, streams):
        joined = Stream()
        for stream in reversed(streams):
            joined = self.append(stream, joined)
        return joined

    def append(self, first, second):
        if first.resume is None:
            return Stream(first.ready + second.ready, second.resume)
        if not second.ready and second.resume is None:
            return first
        return Stream(first.ready, lambda: self.append(second, first.resume()))

    def bind(self, stream, goal):
        bound = Stream((), stream.resume and (lambda: self.bind(stream.resume(), goal)))
        for state in reversed(stream.ready):
            bound = self.append(goal(state), bound)
        return bound


STRATEGIES = {"interleave": Interleave()}
