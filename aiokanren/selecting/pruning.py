"""Lets `label` know what ranks the answers."""

from aiokanren.compiler.optimizing import OPTIMIZING
from aiokanren.constraints.fd.bounding import CostBound
from aiokanren.constraints.fd.goals import equal
from aiokanren.errors import UsageError
from aiokanren.goals.arithmetic import Operand
from aiokanren.goals.variables import placeholder
from aiokanren.kernel.handles import Namespace
from aiokanren.scheduler.search import Search
from aiokanren.selecting.objectives import Objective
from aiokanren.terms.cells import NIL
from aiokanren.terms.values import Term


def cost_bound(search: Search, ranked: Term) -> CostBound | None:
    """For an objective that may turn out to be about finite domains."""
    if not isinstance(ranked, Operand):
        return None
    cost, namespace = placeholder("cost"), Namespace(search.store, NIL)
    terms = [namespace.term(each) for each in Objective(ranked).terms]
    try:
        goal = equal(cost, ranked if search.options.maximize is None else -ranked)
    except UsageError:
        return None
    define = search.compile(goal, OPTIMIZING, namespace)
    return search.extend(CostBound(search.store.ref_for(cost), terms, define))
