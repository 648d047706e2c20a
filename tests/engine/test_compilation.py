"""Which kernel an import picks: the extensions, or the Python files that they were built from."""

import shutil
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

import pytest

import aiokanren
from support.processes import run_python

PROBE = "import aiokanren as k; x = k.var(); print(k.COMPILED, k.run_sync(1, x, k.eq(x, 1)))"


@pytest.fixture
def package_copy(tmp_path):
    return shutil.copytree(Path(aiokanren.__file__).parent, tmp_path / "aiokanren")


def extensions_in(package):
    return sorted(package.rglob(f"*{EXTENSION_SUFFIXES[0]}"))


def test_the_environment_can_ask_for_the_uncompiled_kernel():
    assert run_python("-W", "error", "-c", PROBE, AIOKANREN_PURE="1").stdout == "False [1]\n"


def test_the_package_runs_without_its_extensions(package_copy):
    for extension in extensions_in(package_copy):
        extension.unlink()
    assert run_python("-c", PROBE, cwd=package_copy.parent).stdout == "False [1]\n"


@pytest.mark.skipif(not aiokanren.COMPILED, reason="needs the extensions")
def test_an_extension_does_not_shadow_its_edited_source(package_copy):
    assert run_python("-c", PROBE, cwd=package_copy.parent).stdout == "True [1]\n"
    extension = extensions_in(package_copy)[0]
    source = extension.with_name(extension.name.split(".")[0] + ".py")
    source.write_text(source.read_text() + "\nprint('edited')\n")
    process = run_python("-c", PROBE, cwd=package_copy.parent)
    assert process.stdout == "edited\nFalse [1]\n"
    assert "Warning" in process.stderr
