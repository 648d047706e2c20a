"""What a type checker concludes from the package's annotations."""

from support.processes import run_python

# Strict mypy reports an unused "ignore", so each one below marks a call that must be rejected.
USAGE = """
from typing import assert_type

from aiokanren import Var, eq, run, run_sync, var

x: Var[int] = var()
y: Var[int] = var()
name: Var[str] = var("name")
items: Var[list[int]] = var()

x.eq(1)
x.eq(y)
items.eq([1, 2])
eq(items, [x, *items]) & x.eq(1) | name.eq("a")

x.eq("a")  # type: ignore[arg-type]
x.eq(name)  # type: ignore[arg-type]

assert_type(run_sync(1, name, name.eq("a"), ground=True), list[str])


async def main() -> None:
    assert_type(await run(1, x, x.eq(1), ground=True), list[int])
    maybe_free = await run(1, x, x.eq(y))
    assert_type(maybe_free, list[int])  # type: ignore[assert-type]
"""


def test_mypy_checks_typed_variables_and_infers_ground_answers(tmp_path):
    usage = tmp_path / "usage.py"
    usage.write_text(USAGE)
    options = ["--strict", "--config-file=", "--follow-imports=silent", "--cache-dir", tmp_path]
    assert "no issues" in run_python("-m", "mypy", *options, usage).stdout
