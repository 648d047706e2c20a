"""Chooses between the compiled kernel and its source, before any of it is imported."""

import os
import sys
import warnings
import zlib
from importlib.machinery import EXTENSION_SUFFIXES, FileFinder, SourceFileLoader

_PACKAGE = os.path.dirname(__file__)


def _edited_sources(record: str) -> list[str]:
    with open(record, encoding="utf-8") as lines:
        entries = [line.split() for line in lines]
    return [path for checksum, path in entries if _checksum(path) != int(checksum)]


def _checksum(path: str) -> int | None:
    try:
        with open(os.path.join(_PACKAGE, path), "rb") as source:
            return zlib.crc32(source.read())
    except FileNotFoundError:
        return None


def _extensions_are_usable() -> bool:
    record = os.path.join(_PACKAGE, f"built{EXTENSION_SUFFIXES[0]}.txt")
    if os.environ.get("AIOKANREN_PURE") == "1" or not os.path.exists(record):
        return False
    if edited := _edited_sources(record):
        warnings.warn(
            f"aiokanren runs uncompiled, since {edited[0]} changed after the kernel was compiled. "
            "Compile it again with `pip install -e .`, or set AIOKANREN_PURE=1.",
            RuntimeWarning,
            stacklevel=2,
        )
    return not edited


def _import_source_only() -> None:
    for directory, _, _ in os.walk(_PACKAGE):
        sys.path_importer_cache[directory] = FileFinder(directory, (SourceFileLoader, [".py"]))


COMPILED = _extensions_are_usable()
if not COMPILED:
    _import_source_only()
