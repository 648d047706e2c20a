"""Terms as Scheme text. What has no spelling there raises ValueError."""

import math
import re
from collections.abc import Callable, Iterable
from fractions import Fraction

from aiokanren.scheme.literals import CHARACTERS
from aiokanren.scheme.syntax import Char, String
from aiokanren.terms.values import Cons

# Symbols that no Scheme takes for anything else, nor a reader for an unbound variable.
_PLAIN_SYMBOL = re.compile(
    r"(?!_\.\d+$)(?:[^\W\d]|[!$%&*/:<=>?^~]|->)[\w!$%&*/:<=>?^~+.@-]*|[+-]|\.\.\."
)
_ESCAPES = {'"': '\\"', "\\": "\\\\", "\n": "\\n", "\t": "\\t", "\r": "\\r"}


class Text(str):
    """A piece of output, as opposed to a symbol that is still to be spelled."""

    __slots__ = ()


def spell(term: object, pieces_of: Callable[[object], list[object]]) -> str:
    """Replaces a term by its pieces until only `Text` is left, so that depth is no limit."""
    texts: list[str] = []
    pending = [term]
    while pending:
        piece = pending.pop()
        if isinstance(piece, Text):
            texts.append(piece)
        else:
            pending += reversed(pieces_of(piece))
    return "".join(texts)


def separated(items: Iterable[object], separator: str) -> list[object]:
    gap = Text(separator)
    return [piece for item in items for piece in (gap, item)][1:]


def datum_text(term: object, leaf_text: Callable[[object], str], has_vectors: bool = False) -> str:
    def pieces_of(part: object) -> list[object]:
        if type(part) is list:
            return [Text("("), *separated(part, " "), Text(")")]
        if type(part) is Cons:
            return [Text("("), *separated(part.items, " "), Text(" . "), part.tail, Text(")")]
        if type(part) is tuple and has_vectors:
            return [Text("#("), *separated(part, " "), Text(")")]
        return [Text(leaf_text(part))]

    return spell(term, pieces_of)


def atom_text(atom: object) -> str:
    if type(atom) is str:
        return symbol_text(atom)
    if type(atom) is String:
        return f'"{"".join(map(_in_string, atom.text))}"'
    if type(atom) is Char:
        names = [name for name, text in CHARACTERS.items() if text == atom.text]
        is_plain = atom.text.isprintable() and not names
        return "#\\" + (atom.text if is_plain else names[0] if names else f"x{ord(atom.text):x}")
    if type(atom) is bool:
        return "#t" if atom else "#f"
    if type(atom) is int or (type(atom) is Fraction and atom.denominator != 1):
        return str(atom)
    if type(atom) is float and not math.isnan(atom):
        return f"{atom:+}.0" if math.isinf(atom) else repr(atom)
    raise ValueError(f"this {type(atom).__name__} has no counterpart in Scheme")


def symbol_text(symbol: str) -> str:
    if _PLAIN_SYMBOL.fullmatch(symbol):
        return symbol
    # Schemes disagree on what a backslash between bars means.
    if symbol.isprintable() and "|" not in symbol and "\\" not in symbol:
        return f"|{symbol}|"
    return "".join(each if each.isalpha() else _by_code(each) for each in symbol)


def _in_string(character: str) -> str:
    return _ESCAPES.get(character) or (
        character if character.isprintable() else _by_code(character)
    )


def _by_code(character: str) -> str:
    if 0xD800 <= ord(character) <= 0xDFFF:
        raise ValueError("Scheme text cannot hold a lone surrogate")
    return f"\\x{ord(character):x};"
