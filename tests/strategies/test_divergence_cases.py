"""The programs of Rozplokhas and Boulytchev end under `reorder=True`, in any order of conjuncts."""

import pytest

from aiokanren import COMPILED, SearchLimitError, run_sync, scheme, var
from support.cases import read_json, read_text, to_scheme
from support.strategies import every_complete_strategy

CASES = {case["name"]: case for case in read_json("divergence.json")}
FORMS = [case["query"] for case in CASES.values()]
MODULE = scheme.loads("\n".join([read_text("divergence.scm"), *FORMS]))
QUERIES = dict(zip(CASES, MODULE.queries, strict=True))

needs_speed = pytest.mark.skipif(not COMPILED, reason="too slow for the uncompiled kernel")


def with_marks(name):
    is_heavy = CASES[name]["prototype_unfoldings"] > 600 or CASES[name]["count"] > 150
    return pytest.param(name, marks=[needs_speed] * is_heavy)


def solve(name, **options):
    query = QUERIES[name]
    return sorted(map(to_scheme, run_sync(None, query.term, query.goal, **options)))


def expected_answers(name):
    """Where the file only counts them, the plain search of the well-ordered twin gives them."""
    if "answers" in CASES[name]:
        return sorted(CASES[name]["answers"])
    return solve(f"{name.rpartition('-')[0]}-good")


@pytest.mark.parametrize("name", [*map(with_marks, CASES)])
def test_a_query_ends_with_its_answers(name):
    found = solve(name, reorder=True)
    assert len(found) == CASES[name]["count"]
    assert found == expected_answers(name)


@every_complete_strategy
@pytest.mark.parametrize(
    "name",
    [
        "reverso-backward-5-bad",
        "permo-forward-3-bad",
        "pluso-backward-23-bad",
        "evalo-3-is-not-4-bad",
    ],
)
def test_reordering_ends_what_a_strategy_alone_does_not(name, strategy):
    assert solve(name, strategy=strategy, reorder=True) == expected_answers(name)
    with pytest.raises(SearchLimitError):
        solve(name, strategy=strategy, max_steps=150)


@needs_speed
def test_the_pessimistic_sort_of_thirty_ends():
    numbers = ["z"]
    while len(numbers) < 30:
        numbers.append(["s", numbers[-1]])
    x = var()
    assert run_sync(None, x, MODULE["sorto-bwd"](numbers[::-1], x), reorder=True) == [numbers]
