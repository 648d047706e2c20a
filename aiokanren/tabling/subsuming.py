"""Answers a call from the table of a more general one, through an index.

The idea is from Johnson, Ramakrishnan, Ramakrishnan and Rao: A Space Efficient Engine for
Subsumption-Based Tabled Evaluation of Logic Programs. A general table that is still open may be
huge or endless, so a call waits for one only if it would have had to anyway.
"""

from __future__ import annotations

from typing import Final

from aiokanren.kernel.machine import Machine
from aiokanren.native import Row
from aiokanren.scheduler.feeds import NOT_READY, fitting_rows
from aiokanren.scheduler.subsearch import cut
from aiokanren.tabling.keys import flat_key, is_flat
from aiokanren.tabling.plans import Plan
from aiokanren.tabling.tables import Family, Table, Tables
from aiokanren.terms.rows import Rows

CALLERS_SEARCHED: Final = 8


def subsuming_feed(
    machine: Machine, tables: Tables, family: Family, plan: Plan, terms: Row, mask: int
) -> Rows | None:
    """A feed with all the answers of a call that has no table, and perhaps some that do not fit."""
    flat = is_flat(terms, mask)
    for each in family.masks:
        wider: int = each
        feed = None if wider & ~mask else tables.feeds.get(flat_key(family, wider, terms))
        if feed is None:
            continue
        general: Table | None = None if feed.is_complete else origin_of(tables, feed)
        if general is not None and not (
            flat and may_wait_for(machine, tables, general, plan, mask)
        ):
            continue
        found = fitting_rows(feed, terms, mask)
        if found is None:
            continue
        if found is NOT_READY or general is None:
            return found
        return view_of(tables, general, terms, mask, found.items)
    return None


def origin_of(tables: Tables, feed: Rows) -> Table:
    """The table whose branches fill an open feed."""
    table: Table = tables.suppliers[feed]  # type: ignore[assignment]
    return table if table.general is None else table.general


def may_wait_for(machine: Machine, tables: Tables, general: Table, plan: Plan, mask: int) -> bool:
    """Whether the running branch works for that table, or calls like this one have led to it."""
    if plan.is_finite and mask in general.view_masks:
        return True
    caller = tables.table_of(machine.scope) if plan.is_stratified else None
    for _ in range(CALLERS_SEARCHED if plan.is_finite else 1):
        if caller is None or caller is general:
            return caller is general
        caller = None if caller.caller is None else tables.open.get(caller.caller)
    return False


def view_of(tables: Tables, general: Table, terms: Row, mask: int, rows: list[Row]) -> Rows:
    view = Table()
    view.family = general.family
    view.mask = mask
    tables.register(view, flat_key(general.family, mask, terms), general.name, terms)
    fill_from(tables, view, general, rows)
    return view.feed


def fill_from(tables: Tables, view: Table, general: Table | None, rows: list[Row]) -> None:
    if general is not None:
        tables.attach(view, general)
    for row in rows:
        if not view.feed.is_complete:
            tables.pass_row(view, row)
    if general is None and not view.feed.is_complete:
        tables.complete(view)


def feed_to_follow(tables: Tables, caller: Table, called: Rows) -> Rows | None:
    """That of a more general form of the caller, for which its call would have to wait anyway."""
    family = caller.family
    if family is None or not family.may_hand_over or caller.views or caller.general_keys:
        return None
    for each in family.masks:
        wider: int = each
        if wider & ~caller.mask or wider == caller.mask:
            continue
        feed = tables.feeds.get(flat_key(family, wider, caller.call))
        if feed is None:
            continue
        if feed is called or feed.is_complete:
            return feed
        if called in tables.open and tables.open[called].scope in tables.suppliers[feed].scopes:
            return feed
    return None


def hand_over(machine: Machine, tables: Tables, table: Table, feed: Rows, rows: list[Row]) -> None:
    """Makes a view of a table that has to wait for a more general one, and ends its branches."""
    general: Table | None = None if feed.is_complete else origin_of(tables, feed)
    cut(machine, table.scope)
    del tables.open[table.feed]
    fill_from(tables, table, general, rows)
