"""A search that is worth spreading, and an executor that records what it is given."""

import pickle
from concurrent.futures import Executor
from itertools import permutations

from aiokanren import eq, relation, var, variables


@relation
def selecto(item, items, others):
    head, tail, rest = variables(3)
    return eq(items, [item, *others]) | (
        eq(items, [head, *tail]) & eq(others, [head, *rest]) & selecto(item, tail, rest)
    )


@relation
def orderingo(items, ordering):
    first, others, rest = variables(3)
    return (eq(items, []) & eq(ordering, [])) | (
        selecto(first, items, others) & eq(ordering, [first, *rest]) & orderingo(others, rest)
    )


def orderings(size):
    """A query, its goal, and its answers in sorted order."""
    ordering = var()
    return ordering, orderingo([*range(size)], ordering), [*map(list, permutations(range(size)))]


class Recorded(Executor):
    def __init__(self, executor):
        self.executor, self.futures, self.sizes = executor, [], []

    def submit(self, function, /, *arguments):
        self.sizes.append(len(pickle.dumps(arguments)))
        self.futures.append(self.executor.submit(function, *arguments))
        return self.futures[-1]
