"""Relational programming (miniKanren) for async Python."""

from aiokanren.extensions import COMPILED  # first, as it decides which kernel the rest import

# isort: split
from aiokanren.errors import (
    InstantiationError,
    KanrenError,
    NotGroundError,
    SearchLimitError,
    UsageError,
)
from aiokanren.goals.answer import Constrained
from aiokanren.goals.choice import conda, condu, onceo
from aiokanren.goals.constraints import absento, neq, numbero, symbolo, typeo
from aiokanren.goals.core import Goal, conde, conj, disj, eq, fail, succeed
from aiokanren.goals.facts import Facts
from aiokanren.goals.host import compute, goal, project, source, where
from aiokanren.goals.relation import Relation, relation
from aiokanren.goals.variables import Free, Var, fresh, var, variables
from aiokanren.query import answers, run, run_sync
from aiokanren.scheduler.options import Stats
from aiokanren.scheduler.states import State
from aiokanren.terms.records import register_term
from aiokanren.terms.values import Cons, cons

__all__ = [
    "COMPILED",
    "Cons",
    "Constrained",
    "Facts",
    "Free",
    "Goal",
    "InstantiationError",
    "KanrenError",
    "NotGroundError",
    "Relation",
    "SearchLimitError",
    "State",
    "Stats",
    "UsageError",
    "Var",
    "absento",
    "answers",
    "compute",
    "conda",
    "conde",
    "condu",
    "conj",
    "cons",
    "disj",
    "eq",
    "fail",
    "fresh",
    "goal",
    "neq",
    "numbero",
    "onceo",
    "project",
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
]
