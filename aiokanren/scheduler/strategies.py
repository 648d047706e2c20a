"""What each name of a strategy means: a way to compile, and a way to share steps."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from aiokanren.constraints.complement import NoRow
from aiokanren.constraints.disjunctions import Guarded
from aiokanren.constraints.lowerers import CONSTRAINT_LOWERERS, lower_when_ground, refuse_impure
from aiokanren.goals.analysis import IMPURE
from aiokanren.goals.choice import Committed
from aiokanren.goals.core import Not, StateGoal
from aiokanren.goals.facts import FactsCall
from aiokanren.goals.host import Checked, Compute, Project, Where
from aiokanren.goals.relation import Call, TabledCall
from aiokanren.goals.sources import SourceCall
from aiokanren.kernel.compiler import lower_call
from aiokanren.kernel.lowering import Dialect
from aiokanren.kernel.machine import Machine
from aiokanren.kernel.optimizing import lower_or_inline, with_tests_hoisted
from aiokanren.scheduler.awaiting.calling import lower_compute, lower_project, lower_where
from aiokanren.scheduler.awaiting.fetching import lower_source
from aiokanren.scheduler.budgets import Budgets
from aiokanren.scheduler.committed import lower_committed
from aiokanren.scheduler.guarded_facts import lower_guarded_facts, lower_no_row
from aiokanren.scheduler.lookup import lower_facts
from aiokanren.scheduler.pconstraints import lower_pconstraint
from aiokanren.scheduler.reordering.rollback import (
    cluster,
    lower_impure,
    lower_unwatched_negation,
    lower_unwatched_table,
    lower_watched_call,
)
from aiokanren.scheduler.states import lower_state_goal
from aiokanren.scheduler.streams import FAIR, UNFAIR, Streams
from aiokanren.scheduler.tabling.tables import lower_tabled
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
    Committed: lower_committed,
    Checked: lower_pconstraint,
    NoRow: lower_no_row,
    **CONSTRAINT_LOWERERS,
}
_FLAT = Dialect({**_LOWERERS, Call: lower_or_inline}, keeps_nesting=False, is_balanced=False)
_FLAT.arrange = with_tests_hoisted
_NESTED = Dialect(_LOWERERS, keeps_nesting=True, is_balanced=False)
_BALANCED = Dialect(_LOWERERS, keeps_nesting=True, is_balanced=True)

_ROLLBACK_LOWERERS: dict[type, Callable[..., Any]] = {
    **_LOWERERS,
    **dict.fromkeys(IMPURE, lower_impure),
    Call: lower_watched_call,
    TabledCall: lower_unwatched_table,
    Not: lower_unwatched_negation,
}
ROLLBACK = Dialect(_ROLLBACK_LOWERERS, keeps_nesting=False, is_balanced=False)
ROLLBACK.join_calls = cluster

_CONSTRAINING_LOWERERS: dict[type, Callable[..., Any]] = {
    **_LOWERERS,
    **dict.fromkeys(IMPURE, refuse_impure),
    FactsCall: lower_guarded_facts,
    SourceCall: lower_when_ground,
    TabledCall: lower_when_ground,
}
_CONSTRAINING = Dialect(_CONSTRAINING_LOWERERS, keeps_nesting=False, is_balanced=False)
_CONSTRAINING.procedure_class = Guarded

ROLLBACK.plain = _CONSTRAINING.plain = _FLAT
for _dialect in (_FLAT, _NESTED, _BALANCED, ROLLBACK):
    _dialect.constraining = _CONSTRAINING


class Recipe(NamedTuple):
    dialect: Dialect
    policy: Callable[[Machine], Strategy]


def _streams(disjunction: int, conjunction: int, suspends: bool = True) -> Any:
    return partial(Streams, disjunction=disjunction, conjunction=conjunction, suspends=suspends)


STRATEGIES = {
    "auto": Recipe(_FLAT, Budgets),
    "interleave": Recipe(_NESTED, _streams(UNFAIR, UNFAIR)),
    "balanced": Recipe(_BALANCED, _streams(UNFAIR, UNFAIR)),
    "fair": Recipe(_NESTED, _streams(FAIR, UNFAIR)),
    "breadth": Recipe(_NESTED, _streams(FAIR, FAIR)),
    "depth": Recipe(_NESTED, _streams(UNFAIR, UNFAIR, suspends=False)),
}
