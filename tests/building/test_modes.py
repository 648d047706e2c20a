"""Builds a small package with the real build, and runs it."""

import os
import shutil
import subprocess
import sys
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

import pytest

import aiokanren
from support import ROOT
from support.processes import run_python

needs_compiler = pytest.mark.skipif(not aiokanren.COMPILED, reason="needs a C compiler")

SAMPLE = """\
from __future__ import annotations

from collections import deque
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Generic, TypeAlias, TypeVar, cast

from aiokanren.native import borrowing, inline, native, struct

if TYPE_CHECKING:
    from nowhere import Missing

T = TypeVar("T")


@struct
class Link:
    item: object
    rest: Link | None


@native
class Box(Generic[T]):
    queue: deque[T]
    hook: Callable[[Missing], T] | None

    def __init__(self, items: Sequence[T]) -> None:
        self.queue = deque(items)


@native
class Numbers(Box[int]):
    def ends(self) -> tuple[int, int]:
        ends: tuple[int, int] = (self.queue[0], cast(int, self.queue[-1]))
        return ends


Either: TypeAlias = Link | Box[int] | None


@inline
@borrowing
def second(link: Link) -> Missing:
    rest = cast(Link, link.rest)
    return cast("Missing", rest.item)


@borrowing
def borrowed_item(items: list[object], index: int) -> object:
    return items[index]


def item(items: list[object], index: int) -> object:
    return items[index]


def first(link: Link | None) -> object:
    return link.item
"""


def make_project(root: Path) -> Path:
    shutil.copytree(ROOT / "buildtools", root / "buildtools")
    shutil.copy(ROOT / "setup.py", root)
    (root / "setup.cfg").write_text("[options]\npackages = aiokanren\n")
    package = root / "aiokanren"
    package.mkdir()
    for name in "native.py", "extensions.py":
        shutil.copy(ROOT / "aiokanren" / name, package)
    (package / "__init__.py").write_text("from aiokanren.extensions import COMPILED\n")
    (package / "sample.py").write_text(SAMPLE)
    return root


def build(project: Path, prelude: str = "", **modes: str) -> subprocess.CompletedProcess[str]:
    script = f"{prelude}\nimport runpy; runpy.run_path('setup.py')"
    inherited = {name: text for name, text in os.environ.items() if "AIOKANREN" not in name}
    return subprocess.run(
        [sys.executable, "-c", script, "build_ext", "--inplace"],
        cwd=project,
        env=inherited | modes,
        capture_output=True,
        text=True,
        check=False,
    )


def outcome(project: Path, expression: str) -> str:
    script = (
        "from aiokanren import COMPILED\nfrom aiokanren.sample import *\n"
        f"try: print({expression})\nexcept Exception as error: print(type(error).__name__)"
    )
    return run_python("-c", script, cwd=project).stdout.strip()


@needs_compiler
def test_a_debug_build_runs_typed_code_and_checks_bounds_and_none(tmp_path):
    project = make_project(tmp_path)
    stale = project / "aiokanren" / f"moved{EXTENSION_SUFFIXES[0]}"
    stale.touch()
    process = build(project, AIOKANREN_DEBUG="1", AIOKANREN_STRICT="1")
    assert process.returncode == 0, process.stderr
    assert not stale.exists()
    expected = {
        "COMPILED": "True",
        "Numbers([1, 2, 3]).ends()": "(1, 3)",
        "second(Link(1, Link(2, None)))": "2",
        "second(Link(1, None))": "TypeError",
        "borrowed_item([1], 0)": "1",
        "borrowed_item([1], 1)": "IndexError",
        "item([1], 1)": "IndexError",
        "first(None)": "AttributeError",
    }
    assert {each: outcome(project, each) for each in expected} == expected


@pytest.mark.skipif(os.name == "nt", reason="sets CC")
def test_a_failed_compile_fails_only_a_strict_build(tmp_path):
    project = make_project(tmp_path)
    assert build(project, CC="false", AIOKANREN_STRICT="1").returncode != 0
    assert build(project, CC="false").returncode == 0
    assert outcome(project, "COMPILED, item([1], 0)") == "False 1"


def test_nothing_is_compiled_for_a_python_without_the_lock(tmp_path):
    project = make_project(tmp_path)
    pretend = "import sysconfig; sysconfig.get_config_vars()['Py_GIL_DISABLED'] = 1"
    assert "needs the global interpreter lock" in build(project, pretend).stderr
    assert outcome(project, "COMPILED, item([1], 0)") == "False 1"
