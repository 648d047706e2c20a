"""Builds s-expressions from tokens, on a stack of its own rather than on Python's."""

from dataclasses import dataclass, field

from aiokanren.scheme.decoding import normalize
from aiokanren.scheme.limits import MOST_DEPTH
from aiokanren.scheme.literals import char_value, string_value, word_value
from aiokanren.scheme.positions import SchemeError
from aiokanren.scheme.syntax import Atom, Datum, chain
from aiokanren.scheme.tokens import Token, tokens

_CLOSER = {"(": ")", "[": "]", "#(": ")", "#[": "]"}
_DATUM_COMMENT = "#;"
_ABBREVIATED = {"'": "quote", "`": "quasiquote", ",": "unquote", ",@": "unquote-splicing"}
_ABBREVIATED |= {"#'": "syntax", "#`": "quasisyntax", "#,": "unsyntax", "#,@": "unsyntax-splicing"}
_VALUE_OF = {"string": string_value, "char": char_value, "word": word_value}


def read(text: str, file: str) -> list[Datum]:
    """All the top-level data of a text."""
    reader = _Reader()
    for token in tokens(normalize(text), file):
        reader.take(token)
    return reader.finish()


@dataclass(slots=True)
class _OpenList:
    """A list whose closing bracket is still to come. It has a tail only after a dot."""

    opener: Token
    items: list[Datum] = field(default_factory=list)
    dot: Token | None = None
    tail: Datum | None = None

    def add(self, datum: Datum) -> None:
        if self.dot is None:
            self.items.append(datum)
        elif self.tail is None:
            self.tail = datum
        else:
            raise SchemeError(datum.position, "only one item may follow a dot")

    def close(self, closer: Token) -> Datum:
        start = self.opener.position
        if closer.text != _CLOSER[self.opener.text]:
            raise SchemeError(
                closer.position,
                f"{closer.text} does not match the {self.opener.text} "
                f"at line {start.line}, column {start.column}",
            )
        if self.dot is not None and self.tail is None:
            raise _nothing_follows(self.dot)
        if self.opener.text.startswith("#"):
            if self.dot is not None:
                raise SchemeError(self.dot.position, "a vector has no dot")
            return Atom(tuple(self.items), start)
        return chain(self.items, self.tail, start)


class _Reader:
    def __init__(self) -> None:
        self._complete: list[Datum] = []
        # Innermost last. A token here is a prefix that waits for its datum.
        self._unfinished: list[_OpenList | Token] = []

    def take(self, token: Token) -> None:
        if token.kind == "open":
            self._unfinished.append(_OpenList(token))
        elif token.kind == "prefix":
            self._unfinished.append(token)
        elif token.kind == "close":
            self._deliver(self._close(token))
        elif token.text == ".":
            self._take_dot(token)
        else:
            self._deliver(_atom(token))
        if len(self._unfinished) > MOST_DEPTH:
            raise SchemeError(token.position, f"forms nest at most {MOST_DEPTH:,} deep")

    def finish(self) -> list[Datum]:
        if not self._unfinished:
            return self._complete
        innermost = self._unfinished[-1]
        if isinstance(innermost, Token):
            raise _nothing_follows(innermost)
        opener = innermost.opener
        raise SchemeError(opener.position, f"this {opener.text} is never closed")

    def _close(self, closer: Token) -> Datum:
        if not self._unfinished:
            raise SchemeError(closer.position, f"this {closer.text} closes nothing")
        innermost = self._unfinished.pop()
        if isinstance(innermost, Token):
            raise _nothing_follows(innermost)
        return innermost.close(closer)

    def _take_dot(self, dot: Token) -> None:
        innermost = self._unfinished[-1] if self._unfinished else None
        if not isinstance(innermost, _OpenList) or not innermost.items or innermost.dot:
            raise SchemeError(dot.position, "a dot belongs before the last item, as in (a . b)")
        innermost.dot = dot

    def _deliver(self, datum: Datum) -> None:
        while self._unfinished:
            innermost = self._unfinished[-1]
            if isinstance(innermost, _OpenList):
                innermost.add(datum)
                return
            self._unfinished.pop()
            if innermost.text == _DATUM_COMMENT:
                return
            keyword = Atom(_ABBREVIATED[innermost.text], innermost.position)
            datum = chain([keyword, datum], None, innermost.position)
        self._complete.append(datum)


def _atom(token: Token) -> Atom:
    try:
        return Atom(_VALUE_OF[token.kind](token.text), token.position)
    except ValueError as error:
        raise SchemeError(token.position, str(error)) from None


def _nothing_follows(token: Token) -> SchemeError:
    return SchemeError(token.position, f"nothing follows this {token.text}")
