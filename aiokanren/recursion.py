"""Recursion of any depth, on the heap."""

from collections.abc import Generator
from typing import Any, TypeAlias, TypeVar

_Result = TypeVar("_Result")

Recursive: TypeAlias = Generator["Recursive[Any]", Any, _Result]


def evaluate(call: Recursive[_Result]) -> _Result:
    """Runs a generator that writes each recursive call as `result = yield call`."""
    callers: list[Recursive[Any]] = [call]
    result: Any = None
    while callers:
        try:
            callers.append(callers[-1].send(result))
            result = None
        except StopIteration as returned:
            callers.pop()
            result = returned.value
    return result  # type: ignore[no-any-return]
