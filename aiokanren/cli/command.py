"""Loads the files, runs their queries, and turns each way of ending into a status."""

import json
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
from aiokanren.scheme.evaluation import Evaluation
from aiokanren.scheme.kinds import text_of
from aiokanren.scheme.loader import relations_of
from aiokanren.scheme.module import Query
from aiokanren.scheme.positions import Position, SchemeError
from aiokanren.scheme.program import Program
from aiokanren.scheme.quotation import sole_operand
from aiokanren.scheme.sources import Source, forms_of_file, forms_of_stream, forms_of_text
from aiokanren.scheme.syntax import Datum, keyword_of


class Status(IntEnum):
    DONE = 0
    FAULT = 1
    TEST_FAILED = 3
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


class _StoppedError(Exception):
    def __init__(self, status: Status) -> None:
        self.status = status


def _run(options: Namespace, console: Console) -> Status:
    files = [
        forms_of_stream(sys.stdin.buffer, "<stdin>") if file == "-" else forms_of_file(file)
        for file in options.files
    ]
    texts = [forms_of_text(text, "<query>") for text in options.query]
    with Workers(options.jobs) if options.jobs > 1 else nullcontext() as executor:
        try:
            return _Script(options, console, executor).perform(
                files if texts else [], texts or files
            )
        except _StoppedError as stopped:
            return stopped.status


class _Script(Program):
    """Runs forms in order. A query waits for later definitions until something is printed."""

    def __init__(self, options: Namespace, console: Console, executor: Executor | None) -> None:
        super().__init__()
        self._options = options
        self._console = console
        self._executor = executor
        self._answered = self._passed = self._failed = 0
        self._has_printed = self._has_several = False

    def perform(self, libraries: list[Source], sources: list[Source]) -> Status:
        """Each source sees the definitions of those before it."""
        for source in libraries:
            self.add(source)
        self.queries.clear()
        self.runs_tests = True
        self._has_several = sum(self.is_query(form) for each in sources for form in each.forms) > 1
        for source in sources:
            self.add(source)
        self._catch_up()
        if self._passed or self._failed:
            self._say(
                f"; {self._passed} passed, {self._failed} failed",
                passed=self._passed,
                failed=self._failed,
            )
        elif not (self._answered or self._has_printed):
            relations_of(self)  # for their faults
            self._console.complain(
                "aiokanren: there is no run form; add one, or give one with --query"
            )
        self._console.end_line()
        return Status.TEST_FAILED if self._failed else Status.DONE

    def _catch_up(self) -> None:
        self.build_queries()
        queries, self.queries = self.queries, []
        for query in queries:
            self._answered += 1
            if self._has_several and not self._options.json:
                self._console.print(f"; query {self._answered}")
            status = _Search(query, self._answered, self._options, self._console).run(
                self._executor
            )
            if status is not Status.DONE:
                raise _StoppedError(status)

    def _say(self, line: str, **fields: object) -> None:
        self._console.print(json.dumps(fields, ensure_ascii=False) if self._options.json else line)

    def show(self, form: Datum, value: object) -> None:
        timed = sole_operand(form) if keyword_of(form) == "time" else None
        if timed is not None and self.is_query(timed):
            self.write(text_of(value, lambda steps: None) + "\n")

    def write(self, output: str) -> None:
        if self.runs_tests:
            self._catch_up()
            self._has_printed = True
            if self._options.json:
                self._say("", output=output)
            else:
                self._console.write(output)

    def report(self, title: str, position: Position, failure: str | None) -> None:
        self._catch_up()
        self._passed += failure is None
        self._failed += failure is not None
        self.world.names["test-failed"] = self._failed > 0
        line = (
            f"; ok: {title}" if failure is None else f"; FAILED: {title}, at {position}: {failure}"
        )
        self._say(line, test=title, position=str(position), failure=failure)

    def search_options(self) -> dict[str, object]:
        if not self.runs_tests:
            return super().search_options()
        return {"timeout": self._options.timeout, "progress": self._console.report}

    def search(self, evaluation: Evaluation, query: Query) -> list[object]:
        if self.runs_tests:
            self._catch_up()
        try:
            return super().search(evaluation, query)
        except SearchLimitError:
            if evaluation.most_search_steps is not None:
                raise
            self._console.complain(f"{query.position}: {_too_long(self._options)}")
            raise _StoppedError(Status.TIMED_OUT) from None


def _too_long(options: Namespace) -> str:
    return f"this query did not end within --timeout {options.timeout:g}"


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
            self._complain(_too_long(self._options))
            return Status.TIMED_OUT
        except SchemeError:
            raise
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
