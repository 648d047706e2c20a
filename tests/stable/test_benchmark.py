"""The benchmark runs the same problems on both solvers and on clingo alone."""

import pytest

from benchmarks import stable_search
from benchmarks.engines import clingo_stable_models, own_stable_models
from support.rules import SOLVERS


@pytest.mark.parametrize(
    ("problem", "size"),
    [("game", 9), ("game", 10), ("queens", 6), ("colouring", 12), ("cycle", 7), ("point", 30)],
)
def test_each_engine_counts_the_same_models(problem, size, capsys):
    clingo_stable_models.main(problem, size, 0, 1)
    for solver in SOLVERS:
        own_stable_models.main(problem, size, 0, 1, solver)
    alone, *ours = (line.split()[-1] for line in capsys.readouterr().out.splitlines())
    assert ours == [alone, alone]


@pytest.mark.parametrize("name", stable_search.ROWS)
def test_each_side_of_a_search_finds_a_solution_or_none_does(name):
    sides = stable_search.ROWS[name].sides(9 if "sudoku" in name else 30)
    assert len({side().checksum for side in sides.values()}) == 1
