"""Text that commit 123e08d printed must keep loading, with the same answers.

The samples stand for files that users have saved. Add new ones, but never print these again.
"""

import ast
from fractions import Fraction
from itertools import permutations
from pathlib import Path
from urllib.parse import SplitResult

import pytest

from aiokanren import cons, run_sync, var
from aiokanren.scheme import String, load
from aiokanren.transform import runtime

SAMPLES = Path(__file__).with_name("samples")
ORDERS = [list(each) for each in permutations([1, 2, 3])]
PLACE = {"path": "/a", "host": "h"}
RESHAPED = [SplitResult("https", "h", "/a", "", ""), ("h", 1.5), SplitResult("", "", "/", "", "")]
DATA = ["a b", String('say "hi"\n'), True, Fraction(1, 3), -2.5, cons(1, 2), []]


def from_python(name):
    path = SAMPLES / f"{name}.py.txt"
    namespace = {}
    exec(compile(path.read_text("utf-8"), path, "exec"), namespace)
    return namespace[name]


def from_scheme(name):
    return load(SAMPLES / f"{name}.scm")[name]


def unordered(values):
    return sorted(map(repr, values))


@pytest.mark.parametrize(
    ("loader", "name", "given", "expected"),
    [
        (from_python, "permuteo", [[1, 2, 3]], ORDERS),
        (from_python, "features", [], [3, "a", "c", 2, 4, 7, 22]),
        (from_python, "screened", [["good", 1]], [2]),
        (from_python, "screened", [["good", "bad"]], []),
        (from_python, "reshaped", [PLACE], [RESHAPED]),
        (from_scheme, "permuteo", [[1, 2, 3]], ORDERS),
        (from_scheme, "data", [], [DATA, "b", ["quote", 3], "first", 7]),
    ],
)
def test_a_saved_relation_gives_its_answers(loader, name, given, expected):
    x = var()
    assert unordered(run_sync(None, x, loader(name)(*given, x))) == unordered(expected)


@pytest.mark.parametrize(
    ("name", "given", "expected"),
    [
        ("appendo_iio", [[1], [2, 3]], [([1, 2, 3],)]),
        ("appendo_ooi", [[1]], [([], [1]), ([1], [])]),
        ("mirrored_io", [("leaf", ("leaf", "leaf"))], [((("leaf", "leaf"), "leaf"),)]),
        ("reshaped_io", [PLACE], [(RESHAPED,)]),
        ("reshaped_io", [{"host": "h"}], []),
        ("screened_io", [["good", 1]], [(2,)]),
        ("screened_io", [["good"]], []),
        ("screened_io", [["good", "bad"]], []),
        ("screened_io", [["good", 1, 2, 3]], []),
        ("screened_io", [[1]], []),
        ("screened_io", ["good"], []),
    ],
)
def test_a_saved_function_gives_its_answers(name, given, expected):
    assert unordered(from_python(name)(*given)) == unordered(expected)


def test_a_saved_function_takes_its_generators():
    found = from_python("appendo_ioo")([1], generators={"back": lambda: [[2]]})
    assert list(found) == [([2], [1, 2])]


def test_the_samples_import_every_name_of_the_runtime():
    imported = {
        alias.name
        for path in SAMPLES.glob("*.py.txt")
        for node in ast.parse(path.read_text("utf-8")).body
        if isinstance(node, ast.ImportFrom) and node.module == runtime.__name__
        for alias in node.names
    }
    assert imported == set(runtime.__all__)
