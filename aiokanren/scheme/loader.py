"""Loads a whole file, and finds the relations among its definitions."""

import os
from contextlib import suppress
from typing import cast

from aiokanren.errors import UsageError
from aiokanren.goals.core import Goal, succeed
from aiokanren.goals.relation import Relation, definition_of
from aiokanren.goals.variables import placeholder
from aiokanren.scheme.data import Argument
from aiokanren.scheme.evaluation import (
    Evaluation,
    NeedsProcedureError,
    NeedsValueError,
    UnboundError,
)
from aiokanren.scheme.meanings import Closure
from aiokanren.scheme.module import Module
from aiokanren.scheme.positions import Position, SchemeError
from aiokanren.scheme.program import Program
from aiokanren.scheme.relating import body_of, relation_for
from aiokanren.scheme.sources import Source, forms_of_file, forms_of_text

_STEPS_OF_A_TRIAL = 20_000


def load(path: str | os.PathLike[str]) -> Module:
    """Load a file as `loads` does a text. It is UTF-8 unless a byte-order mark says otherwise.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "tea.scm")
    ...     _ = path.write_text("(defrel (teacupo t) (conde ((== t 'tea)) ((== t 'cup))))")
    ...     list(load(path))
    ['teacupo']
    """
    if not isinstance(path, str | os.PathLike):
        raise UsageError(f"load takes a path, not {type(path).__name__}; for text, use loads(text)")
    return _module_of(forms_of_file(os.fspath(path)))


def loads(text: str) -> Module:
    """Load miniKanren source: a read-only mapping from names to relations.

    Its `.queries` are the `run` forms, each with `.count`, `.term`, `.goal` and `.position`.
    Loading runs none of them, and no `test`. A fault in what they would run raises `SchemeError`
    here, as does one in any relation of a text that only has definitions.

    >>> from aiokanren import run_sync
    >>> module = loads("(defrel (twino x pair) (== pair (list x x))) (run* (q) (twino 'a q))")
    >>> query = module.queries[0]
    >>> run_sync(query.count, query.term, query.goal)
    [['a', 'a']]
    >>> run_sync(1, query.term, module["twino"](query.term, [7, 7]))
    [7]
    """
    if not isinstance(text, str):
        raise UsageError(
            f"loads takes a str, not {type(text).__name__}; for a file, use load(path)"
        )
    return _module_of(forms_of_text(text, "<string>"))


def _module_of(source: Source) -> Module:
    program = Program()
    program.add(source)
    relations, program.is_loaded = relations_of(program), True
    return Module(relations, program.queries)


def relations_of(program: Program) -> dict[str, Relation]:
    relations = {}
    verdicts: dict[Closure, bool] = {}
    for name in program.defined:
        closure = program.world.names.get(name)
        if isinstance(closure, Closure) and _gives_a_goal(program, closure, verdicts):
            count = len(closure.cases[0].parameters)
            evaluation = _begin(program, closure)
            relations[name] = relation_for(
                evaluation, closure, count, {}, (), closure.scope is None
            )
    for name in () if program.has_uses else relations:
        # As in Scheme, a plain procedure may mention a name that is not defined, until it is
        # called.
        is_strict = cast(Closure, program.world.names[name]).is_relation
        with suppress(NeedsProcedureError, *[UnboundError] * (not is_strict)):
            definition_of(relations[name]).body()
    return relations


def _begin(program: Program, closure: Closure) -> Evaluation:
    body = closure.cases[0].body
    return program.begin(body[0].position if body else Position("", 1, 1))


class _Delegation(Program):
    """Notes the procedure that a trial ends by calling."""

    called: Closure | None = None

    def relate(self, evaluation: Evaluation, closure: Closure, arguments: list[object]) -> Goal:
        if not evaluation.has_met_goal:
            self.called = closure
        return succeed


def _gives_a_goal(program: Program, closure: Closure, verdicts: dict[Closure, bool]) -> bool:
    """Tries its body on placeholders, until that shows a goal or leads to another procedure."""
    chain: dict[Closure, None] = {}
    verdict: bool | None = None
    while verdict is None:
        if closure in verdicts or closure in chain or closure.is_relation:
            verdict = verdicts.get(closure, True)
            break
        chain[closure] = None
        host, evaluation = _Delegation(), _begin(program, closure)
        evaluation.host, evaluation.is_generic = host, True
        evaluation.steps_left = _STEPS_OF_A_TRIAL
        arguments: list[object] = [Argument(placeholder("")) for _ in closure.cases[0].parameters]
        try:
            evaluation.run(body_of(evaluation, closure, arguments))
            verdict = True if evaluation.has_met_goal or host.called is None else None
            closure = host.called or closure
        except UnboundError:
            verdict = True  # so that a call reports the name, which may be misspelt in a goal
        except (SchemeError, NeedsValueError):
            verdict = evaluation.has_met_goal
        total = _begin(program, closure)
        total.spend(_STEPS_OF_A_TRIAL - max(evaluation.steps_left, 0))
        program.end(total)
    verdicts.update(dict.fromkeys(chain, verdict))
    return verdict
