"""`aggregate`, against SQLite."""

import sqlite3
from contextlib import closing
from operator import add, mul
from random import Random
from statistics import mean

import pytest
from anyio.lowlevel import checkpoint

from aiokanren import (
    ANY,
    Facts,
    InstantiationError,
    UsageError,
    aggregate,
    compute,
    conj,
    eq,
    explain,
    fail,
    fresh,
    item_of,
    neq,
    relation,
    run,
    source,
    succeed,
    variables,
    where,
)
from aiokanren.transform import specialize, to_python
from support.strategies import COMPLETE_STRATEGIES, PATIENCE

x, y, z = variables(3)
KEYS = list(range(6))
KEY = Facts([(key,) for key in KEYS])
seeds = pytest.mark.parametrize("seed", range(2))
every_store = pytest.mark.parametrize("store", ["facts", "source", "table", "table_of_source"])


def stored(rows, store, random):
    @source
    async def slow(a, b, c):
        for row in rows:
            for _ in range(random.choice([0, 0, 1, 4])):
                await checkpoint()
            yield row

    plain = slow if "source" in store else Facts(rows)
    return relation(tabled=True)(lambda a, b, c: plain(a, b, c)) if "table" in store else plain


def random_rows(random):
    pairs = {tuple(random.choices(KEYS, k=2)) for _ in range(random.randint(2, 14))}
    return [(a, b, random.randint(-2, 3)) for a, b in sorted(pairs)]


def selected(rows, query):
    with closing(sqlite3.connect(":memory:")) as db:
        db.executescript("create table t (a, b, c); create table k (k)")
        db.executemany("insert into t values (?, ?, ?)", rows)
        db.executemany("insert into k values (?)", [(key,) for key in KEYS])
        return sorted(row for row in db.execute(query) if None not in row)


async def found(goal, **options):
    return sorted(await run(None, (x, y), goal, max_steps=PATIENCE, **options))


def per_key(function, body):
    return KEY(x) & aggregate(y, function, body)


def totals(t):
    return lambda total, a: KEY(a) & aggregate(total, sum, lambda c, b: t(a, b, c))


def reaching(t):
    @relation(tabled=True)
    def reaches(a, b):
        return t(a, b, ANY) | fresh(lambda via: reaches(a, via) & t(via, b, ANY))

    return reaches


def per_key_in_sql(column):
    return f"select k, {column} from k left join t on a = k group by k"


def questions(t):
    reaches = reaching(t)
    return {
        per_key_in_sql("count(b)"): per_key(len, lambda b: t(x, b, ANY)),
        per_key_in_sql("count(distinct c)"): per_key(len, lambda c: t(x, ANY, c)),
        per_key_in_sql("total(c)"): per_key(sum, lambda c, b: t(x, b, c)),
        per_key_in_sql("total(distinct c)"): per_key(sum, lambda c: t(x, ANY, c)),
        per_key_in_sql("min(c)"): per_key(min, lambda c: t(x, ANY, c)),
        per_key_in_sql("max(c)"): aggregate(y, max, lambda c: t(x, ANY, c)) & KEY(x),
        "select a, b from t u where c = (select max(c) from t where a = u.a)": conj(
            KEY(x), aggregate(z, max, lambda c: t(x, ANY, c)), t(x, y, z)
        ),
        "select a, avg(c) from t group by a": conj(
            KEY(x), ~~t(x, ANY, ANY), aggregate(y, mean, lambda c, b: t(x, b, c))
        ),
        "select k, 0 from k where (select count(*) from t where a = k) <> 1": conj(
            ~aggregate(1, len, lambda b: t(x, b, ANY)), KEY(x), eq(y, 0)
        ),
        "select k, (select count(*) from t where a = k and b not in (select a from t)) from k": (
            per_key(len, lambda b: t(x, b, ANY) & ~t(b, ANY, ANY))
        ),
        f"select min(s), max(s) from ({per_key_in_sql('total(c) s')})": conj(
            aggregate(x, min, totals(t)), aggregate(y, max, totals(t))
        ),
        "with recursive r(a, b) as (select a, b from t union select r.a, t.b from r join t on "
        "r.b = t.a) select k, count(b) from k left join r on a = k group by k": (
            per_key(len, lambda b: reaches(x, b))
        ),
    }


@seeds
@every_store
async def test_aggregates_agree_with_sql(store, seed):
    random = Random(seed)
    rows = random_rows(random)
    for query, goal in questions(stored(rows, store, random)).items():
        expected = selected(rows, query)
        for strategy in random.sample(COMPLETE_STRATEGIES, 2):
            assert await found(goal, strategy=strategy) == expected, (query, strategy)
        assert await found(goal, reorder=True) == expected, query
        assert sorted(each for each, _ in await explain(None, (x, y), goal)) == expected, query


