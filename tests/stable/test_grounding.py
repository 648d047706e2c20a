"""What is decided while grounding, and what is said when a rule cannot be grounded."""

import pytest

from aiokanren import (
    Facts,
    InstantiationError,
    compute,
    eq,
    item_of,
    neq,
    project,
    run,
    var,
    variables,
)
from aiokanren.stable import Program
from support.probes import Graph
from support.rules import MOVES, game_on, holds, on_both_solvers, subsets_of
from support.strategies import every_strategy


@every_strategy
async def test_a_negated_rule_stops_a_recursion(strategy):
    lift, x = Program(), var()
    roof = lift.rule(lambda floor: eq(floor, 14))

    @lift.rule
    def served(floor):
        below = var()
        onward = served(below) & ~roof(below) & compute(floor, lambda n: n + 1, below)
        return eq(floor, 10) | onward

    found = await run(None, x, served(x), max_steps=5000, strategy=strategy)
    assert sorted(found) == [10, 11, 12, 13, 14]


async def test_a_negated_rule_prunes_the_grounding():
    key, lock = Facts([(k,) for k in "uvwxyz"]), Program()
    banned = lock.rule(lambda k: key(k) & neq(k, "w"))

    @lock.rule
    def code(keys):
        k, rest = variables(2)
        return eq(keys, []) | (eq(keys, [k, *rest]) & key(k) & ~banned(k) & code(rest))

    slots = list(variables(12))
    assert await run(None, slots, code(slots), max_steps=5000) == [["w"] * 12]


async def test_a_negated_rule_may_be_recursive_and_read_a_source():
    program, graph, x = Program(), Graph([(0, 1), (1, 0), (2, 1), (3, 4), (4, 3), (4, 5)]), var()

    @program.rule
    def leads_to_end(start):
        via = var()
        return eq(start, 5) | (graph.edge(start, via) & leads_to_end(via))

    @program.rule
    def counted(n):
        last = var()
        return eq(n, 0) | (counted(last) & ~leads_to_end(last) & compute(n, lambda k: k + 1, last))

    assert sorted(await run(None, x, counted(x), max_steps=50_000)) == [0, 1, 2, 3]


async def test_a_loop_that_a_projection_hides_is_left_to_the_solver():
    program = Program()
    left = program.rule(lambda: ~right())
    right = program.rule(lambda: project(lambda _: ~left(), 0))
    assert await holds(left())
    assert await holds(right())
    assert not await holds(left(), right())


async def test_a_rule_that_cannot_be_grounded_whole_is_named_with_the_reason_and_the_repair():
    _, win = game_on(Graph(MOVES).edge)
    with pytest.raises(InstantiationError, match=r"win is grounded whole.*odd.*tabled=True"):
        await holds(win("a"))
    program, graph = Program(), Graph(MOVES)

    @program.rule
    def moves(x):
        return graph.edge(x, var())

    assert await holds(moves("a"))
    with pytest.raises(InstantiationError, match=r"moves is grounded whole.*lists all"):
        await anext(program.models())


@on_both_solvers
@pytest.mark.parametrize("kind", ["open", "ground", "negated"])
async def test_a_query_needs_far_fewer_models_than_it_has_answers(kind, solver, monkeypatch):
    (program, chosen), (x, y), records = subsets_of(range(300), solver), variables(2), []
    program.forbid(chosen(x) & compute(y, lambda n: n + 1, x) & chosen(y))
    solver_of = Program._new_solver
    monkeypatch.setattr(Program, "_new_solver", lambda *a: records.append(a[1]) or solver_of(*a))
    each = item_of(x, range(300))
    goal = {"open": chosen(x), "ground": each & chosen(x), "negated": each & ~chosen(x)}[kind]
    assert sorted(await run(None, x, goal)) == list(range(300))
    assert len(records[0]) <= 20
