"""Goals, relations and facts as bytes.

Terms travel as the Python values that they stand for. Relations travel as their bodies, so it does
not matter where they were defined. Functions travel as pickle has them, or as cloudpickle does if
it is installed.
"""

import pickle
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from importlib.util import find_spec
from io import BytesIO
from typing import Any

from aiokanren.facts.table import Facts, rows_at
from aiokanren.goals.relation import Definition
from aiokanren.goals.variables import Free, Var
from aiokanren.terms.cells import Atom, Cell
from aiokanren.terms.records import Layout, register_layout, registered_layout
from aiokanren.terms.reify import plain
from aiokanren.terms.sameness import is_registered, nature_of, register_atom, registered_atoms
from aiokanren.terms.snapshot import snapshot
from aiokanren.terms.values import Term

_Pickler: Any = import_module("cloudpickle").Pickler if find_spec("cloudpickle") else pickle.Pickler


class _Packer(_Pickler):  # type: ignore[misc]
    def __init__(self, file: BytesIO, shared: dict[int, int], time: int) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self.shared = shared
        self.time = time
        self.kept: list[object] = []  # stands for the list that keeps the rebuilt terms' atoms
        self.definitions: list[Definition] = []

    def persistent_id(self, value: object) -> int | None:
        return self.shared.get(id(value))

    def reducer_override(self, value: Any) -> object:
        if type(value) is Cell or type(value) is Atom:
            return _term, (plain(value), self.kept)
        if isinstance(value, Var) and not isinstance(value, Free):
            return Var, (value.name,), (None, {"_is_placeholder": value._is_placeholder})
        if isinstance(value, Definition):
            self.definitions.append(value)
            if value.negates is not None:
                return type(value), (value.negates,)  # a negation, which must still read as one
            state = {"is_nested": value.is_nested, "is_transparent": value.is_transparent}
            return Definition, (value.name, value.arity, value.owner), state
        if isinstance(value, Facts):
            rows = [tuple(map(plain, row)) for row in rows_at(value, self.time)]
            return _facts, (value.__name__, rows)
        if (layout := registered_layout(type(value))) is not None:
            return _record, (layout, list(layout.take_apart(value)))
        if is_registered(type(value)):
            _dumps(nature_of(type(value)).plain)  # without it, a worker would not know the atom
        inherited = getattr(super(), "reducer_override", None)
        return NotImplemented if inherited is None else inherited(value)


def _term(value: Any, kept: list[object]) -> Term:
    return snapshot([value], kept)[0]


def _facts(name: str, rows: list[Sequence[object]]) -> Facts:
    return Facts(rows, name=name)


def _record(layout: Layout, parts: list[Term]) -> object:
    register_layout(layout)
    return layout.build(parts)


class _Unpacker(pickle.Unpickler):
    def __init__(self, data: bytes, shared: list[object]) -> None:
        super().__init__(BytesIO(data))
        self.shared = shared

    def persistent_load(self, number: int) -> object:
        return self.shared[number]


def _travelling_atoms() -> list[bytes]:
    """What `register_atom` has been told. A class that cannot be sent has no instance that can."""
    found = []
    for cls, convert in registered_atoms().items():
        with suppress(pickle.PicklingError, AttributeError, TypeError):
            found.append(_dumps((cls, convert)))
    return found


def _dumps(value: object) -> bytes:
    file = BytesIO()
    _Pickler(file).dump(value)
    return file.getvalue()


def pack(value: object, shared: list[object], time: int) -> bytes:
    """The `shared` objects travel as their places in that list. Facts are as of `time`."""
    file = BytesIO()
    packer = _Packer(file, {id(each): place for place, each in enumerate(shared)}, time)
    packer.dump(_travelling_atoms())
    packer.dump(value)
    for definition in packer.definitions:  # one by one, so that a chain of calls is no recursion
        packer.dump((definition, definition.body()))
    packer.dump(None)
    return file.getvalue()


def unpack(data: bytes, shared: list[object]) -> Any:
    unpacker = _Unpacker(data, shared)
    for data in unpacker.load():
        with suppress(ImportError, AttributeError):  # then no instance of it can arrive either
            cls, convert = pickle.loads(data)
            if not is_registered(cls):
                register_atom(cls, convert)
    value = unpacker.load()
    for definition, body in iter(unpacker.load, None):
        definition.define(body)
    return value
