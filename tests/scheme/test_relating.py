"""Procedures in the place of goals."""

import pytest

from aiokanren import KanrenWarning, run_sync, var
from aiokanren.scheme import loads

LIBRARY = """
(define (eacho relation l)
  (conde ((== l '())) ((fresh (a d) (== l (cons a d)) (relation a) (eacho relation d)))))
(define (bito b) (conde ((== b 0)) ((== b 1))))
(define (repeato g) (conde (g) ((repeato g))))
(define (amongo x l) (if (null? l) fail (conde ((== x (car l))) ((amongo x (cdr l))))))
(define (belowo n x) (cond ((zero? n) fail) (else (conde ((== x n)) ((belowo (- n 1) x))))))
"""


def answers_of(text):
    queries = loads(text).queries
    return [run_sync(each.count, each.term, each.goal, strategy="scheme") for each in queries]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("(run 3 q (eacho bito q))", [[], [0], [1]]),
        ("(run 2 q (repeato (== q 1)))", [1, 1]),
        ("(run* q (fresh (x) (eacho (lambda (y) (== x y)) (list q 7))))", [7]),
        ("(run* q (eacho (curry == q) '(7 7)))", [7]),
        ("(run* q (eacho (lambda (l) (eacho (lambda (x) (== x q)) l)) '((4) (4 4))))", [4]),
        ("(run* q (amongo q '(1 2 3)))", [1, 2, 3]),
        ("(run* q (fresh (x) (amongo 5 (list x q)) (== x 6)))", [5]),
        ("(run* q (belowo 3 q))", [3, 2, 1]),
        (
            "(run 3 q (let go ((n q)) (conde ((== n 0)) ((fresh (m) (== n (list m)) (go m))))))",
            [0, [0], [[0]]],
        ),
        (
            "(run 2 q (letrec ((e (lambda (n) (conde ((== n 0)) ((fresh (m) (== n `(,m)) (o m))))))"
            " (o (lambda (n) (fresh (m) (== n `(,m)) (e m))))) (e q)))",
            [0, [[0]]],
        ),
        ("(define (f x) (define (g y) (== x y)) (g 1)) (run* q (f q))", [1]),
        ("(define (is x) (lambda (y) (== x y))) (run* q ((is 2) q))", [2]),
        ("(run* q (apply disj (map (lambda (n) (== q n)) '(1 2))))", [1, 2]),
        ("(run* q (fresh (x) (bito x) (project (x) (== q (+ x 10)))))", [10, 11]),
        ("(defrel (f x y) (project (x) (== (* x x) y))) (run* q (f 3 q))", [9]),
        ("(defrel (f x) x) (run* q (f (== q 1)))", [1]),
        ("(defrel (f x) (x 1)) (run* q (f (lambda (y) (== q y))))", [1]),
        ("(defrel (f x q) (== q `(1 ,@x))) (run* q (f '(2) q))", [[1, 2]]),
        ("(defrel (f x) (== x (run* (q) (bito q)))) (run* q (f q))", [[0, 1]]),
        ("(defrel (f . xs) (apply == xs)) (run* q (f q 1))", [1]),
        ("(define f (lambda xs (apply == xs))) (run* q (f q 1))", [1]),
        ("(define-relation (f x) (exist (y) (stringo y) (== x 1))) (run* q (f q))", [1]),
        ("(run* q (ifte (once (disj2 (≡ q 1) (≡ q 2))) (conj2 #s #s) #u))", [1]),
        (
            "(define n 0) (define (nexto x) (set! n (+ n 1)) (== x n))"
            "(run* (a b) (nexto a) (nexto b))",
            [[1, 2]],
        ),
        ("(define (f x) (if #t (== x 1) (missing x))) (run* q (f q))", [1]),
        ("(display 1) (test 1 (car 0) 2) (run* q (== q 1))", [1]),
    ],
)
def test_the_answers_of_a_program(text, expected):
    assert answers_of(LIBRARY + text) == [expected]


@pytest.mark.parametrize(
    "change", ["(defrel (f x) (== x 2))", "(define n 2)", "(set! n 2)", "(set! f (curry == 2))"]
)
def test_a_query_sees_the_definitions_as_they_were_at_its_place(change):
    start = "(define n 1) (defrel (f x) (== x n)) (defrel (g x) (f x))"
    assert answers_of(f"{start} (run* q (g q)) {change} (run* q (g q))") == [[1], [2]]


@pytest.mark.parametrize(
    "text",
    [
        "(define (f x) fail (== x 1)) (run* q (f q))",
        "(define f (lambda (x) fail (== x 1))) (run* q (f q))",
        "(run* q (let () fail (== q 1)))",
    ],
)
def test_a_goal_that_scheme_ignores_is_warned_of(text):
    with pytest.warns(KanrenWarning, match=r"Join goals with \(fresh \(\) goal"):
        assert answers_of(text) == [[1]]


def test_python_gets_the_relations_and_not_the_functions():
    module, x = loads(LIBRARY + "(define (twice n) (* 2 n)) (define (same x) (bito x))"), var()
    assert "twice" not in module
    assert sorted(run_sync(None, x, module["same"](x))) == [0, 1]


async def test_a_run_that_loading_needs_works_inside_an_event_loop():
    module = loads(LIBRARY + "(define bits (run* q (bito q))) (run (length bits) q (bito q))")
    assert module.queries[0].count == 2
