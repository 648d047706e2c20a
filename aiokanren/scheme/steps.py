"""Typed recursion on the heap, so that no depth of nesting in a file overflows Python's stack.

A step is a generator for `evaluate`. Steps call one another with `yield from`, which keeps the
types of their results, and each cycle of such calls passes through `nested` once.
"""

from collections.abc import Iterable
from typing import TypeAlias, TypeVar, cast

from aiokanren.recursion import Recursive

_T = TypeVar("_T")

Step: TypeAlias = Recursive[_T]


def nested(step: Step[_T]) -> Step[_T]:
    """Hands a step to whoever runs them, which does so outside the caller's frames."""
    return cast("_T", (yield step))


def each(steps: Iterable[Step[_T]]) -> Step[list[_T]]:
    results = []
    for step in steps:
        results.append((yield from step))
    return results
