"""What a call of a tabled relation runs."""

from __future__ import annotations

from collections.abc import Hashable

from aiokanren.kernel.keeping import keep_beyond_branch
from aiokanren.kernel.machine import Machine, Procedure
from aiokanren.kernel.scopes import lane_of
from aiokanren.native import Row, native
from aiokanren.scheduler.feeds import NOT_READY, fitting_rows, pause, read
from aiokanren.scheduler.search import search_of
from aiokanren.tabling.completion import Sweeper
from aiokanren.tabling.keys import call_key, is_flat
from aiokanren.tabling.plans import Plan
from aiokanren.tabling.subsuming import feed_to_follow, hand_over, subsuming_feed
from aiokanren.tabling.tables import RECORD_ANSWER, Family, Table, Tables
from aiokanren.terms.cells import Ref
from aiokanren.terms.rows import WIDEST_MASK, Rows, ground_columns, resolved_row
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
    plan: Plan
    captured: list[Variable]
    may_subsume: bool

    def __init__(self, body: Procedure, plan: Plan, captured: list[Variable]) -> None:
        Procedure.__init__(self, body.name)
        self.is_relation = True
        self.body = body
        self.plan = plan
        self.captured = captured
        self.may_subsume = plan.may_subsume

    def step(self, machine: Machine) -> bool:
        tables: Tables = tables_of(machine)
        family = self.enter(machine, tables)
        terms = resolved_row(machine.args)
        mask = ground_columns(terms)
        flat = is_flat(terms, mask)
        key = call_key(machine.store, family, terms, mask)
        feed = tables.feeds.get(key)
        may_subsume = self.may_subsume and tables.annotator is None and len(terms) < WIDEST_MASK
        if feed is None and may_subsume:
            feed = subsuming_feed(machine, tables, family, self.plan, terms, mask)
            if feed is NOT_READY:
                return pause(machine)
        if feed is None:
            table = Table()
            if flat:
                table.mask = mask
                if mask not in family.masks:
                    family.masks.append(mask)
            feed = self.begin(machine, tables, table, family, key, terms)
        caller = tables.table_of(machine.scope)
        if caller is not None and caller.mask > 0 and machine.scope is caller.scope:
            general = feed_to_follow(tables, caller, feed)
            found = None if general is None else fitting_rows(general, caller.call, caller.mask)
            if found is NOT_READY:
                return pause(machine)
            if general is not None and found is not None:
                hand_over(machine, tables, caller, general, found.items)
                return False
        return read(machine, machine.args, feed)

    def enter(self, machine: Machine, tables: Tables) -> Family:
        machine.steps += 1
        machine.store.fuel -= 20
        keep_beyond_branch(machine)
        lane = lane_of(machine.scope)
        key = (self.body, lane) if lane else self.body
        family: Family | None = tables.families.get(key)
        if family is None:
            family = tables.families[key] = Family(self.body, self.plan.relation)
            family.may_hand_over = (
                self.may_subsume and self.plan.is_stratified and tables.annotator is None
            )
        return family

    def begin(
        self,
        machine: Machine,
        tables: Tables,
        table: Table,
        family: Family,
        key: Hashable,
        args: Row,
    ) -> Rows:
        table.family = family
        terms = tables.begin(machine, table, key, self.body, args, RECORD_ANSWER)
        table.foreseen = len(self.captured)
        for place in range(table.foreseen):
            term = terms[len(terms) - table.foreseen + place]
            table.captured[self.captured[place].serial] = Ref(term, None, 0, True)
        return table.feed
