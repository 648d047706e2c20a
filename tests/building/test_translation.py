"""What the translator makes of a module, and what it refuses. No compiler is needed."""

from pathlib import Path
from textwrap import dedent

import pytest

from buildtools.declarations import TranslationError, read_modules
from buildtools.headers import headers_for
from buildtools.runtime import intrinsics
from buildtools.translate import Translation

BASE = """\
from aiokanren.native import borrowing, inline, lending, native, replace_item, struct


@struct
class Link:
    item: object
    rest: Link | None


@native
class Box:
    item: object
    top: Link | None
    items: list[object]


def empty(box: Box) -> None:
    box.item = None


def drain(things: list[object]) -> None:
    things.clear()


@inline
def push(box: Box, item: object) -> None:
    box.top = Link(item, box.top)
"""
PREAMBLE = """\
from typing import TYPE_CHECKING, Generic, cast
from aiokanren.native import borrowing, inline, lending, native, replace_item, struct
from aiokanren.base import Box, Link, drain, empty, push

"""


@pytest.fixture
def translate(tmp_path: Path, monkeypatch: pytest.MonkeyPatch):
    """Gives the Cython source of a module, and the headers that it needs."""
    monkeypatch.chdir(tmp_path)
    package = Path("aiokanren")
    package.mkdir()
    (package / "base.py").write_text(BASE)

    def translated(source: str) -> tuple[str, dict[str, str]]:
        (package / "sample.py").write_text(PREAMBLE + dedent(source))
        modules = read_modules(package)
        made = {name: Translation(each, modules, debug=False) for name, each in modules.items()}
        headers = {name: each.header() for name, each in made.items()}
        headers["aiokanren.native"] = intrinsics(debug=False)
        text = made["aiokanren.sample"].implementation()
        return text, headers_for("aiokanren.sample", text, headers)

    return translated


def assert_refused(translate, source: str, reason: str) -> None:
    """The error must name the line that ends in `# here`."""
    line = (PREAMBLE + source).partition("# here")[0].count("\n") + 1
    with pytest.raises(TranslationError, match=f"^aiokanren/sample.py:{line}: .*{reason}"):
        translate(source)


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        ("x = 1\n@struct\nclass A:  # here\n    a: int", "blank line above"),
        ("@struct\nclass A:\n    a: int\n    b: int = 0  # here", "no default"),
        ("@struct\nclass A(Box):  # here\n    a: int", "no base"),
        ("@struct\nclass A:\n    a: int\n    def f(self):  # here\n        pass", "special"),
        ("@struct\nclass A:\n    a: int\n    def __init__(self):  # here\n        pass", "alone"),
        ("@native\nclass A(Box, dict):  # here\n    a: int", "one base"),
        ("@native\nclass A(Plain):  # here\n    a: int", "the base Plain"),
        ("@final\n@native\nclass A:  # here\n    a: int", "no other decorator"),
        ("@native\nclass A: a: int  # here", "line of its own"),
        ("@native\nclass A(Generic[T]):  # here\n    a: int\nx = 1", "blank line below"),
        ("@native\nclass A:\n    @inline\n    def f(self):  # here\n        pass", "a method"),
        ("class A:\n    @borrowing\n    def f(self):  # here\n        pass", "no effect"),
        ("def f(): return 1  # here", "line of its own"),
        ("from os import sep; x = 1  # here", "line of its own"),
        ("from . import base  # here", "absolute"),
        ("from aiokanren.base import Box as Crate  # here", "its own name"),
        ("def f(\n    empty,  # here\n):\n    return empty", "hides"),
        ("@inline\ndef f(x=1):  # here\n    return x", "plain parameters"),
        ("LIMIT = 1\n@inline\ndef f():\n    return LIMIT  # here", "Python name LIMIT"),
        ("@inline\ndef f(x: list):  # here\n    return x[-1]", "from the end"),
        ("@lending\ndef f(x):\n    return [x]  # here", "cannot lend"),
    ],
)
def test_what_would_change_its_meaning_is_refused_with_its_line(translate, source, reason):
    assert_refused(translate, source, reason)


def borrower(body: str) -> str:
    lines = body.replace("; ", "\n").splitlines()
    return "@borrowing\ndef f(box: Box, flag: bool):\n    " + "\n    ".join(lines)


@pytest.mark.parametrize(
    "body",
    [
        "x = box.item; box.item = None; return x  # here",
        "x = box.item; y = x; box.item = None; return y  # here",
        "x = box.item; empty(box); return x  # here",
        "x = box.top.item; box.top = None; return x  # here",
        "x = box.items[0]; box.items.pop(); return x  # here",
        "x = box.items[0]; drain(box.items); return x  # here",
        "x = box.items[0]; replace_item(box.items, 0, None); return x  # here",
        "x = box.item; if flag:;     box.item = None; return x  # here",
        "x = box.item; while flag:;     print(x)  # here;     box.item = None",
        "x = box.item; while flag:;     box.item = None;     break; return x  # here",
    ],
)
def test_a_borrowed_value_cannot_be_used_after_its_release(translate, body):
    assert_refused(translate, borrower(body), "may release")


@pytest.mark.parametrize(
    "body",
    [
        "x = box.item; box.item = [x]",
        "x = box.item; box.top = None; return x",
        "x = box.item; if flag:;     box.item = None;     return None; return x",
        "while flag:;     x = box.item;     print(x);     box.item = None",
        "x = box.top; push(box, 1); return x",
    ],
)
def test_a_value_that_is_still_held_is_borrowed(translate, body):
    assert "x_at = <PyObject*>" in translate(borrower(body))[0]


def test_lines_keep_their_numbers(translate):
    source = (
        "@struct\nclass A:\n    a: int\n\n\ndef f(\n    x: int,\n) -> int:\n"
        "    y: tuple[\n        int, int\n    ] = cast(\n        Pair,\n        x,\n    )\n"
        "    return 42"
    )
    lines = translate(source)[0].splitlines()
    assert lines.index("    return 42") == (PREAMBLE + source).count("\n")


@pytest.mark.parametrize(
    ("annotation", "declared"),
    [
        ("int", "Py_ssize_t x"),
        ("Box | None", "Box x"),
        ("list[Box]", "list x"),
        *((each, "x") for each in ["int | None", "Box | Link | None", "tuple[int, ...]"]),
        *((each, "x") for each in ["Sequence[Box]", "deque[Box]", "Callable[[int], Box]"]),
    ],
)
def test_an_annotation_gives_a_c_type_or_a_plain_object(translate, annotation, declared):
    assert f"cpdef object f({declared}):" in translate(f"def f(x: {annotation}):\n    pass")[0]


def test_a_cast_is_only_its_value(translate):
    plain = translate(borrower("x = box.item; return x"))
    assert translate(borrower("x = cast(Link, cast('Box', box).item); return x")) == plain


def test_a_header_holds_only_what_the_module_reaches(translate):
    header = translate("def f(link: Link):\n    return link.rest")[1]["aiokanren.base"]
    assert "cdef class Link" in header
    assert "Box" not in header
    assert "new_Link" not in header
