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
from aiokanren.goals.atomic import eq
from aiokanren.goals.choice import conda, condu, onceo
from aiokanren.goals.connectives import conde, conj, disj, fresh
from aiokanren.goals.constraints import (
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
from aiokanren.goals.core import Goal, fail, succeed
from aiokanren.goals.facts import Facts
from aiokanren.goals.host import compute, goal, pconstraint, project, where
from aiokanren.goals.relation import Relation, relation
from aiokanren.goals.sources import source
from aiokanren.goals.variables import Free, Var, var, variables
from aiokanren.goals.wrappers import constrain, noto
from aiokanren.proofs.proof import Proof
from aiokanren.query import answers, explain, holds, run, run_sync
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
    "Proof",
    "Relation",
    "SearchLimitError",
    "State",
    "Stats",
    "UsageError",
    "Var",
    "absento",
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
    "has_items",
    "holds",
    "neq",
    "noto",
    "numbero",
    "onceo",
    "one_of",
    "pconstraint",
    "presento",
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