@seeds
@every_store
async def test_the_list_keeps_equal_values_of_distinct_answers(store, seed):
    random = Random(seed)
    rows = random_rows(random)
    t = stored(rows, store, random)
    expected = [(key, sorted(c for a, _, c in rows if a == key)) for key in KEYS]
    assert await found(per_key(sorted, lambda c, b: t(x, b, c))) == expected


def rolled_up(uses, tabled):
    @relation(tabled=tabled)
    def size(part, total):
        def share(amount, child):
            return fresh(
                lambda n, each: (
                    uses(part, child, n) & size(child, each) & compute(amount, mul, n, each)
                )
            )

        return fresh(lambda below: aggregate(below, sum, share) & compute(total, add, below, 1))

    return size


@seeds
@every_store
@pytest.mark.parametrize("tabled", [False, True])
async def test_a_roll_up_through_an_aggregate_agrees_with_sql(tabled, store, seed):
    random = Random(seed)
    rows = [(a, b, c + 3) for a, b, c in random_rows(random) if a < b] or [(0, 1, 2)]
    size = rolled_up(stored(rows, store, random), tabled)
    expected = selected(
        rows,
        "with recursive r(top, part, n) as (select k, k, 1 from k union all select top, b, n * c "
        "from r join t on a = part) select top, sum(n) from r group by top",
    )
    for strategy in COMPLETE_STRATEGIES:
        assert await found(KEY(x) & size(x, y), strategy=strategy) == expected


@pytest.mark.parametrize("tabled", [False, True])
@every_store
async def test_a_part_that_contains_itself_is_refused(tabled, store):
    size = rolled_up(stored([("a", "b", 1), ("b", "a", 1)], store, Random(0)), tabled)
    with pytest.raises(UsageError, match=r"depends on itself(?=.*'a')(?=.*'b')"):
        await run(None, x, size("a", x), max_steps=PATIENCE)


@pytest.mark.parametrize(
    "arguments",
    [
        (len, lambda: succeed),
        (len, succeed),
        (len, lambda a: 1),
        (3, lambda a: succeed),
        (succeed, lambda a: succeed),
    ],
)
async def test_bad_arguments_are_refused(arguments):
    with pytest.raises(UsageError):
        await run(None, x, aggregate(x, *arguments))


@pytest.mark.parametrize(
    "body",
    [lambda a: succeed, lambda a: neq(a, 1), lambda a, b: eq(a, 1), lambda a: eq(a, y)],
    ids=["free", "constrained", "second", "outer"],
)
async def test_what_is_not_ground_cannot_be_counted(body):
    with pytest.raises(InstantiationError):
        await run(None, x, aggregate(x, len, body))


async def test_an_error_in_the_function_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        await run(None, x, aggregate(x, lambda values: 1 / len(values), lambda a: fail))


async def test_values_are_distinct_as_terms_and_need_no_hash():
    values = [[1], [1], (1,), {"a": 1}, {"a": 1}]
    assert await run(None, x, aggregate(x, len, lambda a: item_of(a, values))) == [3]


async def test_a_proof_shows_the_aggregate_with_its_value():
    [(_, proof)] = await explain(None, x, aggregate(x, len, lambda a: KEY(a) & where(bool, a)))
    assert "aggregate(5, len" in str(proof)


@relation
def road(start, end, cost):
    legs = [("a", "b", 1), ("b", "c", 1), ("a", "c", 5), ("c", "a", 1)]
    return item_of((start, end, cost), legs)


@relation
def spent(start, total):
    return aggregate(total, sum, lambda cost, end: road(start, end, cost))


@relation(tabled=True, minimize="cost", witness="via")
def route(end, cost, via):
    first, last = variables(2)
    onward = route(via, first, ANY) & road(via, end, last) & compute(cost, add, first, last)
    return (road("a", end, cost) & eq(via, "a")) | onward


@relation
def distance(end, cost):
    return route(end, cost, ANY)


@pytest.mark.parametrize("prepare", [lambda made: made, specialize], ids=["as_is", "specialized"])
@pytest.mark.parametrize(("made", "key", "value"), [(spent, "a", 6), (distance, "c", 2)])
async def test_a_relation_keeps_its_meaning_when_it_is_printed(made, key, value, prepare):
    made, module = prepare(made), {}
    assert await run(None, x, made(key, x), max_steps=PATIENCE) == [value]
    exec(to_python(made), module)
    assert await run(None, x, module[made.__name__](key, x), max_steps=PATIENCE) == [value]


async def test_specializing_on_a_cost_that_is_not_the_best_leaves_no_answer():
    assert await run(None, x, specialize(lambda via: route("c", 5, via))(x)) == []
    assert await run(None, x, specialize(lambda via: route("c", 2, via))(x)) == ["b"]
