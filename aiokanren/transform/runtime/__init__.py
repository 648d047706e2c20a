"""What converted functions import. Printed source names these, so they must keep working."""

from aiokanren.recursion import evaluate
from aiokanren.transform.runtime.agenda import Agenda
from aiokanren.transform.runtime.values import (
    NIL,
    apply,
    decode,
    dict_shape,
    encode,
    has_type,
    is_among,
    occurs,
    record,
    same,
    shape_of,
)

__all__ = [
    "NIL",
    "Agenda",
    "apply",
    "decode",
    "dict_shape",
    "encode",
    "evaluate",
    "has_type",
    "is_among",
    "occurs",
    "record",
    "same",
    "shape_of",
]
