"""Times a file's last query on the PyPI package `miniKanren`. Arguments: FILE REPEATS."""

import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from benchmarks.engines.pypi_source import UnsupportedError, translate
from benchmarks.measure import exit_unsupported, print_samples

# The package nests a few generators for each call, far beyond Python's usual depth.
_STACK_BYTES = 512 << 20
_RECURSION_LIMIT = 1_000_000


def main(file: str, repeats: str) -> None:
    if find_spec("kanren") is None:
        exit_unsupported("not installed: pip install miniKanren")
    try:
        source = translate(Path(file).read_text(encoding="utf-8"))
    except UnsupportedError as error:
        exit_unsupported(str(error))
    program: dict[str, Any] = {}
    exec(source, program)
    sys.setrecursionlimit(_RECURSION_LIMIT)
    threading.stack_size(_STACK_BYTES)
    with ThreadPoolExecutor(1) as thread:
        thread.submit(print_samples, lambda: [len(program["query"]())], int(repeats)).result()


if __name__ == "__main__":
    main(*sys.argv[1:])
