"""The results that docs/upgrading.md lists, other than those about sameness."""

import dataclasses
from collections import OrderedDict

import pytest

from aiokanren import (
    Constrained,
    Facts,
    InstantiationError,
    KanrenWarning,
    SearchLimitError,
    UsageError,
    compute,
    conda,
    constrain,
    disj,
    eq,
    fresh,
    holds,
    neq,
    relation,
    run,
    run_sync,
    succeed,
    typeo,
    var,
    variables,
    where,
)
from aiokanren.constraints.fd import all_different, domain, equal, label, less
from aiokanren.stable import Program

x, y = variables(2)


def clash():
    """It has no solution, which propagation cannot show."""
    return fresh(lambda a, b: less(a * b, b) & less(b, a * b))


def solvable():
    return fresh(lambda a, b: less(1000, a) & less(a, b) & equal(a + b, 3000) | less(a, b))


ASKERS = {
    "holds": lambda goal: holds(goal),
    "negation": lambda goal: holds(~~goal),
    "choice": lambda goal: holds(conda([goal, eq(x, 1)], [succeed, eq(x, 2)]), eq(x, 1)),
    "table": lambda goal: holds(relation(lambda: goal, tabled=True)()),
    "negated table": lambda goal: holds(~~relation(lambda: goal, tabled=True)()),
    "rule": lambda goal: holds(Program().rule(lambda: goal)()),
}


@pytest.mark.parametrize("ask", ASKERS.values(), ids=ASKERS)
async def test_undecided_is_never_true_and_a_small_witness_decides(ask):
    assert await ask(solvable())
    with pytest.raises(InstantiationError, match="finite domain"):
        await ask(clash())


async def test_a_decided_answer_outweighs_an_undecided_one():
    assert await holds(clash() | eq(1, 1), strategy="depth")
    assert not await holds(~(clash() | where(bool, 1)), strategy="depth")


async def test_what_is_undecided_outside_a_negation_does_not_concern_it():
    assert await run(None, 0, clash(), ~Facts([(1,)])(1)) == []


async def test_a_table_keeps_what_is_undecided_in_its_answer():
    [answer] = await run(None, x, relation(lambda name: eq(name, 1) & clash(), tabled=True)(x))
    assert isinstance(answer, Constrained)


async def test_a_negated_pattern_with_no_way_to_differ_is_not_taken_to_hold():
    def shapeless(items):
        return (
            typeo(items, list) & neq(items, []) & ~constrain(fresh(lambda h, t: eq(items, [h, *t])))
        )

    with pytest.raises(InstantiationError):
        await holds(fresh(shapeless))


def test_finite_domains_take_other_collections_and_lists_that_come_later():
    desk = {"a": x, "b": y}
    assert run_sync(None, x, all_different(x), eq(x, [8, 5]) | eq(x, [8, 8])) == [[8, 5]]
    assert run_sync(None, x, all_different([1, *x]), eq(x, [1]) | eq(x, [2])) == [[2]]
    assert run_sync(None, x, domain([1, *x], range(3)), eq(x, [2]) | eq(x, [3])) == [[2]]
    assert len(run_sync(None, desk, domain(desk.values(), [4, 7]), label({x, y}))) == 4
    assert len(run_sync(None, desk, domain(desk, {4, 7}), all_different(desk), label(desk))) == 2
    assert sorted(run_sync(None, x, label(y), domain(x, [2, 3]), eq(y, {"size": x}))) == [2, 3]
    assert run_sync(None, x, domain(x, [1]), eq(x, [1])) == []


def test_a_placeholder_can_still_be_printed(capsys):
    @relation
    def noisy(name):
        print(f"checking {name}")
        return eq(name, "name")

    assert run_sync(None, x, noisy(x)) == ["name"]
    assert "checking name" in capsys.readouterr().out


def test_a_variable_inside_the_query_term_is_warned_of():
    with pytest.warns(KanrenWarning, match="OrderedDict"):
        run_sync(1, OrderedDict(n=x), eq(x, 6))


@pytest.mark.parametrize("slots", [False, True])
def test_functions_and_answers_get_all_of_a_dataclass(slots):
    class Slugged:
        __slots__ = ("slug",) if slots else ("__dict__",)

    @dataclasses.dataclass(slots=slots)
    class Page(Slugged):
        title: str

        def __post_init__(self):
            self.slug = self.title.lower()

    pages = Facts([(Page("A"),), (Page("B"),)])
    [page] = run_sync(None, x, pages(x), where(lambda page: page.slug == "b", x))
    assert page.slug == "b"


@dataclasses.dataclass
class Policy:
    roles: list


def test_a_keyword_value_is_taken_at_the_call():
    @relation
    def allowed(role, *, policy):
        return disj(*[eq(role, each) for each in policy.roles])

    policy = Policy(["guest"])
    before = allowed(x, policy=policy)
    policy.roles.append("admin")
    assert run_sync(None, x, before) == ["guest"]
    assert sorted(run_sync(None, x, allowed(x, policy=policy))) == ["admin", "guest"]


def test_a_cell_that_is_run_again_is_warned_of_until_its_users_are_run_too():
    notebook = {"relation": relation, "Facts": Facts}
    user = "may = relation(lambda user: admin(user) | admin(user))"
    exec(f"admin = Facts([('eve',)])\n{user}", notebook)
    assert run_sync(1, x, notebook["may"](x)) == ["eve"]
    exec("admin = Facts([('root',)])\nouter = relation(lambda user: may(user))", notebook)
    for name in ("may", "outer"):
        with pytest.warns(KanrenWarning, match="earlier admin"):
            run_sync(1, x, notebook[name](x))
    exec(user, notebook)
    assert run_sync(1, x, notebook["may"](x)) == ["root"]


def test_goals_are_equal_only_if_they_mean_the_same():
    low, high, long = Facts([(1,), (2,)]), Facts([(3,), (4,)]), list(range(500))
    found = run_sync(None, x, constrain(low(x)) | constrain(high(x)) | constrain(low(x)))
    assert len(set(found)) == 2
    assert ~eq(var("x"), 1) != ~eq(var("x"), 1)
    assert eq(x, [*long, 1]) != eq(x, [*long, True])
    assert ~fresh(lambda a: eq(x, [a])) == ~fresh(lambda b: eq(x, [b]))


@pytest.mark.parametrize(
    ("mistake", "repair"),
    [
        (lambda: x.age, "has_attrs"),
        (lambda: x["k"], "has_items"),
        (lambda: run_sync(1, x, ~Facts([(1, 2)])(1, y)), "ANY"),
    ],
)
def test_an_error_gives_the_right_repair(mistake, repair):
    with pytest.raises((UsageError, InstantiationError), match=repair):
        mistake()
    assert not hasattr(x, "age")


def test_an_endless_table_is_not_told_to_raise_the_limit():
    @relation(tabled=True)
    def counto(number):
        before = var()
        return eq(number, 0) | (counto(before) & compute(number, lambda n: n + 1, before))

    with pytest.raises(SearchLimitError, match="counto are still growing") as raised:
        run_sync(None, x, counto(x), max_steps=1000)
    assert "Raise the limit" not in str(raised.value)


@pytest.mark.parametrize("is_late", [False, True])
async def test_a_deny_rule_warns_of_a_number_that_is_written_as_text(is_late):
    denial = fresh(
        lambda a: less(1000, a) & eq(a, "5000") if is_late else eq(a, "5000") & less(1000, a)
    )
    with pytest.warns(KanrenWarning, match="written as a str"):
        assert await holds(~denial)
