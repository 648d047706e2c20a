"""Whether a query can be sent to other processes."""

from typing import Any

from aiokanren.errors import UsageError
from aiokanren.facts.table import Facts, FactsCall, rows_at
from aiokanren.goals.analysis import reachable
from aiokanren.goals.atomic import Atomic
from aiokanren.goals.core import Effects, Goal
from aiokanren.goals.relation import Call
from aiokanren.remote.packing import pack
from aiokanren.remote.portions import Shipment
from aiokanren.terms.cells import Atom, Cell
from aiokanren.terms.records import DictLayout, Layout
from aiokanren.terms.reify import plain
from aiokanren.terms.snapshot import snapshot

_REPAIR = "Run this query without executor=."


def shared_objects(goal: Goal) -> list[object]:
    """The relations, facts and atoms of a query, if it can travel."""
    goals = reachable(goal)
    if goals is None:
        raise UsageError(
            "The relations that this query calls cannot all be listed, so they cannot be sent to "
            f"workers: there are too many, or a body raises an error. {_REPAIR}"
        )
    shared: list[object] = []
    for each in goals:
        if not each._has(Effects.TRAVELS):
            raise UsageError(f"{each!r} {each._why_it_stays}. {_REPAIR}")
        if isinstance(each, Call | FactsCall):
            shared.append(each.definition if isinstance(each, Call) else each.facts)
        if isinstance(each, Atomic):
            held = (getattr(holder, "value", None) for holder in each.kept)
            shared += [
                value
                for value in held
                if value is not None and not isinstance(value, Layout | DictLayout)
            ]
    return list({id(each): each for each in shared}.values())


def _compares_by_identity(cls: Any) -> bool:
    return cls.__eq__ is object.__eq__


def _unique_atoms(program: Shipment, time: int) -> list[object]:
    """Those that equal only themselves, so that a copy in an answer would not do."""
    kept: list[object] = []
    pending = [*snapshot([program.query], kept)]
    for goal in reachable(program.goal) or ():
        pending += goal._terms()
    for facts in program.shared:
        for row in rows_at(facts, time) if isinstance(facts, Facts) else ():
            pending += row
    found: dict[int, object] = {}
    seen: set[Cell] = set()
    while pending:
        term = pending.pop()
        if type(term) is Cell and term not in seen:
            seen.add(term)
            pending += [term.head, term.tail]
        elif type(term) is Atom and not term.is_shape:
            value = plain(term)
            if value is not None and _compares_by_identity(type(value)):
                found[id(value)] = value
    return list(found.values())


def packed_program(program: Shipment, time: int) -> bytes:
    program.shared.extend(_unique_atoms(program, time))
    try:
        return pack(program, [], time)
    except Exception as error:
        goals = [each for each in reachable(program.goal) or () if isinstance(each, Atomic)]
        culprit = next((each for each in goals if not _can_pack(each, program, time)), program.goal)
        raise UsageError(
            f"{culprit!r} cannot be sent to a worker: {error}. Define its functions and classes at "
            "the top of a module, install cloudpickle, or leave out executor=."
        ) from error


def _can_pack(goal: Atomic, program: Shipment, time: int) -> bool:
    try:
        pack(goal, [goal.definition] if isinstance(goal, Call) else [], time)
    except Exception:
        return False
    return True
