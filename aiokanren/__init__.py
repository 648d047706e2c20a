"""Relational programming (miniKanren) for async Python."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from aiokanren.extensions import COMPILED  # first, as it decides which kernel the rest import

# isort: split
from aiokanren.constraints.constrain import constrain
from aiokanren.constraints.goals import (
    absento,
    booleano,
    has_items,
    neq,
    numbero,
    one_of,
    presento,
    symbolo,
    typeo,
)
from aiokanren.control.negation import noto
from aiokanren.errors import (
    InstantiationError,
    KanrenError,
    KanrenWarning,
    NotGroundError,
    SearchLimitError,
    UsageError,
)
from aiokanren.goals.answer import Constrained
from aiokanren.goals.atomic import eq
from aiokanren.goals.connectives import conde, conj, disj, fresh
from aiokanren.goals.core import Goal, fail, succeed
from aiokanren.goals.relation import Relation
from aiokanren.goals.variables import ANY, Free, Var, var, variables
from aiokanren.host.state_goals import goal
from aiokanren.host.states import State
from aiokanren.query import answers, explain, holds, run, run_sync
from aiokanren.scheduler.options import Stats
from aiokanren.terms.records import register_term
from aiokanren.terms.sameness import register_atom
from aiokanren.terms.values import Cons, cons

if TYPE_CHECKING:
    from aiokanren.control.choice import conda, condu, onceo
    from aiokanren.diagnosing.asking import why_not
    from aiokanren.diagnosing.failure import Failure
    from aiokanren.explaining.proof import Proof
    from aiokanren.facts.table import Facts
    from aiokanren.host.aggregates import aggregate
    from aiokanren.host.containers import item_of
    from aiokanren.host.goals import compute, pconstraint, project, where
    from aiokanren.host.objects import has_attrs
    from aiokanren.sources.goals import source
    from aiokanren.tabling.relations import relation

__all__ = [
    "ANY",
    "COMPILED",
    "Cons",
    "Constrained",
    "Facts",
    "Failure",
    "Free",
    "Goal",
    "InstantiationError",
    "KanrenError",
    "KanrenWarning",
    "NotGroundError",
    "Proof",
    "Relation",
    "SearchLimitError",
    "State",
    "Stats",
    "UsageError",
    "Var",
    "absento",
    "aggregate",
    "answers",
    "booleano",
    "compute",
    "conda",
    "conde",
    "condu",
    "conj",
    "cons",
    "constrain",
    "disj",
    "eq",
    "explain",
    "fail",
    "fresh",
    "goal",
    "has_attrs",
    "has_items",
    "holds",
    "item_of",
    "neq",
    "noto",
    "numbero",
    "onceo",
    "one_of",
    "pconstraint",
    "presento",
    "project",
    "register_atom",
    "register_term",
    "relation",
    "run",
    "run_sync",
    "source",
    "succeed",
    "symbolo",
    "typeo",
    "var",
    "variables",
    "where",
    "why_not",
]

# A feature is imported when one of its names is, so that a program pays only for those it uses.
_FEATURES = {
    "Facts": "facts.table",
    "Failure": "diagnosing.failure",
    "Proof": "explaining.proof",
    "aggregate": "host.aggregates",
    "compute": "host.goals",
    "conda": "control.choice",
    "condu": "control.choice",
    "has_attrs": "host.objects",
    "item_of": "host.containers",
    "onceo": "control.choice",
    "pconstraint": "host.goals",
    "project": "host.goals",
    "relation": "tabling.relations",
    "source": "sources.goals",
    "where": "host.goals",
    "why_not": "diagnosing.asking",
}

if not TYPE_CHECKING:  # or checkers would take any misspelt name for a real one

    def __getattr__(name: str) -> object:
        if name not in _FEATURES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        value = globals()[name] = getattr(_import_module(f"{__name__}.{_FEATURES[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


del TYPE_CHECKING
