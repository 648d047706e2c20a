"""The options of a query, and the figures that it reports."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from inspect import iscoroutinefunction
from typing import TYPE_CHECKING, Any, NamedTuple, TypedDict

from aiokanren.errors import UsageError
from aiokanren.scheduler.strategies import STRATEGIES
from aiokanren.terms.values import Term

if TYPE_CHECKING:
    from concurrent.futures import Executor


class _Counts(NamedTuple):
    steps: int
    unifications: int
    branches: int
    answers: int
    seconds: float


class Stats(_Counts):
    """How far a query has come.

    Beside the five items of the tuple, it has `source_calls`, which counts the generators that were
    opened and the SQL statements that were sent, and `source_rows`, the rows that those gave.

    >>> from aiokanren import eq, run_sync, var
    >>> x, reports = var(), []
    >>> run_sync(None, x, eq(x, 1), progress=reports.append)
    [1]
    >>> reports[-1].answers, reports[-1].source_calls
    (1, 0)
    """

    source_calls = 0
    source_rows = 0

    def __repr__(self) -> str:
        sources = f"source_calls={self.source_calls}, source_rows={self.source_rows}"
        return f"{super().__repr__()[:-1]}, {sources})"


class SearchOptions(TypedDict, total=False):
    """For type checkers. `ground` is left out, as the type of the answers depends on it."""

    strategy: str
    reorder: bool
    concurrency: int
    max_steps: int | None
    timeout: float | None
    max_memory: int | None
    interrupt: bool
    distinct: bool
    minimize: Term
    maximize: Term
    progress: Callable[[Stats], object] | None
    executor: Executor | None


class Options(NamedTuple):
    strategy: str = "auto"
    reorder: bool = False
    concurrency: int = 64
    max_steps: int | None = None
    timeout: float | None = None
    max_memory: int | None = None
    interrupt: bool = True
    ground: bool = False
    distinct: bool = False
    minimize: Term = None
    maximize: Term = None
    progress: Callable[[Stats], object] | None = None
    executor: Executor | None = None


DEFAULTS = Options()


def is_count(value: object) -> bool:
    return type(value) is int and value >= 0


def _is_duration(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and value >= 0


def _is_plain_function(value: object) -> bool:
    return callable(value) and not iscoroutinefunction(value)


def _is_objective(value: object) -> bool:
    return not (callable(value) or isinstance(value, str | bool))


_OBJECTIVE = "a term that ranks the answers, such as a variable or a tuple of them"
_CHECKS: dict[str, tuple[Callable[[Any], bool], str]] = {
    "strategy": (
        lambda value: isinstance(value, str) and value in STRATEGIES,
        f"one of {', '.join(map(repr, STRATEGIES))}",
    ),
    "reorder": (lambda value: type(value) is bool, "True or False"),
    "concurrency": (lambda value: is_count(value) and value > 0, "at least 1"),
    "max_steps": (lambda value: value is None or is_count(value), "None or a count"),
    "timeout": (lambda value: value is None or _is_duration(value), "None or a number of seconds"),
    "max_memory": (lambda value: value is None or is_count(value), "None or a number of bytes"),
    "interrupt": (lambda value: type(value) is bool, "True or False"),
    "ground": (lambda value: type(value) is bool, "True or False"),
    "distinct": (lambda value: type(value) is bool, "True or False"),
    "minimize": (_is_objective, _OBJECTIVE),
    "maximize": (_is_objective, _OBJECTIVE),
    "executor": (
        lambda value: (
            value is None
            or (
                hasattr(value, "submit")
                and hasattr(value, "shutdown")
                and not hasattr(value, "get_executor")
            )
        ),
        "None or a concurrent.futures.Executor, such as client.get_executor() for Dask",
    ),
    "progress": (
        lambda value: value is None or _is_plain_function(value),
        "None or a plain function that takes Stats",
    ),
}


def read_options(given: Mapping[str, Any]) -> Options:
    for name, value in given.items():
        if name not in _CHECKS:
            raise UsageError(f"There is no option {name}. The options are {', '.join(_CHECKS)}.")
        is_valid, expected = _CHECKS[name]
        if not is_valid(value):
            raise UsageError(f"{name} must be {expected}, not {value!r}.")
    if given.get("reorder") and given.get("strategy") == "depth":
        raise UsageError('reorder=True needs a complete strategy. Leave out strategy="depth".')
    if given.get("executor") and (given.get("reorder") or given.get("strategy", "auto") != "auto"):
        raise UsageError(
            "Workers have their own order. With executor=, leave out reorder= and strategy=."
        )
    if given.get("minimize") is not None and given.get("maximize") is not None:
        raise UsageError("Give either minimize= or maximize=. For both, write minimize=(a, -b).")
    return Options(**given) if given else DEFAULTS
