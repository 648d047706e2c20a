"""A query's search, from nothing to its first branch."""

from aiokanren.constraints.solver import concluding
from aiokanren.goals.core import Goal
from aiokanren.goals.moments import TIMELINE
from aiokanren.kernel.handles import Namespace
from aiokanren.kernel.machine import Procedure, last_frame
from aiokanren.kernel.store import Store
from aiokanren.scheduler.delivery import DELIVER
from aiokanren.scheduler.options import Options
from aiokanren.scheduler.search import Search
from aiokanren.terms.cells import NIL
from aiokanren.terms.values import Term


def new_search(options: Options) -> Search:
    return Search(options, Store(), TIMELINE.now())


def begin_query(search: Search, query: Term, goal: Goal, deliver: Procedure = DELIVER) -> None:
    namespace = Namespace(search.store, NIL)
    search.begin(goal, namespace, concluding(last_frame(deliver, [namespace.term(query)]), -1))
