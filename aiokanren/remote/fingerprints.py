"""Checksums of what users' functions have returned on the way to a branch.

A worker that follows a path again must get the same results, or it would come to another branch.
"""

from collections.abc import Callable, Mapping, Set
from enum import Enum
from zlib import crc32

from aiokanren.goals.core import name_of
from aiokanren.kernel.branch_locals import BranchLocal
from aiokanren.kernel.store import Store
from aiokanren.terms.values import Variable

Fingerprint = dict[str, int]  # by the name of the function

_RESULTS = BranchLocal(follows_into_tables=False)
_MOST_DEPTH = 50


def fingerprint_of(store: Store) -> Fingerprint:
    return _RESULTS.get(store) or {}


def add_to_fingerprint(store: Store, function: Callable[..., object], result: object) -> None:
    name = name_of(function) if hasattr(function, "__name__") else type(function).__name__
    before = fingerprint_of(store)
    text = f"{before.get(name)} {_checksum(result, {}, 0)}"
    _RESULTS.set(store, {**before, name: crc32(text.encode())})


def _checksum(value: object, known: dict[int, tuple[object, int]], depth: int) -> int:
    """The same for equal values in any process, whatever its hash seed."""
    if isinstance(value, str):
        return crc32(value.encode(errors="surrogatepass"))
    if isinstance(value, bytes):
        return crc32(value)
    if isinstance(value, int | float) and value == value:
        return hash(value)
    if id(value) not in known and depth < _MOST_DEPTH:
        known[id(value)] = value, 0
        parts = [_checksum(part, known, depth + 1) for part in _parts(value)]
        if isinstance(value, Set | Mapping):
            parts.sort()
        known[id(value)] = value, crc32(f"{type(value).__name__} {parts}".encode())
    return known.get(id(value), (None, 0))[1]


def _parts(value: object) -> list[object]:
    if isinstance(value, Mapping):
        return list(value.items())
    if isinstance(value, list | tuple | Set):
        return list(value)
    if isinstance(value, Enum):
        return [value.name]
    if value is None or callable(value) or isinstance(value, Variable):
        return []
    try:
        return list(value.__reduce_ex__(4)[1:3])
    except Exception:  # it cannot be pickled, so only its class counts
        return []
