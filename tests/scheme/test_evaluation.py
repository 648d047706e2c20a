"""Plain Scheme: each form and primitive, macros, and depth."""

import random
import shutil
import subprocess

import pytest

from aiokanren.scheme import SchemeError, evaluation
from aiokanren.scheme.program import Program
from aiokanren.scheme.sources import forms_of_text


class Printing(Program):
    runs_tests = True
    output = ""

    def write(self, output):
        self.output += output


def printed(text):
    program = Printing()
    program.add(forms_of_text(text, "<string>"))
    return program.output


def value_of(expression):
    return printed(f"(write (let () {expression}))")


# Each line has expressions, then an arrow, then how the list of their values is written.
FORMS = r"""
'#(1 (a)) #\a #\space "a\n" 1/2 -0.5 -> #(1 (a)) #\a #\space "a\n" 1/2 -0.5
`(1 ,@(list 2 3) ,(+ 2 2) . ,'z) `#(1 ,@'(2)) `(,@'()) -> (1 2 3 4 . z) #(1 2) ()
((lambda (a . b) b) 1 2) ((λ all all)) ((thunk 1)) -> (2) () 1
(let ((f (case-lambda ((a) 'one) ((a . b) b)))) (list (f 1) (f 1 2))) -> (one (2))
(let () (define a 1) (define (f) a) (set! a 2) (f)) -> 2
(if '() 1 2) (if #f 1 2) (when 0 1 2) (unless #f 3) (begin 1 2) (assert 1) -> 1 2 2 3 2 #t
(and) (or) (and 1 #f (car 0)) (or #f 2 (car 0)) -> #t #f #f 2
(cond (#f 1) ((+ 1 1))) (cond ((memv 2 '(1 2)) => car)) (cond (#f 1) (else 3)) -> 2 2 3
(case 'b ((a) 1) ((b c) 2)) (case 9 ((1) 1) (else 0)) -> 2 0
(let ((a 1)) (list (let ((a 2) (b a)) b) (let* ((a 2) (b a)) b))) -> (1 2)
(let up ((n 3) (l '())) (if (= n 0) l (up (- n 1) (cons n l)))) -> (1 2 3)
(letrec ((f (lambda () (g))) (g (lambda () 1))) (f)) (letrec* ((a 1) (b a)) b) -> 1 1
(let-values (((a . b) (values 1 2))) b) (let*-values (((a) 1) ((b) a)) b) -> (2) 1
(let () (define-values (a b) (values 1 2)) b) (call-with-values values list) -> 2 ()
(do ((n 0 (+ n 1)) (l '() (cons n l))) ((= n 3) l)) -> (2 1 0)
(pmatch '(f 1) ((g ,x) 0) ((f ,x) (guard (even? x)) 0) ((f ,x) x)) (pmatch 1 (else 2)) -> 1 2
(match '(1 2 3) ((list a b ...) b)) (match '(1 . 2) (`(,a . ,(? even? b)) b)) -> (2 3) 2
(match 3 ((or 1 2) 'low) (n #:when (> n 5) 'high) ((not 4) 'other)) -> other
(run* (q) (symbolo q)) (run 1 (a b) (=/= a 1)) -> ((_.0 (sym _.0))) (((_.0 _.1) (=/= ((_.0 1)))))
"""
PRIMITIVES = r"""
(+) (*) (- 1) (/ 2) (/ 6 3) (+ 1/2 0.5) (add1 1) (sub1 1) (abs -1) -> 0 1 -1 1/2 2 1.0 2 0 1
(quotient -7 2) (remainder -7 2) (modulo -7 2) (div -7 -2) (mod -7 -2) -> -3 -1 1 4 1
(max 1 2.0 3) (min 1 2) (gcd 4 6) (lcm 4 6) (expt 2 -2) (sqrt 9) (sqrt 2.25) -> 3.0 1 2 12 1/4 3 1.5
(floor -1/2) (ceiling 1/2) (truncate -1.5) (round 5/2) (exp 0.) (log 1.) -> -1 1 -1.0 2 1.0 0.0
(zero? 0) (positive? 0) (negative? -1) (even? 1) (odd? 1) (integer? 1.0) -> #t #f #t #f #t #t
(exact? 1) (inexact? 1) (exact 0.5) (inexact 1/4) (number? 'a) -> #t #f 1/2 0.25 #f
(= 1 1.0) (< 1 2 2) (<= 1 2 2) (> 2 1) (>= 1 2) -> #t #f #t #t #f
(cons* 1 2 '(3)) (append '(1) '() 2) (reverse '(1 2)) (length '(1)) -> (1 2 3) (1 . 2) (2 1) 1
(null? '()) (pair? '()) (atom? 1) (list? '(1 . 2)) (list-copy '(1)) -> #t #f #t #f (1)
(cadr '(1 2)) (cdar '((1 . 2))) (third '(1 2 3)) (rest '(1)) (last '(1 2)) -> 2 2 3 () 2
(last-pair '(1 2)) (list-ref '(a b) 1) (list-head '(a b) 1) (list-tail '(a b) 1) -> (2) b (a) (b)
(make-list 2 'a) (iota 2) (range 1 3) (build-list 2 add1) -> (a a) (0 1) (1 2) (1 2)
(eq? 'a 'a) (eqv? 1 1.0) (eqv? 1 #t) (eq? (list 1) (list 1)) (equal? '#("a") '#("a")) -> #t #f #f #f #t
(memq 'b '(a b)) (member '(1) '((1))) (assq 'c '((a))) (assoc "a" '(("a"))) -> (b) ((1)) #f ("a")
(remq 'a '(a b a)) (remove '(1) '((1))) (remove-duplicates '(1 2 1)) -> (b) () (1 2)
(let ((v (make-vector 2 0))) (vector-set! v 1 'a) (vector->list v)) (vector? '()) -> (0 a) #f
(vector-ref (vector 1 2) 1) (vector-length (list->vector '(1))) -> 2 1
(apply + 1 '(2)) (map + '(1) '(2)) (append-map list '(1) '(2)) ((curry - 3) 1) -> 3 (3) (1 2) 2
(filter odd? '(1 2)) (remp odd? '(1 2)) (andmap odd? '(1 2)) (ormap odd? '(1 2)) -> (1) (2) #f #t
(find even? '(1 2)) (memp even? '(1 2 3)) (assp even? '((1) (2))) -> 2 (2 3) (2)
(fold-left cons 0 '(1 2)) (foldl cons 0 '(1 2)) (foldr cons 0 '(1)) -> ((0 . 1) . 2) (2 1 . 0) (1 . 0)
(sort < '(2 3 1)) (sort '(2 3 1) >) (eval '(+ 1 2)) (identity 1) -> (1 2 3) (3 2 1) 3 1
(procedure? car) (not 0) (boolean? #f) (symbol? "a") (string? "a") (char? 1) -> #t #f #t #f #t #f
(symbol->string 'a) (string->symbol "a") (symbol=? 'a 'a) (eq? (gensym) (gensym)) -> "a" a #t #f
(string-length "ab") (string-ref "ab" 1) (substring "abc" 1 2) (string #\a) -> 2 #\b "b" "a"
(string-append "a" "b") (string-upcase "a") (string-downcase "A") (string<? "a" "b") -> "ab" "A" "a" #t
(make-string 2 #\a) (string->list "a") (list->string '(#\a)) (char=? #\a #\b) -> "aa" (#\a) "a" #f
(char->integer #\a) (integer->char 98) (char-upcase #\a) (char-downcase #\A) -> 97 #\b #\A #\a
(char-alphabetic? #\a) (char-numeric? #\a) (char-whitespace? #\space) -> #t #f #t
(number->string 1/2) (string->number "12") (string->number "a") -> "1/2" 12 #f
(format "~a ~s~~" "a" "b") -> "a \"b\"~"
"""  # noqa: E501


