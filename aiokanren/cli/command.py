"""Loads the files, runs their queries, and turns each way of ending into a status."""

import sys
from argparse import Namespace
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor, Executor
from contextlib import nullcontext
from enum import IntEnum

import anyio

from aiokanren.cli.arguments import parse
from aiokanren.cli.console import Console
from aiokanren.cli.formats import as_json, as_scheme
from aiokanren.cli.workers import Workers
from aiokanren.errors import KanrenError, SearchLimitError
from aiokanren.query import answers
from aiokanren.scheme.forms import BUILT_INS
from aiokanren.scheme.loader import load_forms
from aiokanren.scheme.module import Query
from aiokanren.scheme.positions import SchemeError
from aiokanren.scheme.sources import forms_of_file, forms_of_stream, forms_of_text


class Status(IntEnum):
    DONE = 0
    FAULT = 1
    # The rest are what `timeout` and shells report.
    TIMED_OUT = 124
    INTERRUPTED = 130
    PIPE_CLOSED = 141


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs the command, and gives its exit status.

    >>> main(["run", "--query", "(run* (q) (symbolo q))"])
    (_.0 (sym _.0))
    0
    """
    options = parse(arguments)
    console = Console()
    try:
        return int(_run(options, console))
    except KeyboardInterrupt:
        return int(Status.INTERRUPTED)
    except BrokenPipeError:
        console.discard_output()
        return int(Status.PIPE_CLOSED)
    except SchemeError as error:
        console.complain(str(error))
    except OSError as error:
        console.complain(f"{error.filename or 'aiokanren'}: {error.strerror or error}")
    finally:
        console.clear_progress()
    return int(Status.FAULT)


def _run(options: Namespace, console: Console) -> Status:
    queries = _load_queries(options.files, options.query)
    if not queries:
        console.complain("aiokanren: there is no run form; add one, or give one with --query")
    with Workers(options.jobs) if options.jobs > 1 else nullcontext() as executor:
        for number, query in enumerate(queries, 1):
            if len(queries) > 1 and not options.json:
                console.print(f"; query {number}")
            status = _Search(query, number, options, console).run(executor)
            if status is not Status.DONE:
                return status
    return Status.DONE


def _load_queries(files: list[str], texts: list[str]) -> list[Query]:
    """Each source sees the definitions of those before it."""
    sources = [
        forms_of_stream(sys.stdin.buffer, "<stdin>") if file == "-" else forms_of_file(file)
        for file in files
    ]
    sources += [forms_of_text(text, "<query>") for text in texts]
    names, modules = BUILT_INS, []
    for forms in sources:
        module, names = load_forms(forms, names)
        modules.append(module)
    asking = modules[len(files) :] if texts else modules
    return [query for module in asking for query in module.queries]


class _Search:
    def __init__(self, query: Query, number: int, options: Namespace, console: Console) -> None:
        self._query = query
        self._number = number
        self._options = options
        self._console = console
        self._printed = 0

    def run(self, executor: Executor | None) -> Status:
        try:
            if self._query.count != 0:
                anyio.run(self._print_answers, executor)
        except SearchLimitError:
            self._complain(f"this query did not end within --timeout {self._options.timeout:g}")
            return Status.TIMED_OUT
        except (KanrenError, BrokenExecutor, MemoryError) as error:
            self._complain(str(error).replace("executor=", "--jobs") or "out of memory")
            return Status.FAULT
        self._console.clear_progress()
        if not self._printed and not self._options.json:
            self._console.print("; no answers")
        return Status.DONE

    async def _print_answers(self, executor: Executor | None) -> None:
        query, options = self._query, self._options
        async with answers(
            query.term,
            query.goal,
            strategy=options.strategy,
            reorder=options.reorder,
            timeout=options.timeout,
            progress=self._console.report,
            executor=executor,
        ) as stream:
            async for answer in stream:
                line = as_json(answer, self._number) if options.json else as_scheme(answer)
                self._console.print(line)
                self._printed += 1
                if self._printed == query.count:
                    break

    def _complain(self, cause: str) -> None:
        self._console.complain(f"{self._query.position}: {cause}")
