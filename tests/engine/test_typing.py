"""What a type checker concludes from the package's annotations."""

import json
import pydoc
import sys
from inspect import signature

from aiokanren import source
from support import ROOT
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

# Both checkers are told to report an unused "ignore" here too.
CALLS = """
from collections.abc import AsyncIterator, Callable
from typing import Any, assert_type

from aiokanren import Free, Goal, Relation, Var, eq, holds, relation, source, var

x: Var[int] = var()
anything: Any = 1
terms = [x, x]


def use(*goals: Goal) -> None: ...


@relation
def nothing() -> Goal:
    return eq(1, 1)


@relation
def edge(a: str, b: Var[str]) -> Goal:
    return eq(a, b)


@relation(tabled=True, minimize="cost")
def route(start: Any, end: Any, cost: int) -> Goal:
    return edge(start, end) | route(end, start, cost)


@relation
def twice(a: int, b: int, *, step: Relation) -> Goal:
    return step(a, b) & twice(b, a, step=step)


@relation
def near(a: int, b: int = 0, *, within: int = 1) -> Goal:
    return eq(a, b)


@relation
def many(first: int, *others: int) -> Goal:
    return eq(first, others)


@relation
def bare(a, b):  # type: ignore[no-untyped-def]  # mypy only
    return eq(a, b) | bare(b, a)


@source
async def member(user: str | Free, team: str | Free) -> AsyncIterator[tuple[str, str]]:
    yield "ada", "compilers"


@source(needs=["key"], batch=10, limit=2, interrupt=False)
async def price(key: list[int], value: Free) -> AsyncIterator[tuple[int, int]]:
    yield key[0], 1


@source(needs=["a"])
async def bare_rows(a, b):  # type: ignore[no-untyped-def]  # mypy only
    yield a, 1


use(nothing(), edge(x, 1), edge(x, b=1), edge(b=x, a=x), edge(*terms), route(x, x, x))
use(twice(x, "a", step=edge), near(x), near(x, x), near(x, within=2), bare(x, 1))
use(many(x), many(x, x, x), many(x, x, x, x, x, x, x, x, x, x), many(*terms), many(x, *terms))
use(member(x, x), member(user=x, team=1), price(1, x), price(x, value=3), bare_rows(x, 1))
assert_type(edge(anything, anything), Goal)
assert_type(member(anything, x), Goal)
assert_type(route(anything, x, 1), Goal)
assert_type(bare(anything, x), Goal)

released: Relation = edge
relations: list[Relation] = [edge, route, relation(lambda a: eq(a, 1))]
as_function: Callable[[Any, Any], Goal] = member
as_any_function: Callable[..., Goal] = edge
use(released(1, 2), *[each(x, x) for each in [edge, bare, near]])
use(*[each(*terms) for each in [edge, route]])
use(*[each(x, x) for each in [edge, member]])

use(nothing(x))  # type: ignore
use(edge(x))  # type: ignore
use(edge(x, x, x))  # type: ignore
use(edge(anything))  # type: ignore
use(route(x, x))  # type: ignore
use(twice(x, x))  # type: ignore
use(near())  # type: ignore
use(near(x, x, x))  # type: ignore
use(many())  # type: ignore
use(bare(x))  # type: ignore
use(member(x))  # type: ignore
use(price(x, x, x))  # type: ignore
use(bare_rows(x))  # type: ignore
use(edge(x, x) & edge(x))  # type: ignore
use(edge(x) | edge(x, x))  # type: ignore
use(~edge(x))  # type: ignore


async def main() -> None:
    await holds(edge(x))  # type: ignore
"""


def test_mypy_checks_typed_variables_answers_and_numbers_of_arguments(tmp_path):
    (tmp_path / "usage.py").write_text(USAGE)
    (tmp_path / "calls.py").write_text(CALLS)
    options = ["--strict", "--config-file=", "--follow-imports=silent", "--cache-dir", tmp_path]
    files = [tmp_path / "usage.py", tmp_path / "calls.py"]
    assert "no issues" in run_python("-m", "mypy", *options, *files).stdout


def test_pyright_checks_numbers_of_arguments(tmp_path):
    calls = CALLS.replace("  # type: ignore[no-untyped-def]  # mypy only", "")
    (tmp_path / "calls.py").write_text(calls)
    settings = {"extraPaths": [str(ROOT)], "reportUnnecessaryTypeIgnoreComment": "error"}
    (tmp_path / "pyrightconfig.json").write_text(json.dumps(settings))
    # With --outputjson, the launcher does not ask PyPI whether there is a newer version.
    options = ["--outputjson", "--pythonpath", sys.executable, "--project", tmp_path]
    report = json.loads(run_python("-m", "pyright", *options).stdout)
    assert (report["summary"]["filesAnalyzed"], report["generalDiagnostics"]) == (1, [])


def test_help_shows_the_docstring_and_signature_of_a_source():
    @source(needs=["user"])
    async def member(user, team):
        """Who is in which team."""
        yield user, "compilers"

    assert str(signature(member)) == "(user, team)"
    text = pydoc.render_doc(member, renderer=pydoc.plaintext)
    assert "Who is in which team." in text
    assert "member(user, team)" in text
