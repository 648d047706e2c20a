"""Evaluates the top-level forms of a program in order, and keeps its `run` forms as queries."""

from contextlib import suppress
from contextvars import ContextVar
from itertools import islice

from aiokanren.errors import SearchLimitError
from aiokanren.goals.analysis import subgoals
from aiokanren.goals.core import Goal
from aiokanren.goals.relation import Call, Definition
from aiokanren.query import begin
from aiokanren.scheduler.driver import drive_without_loop
from aiokanren.scheme import macros, matche, matching, testing  # noqa: F401
from aiokanren.scheme.answers import spelled_out
from aiokanren.scheme.data import EMPTY
from aiokanren.scheme.dialects import restates_a_built_in, why_missing
from aiokanren.scheme.evaluation import Evaluation
from aiokanren.scheme.forms import BUILT_INS
from aiokanren.scheme.goal_forms import query_of
from aiokanren.scheme.limits import (
    MOST_NESTED_RUNS,
    MOST_SEARCH_BYTES,
    MOST_SEARCH_STEPS,
    MOST_STEPS,
)
from aiokanren.scheme.meanings import Closure, World
from aiokanren.scheme.module import Query
from aiokanren.scheme.positions import Position
from aiokanren.scheme.primitives import control, lists, numbers, text  # noqa: F401
from aiokanren.scheme.relating import call_of
from aiokanren.scheme.sources import Source, defined_name
from aiokanren.scheme.syntax import Datum, Pair, keyword_of, split

BUILT_INS.update(
    {"null": EMPTY, "empty": EMPTY, "true": True, "false": False, "test-failed": False}
)
# A definition of one of these hides the built-in in the whole of its file.
_HIDDEN_THROUGHOUT = [
    "==",
    "=/=",
    "symbolo",
    "numbero",
    "absento",
    "cons",
    "list",
    "succeed",
    "fail",
    "onceo",
]
_ONLY_FOR_SHOW = (
    "test",
    "check",
    "run-test",
    "time",
    "display",
    "print",
    "write",
    "newline",
    "pretty-print",
)
_MOST_CHECKED = 2000  # bodies that are evaluated ahead of the search, which may meet endlessly many


