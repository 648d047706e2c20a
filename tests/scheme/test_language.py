"""Each form means what it does in Scheme miniKanren."""

import pickle

import pytest

from aiokanren import Cons, Free, UsageError, run_sync, var
from aiokanren.scheme import String, loads

APPENDO_BODY = """
  (conde
    [(== front '()) (== back whole)]
    [(fresh (head tail rest)
       (== front (cons head tail))
       (== whole `(,head . ,rest))
       (appendo tail back rest))])
"""
DEEP = 3000  # Three times the default recursion limit.


def solve(text):
    query = loads(text).queries[-1]
    return run_sync(query.count, query.term, query.goal, strategy="interleave")


@pytest.mark.parametrize(
    "definition",
    [
        "(defrel (appendo front back whole) {})",
        "(define (appendo front back whole) {})",
        "(define appendo (lambda (front back whole) {}))",
    ],
)
def test_each_way_to_define_a_relation_recurses(definition):
    text = definition.format(APPENDO_BODY) + "(run* (x y) (appendo x y '(1 2)))"
    assert solve(text) == [[[], [1, 2]], [[1], [2]], [[1, 2], []]]


def test_a_relation_may_use_names_that_are_defined_later():
    text = """
      (defrel (eveno n) (conde ((== n zero)) ((fresh (m) (== n `(s ,m)) (oddo m)))))
      (defrel (oddo n) (fresh (m) (== n `(s ,m)) (eveno m)))
      (define zero 'z)
      (run 2 (q) (eveno q))
    """
    assert solve(text) == ["z", ["s", ["s", "z"]]]


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("(list)", []),
        ('(list 1 \'a "a" #f)', [1, "a", String("a"), False]),
        ("(cons 1 '(2))", [1, 2]),
        ("(cons 1 (cons 2 3))", Cons([1, 2], 3)),
        ("`(1 ,(list 2) . ,(list 3))", [1, [2], 3]),
        ("`,'a", "a"),
        ("`(quote ,(list))", ["quote", []]),
        ("`(1 unquote (list 2))", [1, 2]),
        ("``,a", ["quasiquote", ["unquote", "a"]]),
        ("``,,(list 1)", ["quasiquote", ["unquote", [1]]]),
        ("(let ((a 1)) (let ((a 2) (b a)) (list a b)))", [2, 1]),
        ("(let ((a 1)) (list (let ((a 2)) a) a))", [2, 1]),
        ("(let ((list 1)) `(,list))", [1]),
    ],
)
def test_an_expression_builds_its_term(expression, expected):
    assert solve(f"(run* (q) (== q {expression}))") == [expected]


@pytest.mark.parametrize(
    ("goal", "expected"),
    [
        ("succeed", [Free(0)]),
        ("fail", []),
        ("(conde)", []),
        ("(fresh ())", [Free(0)]),
        ("(fresh (q) (== q 1))", [Free(0)]),
        ("(let ((x `(,q))) (== x '(1)))", [1]),
        ("(let ((either (conde ((== q 1)) ((== q 2))))) (fresh () either either))", [1, 2]),
        ("(=/= q 1) (conde ((== q 1)) ((== q #t)) ((== q 2)))", [True, 2]),
        ('(symbolo q) (conde ((== q 1)) ((== q "a")) ((== q \'a)))', ["a"]),
        ("(numbero q) (conde ((== q #t)) ((== q 1.5)) ((== q 'a)))", [1.5]),
        ("(absento 'a q) (conde ((== q '((a)))) ((== q '(\"a\"))))", [[String("a")]]),
    ],
)
def test_a_goal_gives_its_answers(goal, expected):
    assert solve(f"(run* (q) {goal})") == expected


def test_a_goal_used_twice_has_new_variables_each_time():
    text = "(define twice (fresh (x) (conde ((== x 1)) ((== x 2))))) (run* q twice twice)"
    assert len(solve(text)) == 4


