"""The top-level forms of a file, with those of the files that it loads in their places."""

import re
from pathlib import Path
from typing import BinaryIO, NamedTuple

from aiokanren.recursion import Recursive, evaluate
from aiokanren.scheme.decoding import decode
from aiokanren.scheme.limits import MOST_SIZE
from aiokanren.scheme.positions import Position, SchemeError
from aiokanren.scheme.reader import read
from aiokanren.scheme.syntax import (
    Atom,
    Datum,
    Pair,
    String,
    elements,
    keyword_of,
    split,
    symbol_of,
)

# Programs start by loading miniKanren itself, which is built in here. Under any other name it is
# known by what it defines.
_IMPLEMENTATION = re.compile(
    r"(mk(-vicare|-guile|-chicken|extraforms)?|matche|trs2-impl|mini[kK]anren|test-check)\.(scm|rkt|ss)"
)
_ENGINE_NAMES = {"==", "walk"}
_HEADERS = {
    "provide",
    "export",
    "import",
    "use",
    "use-modules",
    "define-module",
    "eval-when",
    "implicit-exports",
}


class Source(NamedTuple):
    forms: list[Datum]
    is_for_the_book: bool  # whether it loads the engine of The Reasoned Schemer's second edition


def forms_of_text(text: str, name: str) -> Source:
    """A text has no folder, so it opens no file."""
    if len(text) > MOST_SIZE:
        raise SchemeError(Position(name, 1, 1), f"a text has at most {MOST_SIZE:,} characters")
    return evaluate(_Gatherer().add(read(text, name), None, True))


def forms_of_file(file: str) -> Source:
    with open(file, "rb") as stream:
        return forms_of_stream(stream, file)


def forms_of_stream(stream: BinaryIO, file: str) -> Source:
    gatherer = _Gatherer()
    return evaluate(gatherer.add(gatherer.read(stream, file), Path(file).parent, True))


class _Gatherer:
    def __init__(self) -> None:
        self._forms: list[Datum] = []
        self._loaded: set[Path] = set()
        self._bytes_left = MOST_SIZE
        self._is_for_the_book = False

    def read(self, stream: BinaryIO, file: str) -> list[Datum]:
        self._loaded.add(Path(file).resolve())
        data = stream.read(self._bytes_left + 1)
        self._bytes_left -= len(data)
        if self._bytes_left < 0:
            cause = f"a program has at most {MOST_SIZE:,} bytes, with the files that it loads"
            raise SchemeError(Position(file, 1, 1), cause)
        return read(decode(data, file), file)

    def add(self, forms: list[Datum], folder: Path | None, is_main: bool) -> Recursive[Source]:
        for form in forms:
            names, inner = _files_named(form), _forms_inside(form, is_main)
            if inner is not None:
                yield self.add(inner, folder, is_main)
            elif names is None:
                self._forms.append(form)
            for name in names or ():
                self._is_for_the_book |= Path(name).stem == "trs2-impl"
                if _IMPLEMENTATION.fullmatch(Path(name).name) and not _is_readable_helper(
                    folder, name
                ):
                    continue
                if folder is None:
                    cause = "only a file can load another; a text has no folder to look in"
                    raise SchemeError(form.position, cause)
                loaded = self._read_once(folder / name, form.position)
                defined = {*map(defined_name, loaded)}
                self._is_for_the_book |= _ENGINE_NAMES | {"append-inf"} <= defined
                if not defined >= _ENGINE_NAMES:
                    yield self.add(loaded, (folder / name).parent, False)
        return Source(self._forms, self._is_for_the_book)

    def _read_once(self, path: Path, position: Position) -> list[Datum]:
        try:
            # Opening a pipe or a device could wait for ever.
            if not path.is_file():
                raise SchemeError(position, f"cannot load {path}: there is no such file")
            if path.resolve() in self._loaded:
                return []
            with path.open("rb") as stream:
                return self.read(stream, str(path))
        except OSError as error:
            raise SchemeError(position, f"cannot load {path}: {error.strerror}") from None


def _files_named(form: Datum) -> list[str] | None:
    """None unless the form is about files and modules."""
    keyword = keyword_of(form)
    if keyword in ("load", "include"):
        shape = f'({keyword} "file")'
        name = _text_of(elements(form, shape, least=2, most=2)[1])
        if name is None:
            raise SchemeError(form.position, f"expected {shape}")
        return [name]
    if keyword == "require":
        # A library's names are built in, or else reported where they are used.
        specifications = elements(form, "(require module ...)")[1:]
        parts = [
            part
            for each in specifications
            for part in [each, *split(each)[0][1:3][: 1 + (keyword_of(each) == "prefix-in")]]
        ]
        return [name for name in map(_text_of, parts) if name and name != "."]
    return [] if keyword in _HEADERS else None


def _is_readable_helper(folder: Path | None, name: str) -> bool:
    """The file that defines `test` may define more."""
    return folder is not None and Path(name).stem == "test-check" and (folder / name).is_file()


def _forms_inside(form: Datum, is_main: bool) -> list[Datum] | None:
    """Of a form that only groups others. All modules share one set of names."""
    keyword = keyword_of(form)
    if keyword not in ("begin", "library", "module", "module+", "module*"):
        return None
    parts = elements(form, f"({keyword} ...), with no dot")[1:]
    if keyword == "begin":
        return parts
    if parts and symbol_of(parts[0]) in ("main", "test") and not is_main:
        return []
    has_second_header = (
        keyword in ("module", "module*") and bool(parts) and isinstance(parts[0], Atom)
    )
    return parts[1 + has_second_header :]


def defined_name(form: Datum) -> str | None:
    parts = split(form)[0]
    if (
        keyword_of(form) not in ("define", "defrel", "define-relation", "define-syntax")
        or not parts[1:]
    ):
        return None
    return symbol_of(parts[1].head if isinstance(parts[1], Pair) else parts[1])


def _text_of(datum: Datum) -> str | None:
    return datum.value.text if isinstance(datum, Atom) and isinstance(datum.value, String) else None