@pytest.mark.parametrize("line", [*FORMS.strip().splitlines(), *PRIMITIVES.strip().splitlines()])
def test_the_values_of_expressions(line):
    expressions, values = line.split(" -> ")
    assert value_of(f"(list {expressions})") == f"({values})"


def test_output_comes_in_order_until_exit():
    text = """(display "a") (write "a") (newline) (for-each displayln '(1 2)) (printf "~a~%" 3)
              (exit) (display 4)"""
    assert printed(text) == 'a"a"\n1\n2\n3\n'


MACROS = """
(define-syntax either (syntax-rules () ((_ a b) (let ((t a)) (if t t b)))))
(define-syntax-rule (exchange! a b) (let ((t a)) (set! a b) (set! b t)))
(define-syntax flat (syntax-rules () ((_ (a b ...) ...) '(a ... b ... ...))))
(define-syntax final (syntax-rules () ((_ a ... z) 'z)))
(define-syntax way (syntax-rules (to) ((_ to) 'literal) ((_ #(a ...)) '(a ...)) ((_ a) 'other)))
(define-syntax gather
  (syntax-rules () ((_ () t ...) (list t ...)) ((_ (a . b) t ...) (let ((n a)) (gather b t ... n)))))
"""  # noqa: E501


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("(let ((t 5)) (either #f t))", "5"),
        ("(let ((if list) (let 0)) (either #f 1))", "1"),
        ("(let ((t 1) (u 2)) (exchange! t u) (list t u))", "(2 1)"),
        ("(flat (1 2 3) (4) (5 6))", "(1 4 5 2 3 6)"),
        ("(final 1 2 3)", "3"),
        ("(list (way to) (way #(1 2)) (way from))", "(literal (1 2) other)"),
        ("(let ((to 1)) (way to))", "other"),
        ("(gather (1 2 3))", "(1 2 3)"),
        ("(let ((x 1)) (let-syntax ((m (syntax-rules () ((_) x)))) (let ((x 2)) (m))))", "1"),
        ("(letrec-syntax ((m (syntax-rules () ((_) 0) ((_ a . b) (+ a (m . b)))))) (m 1 2))", "3"),
        (
            "(define-syntax-rule (make n) (define-syntax-rule (n a (... ...)) '(a (... ...))))"
            "(make m) (m 1 2)",
            "(1 2)",
        ),
        (
            "(define-syntax-rule (pairo p) (fresh (q d) (== p (cons q d)))) (run* (q) (pairo q))",
            "((_.0 . _.1))",
        ),
    ],
)
def test_macros_are_hygienic(expression, expected):
    assert value_of(MACROS + expression) == expected