@pytest.mark.parametrize(
    ("goal", "expected"),
    [
        ("(matche q (()) ((,a . ,d) (== a 1) (== d 2)))", [[], Cons([1], 2)]),
        ("(matche q ((,a ,a b)))", [[Free(0), Free(0), "b"]]),
        ("(matche q ((,_ ,_ ,?? ,?? _)))", [[*map(Free, range(4)), "_"]]),
        ("(matche (q '(1 2)) ((,b (,a ,b))) ((no ())))", [2]),
        ("(matche `(,q 5) ((,a ,a)))", [5]),
        ("(matche q (,q (== q 1)))", [1]),
        ("(let ((a 1)) (matche q ((,a))))", [[Free(0)]]),
        ("(matche 'a (,(? numbero x) (== q 0)) (,(? symbolo x) (== q x)))", ["a"]),
    ],
)
def test_matche_tries_each_pattern(goal, expected):
    assert solve(f"(run* (q) {goal})") == expected


def test_the_nesting_of_conde_decides_the_order():
    program = "(defrel (always x q) (conde ((== x q)) ((always x q))))"
    flat = solve(program + "(run 8 q (conde ((always 1 q)) ((always 2 q)) ((always 3 q))))")
    left = solve(
        program + "(run 8 q (conde ((conde ((always 1 q)) ((always 2 q)))) ((always 3 q))))"
    )
    assert flat.count(1) > flat.count(3)
    assert left.count(3) > left.count(1)


def test_a_definition_replaces_a_built_in():
    assert solve("(defrel (numbero n) (== n 'one)) (run* (q) (numbero q))") == ["one"]


def test_queries_keep_their_order_counts_and_places():
    module = loads("(define few 3)\n(run 0 q)\n (run few (q))\n(run* (q))\n(run #f (q))")
    assert [(query.count, str(query.position)) for query in module.queries] == [
        (0, "<string>:2:1"),
        (3, "<string>:3:2"),
        (None, "<string>:4:1"),
        (None, "<string>:5:1"),
    ]


def test_the_mapping_holds_only_relations_and_is_read_only():
    module = loads("(define n 1) (defrel (one-o? x) (== x n)) (define same one-o?) (define is ==)")
    x = var()
    assert list(module) == ["one-o?", "same"]
    assert run_sync(None, x, module["same"](x)) == [1]
    with pytest.raises(TypeError):
        module["other"] = module["same"]


def test_parameters_need_not_be_python_names():
    assert solve("(defrel (in class a-b a_b) (== class `(,a-b ,a_b))) (run* q (in q 1 2))") == [
        [1, 2]
    ]


def test_a_string_is_a_hashable_picklable_value():
    assert {String("a"), "a", pickle.loads(pickle.dumps(String("a")))} == {String("a"), "a"}
    assert str(String("a")) == "a"
    with pytest.raises(UsageError, match="takes a str"):
        String(1)


@pytest.mark.parametrize(
    ("opening", "closing"), [("(fresh (x) ", ")"), ("(conde (", "))"), ("(let ((q q)) ", ")")]
)
def test_deeply_nested_goals_load_and_run(opening, closing):
    body = opening * DEEP + "(== q 1)" + closing * DEEP
    assert solve(f"(defrel (deep q) {body}) (run* (q) (deep q))") == [1]


@pytest.mark.parametrize(("prefix", "opening"), [("'", "("), ("`", "("), ("", "(list ")])
def test_deeply_nested_terms_load_and_run(prefix, opening):
    [answer] = solve(f"(run* (q) (== q {prefix}{opening * DEEP}7{')' * DEEP}))")
    for _ in range(DEEP):
        [answer] = answer
    assert answer == 7


@pytest.mark.parametrize(
    ("prefix", "opening", "end"), [("'", "(1 . ", "()"), ("", "(cons 1 ", "'()")]
)
def test_a_long_chain_of_pairs_is_one_list(prefix, opening, end):
    assert solve(f"(run* (q) (== q {prefix}{opening * DEEP}{end}{')' * DEEP}))") == [[1] * DEEP]
