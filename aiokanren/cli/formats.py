"""An answer as one line: in the notation of faster-minikanren, or as JSON."""

import json
import math
from fractions import Fraction

from aiokanren.goals.answer import Constrained
from aiokanren.goals.atomic import Atomic
from aiokanren.goals.core import Goal
from aiokanren.goals.variables import Free
from aiokanren.scheme.notation import Text, atom_text, datum_text, separated, spell
from aiokanren.scheme.syntax import String
from aiokanren.terms.reify import plain
from aiokanren.terms.values import Cons, Term

_TAGS = {"neq": "=/=", "numbero": "num", "symbolo": "sym", "absento": "absento"}


def as_scheme(answer: object) -> str:
    value, groups = _take_apart(answer)
    tagged = [[Text(tag), *entries] for tag, entries in groups.items()]
    return datum_text([value, *tagged] if tagged else value, _leaf_text)


def as_json(answer: object, query_number: int) -> str:
    value, groups = _take_apart(answer)
    return spell({"query": query_number, "value": value, "constraints": groups}, _json_pieces)


def _take_apart(answer: object) -> tuple[object, dict[str, list[object]]]:
    if not isinstance(answer, Constrained):
        return answer, {}
    groups: dict[str, list[object]] = {tag: [] for tag in _TAGS.values()}
    for constraint in answer.constraints:
        tag, entry = _entry(constraint)
        groups.setdefault(tag, []).append(entry)
    return answer.value, {tag: entries for tag, entries in groups.items() if entries}


def _entry(constraint: Goal) -> tuple[str, object]:
    if not isinstance(constraint, Atomic) or constraint.name not in _TAGS:
        return "goal", String(repr(constraint))
    tag = _TAGS[constraint.name]
    terms: list[Term] = [plain(term) for term in constraint.terms]
    if tag == "=/=":
        # Tuples say that not all of several pairs are equal.
        pairs = zip(*terms, strict=True) if type(terms[0]) is tuple else [terms]
        return tag, [list(pair) for pair in pairs]
    return tag, terms if tag == "absento" else terms[0]


def _leaf_text(leaf: object) -> str:
    return f"_.{leaf.index}" if isinstance(leaf, Free) else atom_text(leaf)


def _json_pieces(value: object) -> list[object]:
    """`json.dumps` alone would overflow the stack on a deep answer."""
    match value:
        case list():
            return [Text("["), *separated(value, ", "), Text("]")]
        case dict():
            fields = [(Text(f'"{key}": '), each) for key, each in value.items()]
            return [Text("{"), *separated(fields, ", "), Text("}")]
        case tuple():
            return list(value)
        case Cons():
            return [{"items": value.items, "tail": value.tail}]
        case Free():
            return [{"var": value.index}]
        case String():
            return [{"string": value.text}]
    if isinstance(value, Fraction) or (isinstance(value, float) and math.isinf(value)):
        return [{"number": atom_text(value)}]
    return [Text(json.dumps(value, ensure_ascii=False))]
