"""Chooses between the compiled kernel and its source, before any of it is imported."""

import os
import sys
import warnings
import zlib
from importlib.machinery import EXTENSION_SUFFIXES, FileFinder, SourceFileLoader

_PACKAGE = os.path.dirname(__file__)


def _compiled_sources() -> dict[str, int]:
    """The checksum that each module had when it was compiled, if all their extensions exist."""
    suffix = EXTENSION_SUFFIXES[0]
    try:
        with open(os.path.join(_PACKAGE, f"built{suffix}.txt"), encoding="utf-8") as record:
            sources = {path: int(checksum) for checksum, path in map(str.split, record)}
    except FileNotFoundError:
        return {}
    modules = ["native_support", *(path.removesuffix(".py") for path in sources)]
    extensions = (os.path.join(_PACKAGE, module + suffix) for module in modules)
    return sources if all(map(os.path.exists, extensions)) else {}


def _checksum(path: str) -> int | None:
    try:
        with open(os.path.join(_PACKAGE, path), "rb") as source:
            return zlib.crc32(source.read())
    except FileNotFoundError:
        return None


def _extensions_are_usable() -> bool:
    if os.environ.get("AIOKANREN_PURE") == "1" or not (sources := _compiled_sources()):
        return False
    if edited := [path for path, checksum in sources.items() if _checksum(path) != checksum]:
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
