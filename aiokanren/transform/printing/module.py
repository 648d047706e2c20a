"""A module being written: its names, its imports and its constants."""

from __future__ import annotations

import builtins
import sys
from collections.abc import Iterable, Sequence
from functools import reduce
from keyword import iskeyword
from reprlib import repr as brief_repr
from typing import Any
from unicodedata import normalize

from aiokanren.errors import UsageError
from aiokanren.transform.printing.layout import WIDTH, indented

RUNTIME = "aiokanren.transform.runtime"
_BUILTINS = frozenset(
    ["type", "tuple", "list", "str", "int", "map", "range"]
)  # written without an import


def identifier(name: str, default: str = "value") -> str:
    letters = (each if f"_{each}".isidentifier() else "_" for each in normalize("NFKC", name))
    text = "".join(letters)
    if text != name:
        text = text.strip("_")
    if not text.isidentifier():
        text = f"{default}_{text}" if text else default
    return f"{text}_" if iskeyword(text) or text in ("__debug__", "__builtins__") else text


class Names:
    """Those of one function. They hide no global one, whichever is chosen first."""

    def __init__(self, module: Module) -> None:
        self.module = module
        self.taken: set[str] = set()
        self.counts: dict[str, int] = {}

    def new(self, wish: str, default: str = "value") -> str:
        name = _unused(identifier(wish, default), self.counts, self.taken, self.module.globals)
        self.taken.add(name)
        self.module.locals.add(name)
        return name


def _unused(stem: str, counts: dict[str, int], *taken: set[str]) -> str:
    name = stem
    while name in _BUILTINS or any(name in names for names in taken):
        counts[stem] = counts.get(stem, 1) + 1
        name = f"{stem}_{counts[stem]}"
    return name


class Module:
    def __init__(self, name: str) -> None:
        self.globals = {name}
        self.locals: set[str] = set()
        self.counts: dict[str, int] = {}
        self.imports: dict[tuple[str, str], str] = {}
        self.constants: list[str] = []
        self.objects: dict[str, object] = {}  # what the text needs, and cannot spell or import
        self.references: dict[int, tuple[str, object]] = {}

    def new(self, wish: str) -> str:
        name = _unused(identifier(wish), self.counts, self.globals, self.locals)
        self.globals.add(name)
        return name

    def imported(self, module: str, name: str) -> str:
        if (module, name) not in self.imports:
            self.imports[module, name] = self.new(name)
        return self.imports[module, name]

    def reference(self, value: Any) -> str:
        """An expression for a class or a function, or a name for any other object."""
        if id(value) not in self.references:
            self.references[id(value)] = self._reference(value), value
        return self.references[id(value)][0]

    def _reference(self, value: Any) -> str:
        if value is type(None):
            return self.imported("types", "NoneType")
        if not is_importable(value):
            name = self.new("OBJECT")
            self.objects[name] = value
            return name
        first, *rest = value.__qualname__.split(".")
        if first in _BUILTINS - self.globals and getattr(builtins, first) is value:
            return str(first)
        return ".".join([self.imported(value.__module__, first), *rest])

    def text(self, summary: str, definitions: Iterable[Sequence[str]]) -> str:
        head = [[f'"""{summary}"""'], self._import_lines(), self.constants]
        blocks = ["\n\n".join("\n".join(lines) for lines in head if lines)]
        return "\n\n\n".join(blocks + ["\n".join(lines) for lines in definitions]) + "\n"

    def _import_lines(self) -> list[str]:
        by_module: dict[str, list[str]] = {}
        for (module, name), alias in sorted(self.imports.items()):
            if name != alias or module != "builtins":
                entry = name if name == alias else f"{name} as {alias}"
                by_module.setdefault(module, []).append(entry)
        lines = []
        for module, names in by_module.items():
            line = f"from {module} import {', '.join(names)}"
            broken = [f"from {module} import (", *indented(f"{name}," for name in names), ")"]
            lines += [line] if len(line) <= WIDTH else broken
        return lines


def is_importable(value: Any) -> bool:
    try:
        path = value.__qualname__.split(".")
        is_spelled = all(identifier(each) == each for each in path + value.__module__.split("."))
        return is_spelled and reduce(getattr, path, sys.modules[value.__module__]) is value
    except (AttributeError, KeyError):
        return False


def refuse_objects(objects: dict[str, object]) -> None:
    for value in objects.values():
        shown = getattr(value, "__qualname__", None) or brief_repr(value)
        raise UsageError(
            f"{shown}, of type {type(value).__name__}, has no literal and cannot be imported, so "
            "it cannot be printed. Use plain data, or a class or a function at the top of a module."
        )
