"""Splits text into tokens, leaving out blanks, comments and `#lang` lines."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from typing import NamedTuple

from aiokanren.scheme.positions import Position, SchemeError

# Every character starts a token, so matching never fails. A byte-order mark counts as a blank
# because joining two files leaves one in the middle.
_TOKEN = re.compile(
    r"""
      (?P<blank>   [\s\ufeff]+ | ;[^\n]* | \#lang[ \t]+[\w/+.-]+ | \#!r6rs | \#!chezscheme
                 | \A\#![ /][^\n]* )
    | (?P<block>   \#\| )
    | (?P<prefix>  \#; | \#?,@ | \#?['`,] )
    | (?P<open>    \#?[(\[] )
    | (?P<char>    \#\\ . [^\s()\[\]";'`,]*+ )
    | (?P<close>   [)\]] )
    | (?P<string>  " (?: [^"\\]++ | \\. )*+ " )
    | (?P<endless> " )
    | (?P<word>    (?: [^\s\ufeff()\[\]";'`,\#|\\]++ | \#(?![|;])
                     | \|[^|\n]*+\| | \\x[0-9a-fA-F]++; | [|\\] )++ )
    """,
    re.VERBOSE | re.DOTALL,
)
_BLOCK_EDGE = re.compile(r"#\||\|#")


class Token(NamedTuple):
    kind: str  # prefix, open, close, char, string or word
    text: str
    position: Position


def tokens(text: str, file: str) -> Iterator[Token]:
    line_starts = [0, *(line_end.end() for line_end in re.finditer("\n", text))]
    offset = 0
    while match := _TOKEN.match(text, offset):
        line = bisect_right(line_starts, offset)
        position = Position(file, line, offset - line_starts[line - 1] + 1)
        kind, offset = str(match.lastgroup), match.end()
        if kind == "endless":
            raise SchemeError(position, "this string is never closed")
        if kind == "block":
            offset = _end_of_block(text, offset, position)
        elif kind != "blank":
            yield Token(kind, match[0], position)


def _end_of_block(text: str, offset: int, opening: Position) -> int:
    depth = 1
    for edge in _BLOCK_EDGE.finditer(text, offset):
        depth += 1 if edge[0] == "#|" else -1
        if depth == 0:
            return edge.end()
    raise SchemeError(opening, "this #| comment is never closed")
