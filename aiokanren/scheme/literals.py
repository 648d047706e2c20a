"""The values of single tokens. A bad one raises ValueError; the reader adds the position."""

import re
import sys
from fractions import Fraction

from aiokanren.scheme.syntax import Char, String

_NAMED: dict[str, object] = {
    "#t": True,
    "#true": True,
    "#f": False,
    "#false": False,
    "+inf.0": float("inf"),
    "-inf.0": float("-inf"),
}

_UNSIGNED = r"(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:e[+-]?[0-9]++)?"
_REAL = rf"(?:[0-9]++/[0-9]++|{_UNSIGNED})"
_EXACT = re.compile(r"([+-]?[0-9]++)(?:/([0-9]++))?")
_DECIMAL = re.compile(rf"[+-]?{_UNSIGNED}")
# Numbers to Scheme, so they must not pass for symbols.
_COMPLEX_OR_NAN = re.compile(rf"(?:[+-]?{_REAL})?[+-]{_REAL}?i|[+-]nan\.0")

CHARACTERS = {"space": " ", "newline": "\n", "tab": "\t", "return": "\r", "nul": "\0"}
_RADIXES = {"#b": 2, "#o": 8, "#x": 16}
# The book's two goals, and Racket's keywords, are read as names.
_HASHED_NAME = re.compile(r"#[su]|#[:%].+")
_NOT_IN_SYMBOLS = re.compile(r"[{}|\\]")
_QUOTED_IN_SYMBOL = re.compile(r"\|(?P<barred>[^|]*)\||\\x(?P<code>[0-9a-fA-F]+);")
_CURLY_QUOTE = re.compile("[\u2018\u2019\u201c\u201d]")

_ESCAPE = re.compile(r"\\(?:x(?P<code>[0-9a-fA-F]+);|[ \t]*\n[ \t]*|(?P<letter>.))")
_ESCAPED = {"a": "\a", "b": "\b", "t": "\t", "n": "\n", "r": "\r", '"': '"', "\\": "\\", "|": "|"}


def word_value(word: str) -> object:
    """The boolean, number or symbol that a run of characters spells."""
    lowered = word.lower()
    if lowered in _NAMED:
        return _NAMED[lowered]
    if exact := _EXACT.fullmatch(word):
        return _exact_number(exact[1], exact[2] or "1")
    if lowered[:2] in _RADIXES and re.fullmatch("[0-9a-f]{1,1000}", lowered[2:]):
        return int(word[2:], _RADIXES[lowered[:2]])
    if _DECIMAL.fullmatch(lowered):
        return float(word)
    if _COMPLEX_OR_NAN.fullmatch(lowered):
        raise ValueError(f"the number {word} is not supported")
    _check_symbol(_QUOTED_IN_SYMBOL.sub("", word))
    return sys.intern(_QUOTED_IN_SYMBOL.sub(_unquote, word))


def string_value(token: str) -> String:
    """The string that a token spells, its quotation marks included."""
    return String(_ESCAPE.sub(_unescape, token[1:-1]))


def char_value(token: str) -> Char:
    name = token[2:]
    if len(name) == 1 or name in CHARACTERS:
        return Char(CHARACTERS.get(name, name))
    if re.fullmatch("x[0-9a-fA-F]+", name):
        return Char(string_value(f'"\\{name};"').text)
    raise ValueError(f"there is no character {token}")


def _exact_number(numerator: str, denominator: str) -> int | Fraction:
    try:
        number = Fraction(int(numerator), int(denominator))
    except ZeroDivisionError:
        raise ValueError("this fraction divides by zero") from None
    except ValueError:
        raise ValueError(f"a number has at most {sys.get_int_max_str_digits()} digits") from None
    return number.numerator if number.denominator == 1 else number


def _check_symbol(word: str) -> None:
    if not word.isprintable():
        hidden = next(character for character in word if not character.isprintable())
        raise ValueError(f"unexpected character U+{ord(hidden):04X}")
    if word.startswith("#") and not _HASHED_NAME.fullmatch(word):
        raise ValueError(f"{word} is not supported")
    if curly := _CURLY_QUOTE.search(word):
        raise ValueError(f"{curly[0]} is a typographic quotation mark; use ' or \"")
    if reserved := _NOT_IN_SYMBOLS.search(word):
        raise ValueError(f"{reserved[0]} is not supported outside a string")


def _unquote(part: re.Match[str]) -> str:
    try:
        return _unescape(part) if part["code"] else part["barred"]
    except ValueError:
        raise ValueError(f"this symbol has the invalid escape {part[0]}") from None


def _unescape(escape: re.Match[str]) -> str:
    if escape["code"]:
        code = int(escape["code"], 16)
        if code <= sys.maxunicode and not 0xD800 <= code <= 0xDFFF:
            return chr(code)
    elif escape["letter"] is None:
        return ""  # A backslash at the end of a line joins it to the next.
    elif escape["letter"] in _ESCAPED:
        return _ESCAPED[escape["letter"]]
    raise ValueError(f"this string has the invalid escape {escape[0]}")
