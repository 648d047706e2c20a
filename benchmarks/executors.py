"""Times an exhaustive search in one process, on a process pool and on a local Dask cluster.

The search places n queens, by selecting columns and testing diagonals. Times are on the wall, with
the workers started beforehand, so run it on idle cores. Workers are faster at a ratio above 1.
"""

import argparse
import logging
import pickle
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from importlib import import_module
from importlib.util import find_spec
from multiprocessing import get_context
from statistics import mean
from typing import Any

from aiokanren import Goal, eq, neq, relation, run_sync, var, variables
from benchmarks.table import Table, figure
from benchmarks.workloads import describe_setup

SOLUTIONS = {8: 92, 9: 352, 10: 724, 11: 2680, 12: 14_200, 13: 73_712}
WARM_UP_QUEENS = 9
HEADINGS = ["executor", "seconds", "ratio", "portions", "bytes out, each", "bytes back, each"]


@relation
def selecto(item: object, items: object, others: Any) -> Goal:
    head, tail, rest = variables(3)
    return eq(items, [item, *others]) | (
        eq(items, [head, *tail]) & eq(others, [head, *rest]) & selecto(item, tail, rest)
    )


@relation
def safeo(rising: object, falling: object, placed: object) -> Goal:
    """Columns are unary numbers, so that the search is pure and calls no Python."""
    column, earlier, lower = variables(3)
    return eq(placed, []) | (
        eq(placed, [column, *earlier])
        & eq(falling, (lower,))
        & neq(column, (rising,))
        & neq(column, lower)
        & safeo((rising,), lower, earlier)
    )


@relation
def queenso(free: object, placed: Any, board: object) -> Goal:
    column, others = variables(2)
    return (eq(free, []) & eq(board, placed)) | (
        selecto(column, free, others)
        & safeo(column, column, placed)
        & queenso(others, [column, *placed], board)
    )


def time_search(queens: int, executor: Executor | None) -> float:
    numbers: list[object] = [()]
    while len(numbers) < 2 * queens:
        numbers.append((numbers[-1],))
    start = time.perf_counter()
    found = run_sync(None, True, queenso(numbers[queens:], [], var()), executor=executor)
    if len(found) != SOLUTIONS[queens]:
        sys.exit(f"{len(found)} answers, not {SOLUTIONS[queens]}")
    return time.perf_counter() - start


class Metered(Executor):
    """Keeps what passes through an executor, to be weighed when the clock has stopped."""

    def __init__(self, executor: Executor) -> None:
        self._executor = executor
        self.calls: list[tuple[object, Future[Any]]] = []

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future = self._executor.submit(function, *args, **kwargs)
        self.calls.append((args, future))
        return future

    def traffic(self) -> list[str]:
        sent = mean(len(pickle.dumps(args)) for args, _ in self.calls)
        received = mean(len(pickle.dumps(future.result())) for _, future in self.calls)
        return [f"{len(self.calls):,}", figure(sent), figure(received)]


@contextmanager
def process_pool(workers: int) -> Iterator[Executor]:
    with ProcessPoolExecutor(workers, get_context("spawn")) as pool:
        yield pool


@contextmanager
def dask_cluster(workers: int) -> Iterator[Executor]:
    distributed = import_module("distributed")
    cluster = distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs=logging.ERROR,
    )
    with cluster, distributed.Client(cluster) as client:
        yield client.get_executor()


def report(queens: int, workers: int) -> None:
    starters = {f"{workers} processes": process_pool}
    if find_spec("distributed"):
        starters[f"Dask, {workers} workers"] = dask_cluster
    table = Table(HEADINGS, ["one process", *starters])
    table.print_head()
    alone = time_search(queens, None)
    table.print_row(["one process", figure(alone), figure(1), "", "", ""])
    for name, start in starters.items():
        with start(workers) as executor:
            time_search(WARM_UP_QUEENS, executor)
            metered = Metered(executor)
            seconds = time_search(queens, metered)
            table.print_row([name, figure(seconds), figure(alone / seconds), *metered.traffic()])


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.executors", description=__doc__)
    parser.add_argument("--queens", type=int, choices=SOLUTIONS, default=12)
    parser.add_argument("--workers", type=int, default=2)
    arguments = parser.parse_args()
    print(f"{describe_setup()}\n")
    report(arguments.queens, arguments.workers)


if __name__ == "__main__":
    main()