class Program:
    """As it is, it loads: it prints nothing, and runs neither tests nor top-level queries."""

    runs_tests = False
    is_loaded = False

    def __init__(self) -> None:
        self.world = World(dict(BUILT_INS), set())
        self.queries: list[Query] = []
        self.defined: dict[str, None] = {}  # in order
        self.has_uses = False  # whether any form does more than define
        self._worlds: list[World] = []  # the earlier ones that waiting queries were written in
        self._waiting: list[tuple[Pair, World]] = []
        self._later: dict[str, Position] = {}
        self._steps_left = MOST_STEPS
        self._steps_apart = 0
        self._is_for_the_book = False

    def add(self, source: Source) -> None:
        self._is_for_the_book |= source.is_for_the_book
        has_own_engine = {"==", "walk"} <= {*map(defined_name, source.forms)}
        forms = [each for each in source.forms if not restates_a_built_in(each, has_own_engine)]
        declared = self._declare(forms)
        with suppress(control.ExitError):
            for form in forms:
                self._take(form, id(form) in declared)
        self.build_queries()

    def _declare(self, forms: list[Datum]) -> set[int]:
        """Defines each procedure's first meaning now, so that it can be used above its place."""
        declared: set[int] = set()
        seen: set[str] = set()
        for form in forms:
            name = defined_name(form)
            if name is None or name in seen:
                continue
            seen.add(name)
            self._later[name] = split(form)[0][1].position
            is_free = name not in self.world.names or name in _HIDDEN_THROUGHOUT
            if (
                is_free
                and _makes_a_procedure(form)
                and self._is_built_in(form)
                and keyword_of(form) not in seen
            ):
                self._evaluate(form)
                declared.add(id(form))
        return declared

    def _is_built_in(self, form: Datum) -> bool:
        keyword = keyword_of(form) or ""
        return keyword in BUILT_INS and self.world.names.get(keyword) is BUILT_INS[keyword]

    def is_query(self, form: Datum) -> bool:
        return keyword_of(form) in ("run", "run*") and self._is_built_in(form)

    def _take(self, form: Datum, is_declared: bool) -> None:
        name, keyword = defined_name(form), keyword_of(form) or ""
        self.has_uses |= not keyword.startswith("def")
        if name is not None:
            self.defined[name] = None
        if isinstance(form, Pair) and self.is_query(form):
            self._waiting.append((form, self.world))
            return
        is_for_show = self._is_built_in(form) and keyword.startswith(_ONLY_FOR_SHOW)
        if is_declared or (is_for_show and not self.runs_tests):
            return
        if (
            self._waiting
            and self._waiting[-1][1] is self.world
            and (name is None or name in self.world.names)
        ):
            self._worlds.append(self.world)
            self.world = self.world.copy()
            self._steps_left -= len(self.world.names) // 16
        self.show(form, self._evaluate(form))
        for world in self._worlds if name in self.world.names else ():
            world.names.setdefault(str(name), self.world.names[str(name)])

    def _evaluate(self, form: Datum) -> object:
        evaluation = self.begin(form.position)
        value = evaluation.run(evaluation.value(form, None))
        self.end(evaluation)
        return value

    def begin(self, position: Position, world: World | None = None) -> Evaluation:
        """While a program loads, all its evaluations share one budget."""
        evaluation = Evaluation(self, world or self.world, position, False)
        evaluation.steps_left = MOST_STEPS if self.runs_tests else self._steps_left
        return evaluation

    def end(self, evaluation: Evaluation) -> None:
        self._steps_left = evaluation.steps_left

    def build_queries(self) -> list[Query]:
        """Of the `run` forms that have waited for the definitions below them."""
        waiting, self._waiting, self._worlds, built = self._waiting, [], [], []
        for form, world in waiting:
            evaluation = self.begin(form.position, world)
            built.append(evaluation.run(query_of(evaluation, form, None)))
            self.end(evaluation)
        self._check_bodies([each.goal for each in built])
        self.queries += built
        return built

    def _check_bodies(self, goals: list[Goal]) -> None:
        """The engine asks for a body only at its first call. This finds the faults now."""
        seen: set[Definition] = set()
        enough = self._steps_apart + MOST_STEPS // 4
        for goal in goals:  # which grows meanwhile
            for each in subgoals(goal):
                if len(seen) >= _MOST_CHECKED or self._steps_apart > enough:
                    return
                if isinstance(each, Call) and each.definition not in seen:
                    seen.add(each.definition)
                    goals.append(each.definition.body().goal)

    def charge(self, evaluation: Evaluation, steps: int) -> None:
        """While a program loads, all its bodies and projections share a second budget."""
        self._steps_apart += steps
        if self._steps_apart > MOST_STEPS and not (self.runs_tests or self.is_loaded):
            evaluation.give_up()

    def show(self, form: Datum, value: object) -> None:
        return

    def write(self, output: str) -> None:
        return

    def report(self, title: str, position: Position, failure: str | None) -> None:
        return

    def why_unbound(self, name: str) -> str | None:
        if name in self._later:
            return f"is used before its definition, at line {self._later[name].line}"
        return why_missing(name)

    def relate(self, evaluation: Evaluation, closure: Closure, arguments: list[object]) -> Goal:
        return call_of(evaluation, closure, arguments)

    def search_options(self) -> dict[str, object]:
        return {"max_steps": MOST_SEARCH_STEPS, "max_memory": MOST_SEARCH_BYTES}

    def search(self, evaluation: Evaluation, query: Query) -> list[object]:
        strategy, prefix = ("interleave", "_") if self._is_for_the_book else ("scheme", "_.")
        options = self.search_options() | {"strategy": strategy}
        if evaluation.most_search_steps is not None:
            options["max_steps"] = evaluation.most_search_steps
        if _nested_runs.get() >= MOST_NESTED_RUNS:
            evaluation.refuse(f"runs nest at most {MOST_NESTED_RUNS} deep")
        search, token = (
            begin(query.count, query.term, (query.goal,), options),
            _nested_runs.set(_nested_runs.get() + 1),
        )
        try:
            drive_without_loop(search)
        except SearchLimitError as error:
            if self.runs_tests:
                raise
            evaluation.refuse(f"this run is needed for loading. {str(error).partition('. ')[0]}")
        finally:
            _nested_runs.reset(token)
        evaluation.spend(0 if self.runs_tests else 100 + search.machine.steps)
        return [spelled_out(each, prefix) for each in islice(search.found, search.wanted)]


_nested_runs: ContextVar[int] = ContextVar("aiokanren.scheme", default=0)


def _makes_a_procedure(form: Datum) -> bool:
    parts = split(form)[0]
    is_lambda = len(parts) == 3 and keyword_of(parts[2]) == "lambda"
    return keyword_of(form) != "define-syntax" and (isinstance(parts[1], Pair) or is_lambda)
