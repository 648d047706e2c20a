"""Terms as Python expressions."""

from collections.abc import Callable, Hashable
from dataclasses import fields, is_dataclass
from enum import Enum
from math import isfinite
from typing import Any

from aiokanren.recursion import Recursive, evaluate
from aiokanren.terms.cells import LIST, NIL, Atom, Cell, items_of, value_of
from aiokanren.terms.records import DictLayout
from aiokanren.terms.snapshot import snapshot
from aiokanren.terms.values import Term, Variable
from aiokanren.transform.printing.layout import Group, Text, call, lines_of, prefixed, quoted
from aiokanren.transform.printing.module import RUNTIME, Module, identifier, is_importable

_MOST_DEPTH = 12  # Python's parser gives up at 200 brackets
_MOST_CHARACTERS = 2000
_MOST_DECIMAL_BITS = 2000  # longer ints may pass the limit on decimal conversion


class Literals:
    """Writes for one scope. A deep or long part gets a statement of its own, in `statements`."""

    def __init__(self, module: Module, new_name: Callable[[str], str], statements: list[str]):
        self.module = module
        self.new_name = new_name
        self.statements = statements
        self.variables: dict[Hashable, str] = {}
        self.written: dict[Cell, Text] = {}

    def term(self, term: Term) -> Text:
        return evaluate(self._term(term))

    def value(self, value: Any) -> Text:
        kept: list[object] = []
        return self.term(snapshot([value], kept)[0])

    def shallow(self, text: Text, wish: str) -> Text:
        if isinstance(text, str) or text.depth < _MOST_DEPTH:
            return text
        return self._named(text, wish)

    def _named(self, text: Text, wish: str) -> str:
        name = self.new_name(wish)
        self.statements += lines_of(prefixed(f"{name} = ", text), 1)
        return name

    def _term(self, term: Term) -> Recursive[Text]:
        if isinstance(term, Variable):
            return self.variables[term.serial]
        if type(term) is not Cell:
            return (
                "[]" if term is NIL else self._atom(value_of(term) if type(term) is Atom else term)
            )
        if term not in self.written:
            text = yield (self._list if term.kind == LIST else self._record)(term)
            is_long = len(str(text)) > _MOST_CHARACTERS
            self.written[term] = (self._named if is_long else self.shallow)(text, "part")
        return self.written[term]

    def _list(self, rest: Term) -> Recursive[Text]:
        items = []
        while type(rest) is Cell and rest.kind == LIST:
            items.append((yield self._term(rest.head)))
            rest = rest.tail
        if rest is NIL:
            return Group("[", items, "]")
        tail = yield self._term(rest)
        if isinstance(rest, Variable):
            return Group("[", [*items, f"*{tail}"], "]")
        return call(self.module.imported("aiokanren", "Cons"), [Group("[", items, "]"), tail])

    def _record(self, cell: Cell) -> Recursive[Text]:
        layout, parts = value_of(cell.head), []
        for field in items_of(cell.tail):
            parts.append((yield self._term(field)))
        if type(layout) is DictLayout:
            pairs = zip(layout.keys, layout.places, strict=True)
            return Group("{", [prefixed(f"{self.value(k)}: ", parts[n]) for k, n in pairs], "}")
        if layout.cls is tuple:
            return Group("(", parts, ",)" if len(parts) == 1 else ")")
        cls = self.module.reference(layout.cls)
        if _only_stores_fields(layout.cls):
            return call(cls, parts)
        return call(self.module.imported(RUNTIME, "record"), [cls, *parts])

    def _atom(self, value: Any) -> Text:
        cls = type(value)
        if cls is str:
            return quoted(value)
        if cls is int:
            return hex(value) if value.bit_length() > _MOST_DECIMAL_BITS else repr(value)
        if value is None or value is ... or cls in (bool, bytes):
            return "..." if value is ... else repr(value)
        if cls is float and value == value:  # a NaN equals only the object that it is
            return repr(value) if isfinite(value) else f'{self.module.reference(float)}("{value}")'
        if cls is complex and value == value:
            return call(self.module.reference(cls), [*map(self._atom, (value.real, value.imag))])
        if cls in (set, frozenset):
            items = sorted(map(self.value, value), key=str)
            return call(self.module.reference(cls), [Group("[", items, "]")])
        if isinstance(value, Enum) and is_importable(cls) and value.name in cls.__members__:
            is_spelled = identifier(value.name) == value.name
            member = f".{value.name}" if is_spelled else f"[{quoted(value.name)}]"
            return self.module.reference(cls) + member
        return self.module.reference(value)


def _only_stores_fields(cls: Any) -> bool:
    """Whether calling the class with its fields is safe, though they be variables."""
    if issubclass(cls, tuple):
        return "_fields" in vars(cls)
    if not is_dataclass(cls) or hasattr(cls, "__post_init__"):
        return False
    code = getattr(cls.__init__, "__code__", None)  # type: ignore[misc]
    if code is None or not code.co_filename.startswith("<string>"):  # written by the user
        return False
    return list(code.co_varnames[1 : code.co_argcount]) == [each.name for each in fields(cls)]
