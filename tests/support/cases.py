"""The programs and expected answers in tests/cases."""

import json

from aiokanren import Cons, Free, scheme
from support import ROOT

CASES = ROOT / "tests" / "cases"


def read_text(name):
    return (CASES / name).read_text(encoding="utf-8")


def read_json(name):
    return json.loads(read_text(name))


def load_query(program, run_form):
    return scheme.loads(f"{program}\n{run_form}").queries[-1]


def to_scheme(answer):
    """An answer as the case files write it."""
    if isinstance(answer, Cons):
        return to_scheme([*answer.items, ".", answer.tail])
    if isinstance(answer, list):
        return f"({' '.join(map(to_scheme, answer))})"
    return f"_.{answer.index}" if isinstance(answer, Free) else str(answer)
