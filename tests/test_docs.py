"""The manual's Python blocks and the examples run, and give what they say they give."""

import ast
import asyncio
import inspect
import re
import sys
from importlib import import_module
from types import ModuleType

import pytest
import sqlalchemy
from sqlalchemy.ext.asyncio import AsyncSession, create_async_engine

from support import ROOT
from support.processes import run_python

PYTHON_BLOCK = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)
# An expression's repr may be claimed after it: at the end of its line, or on the next.
CLAIM = re.compile(r"\s*# => (.*)")

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
EXAMPLES = sorted(ROOT.glob("examples/*.py"))


def python_of(page):
    """The page with all but its Python blanked, so that tracebacks give the page's lines."""
    text, source = page.read_text(encoding="utf-8"), ""
    for block in PYTHON_BLOCK.finditer(text):
        source += "\n" * (text.count("\n", 0, block.start(1)) - source.count("\n")) + block[1]
    return source


def claim_after(statement, source):
    lines = source.encode().splitlines(keepends=True)[statement.end_lineno - 1 :]
    claim = CLAIM.match(b"".join(lines[:2])[statement.end_col_offset :].decode())
    return claim and claim[1]


def execute(statement, page, namespace):
    """Only a statement that awaits gets a running loop, so a page can show `run_sync` too."""
    if isinstance(statement, ast.Expr):
        tree, mode = ast.Expression(statement.value), "eval"
    else:
        tree, mode = ast.Module([statement], []), "exec"
    code = compile(tree, str(page), mode, flags=ast.PyCF_ALLOW_TOP_LEVEL_AWAIT)
    result = eval(code, namespace)
    return asyncio.run(result) if code.co_flags & inspect.CO_COROUTINE else result


@pytest.mark.parametrize("page", [*filter(python_of, PAGES)], ids=lambda page: page.name)
def test_the_python_of_a_page_runs_and_gives_what_it_claims(page, tmp_path, monkeypatch):
    module = ModuleType("page")
    monkeypatch.setitem(sys.modules, module.__name__, module)
    monkeypatch.chdir(tmp_path)
    source = python_of(page)
    for statement in ast.parse(source, str(page)).body:
        result = execute(statement, page, vars(module))
        if claim := claim_after(statement, source):
            assert repr(result) == claim, f"{page.name}, line {statement.lineno}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_of_a_page_lead_to_files(page):
    prose = PYTHON_BLOCK.sub("", page.read_text(encoding="utf-8"))
    targets = re.findall(r"\]\(([\w./-]+)(?:#[\w-]+)?\)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_rule_of_the_readme_follows_a_cycle_of_teams_in_an_open_transaction():
    page, namespace = ROOT / "README.md", {}
    for statement in ast.parse(python_of(page)).body:
        execute(statement, page, namespace)

    async def ask(*users):
        engine = create_async_engine("sqlite+aiosqlite://")
        async with AsyncSession(engine) as session:
            await session.execute(sqlalchemy.text("create table members (member text, team text)"))
            rows = "('ada', 'tools'), ('tools', 'staff'), ('staff', 'tools'), ('bob', 'guests')"
            await session.execute(sqlalchemy.text(f"insert into members values {rows}"))
            verdicts = [await namespace["is_staff"](session, user) for user in users]
        await engine.dispose()
        return verdicts

    assert asyncio.run(ask("ada", "bob")) == [True, False]


def test_the_reference_lists_every_name_that_its_modules_export():
    reference = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    listed = set(re.findall(r"^::: (.+)\.(\w+)$", reference, re.MULTILINE))
    modules = {module for module, _ in listed}
    assert listed == {
        (module, name) for module in modules for name in import_module(module).__all__
    }


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.name)
def test_an_example_runs_without_warnings(example):
    process = run_python("-W", "error", example)
    assert process.stdout
    assert not process.stderr


def test_the_tour_solves_the_puzzle_runs_backwards_and_finds_a_quine():
    printed = run_python(ROOT / "examples" / "tour.py").stdout
    assert "The Japanese owns the zebra, and the Norwegian drinks water." in printed
    assert "[1] + [2, 3]" in printed
    assert "(lambda (" in printed
