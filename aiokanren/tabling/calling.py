"""What a call of a tabled relation runs."""

from __future__ import annotations

from aiokanren.kernel.keeping import keep_beyond_branch
from aiokanren.kernel.machine import Machine, Procedure
from aiokanren.kernel.scopes import lane_of
from aiokanren.native import native
from aiokanren.scheduler.feeds import read, variant_key
from aiokanren.scheduler.search import search_of
from aiokanren.tabling.completion import Sweeper
from aiokanren.tabling.tables import RECORD_ANSWER, Table, Tables
from aiokanren.terms.cells import Ref
from aiokanren.terms.values import Variable


def tables_of(machine: Machine) -> Tables:
    search = search_of(machine)
    tables: Tables | None = search.extension(Tables)
    if tables is None:
        tables = Tables(search)
        search.extend(tables)
        search.extend(Sweeper(tables))
    return tables


@native
class CallTable(Procedure):
    """After the relation's arguments, it takes the user's variables that the relation captures."""

    body: Procedure
    captured: list[Variable]

    def __init__(self, body: Procedure, captured: list[Variable]) -> None:
        self.captured = captured
        Procedure.__init__(self, body.name)
        self.is_relation = True
        self.body = body

    def step(self, machine: Machine) -> bool:
        tables: Tables = tables_of(machine)
        machine.steps += 1
        machine.store.fuel -= 20
        keep_beyond_branch(machine)
        key = (self.body, lane_of(machine.scope), variant_key(machine.store, machine.args))
        feed = tables.feeds.get(key)
        if feed is None:
            table = Table()
            terms = tables.begin(machine, table, key, self.body, machine.args, RECORD_ANSWER)
            for variable, term in zip(reversed(self.captured), reversed(terms), strict=False):
                table.captured[variable.serial] = Ref(term, None, 0, True)
            table.foreseen = len(self.captured)
            feed = table.feed
        return read(machine, machine.args, feed)
