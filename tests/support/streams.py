"""Streams of states, and search strategies as ways to combine them.

The definitions follow Lu, Ma and Friedman, "miniKanren with Fair Search Strategies".
"""

from collections.abc import Callable
from functools import reduce
from typing import NamedTuple


class Stream(NamedTuple):
    """The states known now, and the suspended search for more, if there is any."""

    ready: tuple = ()
    resume: Callable[[], "Stream"] | None = None


def first_only(stream):
    if stream.ready or stream.resume is None:
        return Stream(stream.ready[:1])
    return Stream((), lambda: first_only(stream.resume()))


def append_fairly(first, second):
    ready = first.ready + second.ready
    if first.resume is None or second.resume is None:
        return Stream(ready, first.resume or second.resume)
    return Stream(ready, lambda: append_fairly(first.resume(), second.resume()))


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

    def if_then_else(self, tested, goal, otherwise):
        if tested.ready:
            return self.bind(tested, goal)
        if tested.resume is None:
            return otherwise()
        return Stream((), lambda: self.if_then_else(tested.resume(), goal, otherwise))


class Balanced(Interleave):
    """DFSbi: the clauses are dealt alternately to the two sides of a balanced tree."""

    def disjoin(self, streams):
        if len(streams) < 2:
            return super().disjoin(streams)
        return self.append(self.disjoin(streams[::2]), self.disjoin(streams[1::2]))


class Fair(Interleave):
    """DFSf: all clauses advance together."""

    def disjoin(self, streams):
        return reduce(append_fairly, streams, Stream())


class Breadth(Interleave):
    """BFS: so do the searches that follow each answer of a conjunct."""

    append = staticmethod(append_fairly)


class Depth(Interleave):
    """Prolog's order: a suspended stream keeps its turn."""

    def append(self, first, second):
        if first.resume is None or second == Stream():
            return super().append(first, second)
        return Stream(first.ready, lambda: self.append(first.resume(), second))


STRATEGIES = {
    "interleave": Interleave(),
    "balanced": Balanced(),
    "fair": Fair(),
    "breadth": Breadth(),
    "depth": Depth(),
}
