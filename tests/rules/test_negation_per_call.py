"""Tabled programs that are not stratified, against the well-founded model."""

import re
from random import Random

import networkx
import pytest
from anyio.lowlevel import checkpoint

from aiokanren import (
    Facts,
    UsageError,
    aggregate,
    conde,
    conj,
    disj,
    eq,
    explain,
    fresh,
    one_of,
    relation,
    run,
    source,
    var,
    variables,
)
from support.strategies import COMPLETE_STRATEGIES, PATIENCE, every_complete_strategy

x, y = variables(2)
NODES = range(5)
NAMES = "pq"


def random_clauses(random):
    """Each is a head, the rows of its guard, and literals about the places in a row."""
    downhill = random.choice([0, 0.9, 1])

    def row(literals):
        head = random.choice(NODES)
        limits = [head + sign if random.random() < downhill else len(NODES) for sign, _ in literals]
        return (head, *map(random.randrange, limits)) if all(limits) else None

    clauses = []
    for name in [*NAMES, *random.choices(NAMES, k=3)]:
        size = random.choice([0, 1, 1, 2])
        literals = [(random.random() < 0.5, random.choice(NAMES)) for _ in range(size)]
        rows = {row(literals) for _ in range(random.randint(1, 5))} - {None}
        clauses.append((name, sorted(rows), literals))
    return clauses


def grounded(clauses):
    return [
        ((name, head), [(sign, (to, n)) for (sign, to), n in zip(literals, rest, strict=True)])
        for name, rows, literals in clauses
        for head, *rest in rows
    ]


def least_model(rules, assumed):
    model = set()
    for _ in range(len(NODES) * len(NAMES)):
        for head, body in rules:
            if all(atom in model if sign else atom not in assumed for sign, atom in body):
                model.add(head)
    return model


def true_and_possible(rules):
    true = set()
    while (more := least_model(rules, possible := least_model(rules, true))) != true:
        true = more
    return true, possible


def meets_a_negative_cycle(rules, atoms):
    graph = networkx.DiGraph((head, atom) for head, body in rules for _, atom in body)
    graph.add_nodes_from(atoms)
    reached = set(atoms).union(*(networkx.descendants(graph, atom) for atom in atoms))
    return any(
        head in reached and not sign and networkx.has_path(graph, atom, head)
        for head, body in rules
        for sign, atom in body
    )


def guard_of(rows, random):
    @source
    async def slow(row):
        for each in rows:
            for _ in range(random.choice([0, 1, 4])):
                await checkpoint()
            yield (each,)

    return slow if random.random() < 0.25 else lambda row: disj(*(eq(row, each) for each in rows))


def relations_of(clauses, random):
    guards = [guard_of(rows, random) for _, rows, _ in clauses]
    counts = random.random() < 0.3

    def literal(sign, call):
        if sign or not counts:
            return call if sign else ~call
        return aggregate(0, len, lambda one: eq(one, 1) & call)

    def clause(guard, literals, node):
        rest = [var() for _ in literals]
        pairs = zip(literals, rest, strict=True)
        return conj(guard((node, *rest)), *(literal(sign, made[to](n)) for (sign, to), n in pairs))

    def define(name):
        own = [(g, each[2]) for g, each in zip(guards, clauses, strict=True) if each[0] == name]

        def body(node):
            return disj(*(clause(*each, node) for each in own))

        body.__name__ = body.__qualname__ = name
        return relation(tabled=True)(body)

    made = {name: define(name) for name in NAMES}
    return made


@pytest.mark.parametrize("seed", range(30))
async def test_answers_are_well_founded_and_only_a_real_cycle_is_refused(seed):
    random = Random(seed)
    clauses = random_clauses(random)
    rules, made = grounded(clauses), relations_of(clauses, random)
    true, possible = true_and_possible(rules)
    for strategy in COMPLETE_STRATEGIES:
        name, some = random.choice(NAMES), random.sample(NODES, random.randint(1, 5))
        call, pick = made[name](x), disj(*(eq(x, node) for node in some))
        for goal, nodes, sign in [
            (call, NODES, True),
            (pick & call, some, True),
            (pick & ~call, some, False),
            (call & made[name](x), NODES, True),
        ]:
            try:
                answers = await run(None, x, goal, strategy=strategy, max_steps=PATIENCE)
            except UsageError as error:
                assert re.search(r"[pq]\(\d\) needs [pq]\(\d\)", str(error))
                asked = [(name, node) for node in nodes]
                assert meets_a_negative_cycle(rules, asked), (strategy, goal, clauses)
            else:
                for model in (true, possible):
                    expected = [n for n in sorted(nodes) if ((name, n) in model) == sign]
                    assert sorted(answers) == expected, (strategy, goal, clauses)


def game(moves):
    move = Facts(moves)

    @relation(tabled=True)
    def wins(place):
        return fresh(lambda to: move(place, to) & ~wins(to))

    return wins


@every_complete_strategy
async def test_a_long_game_without_a_cycle_has_winners(strategy):
    wins = game([(n + 1, n) for n in range(300)])
    assert sorted(await run(None, x, wins(x), strategy=strategy)) == [*range(1, 301, 2)]


async def test_a_real_cycle_shows_its_calls_and_spoils_no_other_call():
    wins = game([("a", "b"), ("b", "c"), ("c", "a"), ("d", "e")])
    assert await run(None, True, wins("d")) == [True]
    with pytest.raises(UsageError, match="depends on itself") as caught:
        await run(None, True, wins("a"))
    assert set(re.findall(r"wins\('(.)'\)", str(caught.value))) == set("abc")


@every_complete_strategy
async def test_a_member_but_not_if_blocked_through_another_group(strategy):
    direct = Facts([("ann", "staff"), ("bo", "staff"), ("bo", "contractors")])
    blocks = Facts([("staff", "contractors")])

    @relation(tabled=True)
    def member(user, group):
        return direct(user, group) & ~fresh(lambda by: blocks(group, by) & member(user, by))

    assert await run(None, x, member(x, "staff"), strategy=strategy) == ["ann"]
    everyone = await explain(None, (x, y), member(x, y), strategy=strategy)
    assert sorted(answer for answer, _ in everyone) == [("ann", "staff"), ("bo", "contractors")]


@every_complete_strategy
async def test_one_relation_negates_itself_on_another_role(strategy):
    grant = Facts([("ann", "viewer", "top"), ("bo", "viewer", "top"), ("bo", "blocked", "sub")])
    parent = Facts([("sub", "top"), ("doc", "sub")])

    @relation(tabled=True)
    def check(user, role, item):
        inherited = fresh(lambda up: parent(item, up) & check(user, role, up))
        return conde(
            [grant(user, role, item)],
            [one_of(role, ["viewer", "blocked"]), inherited],
            [eq(role, "can_see"), check(user, "viewer", item), ~check(user, "blocked", item)],
        )

    assert await run(None, x, check(x, "can_see", "doc"), strategy=strategy) == ["ann"]
    roles = await run(None, (x, y), check(x, y, "doc"), strategy=strategy)
    assert sorted(roles) == [
        ("ann", "can_see"),
        ("ann", "viewer"),
        ("bo", "blocked"),
        ("bo", "viewer"),
    ]
