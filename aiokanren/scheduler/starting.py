"""A search with no branch yet."""

from sys import maxsize

from aiokanren.kernel.store import Store
from aiokanren.scheduler.memory import Meter
from aiokanren.scheduler.moments import TIMELINE, Moment
from aiokanren.scheduler.options import Options
from aiokanren.scheduler.search import Search


def new_search(
    options: Options, store: Store | None = None, moment: Moment | None = None
) -> Search:
    search = Search(options, store or Store(), moment or TIMELINE.now())
    if options.max_memory is not None:
        search.extend(Meter(search, min(options.max_memory, maxsize // 2)))
    return search
