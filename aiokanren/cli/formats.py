"""An answer as one line: in the notation of faster-minikanren, or as JSON."""

import json
import math
from fractions import Fraction
from typing import NamedTuple

from aiokanren.goals.variables import Free
from aiokanren.scheme.answers import take_apart
from aiokanren.scheme.notation import Text, atom_text, datum_text, separated, spell
from aiokanren.scheme.syntax import Char, String
from aiokanren.terms.values import Cons


class _Field(NamedTuple):
    name: Text
    value: object


def as_scheme(answer: object) -> str:
    value, groups = take_apart(answer)
    tagged = [[Text(tag), *entries] for tag, entries in groups.items()]
    return datum_text([value, *tagged] if tagged else value, _leaf_text, has_vectors=True)


def as_json(answer: object, query_number: int) -> str:
    value, groups = take_apart(answer)
    return spell({"query": query_number, "value": value, "constraints": groups}, _json_pieces)


def _leaf_text(leaf: object) -> str:
    return f"_.{leaf.index}" if isinstance(leaf, Free) else atom_text(leaf)


def _json_pieces(value: object) -> list[object]:
    """`json.dumps` alone would overflow the stack on a deep answer."""
    match value:
        case list():
            return [Text("["), *separated(value, ", "), Text("]")]
        case dict():
            fields = [_Field(Text(f'"{key}": '), each) for key, each in value.items()]
            return [Text("{"), *separated(fields, ", "), Text("}")]
        case _Field():
            return list(value)
        case tuple():
            return [{"vector": list(value)}]
        case Char():
            return [{"char": value.text}]
        case Cons():
            return [{"items": value.items, "tail": value.tail}]
        case Free():
            return [{"var": value.index}]
        case String():
            return [{"string": value.text}]
    if isinstance(value, Fraction) or (isinstance(value, float) and math.isinf(value)):
        return [{"number": atom_text(value)}]
    return [Text(json.dumps(value, ensure_ascii=False))]
