"""The models, by size."""

from itertools import combinations, pairwise
from random import Random

from benchmarks.domain_rows.models import Model, Sum, total

# Fisher and Thompson's job shop: each job's machines and durations. Its optimum is 55.
FT06 = [
    [(2, 1), (0, 3), (1, 6), (3, 7), (5, 3), (4, 6)],
    [(1, 8), (2, 5), (4, 10), (5, 10), (0, 10), (3, 4)],
    [(2, 5), (3, 4), (5, 8), (0, 9), (1, 1), (4, 7)],
    [(1, 5), (0, 5), (2, 5), (3, 3), (4, 8), (5, 9)],
    [(2, 9), (1, 3), (4, 5), (5, 4), (0, 3), (3, 1)],
    [(1, 3), (3, 3), (5, 9), (0, 10), (4, 4), (2, 1)],
]


def knapsack(size: int) -> Model:
    """The most valuable items within half of the total weight."""
    random, model = Random(1), Model()
    taken = model.integers(size, range(2))
    weights, values = ([random.randint(10, 100) for _ in taken] for _ in range(2))
    load = total(x * weight for x, weight in zip(taken, weights, strict=True))
    model.at_most_zero.append(load - sum(weights) // 2)
    model.cost = total(x * -value for x, value in zip(taken, values, strict=True))
    return model


def job_shop(size: int) -> Model:
    """The shortest schedule of ft06's jobs, which repeat if more than six are asked for."""
    model, jobs = Model(), [FT06[number % len(FT06)] for number in range(size)]
    times = range(sum(length for job in jobs for _, length in job) + 1)
    starts = [model.integers(len(job), times) for job in jobs]
    [end] = model.integers(1, times)
    machines: dict[int, list[tuple[Sum, int]]] = {}
    for job, own in zip(jobs, starts, strict=True):
        for (machine, length), (start, following) in zip(job, pairwise([*own, end]), strict=True):
            model.at_most_zero.append(start + length - following)
            machines.setdefault(machine, []).append((start, length))
    for _, tasks in sorted(machines.items()):
        model.choices += [[a + p - b, b + q - a] for (a, p), (b, q) in combinations(tasks, 2)]
    model.cost = end
    return model


def quasigroup(size: int) -> Model:
    """A shuffled cyclic Latin square with 42% of its cells emptied."""
    random, model = Random(1), Model()
    rows, columns = random.sample(range(size), size), random.sample(range(size), size)
    cells = model.integers(size * size, range(size))
    for place in random.sample(range(size * size), int(0.58 * size * size)):
        clue = (rows[place // size] + columns[place % size]) % size
        model.ranges[place] = range(clue, clue + 1)
    for line in range(size):
        model.distinct += [cells[line * size : (line + 1) * size], cells[line::size]]
    return model


def long_sum(size: int) -> Model:
    """Half of some bits are set. Nothing fails, so this times stating and propagating."""
    model = Model()
    model.zero.append(total(model.integers(size, range(2))) - size // 2)
    return model


def permutation(size: int) -> Model:
    """One `all_different`, under which nothing fails."""
    model = Model()
    model.distinct.append(model.integers(size, range(size)))
    return model


def queens(size: int, wants_all: bool = False) -> Model:
    model = Model(wants_all=wants_all)
    rows = model.integers(size, range(size))
    model.distinct += [[x + slope * i for i, x in enumerate(rows)] for slope in (0, 1, -1)]
    return model


def magic_squares(size: int) -> Model:
    """All of them, but for rotations and reflections."""
    model = Model(wants_all=True)
    cells = model.integers(size * size, range(1, size * size + 1))
    lines = [cells[:: size + 1], cells[size - 1 : -1 : size - 1]]
    for line in range(size):
        lines += [cells[line * size : (line + 1) * size], cells[line::size]]
    model.distinct.append(cells)
    model.zero += [total(line) - size * (size * size + 1) // 2 for line in lines]
    first, right, below, last = cells[0], cells[size - 1], cells[-size], cells[-1]
    model.at_most_zero += [first - right + 1, right - below + 1, first - last + 1]
    return model


def golomb(size: int) -> Model:
    """The shortest ruler on which no two pairs of marks are equally far apart."""
    model = Model(in_order=True)
    marks = model.integers(1, range(1)) + model.integers(size - 1, range(size * size))
    model.at_most_zero += [a - b + 1 for a, b in pairwise(marks)]
    model.at_most_zero.append((marks[1] - marks[0]) - (marks[-1] - marks[-2]) + 1)
    gaps = model.integers(size * (size - 1) // 2, range(1, size * size))
    model.zero += [b - a - gap for (a, b), gap in zip(combinations(marks, 2), gaps, strict=True)]
    model.distinct.append(gaps)
    model.cost = marks[-1]
    return model
