"""Finite domains: how much work they take, their edges, and how they meet the other features."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations, pairwise, product
from random import Random

import pytest

from aiokanren import (
    Facts,
    InstantiationError,
    SearchLimitError,
    UsageError,
    aggregate,
    conj,
    constrain,
    eq,
    explain,
    relation,
    run,
    run_sync,
    var,
    variables,
    where,
)
from aiokanren.constraints.fd import (
    all_different,
    cumulative,
    domain,
    element,
    equal,
    label,
    less,
    less_equal,
    maximum,
    minimum,
    not_equal,
)
from aiokanren.transform import specialize, to_python
from support.processes import run_python
from support.strategies import ALL_STRATEGIES

x, y, z = xyz = variables(3)
YEAR = range(86400 * 365)
HUGE = 10**30
# The timeout only ends a test that has failed by spinning within one step.
FEW_STEPS = {"max_steps": 5000, "timeout": 5}


def steps_of(*arguments, **options):
    reports = []
    return run_sync(*arguments, progress=reports.append, **options), reports[-1].steps


def pigeons_in_pairs(count):
    """There is one hole too few, and only a search can tell."""
    birds = variables(count)
    apart = [not_equal(a, b) for a, b in combinations(birds, 2)]
    return birds, conj(domain(birds, range(count - 1)), *apart)


def test_too_many_pigeons_fail_beside_one_wide_variable():
    pigeons = variables(12)
    model = domain(pigeons, range(11)) & domain(x, range(100)) & all_different([*pigeons, x])
    assert run_sync(1, x, model, label([*pigeons, x]), **FEW_STEPS) == []


def test_a_sparse_sudoku_takes_few_steps():
    clues = {5: 26, 10: 25, 11: 29, 17: 28, 18: 22, 23: 28, 28: 24, 29: 25, 38: 23, 47: 26, 50: 23,
             52: 25, 53: 24, 57: 23, 58: 22, 59: 25, 62: 26}  # fmt: skip
    cells = [clues.get(place) or var() for place in range(81)]
    kinds = (lambda i: i // 9, lambda i: i % 9, lambda i: i // 27 * 3 + i % 9 // 3)
    units = [[cells[i] for i in range(81) if kind(i) == n] for kind in kinds for n in range(9)]
    model = conj(domain(cells, range(21, 30)), *map(all_different, units))
    [solved] = run_sync(1, units, model, label(cells), **FEW_STEPS)
    assert all(sorted(unit) == [*range(21, 30)] for unit in solved)


CYCLES = {
    "two": less(x, y) & less(y, x),
    "three": less(x, y) & less_equal(y + 5, z) & less_equal(z, x),
    "equalities": equal(x + 1, y) & equal(y + 1, z) & equal(z + 1, x),
    "an equality and a comparison": equal(x + 2, y) & less(y, x),
    "a variable duration": less(0, z) & less_equal(x + z, y) & less_equal(y, x),
    "a maximum": less(maximum([x, z]), y) & less(y, x),
    "a choice": less(x, y) & less(y, z) & constrain(less(z, x) | less(z + 3, y)),
}


@pytest.mark.parametrize(
    "labels",
    [[], [label(xyz)], [label(xyz, in_order=True)]],
    ids=["unlabelled", "labelled", "in_order"],
)
@pytest.mark.parametrize("name", CYCLES)
def test_a_cycle_of_precedences_fails_at_once(name, labels):
    assert run_sync(1, xyz, domain(xyz, YEAR), CYCLES[name], *labels, **FEW_STEPS) == []


@pytest.mark.parametrize("labels", [[], [label(xyz)]], ids=["unlabelled", "labelled"])
def test_two_choices_that_close_a_cycle_on_every_side_fail_at_once(labels):
    first, second = (constrain(less(a, b) | less(a + 1, b)) for a, b in [(x, y), (y, x)])
    goals = domain(xyz, YEAR), first, second, less(x, z), *labels
    assert run_sync(1, xyz, *goals, **FEW_STEPS) == []


def test_a_cycle_of_no_length_keeps_its_solutions():
    ring = less_equal(x + 2, y) & less_equal(y + 3, z) & less_equal(z - 5, x)
    assert run_sync(1, xyz, domain(xyz, YEAR), ring, label(xyz), **FEW_STEPS) == [(0, 2, 5)]


def test_a_choice_takes_the_side_that_closes_no_cycle():
    model = less(x, y) & less(y, z) & constrain(less(z, x) | less(x + 9, z))
    best = run_sync(1, z, domain(xyz, YEAR), model, label(xyz), minimize=z, **FEW_STEPS)
    assert best == [10]


def test_a_table_narrows_domains():
    pairs = Facts([(1, 5), (2, 6), (4, 7), (4, 9), (30, 8), ("a", 8)])
    model = domain([x, y], range(10)) & constrain(pairs(x, y))
    [answer] = run_sync(None, x, model)
    assert repr(answer.constraints[0]) == "domain(_0, [*range(1, 3), 4])"
    assert run_sync(None, (x, y), model, less(7, y)) == [(4, 9)]


def test_tables_in_a_chain_need_no_search():
    double, xs = Facts([(n, 2 * n % 11) for n in range(11)]), variables(20)
    links = [constrain(double(a, b)) for a, b in pairwise(xs)]
    found = run_sync(None, xs[0], domain(xs, range(11)), *links, label(xs), **FEW_STEPS)
    assert sorted(found) == [*range(11)]


def knapsack(size):
    random, bits = Random(1), variables(size)
    weight, value = (sum(random.randint(10, 99) * bit for bit in bits) for _ in range(2))
    return bits, domain(bits, [0, 1]) & less_equal(weight, 25 * size) & equal(value, x)


@pytest.mark.parametrize("in_store", [False, True])
def test_the_bound_prunes_the_search(in_store):
    bits, model = knapsack(10)
    search = model & where(lambda n: n >= 0, x) & label(bits) if in_store else model & label(bits)
    values, all_steps = steps_of(None, x, search)
    best, steps = steps_of(3, x, search, maximize=x)
    assert best == sorted(values, reverse=True)[:3]
    assert steps < all_steps / 2


def test_a_limit_gives_the_best_so_far():
    bits, model = knapsack(60)
    found = []
    for limit in (500, 5000):
        with pytest.raises(SearchLimitError) as caught:
            run_sync(2, x, model, label(bits), maximize=x, max_steps=limit)
        found.append(caught.value.answers)
    assert all(first >= second for first, second in found)
    assert found[1] > found[0]


def test_a_tie_in_the_first_part_of_an_objective_is_not_pruned():
    model = domain(xyz, range(4)) & less(z, x + y) & label(xyz)
    assert run_sync(1, xyz, model, minimize=(x, -y, -z)) == [(0, 3, 2)]


def test_the_bound_does_not_prune_a_table_or_an_aggregate():
    @relation(tabled=True)
    def triple(a, b, c):
        return domain([a, b, c], range(3)) & label([a, b, c])

    n = var()
    count = aggregate(n, len, lambda a, b, c: triple(a, b, c) & less_equal(x, a))
    best = run_sync(1, (x, n), triple(x, y, z), count, maximize=x)
    assert best == [(2, 9)]


@pytest.mark.parametrize("is_linked", [False, True])
def test_label_does_not_thrash_on_a_hard_part_behind_easy_variables(is_linked):
    easy, (birds, hard) = variables(40), pigeons_in_pairs(5)
    link = [less_equal(sum(easy) + birds[0], 42)] * is_linked
    goals = [domain(easy, [0, 1]), hard, *link, label([*easy, *birds])]
    assert run_sync(1, easy, *goals, **FEW_STEPS) == []


QUEENS = """
from aiokanren import run_sync, variables
from aiokanren.constraints.fd import all_different, domain, label
rows, reports = variables(14), []
safe = [all_different([x + slope * i for i, x in enumerate(rows)]) for slope in (0, 1, -1)]
print(run_sync(8, rows, domain(rows, range(14)), *safe, label(rows), progress=reports.append))
print(reports[-1].steps)
"""


def test_label_does_not_depend_on_the_hash_seed():
    assert len({run_python("-c", QUEENS, PYTHONHASHSEED=seed).stdout for seed in "12"}) == 1


@pytest.mark.parametrize("descending", [False, True])
@pytest.mark.parametrize("count", [2, 3])
def test_label_in_order_gives_sorted_answers(count, descending):
    xs, values = xyz[:count], [[0, 1, 5, 7], [2, 3], [-1, 0, 4]][:count]
    goals = [*map(domain, xs, values), label(xs, in_order=True, descending=descending)]
    expected = sorted(product(*values), reverse=descending)
    assert run_sync(None, xs, *goals, strategy="depth") == expected


# Each is a goal of three integers, and what it means.
FORMS = {
    "abs": (lambda a, b, c: equal(abs(a - b), c), lambda a, b, c: abs(a - b) == c),
    "quotient": (lambda a, b, c: equal(a // b, c), lambda a, b, c: b != 0 and a // b == c),
    "remainder": (lambda a, b, c: less(a % b, c), lambda a, b, c: b != 0 and a % b < c),
    "extremes": (
        lambda a, b, c: less(maximum([a, b]), minimum([c, a + 2])),
        lambda a, b, c: max(a, b) < min(c, a + 2),
    ),
    "all_different": (
        lambda a, b, c: all_different([a + 1, abs(b), c]),
        lambda a, b, c: len({a + 1, abs(b), c}) == 3,
    ),
    "element": (
        lambda a, b, c: element(a, [b, 1, b + 1], c),
        lambda a, b, c: a >= 0 and [b, 1, b + 1][a] == c,
    ),
    "cumulative": (
        lambda a, b, c: cumulative([a, b], [2, c], [1, 1], 1),
        lambda a, b, c: c >= 0 and not {a, a + 1} & {*range(b, b + c)},
    ),
}
SMALL = range(-1, 3)
every_form = pytest.mark.parametrize(("form", "test"), FORMS.values(), ids=FORMS)


def solutions(test):
    return [each for each in product(SMALL, repeat=3) if test(*each)]


def labelled(form):
    def model(a, b, c):
        return domain([a, b, c], SMALL) & form(a, b, c) & label([a, b, c], descending=True)

    return model


@every_form
def test_every_strategy_and_reordering_give_the_same_answers(form, test):
    for options in [{"reorder": True}, *({"strategy": name} for name in ALL_STRATEGIES)]:
        goal = labelled(form)(*xyz)
        assert sorted(run_sync(None, xyz, goal, **options)) == solutions(test)
        best = run_sync(2, xyz, goal, maximize=x + 4 * y + 16 * z, **options)
        assert best == sorted(solutions(test), key=lambda each: each[::-1], reverse=True)[:2]


@every_form
@pytest.mark.parametrize("is_first", [False, True])
def test_a_negation_holds_of_all_the_other_values(form, test, is_first):
    goals = [~form(*xyz), label(xyz)][:: 1 if is_first else -1]
    found = run_sync(None, xyz, domain(xyz, SMALL), *goals)
    assert sorted(found) == solutions(lambda *values: not test(*values))


@every_form
def test_a_form_may_be_one_side_of_a_choice(form, test):
    found = run_sync(None, xyz, labelled(lambda a, b, c: constrain(form(a, b, c) | eq(b, 0)))(*xyz))
    assert sorted(found) == solutions(lambda a, b, c: test(a, b, c) or b == 0)


@every_form
def test_a_table_keeps_labelled_answers_and_constrained_ones(form, test):
    inside = relation(tabled=True)(labelled(form))
    outside = relation(tabled=True)(lambda a, b, c: domain([a, b, c], SMALL) & form(a, b, c))
    assert sorted(run_sync(None, xyz, inside(*xyz))) == solutions(test)
    assert sorted(run_sync(None, xyz, outside(*xyz), label(xyz))) == solutions(test)


@every_form
def test_an_aggregate_counts_the_solutions(form, test):
    assert run_sync(None, x, aggregate(x, len, labelled(form))) == [len(solutions(test))]


@every_form
async def test_each_solution_has_a_proof(form, test):
    explained = await explain(None, xyz, labelled(form)(*xyz))
    assert sorted(answer for answer, _ in explained) == solutions(test)
    assert all(str(proof) for _, proof in explained)


@every_form
def test_workers_give_the_same_answers(form, test):
    with ThreadPoolExecutor(2) as pool:
        assert sorted(run_sync(None, xyz, labelled(form)(*xyz), executor=pool)) == solutions(test)


@every_form
def test_a_specialized_or_printed_relation_gives_the_same_answers(form, test):
    namespace = {}
    exec(to_python(relation(labelled(form))), namespace)
    for model in (specialize(labelled(form)), namespace["model"]):
        assert sorted(run_sync(None, xyz, model(*xyz))) == solutions(test)


@pytest.mark.parametrize("base", [2**31, 2**59, 2**60 - 2, 2**63 - 2, -(2**63), HUGE])
@pytest.mark.parametrize("name", ["abs", "quotient", "remainder", "extremes", "all_different"])
def test_integers_may_have_any_size(name, base):
    (form, test), values = FORMS[name], [-1, 0, 1, base, base + 1]
    expected = sorted(each for each in product(values, repeat=3) if test(*each))
    goal = domain(xyz, values) & form(*xyz) & label(xyz)
    assert sorted(run_sync(None, xyz, goal, timeout=5)) == expected
    best = run_sync(1, xyz, goal, maximize=9 * x + y, timeout=5)
    assert [9 * a + b for a, b, _ in best] == [max(9 * a + b for a, b, _ in expected)]


def test_huge_tasks_and_elements():
    tasks = cumulative([0, x], [HUGE, HUGE], [HUGE, 1], HUGE)
    assert run_sync(None, x, domain(x, range(HUGE + 1)), tasks, **FEW_STEPS) == [HUGE]
    assert run_sync(None, x, element(x, [1, HUGE, -HUGE], y), less(1, y)) == [1]


def test_expressions_bound_variables_that_have_no_domain():
    assert sorted(run_sync(None, x, equal(abs(x), 3), label([x]))) == [-3, 3]
    assert sorted(run_sync(None, x, equal(x // 3, -1), label([x]))) == [-3, -2, -1]
    assert run_sync(None, x, less(abs(x), 0)) == []
    assert run_sync(None, x, equal(x % 5, 5)) == []
    assert run_sync(None, x, equal(x // 0, y)) == []


@pytest.mark.parametrize("goal", [equal(x % 5, 2), less(maximum([x, y]), 3), less(2, abs(x))])
def test_an_endless_domain_stays_in_the_answer_and_cannot_be_labelled(goal):
    [answer] = run_sync(None, x, goal, **FEW_STEPS)
    assert answer.constraints
    with pytest.raises(InstantiationError, match="no finite domain"):
        run_sync(None, x, goal, label([x]), **FEW_STEPS)


WRONG = {
    "nothing to compare": lambda: maximum([]),
    "no list": lambda: minimum(x),
    "text in a maximum": lambda: equal(maximum([x, "a"]), 1),
    "a float divisor": lambda: equal(x // 1.5, 1),
    "an unknown list": lambda: element(x, y, z),
    "a float element": lambda: element(x, [1.5], y),
    "columns of two lengths": lambda: cumulative([x, y], [1], [1, 1], 1),
    "no capacity": lambda: cumulative([x], [1], [1], None),
    "an option that is no bool": lambda: label([x], descending="yes"),
    "an expression to label": lambda: domain(x, range(3)) & label([x + 1]),
}


@pytest.mark.parametrize("name", WRONG)
def test_a_wrong_argument_is_refused(name):
    with pytest.raises(UsageError):
        run_sync(None, x, WRONG[name]())


def test_no_tasks_fit_and_no_index_fits_an_empty_list():
    assert run_sync(None, x, eq(x, 1), cumulative([], [], [], 0)) == [1]
    assert run_sync(None, x, element(x, [], y)) == []


def test_a_timeout_ends_a_long_label():
    birds, model = pigeons_in_pairs(16)
    with pytest.raises(SearchLimitError):
        run_sync(1, birds, model, label(birds), timeout=0.1)


async def test_a_long_label_lets_other_tasks_run_and_can_be_cancelled():
    birds, model = pigeons_in_pairs(16)
    is_deep = asyncio.Event()

    def watch(stats):
        if stats.steps > 1000:
            is_deep.set()

    search = asyncio.create_task(run(1, birds, model, label(birds), progress=watch))
    await is_deep.wait()
    search.cancel()
    with pytest.raises(asyncio.CancelledError):
        await search
