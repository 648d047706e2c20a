"""Text becomes the data that Scheme would read, or an error with its place."""

from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from aiokanren import Cons, run_sync
from aiokanren.scheme import SchemeError, String, loads
from aiokanren.scheme.reader import read


def datum(text):
    query = loads(f"(run* (q) (== q (quote {text}\n)))").queries[0]
    [answer] = run_sync(query.count, query.term, query.goal)
    return answer


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *((word, word) for word in ["a", "Tea", "+", "-", "...", "1+", "->x", "λ", "a.b", "c#"]),
        *((word, word) for word in ["1_000", "inf", "nan", "1e", "٣", "__import__"]),
        ("#t", True),
        ("#true", True),
        ("#F", False),
        ("#false", False),
        ("42", 42),
        ("-7", -7),
        ("+7", 7),
        ("4/2", 2),
        ("-1/3", Fraction(-1, 3)),
        ("1.", 1.0),
        ("-.5", -0.5),
        ("1E3", 1000.0),
        ("-inf.0", float("-inf")),
        ('""', String("")),
        ('"a ; #| (b"', String("a ; #| (b")),
        (r'"\"\\\n\t\x3bb;"', String('"\\\n\tλ')),
        ('"one \\  \n  line"', String("one line")),
        ('"two\r\nlines"', String("two\nlines")),
    ],
)
def test_an_atom_has_its_value_and_type(text, expected):
    value = datum(text)
    assert (value, type(value)) == (expected, type(expected))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("()", []),
        ("[a (b [])]", ["a", ["b", []]]),
        ("(a b . c)", Cons(["a", "b"], "c")),
        ("(a . (b . (c . ())))", ["a", "b", "c"]),
        ("(a . (b . c))", Cons(["a", "b"], "c")),
        ("'a", ["quote", "a"]),
        ("`(,a ,@b)", ["quasiquote", [["unquote", "a"], ["unquote-splicing", "b"]]]),
        ("(a . 'b)", ["a", "quote", "b"]),
        ('(a"b"c(d))', ["a", String("b"), "c", ["d"]]),
        ("(a\u00a0b\fc)", ["a", "b", "c"]),
    ],
)
def test_lists_and_abbreviations_are_read(text, expected):
    assert datum(text) == expected


@pytest.mark.parametrize(
    "text",
    [
        '(a ; ) " #|\n b)',
        '(a #| ) #| nested " |# ; |# b)',
        "(a#|touching|#b)",
        "(a #;(x (y)) b)",
        "(a #; #; x y b)",
        "(a b #;'x)",
        "(a . #;x (b) #;y)",
    ],
)
def test_comments_are_skipped(text):
    assert datum(text) == ["a", "b"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("(a\n  (b)", "1:1: this ( is never closed"),
        ("(a))", "1:4: this ) closes nothing"),
        ("(a\n [b))", "2:4: ) does not match the [ at line 2, column 2"),
        ('\n "abc\\"', "2:2: this string is never closed"),
        ("#| #| |#", "1:1: this #| comment is never closed"),
        ("(a ')", "1:4: nothing follows this '"),
        ("#;", "1:1: nothing follows this #;"),
        ("(a .)", "1:4: nothing follows this ."),
        ("(. a)", "1:2: a dot belongs before the last item"),
        ("(a . b . c)", "1:8: a dot belongs before the last item"),
        (".", "1:1: a dot belongs before the last item"),
        ("(a . b c)", "1:8: only one item may follow a dot"),
        (r'"\q"', r"1:1: this string has the invalid escape \q"),
        (r'"\x110000;"', r"1:1: this string has the invalid escape \x110000;"),
        ("#lang", "1:1: #lang is not supported"),
        ("|a b", "1:1: | is not supported"),
        ("{a}", "1:1: { is not supported"),
        ("1/0", "1:1: this fraction divides by zero"),
        ("1+2i", "1:1: the number 1+2i is not supported"),
        pytest.param("9" * 5000, "1:1: a number has at most", id="huge number"),
        ("(\u2019a)", "1:2: \u2019 is a typographic quotation mark"),
        ("a\u200bb", "1:1: unexpected character U+200B"),
        ('#| a\n b |# "c\nd" )', "3:4: this ) closes nothing"),
    ],
)
def test_bad_text_is_refused_with_its_place(text, message):
    with pytest.raises(SchemeError) as caught:
        loads(text)
    assert str(caught.value).startswith(f"<string>:{message}")


def spell_string(text):
    body = "".join(f"\\x{ord(c):x};" if c in '"\\\r' else c for c in text)
    return f'"{body}"', String(text)


def spell_list(children, gap, brackets):
    inside = gap.join(text for text, _ in children)
    return brackets[0] + inside + gap + brackets[1], [value for _, value in children]


atoms = st.one_of(
    st.from_regex(r"[a-z*<=?!][a-z0-9*<=?!+.-]{0,4}", fullmatch=True).map(lambda s: (s, s)),
    (st.integers() | st.floats(allow_nan=False, allow_infinity=False)).map(lambda n: (str(n), n)),
    st.sampled_from([("#t", True), ("#f", False)]),
    st.text(max_size=6).map(spell_string),
)
gaps = st.sampled_from([" ", "\t", "\r\n", ";)\n", "#|(#||#|#", " #;(x . y) "])
spelled_data = st.recursive(
    atoms,
    lambda inner: st.builds(
        spell_list, st.lists(inner, max_size=4), gaps, st.sampled_from(["()", "[]"])
    ),
    max_leaves=12,
)


@given(spelled_data)
def test_any_datum_is_read_back_however_it_is_laid_out(spelled):
    text, value = spelled
    assert repr(datum(text)) == repr(value)


fragments = st.sampled_from([*"()[].'`,\"\\#|;@ \n\r1a/e+", "#;", "#|", "|#", "\\x", "#t"])


@given(st.lists(fragments | st.characters(), max_size=25).map("".join))
def test_any_text_is_read_or_refused_at_a_place_inside_it(text):
    lines = text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n").split("\n")
    try:
        positions = [each.position for each in read(text, "fuzz")]
    except SchemeError as error:
        positions = [error.position]
    assert all(lines[line - 1][column - 1].strip() for _, line, column in positions)
