"""Random models of finite domains, against brute force."""

import operator
from itertools import product
from random import Random

import pytest

from aiokanren import Facts, conj, constrain, disj, eq, neq, run_sync, variables, where
from aiokanren.constraints import fd

COMPARISONS = {
    fd.equal: operator.eq,
    fd.not_equal: operator.ne,
    fd.less: operator.lt,
    fd.less_equal: operator.le,
}


class Model:
    """Each part is a pair: what the library is given, and a function of the variables' values."""

    def __init__(self, seed):
        random = self.random = Random(seed)
        self.xs = list(variables(random.randint(3, 4)))
        scale = random.choice([1, 1, 1, 40, 5000])
        self.domains = [
            sorted(scale * n for n in random.sample(range(-3, 5), random.randint(2, 5)))
            for _ in self.xs
        ]
        self.rules = [self.rule() for _ in range(random.randint(1, 3))]

    def leaf(self):
        place = self.random.randrange(len(self.xs))
        if self.random.random() < 0.25:
            return (number := self.random.randint(-3, 4)), lambda values: number
        return self.xs[place], lambda values: values[place]

    def expression(self, depth=2, kinds=None):
        place = self.random.randrange(len(self.xs))
        if depth == 0 or self.random.random() < 0.25:
            return self.xs[place], lambda values: values[place]
        (a, first), (b, second) = self.expression(depth - 1, kinds), self.leaf()
        if self.random.random() < 0.4:
            b, second = self.expression(depth - 1, kinds)
        match kind := self.random.choice(
            kinds or ["add", "sub", "mul", "floordiv", "mod", "abs", max, min]
        ):
            case "abs":
                return abs(a), lambda values: abs(first(values))
            case str():
                apply = getattr(operator, kind)
                return apply(a, b), lambda values: apply(first(values), second(values))
        extreme = fd.maximum if kind is max else fd.minimum
        return extreme([a, b]), lambda values: kind(first(values), second(values))

    def comparison(self, kinds=None):
        (a, first), (b, second) = self.expression(2, kinds), self.leaf()
        goal, test = self.random.choice([*COMPARISONS.items()])
        return goal(a, b), lambda values: test(first(values), second(values))

    def formula(self, depth):
        if depth == 0 or self.random.random() < 0.5:
            if self.random.random() < 0.8:
                return self.comparison(["add", "sub", "mul"])
            (a, first), (b, second) = self.leaf(), self.leaf()
            goal, test = self.random.choice([(eq, operator.eq), (neq, operator.ne)])
            return goal(a, b), lambda values: test(first(values), second(values))
        (a, first), (b, second) = self.formula(depth - 1), self.formula(depth - 1)
        return self.random.choice(
            [
                (a & b, lambda values: first(values) and second(values)),
                (a | b, lambda values: first(values) or second(values)),
                (~a, lambda values: not first(values)),
            ]
        )

    def several(self, count, make):
        terms, functions = zip(*[make() for _ in range(count)], strict=True)
        return terms, lambda values: [each(values) for each in functions]

    def rule(self):
        match self.random.choice(
            ["compare", "compare", "distinct", "either", "element", "tasks", "table", "other"]
        ):
            case "compare":
                return self.comparison()
            case "distinct":
                terms, of = self.several(self.random.randint(2, 4), lambda: self.expression(1))
                return fd.all_different(terms), lambda values: len({*of(values)}) == len(terms)
            case "either":
                goals, of = self.several(self.random.randint(2, 3), lambda: self.formula(1))
                return constrain(disj(*goals)), lambda values: any(of(values))
            case "element":
                (index, value, *items), of = self.several(5, self.leaf)
                return fd.element(index, items, value), lambda values: picks(*of(values))
            case "tasks":
                (capacity, *parts), of = self.several(10, self.sometimes_small)
                goal = fd.cumulative(parts[:3], parts[3:6], parts[6:], capacity)
                return goal, lambda values: fits(*of(values))
            case "table":
                rows = [*self.random.sample([*product(*self.domains[:2])], 3), ("a", 1)]
                return constrain(Facts(rows)(*self.xs[:2])), lambda values: values[:2] in rows
        (a, b), of = self.several(2, self.leaf)
        if self.random.random() < 0.4:
            (c, d), other = self.several(2, self.leaf)
            return neq(
                [a, c], [b, d]
            ), lambda values: operator.ne(*of(values)) or operator.ne(*other(values))
        if self.random.random() < 0.5:
            return neq(a, b), lambda values: operator.ne(*of(values))
        return where(operator.le, a, b), lambda values: operator.le(*of(values))

    def sometimes_small(self):
        number = self.random.randint(1, 3)
        return self.leaf() if self.random.random() < 0.3 else (number, lambda values: number)

    def goal(self):
        goals = [*map(fd.domain, self.xs, self.domains), *(goal for goal, _ in self.rules)]
        self.random.shuffle(goals)
        return conj(*goals)

    def solutions(self):
        return [
            values
            for values in product(*self.domains)
            if all(value_or_none(test, values) for _, test in self.rules)
        ]


