"""The exact order of each named strategy."""

import pytest
from hypothesis import given, settings

from aiokanren import disj, eq, run_sync, var
from support.cases import load_query, read_json, to_scheme
from support.random_programs import committing, grammars, programs
from support.reference import solve
from support.relations import alwayso, membero, nevero
from support.strategies import PATIENCE, every_complete_strategy
from support.streams import STRATEGIES
from support.translation import from_answer, to_engine

ORDERS = read_json("orders.json")
KINDS = {
    "programs": programs(),
    "grammars": grammars(),
    "committing programs": committing(programs()),
    "committing grammars": committing(grammars()),
}

every_exact_strategy = pytest.mark.parametrize("strategy", STRATEGIES)


@every_exact_strategy
@pytest.mark.parametrize("case", ORDERS["cases"], ids=lambda case: case["name"])
def test_a_strategy_gives_its_known_order(case, strategy):
    query = load_query(ORDERS["program"], case["query"])
    found = run_sync(query.count, query.term, query.goal, strategy=strategy)
    assert " ".join(map(to_scheme, found)) == case["answers"][strategy]


@every_exact_strategy
@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_a_strategy_gives_the_order_of_the_reference_interpreter(kind, strategy):
    @settings(max_examples=settings().max_examples // 8)
    @given(kind)
    def check(program):
        expected, finished = solve(program, strategy)
        count = None if finished else len(expected)
        found = run_sync(count, *to_engine(program), strategy=strategy, max_steps=PATIENCE)
        assert [*map(from_answer, found)] == expected

    check()


@every_complete_strategy
@pytest.mark.parametrize("place", range(3))
def test_endless_clauses_starve_no_other(place, strategy):
    x = var()
    clauses = [nevero(), alwayso() & membero(x, [])]
    clauses.insert(place, membero(x, [0, 1, 2]) & eq(x, 2))
    assert run_sync(1, x, disj(*clauses), strategy=strategy, max_steps=PATIENCE) == [2]
