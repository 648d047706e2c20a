"""The sides of the benchmark of databases agree, and a disagreement is noticed."""

import pytest

from benchmarks.database_sides import HandBatched, Recursive
from benchmarks.databases import BASELINE, compare, report


async def test_all_sides_agree_on_a_small_database_and_the_service_answers(postgres, capsys):
    await report(postgres, scale=0.05, rounds=1, seconds=0.01)
    assert "/list:" in capsys.readouterr().out


async def test_a_side_with_another_answer_ends_the_benchmark():
    async def no_rows(*_):
        return []

    async def always_true(*_):
        return [[True]]

    sides = {BASELINE: HandBatched(no_rows), "wrong": Recursive(always_true)}
    with pytest.raises(SystemExit, match="disagree"):
        await compare(sides, [("ada", "read", "handbook")], rounds=1)
