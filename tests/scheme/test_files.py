"""Files load however an editor saved them."""

import re

import pytest

from aiokanren import run_sync
from aiokanren.scheme import SchemeError, String, load
from support.cases import CASES

PROGRAM = '; café\n(run* (q)\n  (== q \'(λ "a\nb")))\n'


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        ("", "utf-8"),
        ("\ufeff", "utf-8"),
        ("\ufeff", "utf-16-le"),
        ("\ufeff", "utf-16-be"),
        ("\ufeff", "utf-32-le"),
        ("\ufeff", "utf-32-be"),
    ],
)
def test_encoding_and_line_ends_change_nothing(tmp_path, mark, encoding, line_end):
    path = tmp_path / "program.scm"
    path.write_bytes((mark + PROGRAM.replace("\n", line_end)).encode(encoding))
    [query] = load(path).queries
    assert query.position == (str(path), 2, 1)
    assert run_sync(query.count, query.term, query.goal) == [["λ", String("a\nb")]]


def test_files_with_byte_order_marks_can_be_joined(tmp_path):
    path = tmp_path / "joined.scm"
    path.write_bytes("(defrel (a))".encode("utf-8-sig") + "(defrel (b))".encode("utf-8-sig"))
    assert list(load(str(path))) == ["a", "b"]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("\r\n'café".encode("cp1252"), "2:5: byte 0xe9 is not valid UTF-8; save the file as UTF-8"),
        ("\ufeff(a)".encode("utf-16-le")[:-1], "1:3: byte 0x29 is not valid UTF-16-LE"),
        ("(run* q)".encode("utf-16-le"), "1:2: unexpected NUL; if this is UTF-16"),
        ("; all comment?\n".encode("utf-16-le"), "1:2: unexpected NUL; if this is UTF-16"),
    ],
)
def test_an_unmarked_or_broken_encoding_is_refused(tmp_path, data, message):
    path = tmp_path / "program.scm"
    path.write_bytes(data)
    with pytest.raises(SchemeError) as caught:
        load(path)
    assert str(caught.value).startswith(f"{path}:{message}")


def test_an_empty_file_defines_nothing(tmp_path):
    path = tmp_path / "empty.scm"
    path.touch()
    module = load(path)
    assert (dict(module), module.queries) == ({}, ())


@pytest.mark.parametrize("name", ["workloads.scm", "divergence.scm"])
def test_real_programs_give_every_relation_in_order(name):
    path = CASES / name
    assert list(load(path)) == re.findall(r"\(defrel \((\S+)", path.read_text(encoding="utf-8"))
