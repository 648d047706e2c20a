"""A file is run form by form, with its output and its tests."""

import json
from pathlib import Path

import pytest

from aiokanren.cli import main

TESTS = """(test "sum" (+ 1 1) 2)
(test "apart" (run* (q) (symbolo q) (=/= q 'a)) '((_.0 (=/= ((_.0 a))) (sym _.0))))
(check-equal? (list 1) '(2))
"""


@pytest.fixture
def command(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)

    def run(text, *arguments):
        Path("a.scm").write_text(text)
        status = main(["run", "a.scm", *arguments])
        output, errors = capfd.readouterr()
        return status, output.splitlines(), errors

    return run


def test_output_and_answers_come_in_the_order_of_the_file(command):
    text = '(display "first") (run* q (== q 1)) (printf "~a~%" (run* q (== q 2)))'
    assert command(text) == (0, ["first", "1", "(2)"], "")


def test_each_test_is_reported_and_a_failure_gives_status_3(command):
    failure = "; FAILED: check-equal?, at a.scm:3:1: expected (2), and got (1)"
    assert command(TESTS) == (3, ["; ok: sum", "; ok: apart", failure, "; 2 passed, 1 failed"], "")


def test_the_other_checks(command):
    text = """(defrel (f) (fresh () (f))) (test-divergence "f" (run 1 q (f)))
      (test-not-false "t" 1)
      (run-tests (test-suite "s" (test-case "c" (check-true #t) (check-false #f))
        (check-not-false 1) (check-not-equal? 1 2) (check-pred odd? 1) (check < 1 2)))"""
    status, lines, _ = command(text)
    assert (status, lines[-1]) == (0, "; 8 passed, 0 failed")


def test_every_line_is_json_on_request(command):
    status, lines, _ = command(TESTS + '(display "a")', "--json")
    assert status == 3
    assert [*map(json.loads, lines)][2:] == [
        {"test": "check-equal?", "position": "a.scm:3:1", "failure": "expected (2), and got (1)"},
        {"output": "a"},
        {"passed": 2, "failed": 1},
    ]


def test_a_query_replaces_the_tests_too(command):
    assert command(TESTS + "(display 0)", "--query", "(run* q (== q 1))") == (0, ["1"], "")


def test_a_later_file_sees_the_definitions_of_an_earlier_one(command):
    Path("b.scm").write_text("(run* q (== q (twice 2)))")
    assert command("(define (twice n) (* 2 n))", "b.scm") == (0, ["4"], "")


def test_jobs_refuse_scheme_that_the_search_evaluates(command):
    status, _, errors = command("(run* q (project (q) succeed))", "--jobs", "2")
    assert status == 1
    assert "evaluated during the search, from a.scm:1:9" in errors


def test_the_timeout_holds_inside_a_test(command):
    text = '(defrel (f) (fresh () (f)))\n(test "f" (run 1 q (f)) 0)'
    status, _, errors = command(text, "--timeout", "0.05")
    assert (status, errors) == (124, "a.scm:2:11: this query did not end within --timeout 0.05\n")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("(run* q (lambdag@ (s) s))", "the insides of a miniKanren engine"),
        ("(run* q (lambda (s) s))", "the insides of a miniKanren engine"),
        ("((== 1 1) '())", "the insides of a miniKanren engine"),
        ("(run* q (infd q '(1 2)))", "another dialect"),
        ("(call/cc car)", "not in the subset"),
        ("(run* q (cond ((== q 1) succeed)))", "did you mean conde?"),
    ],
)
def test_what_cannot_run_is_told_in_one_line(command, text, cause):
    status, lines, errors = command(text)
    assert (status, lines, errors.count("\n")) == (1, [], 1)
    assert errors.startswith("a.scm:1:") and cause in errors