@pytest.mark.parametrize(
    "shape",
    [
        "(if #t {} 0)",
        "(cond (#f 0) (else {}))",
        "(case 1 ((1) {}))",
        "(and 1 (or #f (when 1 (begin 0 {}))))",
        "(let () (let* () (letrec () (let-values () {}))))",
        "(do () (#t {}))",
        "(match 1 (_ {}))",
        "(either #f {})",
        "(apply (lambda () {}) '())",
    ],
)
def test_a_tail_call_replaces_its_caller(shape, monkeypatch):
    monkeypatch.setattr(evaluation, "MOST_PENDING", 50)
    body = shape.format("(down (- n 1))")
    assert value_of(f"{MACROS} (define (down n) (if (= n 0) 'done {body})) (down 200)") == "done"


@pytest.mark.parametrize(
    "expression",
    [
        "(let down ((n 3000)) (if (= n 0) 0 (+ 1 (down (- n 1)))))",
        "(let down ((n 3000)) (if (= n 0) 0 (+ 1 (car (map down (list (- n 1)))))))",
        "(+ 1 " * 3000 + "0" + ")" * 3000,
        "(let ((a " * 3000 + "3000" + ")) a)" * 3000,
        "(if (equal? '{0} `{0}) 3000 0)".format("(" * 3000 + ")" * 3000),
        '(/ (string-length (format "~a" \'{})) 3)'.format("#(" * 3000 + ")" * 3000),
    ],
    ids=range(6),
)
def test_depth_needs_no_python_stack(expression):
    assert value_of(expression) == "3000"


