"""Committed choice in Scheme source."""

import pytest

from aiokanren import run_sync
from aiokanren.scheme import SchemeError, loads

TEACUPO = "(defrel (teacupo t) (conde ((== t 'tea)) ((== t 'cup))))"


@pytest.mark.parametrize(
    ("goal", "expected"),
    [
        ("(conda ((teacupo q)) ((== q 'pot)))", ["tea", "cup"]),
        ("(conda ((teacupo 'pot) (== q 1)) (succeed (== q 2)))", [2]),
        ("(conda ((teacupo q) fail) ((== q 'pot)))", []),
        ("(conda)", []),
        ("(condu ((teacupo q)) ((== q 'pot)))", ["tea"]),
        ("(condu (succeed (teacupo q)))", ["tea", "cup"]),
        ("(onceo (teacupo q))", ["tea"]),
        ("(onceo (fresh (t) (teacupo t) (== q (list t))))", [["tea"]]),
    ],
)
def test_a_choice_commits_to_the_first_test_that_holds(goal, expected):
    [query] = loads(f"{TEACUPO} (run* (q) {goal})").queries
    assert run_sync(None, query.term, query.goal, strategy="interleave") == expected


@pytest.mark.parametrize(
    ("goal", "repair"),
    [
        ("(conda ())", "(test goal ...)"),
        ("(condu succeed)", "(test goal ...)"),
        ("(onceo)", "(onceo goal)"),
        ("(onceo succeed fail)", "(onceo goal)"),
        ("(onceo q)", "expected a goal"),
    ],
)
def test_a_malformed_choice_is_a_fault_of_the_file(goal, repair):
    with pytest.raises(SchemeError) as raised:
        loads(f"(run* (q) {goal})")
    assert repair in raised.value.cause
