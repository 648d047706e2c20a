"""A text is untrusted: it meets a limit or a `SchemeError`, and reaches nothing outside."""

import random
from contextlib import suppress

import pytest

from aiokanren import run_sync
from aiokanren.scheme import SchemeError, evaluation, load, loads, program
from aiokanren.scheme.forms import BUILT_INS

DOUBLED = "(define (doubled n) (if (= n 0) '(1) (let ((d (doubled (- n 1)))) (cons d d))))"
ENDLESS = [
    "(let go () (go))",
    "(let go () (+ 1 (go)))",
    "(do () (#f))",
    "(let go ((l '())) (go (cons l l)))",
    "(let go ((l '(1))) (go (append l l)))",
    "(let go ((l '(1))) (go `(,@l ,@l)))",
    '(let go ((s "ab")) (go (string-append s s)))',
    '(let go ((s "ab")) (go (format "~a~a" s s)))',
    "(let go ((n 3)) (go (* n n)))",
    "(let go ((n 2/3)) (go (* n n)))",
    "(let go ((f +)) (go (curry f 1)))",
    "(let go ((g succeed)) (go (conj g g)))",
    "(run 1 q (do ((n 60 (- n 1)) (g fail (disj g g))) ((= n 0) g)))",
    f"(build-list 100 (lambda (n) (list {'1 ' * 2000})))",
    f"(build-list 100 (lambda (n) (begin {'1 ' * 2000})))",
    "(expt 7 (expt 10 12))",
    "(make-list (expt 10 12))",
    "(make-vector (expt 10 12))",
    "(make-string (expt 10 12))",
    "(iota (expt 10 12))",
    "(range (expt 10 12))",
    "(build-list (expt 10 12) -)",
    "(list-tail '() (expt 10 12))",
    "(apply string-append (make-list 1000 (make-string 10000)))",
    "(build-list 100 (lambda (n) (expt 7 30000)))",
    " ".join(f"(defrel (f{n}) (== 1 (length (iota 3000))))" for n in range(9)),
    "(define-syntax-rule (m) (m)) (m)",
    "(define-syntax-rule (m a ...) (m a ... a ...)) (m 1)",
    "(define-syntax-rule (m a) (m (a a))) (m 1)",
    "(define e '(eval e)) (eval e)",
    f'{DOUBLED} (format "~a" (doubled 60))',
    f"{DOUBLED} (equal? (doubled 60) (doubled 60))",
    f"{DOUBLED} (eval (doubled 60))",
    '(let ((v (vector 0))) (vector-set! v 0 v) (format "~a" v))',
    '(let ((v (make-vector 5000))) (vector-set! v 0 v) (format "~a" v))',
    "(defrel (f) (conde (succeed) ((f)))) (length (run* q (f)))",
    "(define (f) (fresh () (== 1 (run 1 q (f))))) (f)",
    "(defrel (f x) (== x (let go () (go))))",
    "(define (f n) (fresh () (f (+ n 1)))) (length (run 1 q (f 0)))",
    "(define (f) (project () (== (iota 3000) (iota 3000)) (f))) (length (run 1 q (f)))",
]


@pytest.fixture(autouse=True)
def low_limits(monkeypatch):
    monkeypatch.setattr(evaluation, "MOST_STEPS", 30_000)
    monkeypatch.setattr(program, "MOST_STEPS", 30_000)
    monkeypatch.setattr(program, "MOST_SEARCH_STEPS", 3_000)


@pytest.mark.parametrize("text", ENDLESS, ids=lambda text: text[-40:])
def test_what_is_endless_or_huge_meets_a_limit_at_a_place(text):
    with pytest.raises(SchemeError, match=r"limit|at most|needed for loading") as caught:
        loads("\n" + text)
    assert caught.value.position.line == 2


@pytest.mark.parametrize(
    "text",
    [
        '(open-output-file "made")',
        '(with-output-to-file "made" newline)',
        '(delete-file "kept.scm")',
        '(system "touch made")',
        '(let () (load "kept.scm"))',
        '(eval \'(load "kept.scm"))',
    ],
)
def test_only_a_load_at_the_top_level_reaches_a_file(text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "kept.scm").write_text("")
    (tmp_path / "main.scm").write_text(text)
    with pytest.raises(SchemeError):
        load("main.scm")
    assert sorted(each.name for each in tmp_path.iterdir()) == ["kept.scm", "main.scm"]


def test_a_search_after_loading_has_a_budget_for_each_projection():
    text = "(define (f) (project () (== 3000 (length (iota 3000))))) (run* q (f) (f) (f) (f))"
    [query] = loads(text).queries
    assert len(run_sync(None, query.term, query.goal)) == 1


def test_shared_parts_of_an_answer_are_not_multiplied():
    loads(f"{DOUBLED} (length (run 1 q (=/= q (doubled 60))))")


VALUES = r"""0 1 -1 2.0 1/2 +inf.0 +nan.0 (expt_9_999) #t #f "" "~a" #\a 'a '() '(1_2) '(1_._2)
'((a_._1)) #(1) car list fail (void) (values) (lambda_a_a) x x (list_x)"""
PARTS = "x f () (x) ((x_1)) (x_._x) ... else => ,x ,@x (syntax-rules_()_((m_x_...)_x)) (f_x) #(x)"
PLACES = [
    "(define x 1) (define f {})",
    "(define x 1) {}",
    "(defrel (f x) {})",
    "(run* x {})",
    "(define (f x) {}) (length (run 1 x (f x)))",
    "(length (run 1 x (== x {})))",
]


def random_text(chance):
    def form(depth):
        leaves = chance.choice([VALUES, VALUES, PARTS]).split()
        parts = [
            form(depth - 1) if chance.random() < depth / 8 else chance.choice(leaves)
            for _ in range(chance.randrange(4))
        ]
        return f"({chance.choice(sorted(BUILT_INS))} {' '.join(parts).replace('_', ' ')})"

    return chance.choice(PLACES).format(form(2))


@pytest.mark.filterwarnings("ignore::aiokanren.KanrenWarning")
def test_no_other_exception_escapes():
    chance = random.Random(0)
    for _ in range(1000):
        with suppress(SchemeError):
            loads(random_text(chance))
