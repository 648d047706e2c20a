"""What each name of a strategy means: a way to compile, and a way to share steps."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from aiokanren.constraints.lowerers import CONSTRAINT_LOWERERS
from aiokanren.goals.core import StateGoal
from aiokanren.goals.facts import FactsCall
from aiokanren.goals.host import Compute, Project, SourceCall, Where
from aiokanren.goals.relation import Call, TabledCall
from aiokanren.kernel.compiler import lower_call
from aiokanren.kernel.lowering import Dialect
from aiokanren.kernel.machine import Machine
from aiokanren.scheduler.budgets import Budgets
from aiokanren.scheduler.calling import lower_compute, lower_project, lower_where
from aiokanren.scheduler.lookup import lower_facts
from aiokanren.scheduler.pulling import lower_source
from aiokanren.scheduler.states import lower_state_goal
from aiokanren.scheduler.streams import UNFAIR, Streams
from aiokanren.scheduler.tables import lower_tabled
from aiokanren.scheduler.tree import Strategy

_LOWERERS: dict[type, Callable[..., Any]] = {
    Call: lower_call,
    TabledCall: lower_tabled,
    FactsCall: lower_facts,
    SourceCall: lower_source,
    Where: lower_where,
    Compute: lower_compute,
    Project: lower_project,
    StateGoal: lower_state_goal,
    **CONSTRAINT_LOWERERS,
}
_FLAT = Dialect(_LOWERERS, keeps_nesting=False, is_balanced=False)
_NESTED = Dialect(_LOWERERS, keeps_nesting=True, is_balanced=False)


class Recipe(NamedTuple):
    dialect: Dialect
    policy: Callable[[Machine], Strategy]


STRATEGIES = {
    "auto": Recipe(_FLAT, Budgets),
    "interleave": Recipe(_NESTED, partial(Streams, disjunction=UNFAIR, conjunction=UNFAIR)),
}
