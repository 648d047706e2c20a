"""What the command prints, and the status that it gives."""

import json
from pathlib import Path

import pytest

from aiokanren.cli import main

LISTS = """
(defrel (appendo front back whole)
  (conde ((== front '()) (== back whole))
         ((fresh (head tail rest)
            (== front `(,head . ,tail)) (== whole `(,head . ,rest)) (appendo tail back rest)))))
(defrel (nevero) (nevero))
(run* (x y) (appendo x y '(a b)))
"""
SPLITS = ["(() (a b))", "((a) (b))", "((a b) ())"]


@pytest.fixture
def command(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    Path("lists.scm").write_text(LISTS)

    def run(*arguments):
        status = main(["run", *arguments])
        output, errors = capfd.readouterr()
        return status, output.splitlines(), errors

    return run


@pytest.mark.parametrize("flags", ["", "--strategy depth", "--reorder", "--jobs 2", "--timeout 60"])
def test_the_run_forms_of_a_file_are_answered(command, flags):
    status, lines, errors = command("lists.scm", *flags.split())
    assert (status, sorted(lines), errors) == (0, sorted(SPLITS), "")


@pytest.mark.parametrize(("count", "expected"), [(0, ["; no answers"]), (2, ["()", "(_.0)"])])
def test_a_query_replaces_those_of_the_file_and_stops_at_its_count(command, count, expected):
    query = f"(run {count} (x) (fresh (y z) (appendo x y z)))"
    assert command("lists.scm", "--strategy", "depth", "--query", query) == (0, expected, "")


def test_a_file_sees_those_before_it(command):
    Path("more.scm").write_text("(run* (q) (appendo q '(a) '(b)))")
    _, lines, _ = command("lists.scm", "--strategy", "interleave", "more.scm")
    assert lines == ["; query 1", *SPLITS, "; query 2", "; no answers"]


def test_constraints_are_printed_as_faster_minikanren_prints_them(command):
    query = """(run* (a b c) (=/= (list a b) '(1 x)) (symbolo b) (numbero a) (absento 'cat c))"""
    assert command("--query", query)[1] == [
        "((_.0 _.1 _.2) (=/= ((_.0 1) (_.1 x))) (num _.0) (sym _.1) (absento (cat _.2)))"
    ]


def test_data_is_printed_as_it_was_written(command):
    datum = r'(λ |a b| |_.0| "x\n\"" #t 1/3 2.5 -inf.0 () . end)'
    assert command("--query", f"(run* (q) (== q '{datum}))")[1] == [datum]


def test_json_tells_each_kind_of_term_apart(command):
    query = """(run* (q x) (== q `(a "a" 1 1/3 #f . ,x)) (=/= x 2))"""
    [line] = command("--json", "--query", query)[1]
    pair = {"items": ["a", {"string": "a"}, 1, {"number": "1/3"}, False], "tail": {"var": 0}}
    constraints = {"=/=": [[[{"var": 0}, 2]]]}
    assert json.loads(line) == {"query": 1, "value": [pair, {"var": 0}], "constraints": constraints}


@pytest.mark.parametrize(("flags", "brackets"), [([], "()"), (["--json"], "[]")])
def test_a_deep_answer_is_printed_whole(command, flags, brackets):
    [line] = command(*flags, "--query", f"(run* (q) (== q '{'(' * 3000}{')' * 3000}))")[1]
    assert brackets[0] * 3000 + brackets[1] * 3000 in line


def test_reordering_ends_a_search_that_diverges(command):
    query = "(run* (x) (fresh (y z) (appendo x y z) (== z '())))"
    flags = ["--strategy", "interleave", "--reorder"]
    assert command("lists.scm", *flags, "--query", query) == (0, ["()"], "")


def test_a_timeout_keeps_the_answers_so_far_and_names_the_query(command):
    query = "(run* (q) (conde ((== q 1)) ((nevero))))"
    status, lines, errors = command("lists.scm", "--timeout", "0.3", "--query", query)
    assert (status, lines) == (124, ["1"])
    assert errors.startswith("<query>:1:1: ") and "--timeout" in errors


@pytest.mark.parametrize(
    ("source", "start"),
    [
        (b"(run* (q) (== q 1))\n(run* (q) (teao q))", "bad.scm:2:12: unknown relation"),
        (b"(run* (q) (== q))", "bad.scm:1:11: == takes 2"),
        (b"\n (run* (q)", "bad.scm:2:2: this ( is never closed"),
        (b"; caf\xe9", "bad.scm:1:6: byte 0xe9"),
    ],
)
def test_a_fault_is_one_line_and_no_query_runs(command, source, start):
    Path("bad.scm").write_bytes(source)
    status, lines, errors = command("bad.scm")
    assert (status, lines, errors.count("\n")) == (1, [], 1)
    assert errors.startswith(start)


def test_a_missing_file_is_named(command):
    status, _, errors = command("absent.scm")
    assert status == 1 and errors.startswith("absent.scm: ")


def test_a_goal_that_workers_cannot_run_is_named(command):
    status, _, errors = command("--jobs", "2", "--query", "(run* (q) (onceo (== q 1)))")
    assert status == 1 and "onceo" in errors and "--jobs" in errors


@pytest.mark.parametrize(
    "flags",
    ["--jobs 0", "--timeout nan", "--jobs 2 --reorder", "--reorder --strategy depth", "--fast"],
)
def test_wrong_flags_are_named(command, capfd, flags):
    with pytest.raises(SystemExit, match="2"):
        command("lists.scm", *flags.split())
    assert flags.split()[0] in capfd.readouterr().err.splitlines()[-1]


def test_the_version_is_printed(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out.startswith("aiokanren ")