def value_or_none(function, values):
    try:
        return function(values)
    except ZeroDivisionError:
        return None


def picks(index, value, *items):
    return 0 <= index < len(items) and items[index] == value


def fits(capacity, *parts):
    tasks = list(zip(parts[:3], parts[3:6], parts[6:], strict=True))
    loads = (sum(need for at, span, need in tasks if at <= time < at + span) for time in parts[:3])
    return min(capacity, *parts[3:]) >= 0 and max(loads) <= capacity


SEEDS = range(150)


@pytest.mark.parametrize("seed", SEEDS)
def test_labelling_gives_each_solution_once(seed):
    model = Model(seed)
    query, expected = tuple(model.xs), model.solutions()
    assert sorted(run_sync(None, query, model.goal(), fd.label(query))) == expected
    one_by_one = [fd.label([each]) for each in query]
    assert sorted(run_sync(None, query, model.goal(), *one_by_one)) == expected
    for descending in (False, True):
        ordered = fd.label(query, in_order=True, descending=descending)
        found = run_sync(None, query, model.goal(), ordered, strategy="depth")
        assert found == sorted(expected, reverse=descending)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_best_solutions_are_those_of_sorting(seed):
    model = Model(seed)
    query, count = tuple(model.xs), model.random.choice([1, 1, 3])
    cost, of = model.expression(2, ["add", "sub", "mul", "abs", max])
    costs = sorted(map(of, model.solutions()))
    goals = model.goal(), fd.label(query)
    assert [*map(of, run_sync(count, query, *goals, minimize=cost))] == costs[:count]
    assert [*map(of, run_sync(count, query, *goals, maximize=cost))] == costs[::-1][:count]
    ranked = sorted(model.solutions(), key=lambda values: (of(values), values))
    assert run_sync(count, query, *goals, minimize=(cost, query)) == ranked[:count]


@pytest.mark.parametrize("seed", range(40))
def test_an_answer_without_labelling_runs_again_with_the_same_solutions(seed):
    model = Model(seed)
    if "where" in repr([goal for goal, _ in model.rules]):
        model.rules = [model.comparison()]
    query, found = tuple(model.xs), []
    for answer in run_sync(None, query, model.goal()):
        value, constraints = getattr(answer, "value", answer), getattr(answer, "constraints", ())
        found += run_sync(None, value, *constraints, fd.label(value))
    assert sorted(found) == model.solutions()


@pytest.mark.parametrize("seed", range(30))
def test_squares_with_holes_have_the_completions_found_by_a_plain_search(seed):
    random, size = Random(seed), 5
    domains = [random.sample(range(size), random.choice([3, 4, 5, 5])) for _ in range(size * size)]
    rows = [
        [each for each in product(*domains[n * size :][:size]) if len({*each}) == size]
        for n in range(size)
    ]
    squares = [()]
    for choices in rows[:3]:
        squares = [
            (*above, *row)
            for above in squares
            for row in choices
            if all(row[n] not in above[n::size] for n in range(size))
        ]
    cells = variables(3 * size)
    lines = [cells[n * size :][:size] for n in range(3)] + [cells[n::size] for n in range(size)]
    goals = [*map(fd.domain, cells, domains), *map(fd.all_different, lines), fd.label(cells)]
    assert sorted(run_sync(None, tuple(cells), *goals)) == sorted(squares)


@pytest.mark.parametrize("seed", range(20))
def test_the_shortest_schedule_is_found_however_wide_the_times(seed):
    random, unit = Random(seed), 10 ** (seed % 7)
    lengths = [unit * random.randint(1, 9) for _ in range(6)]
    machines = random.sample([0, 0, 0, 1, 1, 1], 6)
    *starts, end = times = variables(7)
    pairs = [(a, b) for a in range(6) for b in range(a) if machines[a] == machines[b]]

    def before(a, b):
        return fd.less_equal(starts[a] + lengths[a], starts[b])

    def span(order):
        at = dict.fromkeys(range(6), 0)
        for _ in range(7):
            for a, b in [*order, (0, 1), (2, 3), (4, 5)]:
                at[b] = max(at[b], at[a] + lengths[a])
        return max(at[n] + lengths[n] for n in at)

    goals = [fd.domain(times, range(100 * unit)), before(0, 1), before(2, 3), before(4, 5)]
    goals += [constrain(before(a, b) | before(b, a)) for a, b in pairs]
    goals += [
        fd.less_equal(start + length, end) for start, length in zip(starts, lengths, strict=True)
    ]
    best = min(map(span, product(*[[pair, pair[::-1]] for pair in pairs])))
    [found] = run_sync(1, end, *goals, fd.label(times), minimize=end, max_steps=200_000)
    assert found == best
