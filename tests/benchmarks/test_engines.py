"""Every engine in a benchmark runs the same program."""

from importlib.util import find_spec

import pytest

from aiokanren import run_sync, scheme, variables
from aiokanren.relations import binary
from benchmarks.capped import Caps
from benchmarks.engines import PythonEngine, Workload, time_workload
from benchmarks.engines.pypi_source import UnsupportedError, translate
from benchmarks.measure import Measurement
from benchmarks.workloads import load_workloads, main

WORKLOADS = load_workloads()


@pytest.mark.parametrize(
    ("name", "known", "unknowns"),
    [
        ("pluso", [], 3),
        ("minuso", [], 3),
        ("leo", [], 2),
        ("multo", [], 3),
        ("divo", [13], 3),
        ("logo", [14], 3),
        ("expo", [2], 2),
    ],
)
def test_the_scheme_arithmetic_searches_as_the_library_does(name, known, unknowns):
    terms = (*map(binary.number, known), *variables(unknowns))
    copy = scheme.loads(WORKLOADS["logo"].definitions)[name]
    expected = run_sync(12, terms, getattr(binary, name)(*terms), strategy="interleave")
    assert run_sync(12, terms, copy(*terms), strategy="interleave") == expected


def test_the_command_prints_a_row_for_a_workload(capsys):
    assert main(["split300", "--no-pypi", "--repeats", "1"]) == 0
    assert capsys.readouterr().out.splitlines()[-1].startswith("| split300")


def test_the_command_lists_the_workloads_when_given_another_name(capsys):
    with pytest.raises(SystemExit):
        main(["zebras"])
    assert "no workload named zebras; choose from split300" in capsys.readouterr().err


@pytest.mark.skipif(find_spec("kanren") is None, reason="needs miniKanren from PyPI")
def test_the_translation_for_pypi_finds_the_same_number_of_answers():
    factors = Workload(
        "six", WORKLOADS["factor"].definitions, "(run* (x y) (multo x y '(0 1 1)))", 4
    )
    outcome = time_workload(PythonEngine("pypi"), factors, 1, Caps(30, 4096))
    assert isinstance(outcome, Measurement), outcome


def test_the_translation_for_pypi_names_the_goal_that_it_lacks():
    quines = WORKLOADS["quines100"]
    with pytest.raises(UnsupportedError, match="no absento"):
        translate(quines.definitions + quines.query)
