"""The top-level forms of a file, with those of the files that it loads in their places."""

from pathlib import Path
from typing import BinaryIO

from aiokanren.recursion import Recursive, evaluate
from aiokanren.scheme.decoding import decode
from aiokanren.scheme.limits import MOST_SIZE
from aiokanren.scheme.positions import Position, SchemeError
from aiokanren.scheme.reader import read
from aiokanren.scheme.syntax import Atom, Datum, String, elements, keyword_of

# Programs start by loading miniKanren itself, which is built in here.
_IMPLEMENTATION = frozenset(
    {"mk.scm", "mk-vicare.scm", "mk-guile.scm", "mk-chicken.scm", "matche.scm"}
    | {"mk.rkt", "matche.rkt"}
)


def forms_of_text(text: str, name: str) -> list[Datum]:
    """A text has no folder, so it opens no file."""
    if len(text) > MOST_SIZE:
        raise SchemeError(Position(name, 1, 1), f"a text has at most {MOST_SIZE:,} characters")
    return evaluate(_Gatherer().add(read(text, name), None))


def forms_of_file(file: str) -> list[Datum]:
    with open(file, "rb") as stream:
        return forms_of_stream(stream, file)


def forms_of_stream(stream: BinaryIO, file: str) -> list[Datum]:
    gatherer = _Gatherer()
    return evaluate(gatherer.add(gatherer.read(stream, file), Path(file).parent))


class _Gatherer:
    def __init__(self) -> None:
        self._forms: list[Datum] = []
        self._loaded: set[Path] = set()
        self._bytes_left = MOST_SIZE

    def read(self, stream: BinaryIO, file: str) -> list[Datum]:
        self._loaded.add(Path(file).resolve())
        data = stream.read(self._bytes_left + 1)
        self._bytes_left -= len(data)
        if self._bytes_left < 0:
            cause = f"a program has at most {MOST_SIZE:,} bytes, with the files that it loads"
            raise SchemeError(Position(file, 1, 1), cause)
        return read(decode(data, file), file)

    def add(self, forms: list[Datum], folder: Path | None) -> Recursive[list[Datum]]:
        for form in forms:
            names = _files_named(form)
            if names is None:
                self._forms.append(form)
            for name in names or ():
                if Path(name).name in _IMPLEMENTATION:
                    continue
                if folder is None:
                    cause = "only a file can load another; a text has no folder to look in"
                    raise SchemeError(form.position, cause)
                path = folder / name
                yield self.add(self._read_once(path, form.position), path.parent)
        return self._forms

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
        return list(filter(None, map(_text_of, elements(form, "(require module ...)"))))
    return [] if keyword == "provide" else None


def _text_of(datum: Datum) -> str | None:
    return datum.value.text if isinstance(datum, Atom) and isinstance(datum.value, String) else None