# For each kind of value, the ways to make one. A capital letter stands for a value of that kind.
GRAMMAR = {
    "N": "x|y|0|1|-7|12|(+ N N)|(- N N)|(* N N)|(quotient N 3)|(remainder N -3)|(modulo N -5)|"
    "(div N -4)|(mod N -4)|(max N N)|(gcd N N)|(lcm N N)|(length L)|(if B N N)|(round (/ N 2))|"
    "(let ((x N) (y N)) N)|(let* ((x N) (y N)) N)|((lambda (y . l) N) N N N)|(apply + L)|"
    "(cond (B N) ((memv N L) => car) (else N))|(case N ((0 1) N) (else N))|(fold-left - N L)|"
    "(fold-right - N L)|(string-length S)|(let ((x N)) (set! x N) x)|(floor (/ N 3))|"
    "(do ((k 0 (+ k 1)) (x N (+ x k))) ((= k 3) N))|(let-values (((x y) (values N N))) N)|"
    "(let-syntax ((m (syntax-rules () ((_ e) (let ((x y)) (+ x e)))))) (let ((y N)) (m N)))",
    "L": "l|'()|'(3 1 2)|(cons N L)|(list N N)|(append L L)|(reverse L)|(map (lambda (x) N) L)|"
    "(filter (lambda (y) B) L)|`(,N ,@L . ,L)|(sort < L)|(remv N L)|(vector->list (vector N N))|"
    "(let go ((l L)) (if (null? l) l (cons N (go (cdr l)))))|(cons* N N L)|(or (memp odd? L) L)",
    "B": "#t|#f|(< N N N)|(= N N)|(even? N)|(null? L)|(equal? L L)|(and B B)|(or B B)|(not B)|"
    "(andmap odd? L)|(string<? S S)|(eqv? (/ N 2) (/ N 2))",
    "S": '""|"tea"|(string-append S S)|(number->string (/ N 6))|(format "~a ~s" L S)|(if B S S)',
}


def random_expression(chance, kind, depth):
    shapes = [each for each in GRAMMAR[kind].split("|") if (each != each.lower()) == (depth > 0)]
    return "".join(
        random_expression(chance, each, chance.randrange(depth)) if each in GRAMMAR else each
        for each in chance.choice(shapes)
    )


@pytest.mark.skipif(shutil.which("scheme") is None, reason="Chez Scheme is not installed")
def test_random_expressions_have_the_values_that_chez_scheme_gives(tmp_path):
    def chez(text):
        (tmp_path / "script.scm").write_text(text)
        command = ["scheme", "--script", tmp_path / "script.scm"]
        return subprocess.run(command, capture_output=True, text=True, input="", timeout=60).stdout

    if "Chez" not in chez("(display (scheme-version))"):
        pytest.skip("this scheme is not Chez Scheme")
    chance = random.Random(0)
    expressions = [random_expression(chance, kind, 5) for kind in "NNLBS" * 80]
    text = "".join(f"(write (let ((x 2) (y -3) (l '(5))) {e})) (newline)\n" for e in expressions)
    lines = zip(expressions, printed(text).splitlines(), chez(text).splitlines(), strict=True)
    assert [each for each in lines if each[1] != each[2]] == []


def test_a_misspelled_form_of_scheme_is_not_taken_for_one_of_minikanren():
    with pytest.raises(SchemeError, match="did you mean lambda"):
        value_of("(lamda (x) x)")
