"""A program that reads well but means nothing is refused when it is loaded."""

import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

from aiokanren import KanrenError, UsageError
from aiokanren.scheme import SchemeError, load, loads


# In each text, ^ marks the place that the error must name.
@pytest.mark.parametrize(
    ("marked", "cause"),
    [
        ("^tea", "unbound name tea"),
        ("(defrel (f x) ^x) (run* q (f 1))", "expected a goal, not a term"),
        ("(defrel (f x) (== x ^`(,f)))", "expected a term, not the procedure f"),
        ("(defrel (f x) (^x 1)) (run* q (f q))", "cannot call x, which is a term"),
        ("(run* q (== q `(^,@1 2)))", ",@ expected a list"),
        ("(run* q (cond (^(== q 1) succeed)))", "did you mean conde?"),
        ("(run* q ^(exit))", "this query has called exit"),
        ("(+ 1 ^'a)", "+ expected a number, not a"),
        ("^(error 'brew \"no ~a\" 'tea)", "brew: no tea"),
        ("^(assert (= 1 2))", "this assertion has failed"),
        ("^(match 1 (2 3))", "no pattern matches 1"),
        ("(define-syntax-rule (m a) a) ^(m)", "no rule of the macro m fits"),
        ("(letrec ((a ^b) (b 1)) a)", "b is used before its definition"),
        ("(run* q (== q (+ ^q 1)))", "use (project (name) goal ...)"),
        ("(defrel (f x) (^g x))", "unknown relation or form g"),
        ("(defrel (f x) (^__import__ 'os))", "unknown relation or form __import__"),
        ("(defrel (appendo x) (^apendo x))", "did you mean appendo?"),
        ("(defrel (f x) ^(f x x))", "f takes 1 argument, not 2"),
        ("(defrel (f x) (== x ^y))", "unbound name y"),
        ("(defrel (f x) (fresh (y)) (== x ^y))", "unbound name y"),
        ("(defrel (f x) (matche x (,y) (1 (== x ^y))))", "unbound name y"),
        ("(defrel (f x) (conde (^== x 1)))", "expected a goal, not the procedure =="),
        ("(defrel (f x) (conde ^x))", "expected a clause: (goal ...)"),
        ("(defrel (f x) (^(== x 1)))", "check the nesting"),
        ("(defrel (f x) (== x ^succeed))", "expected a term, not a goal"),
        ("(defrel (f x) (f ^fresh))", "fresh must start a form"),
        ("(defrel (f x) (f ^()))", "the empty list is '()"),
        ("(defrel (f x) (f (^1 2)))", "a list of data needs a quote"),
        ("(defrel (f x) ^(f . x))", "with no dot"),
        ("(defrel (f x) (f ^,x))", "belongs inside a quasiquote"),
        ("(defrel (f x) (f ^(quote 1 2)))", "expected (quote datum)"),
        ("(defrel (f x ^x))", "x is named twice"),
        ("(defrel (f ^1))", "expected a name"),
        ("(define a ^b) (define b 1)", "b is used before its definition"),
        ("^(define a)", "expected (define name expression)"),
        ("(run* q (let (^(a)) fail))", "expected a binding"),
        ("(run* q (fresh ^x fail))", "expected a list of names"),
        ("(run* q (matche (q q) (^(1))))", "one pattern for each term: 2 in all"),
        ("(run* q (matche q (,^(f x))))", "expected ,name or ,(? relation name)"),
        ("(run ^-1 (q))", "expected a count"),
        ("(run ^#t (q))", "expected a count"),
        ("(run ^(q) (== q 1))", "expected a count"),
        ("(run* ^() fail)", "expected (name ...)"),
    ],
)
def test_a_fault_is_named_at_its_place(marked, cause):
    with pytest.raises(SchemeError) as caught:
        loads(marked.replace("^", ""))
    assert cause in caught.value.cause
    assert caught.value.position == ("<string>", 1, marked.index("^") + 1)


def test_the_error_is_a_kanren_error_that_survives_pickling():
    with pytest.raises(KanrenError) as caught:
        loads("\n )")
    assert str(pickle.loads(pickle.dumps(caught.value))) == "<string>:2:2: this ) closes nothing"


def test_a_wrong_kind_of_argument_points_to_the_other_function(tmp_path):
    with pytest.raises(UsageError, match=r"use load\(path\)"):
        loads(tmp_path)
    with pytest.raises(UsageError, match=r"use loads\(text\)"):
        load(b"(run* q)")


KEYWORDS = "fresh conde matche let quote quasiquote unquote lambda == cons list ? f"
expressions = st.recursive(
    st.sampled_from([*KEYWORDS.split(), "x", "(x)", "()", "1", "fail", ",x", "(x . x)"]),
    lambda inner: st.builds(
        lambda head, rest: f"({head} {' '.join(rest)})",
        st.sampled_from(KEYWORDS.split()) | inner,
        st.lists(inner, max_size=3),
    ),
    max_leaves=8,
)


@given(
    st.sampled_from(["defrel (f x)", "define (f x)", "define f", "run* (x)", "run"]), expressions
)
def test_any_program_loads_or_is_refused_at_a_place_inside_it(start, expression):
    text = f"({start} {expression})"
    try:
        module = loads(text)
    except SchemeError as error:
        assert text[error.position.column - 1] not in " )"
    else:
        assert set(module) <= {"f"}
