"""Grounding by tabling. A rule's table holds the atoms that may be true.

Its branches do not decide the calls of rules that they meet. They gather them as literals, which
become the body of a ground rule. A row of the table is an atom's arguments and then its number.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Final

from aiokanren.compiler.bodies import procedure_for
from aiokanren.constraints.concluding import WHY_UNBOUND, undecided_error
from aiokanren.constraints.propagators import UNDECIDED
from aiokanren.errors import InstantiationError
from aiokanren.goals.relation import Definition
from aiokanren.kernel.branch_locals import BranchLocal
from aiokanren.kernel.machine import Machine, Procedure, proceed, row_of
from aiokanren.kernel.store import Store, new_variable
from aiokanren.native import Row, blank_row, fill, native
from aiokanren.scheduler.extension import Extension
from aiokanren.scheduler.feeds import read, variant_key
from aiokanren.scheduler.search import search_of
from aiokanren.scheduler.suppliers import Supplier
from aiokanren.scheduler.tree import Strategy
from aiokanren.stable.ground import GroundProgram
from aiokanren.stable.solver import Solver
from aiokanren.stable.strata import is_choice
from aiokanren.tabling.calling import tables_of
from aiokanren.tabling.tables import Table, Tables
from aiokanren.terms.cells import LIST, NIL, Cell, Ref, items_of, walk
from aiokanren.terms.printing import show
from aiokanren.terms.rows import Rows, ground_row

# The calls of rules that the branch has taken to hold.
LITERALS: Final = BranchLocal(follows_into_tables=False)


@native
class RuleTable(Table):
    definition: Definition
    is_choice: bool
    has_readers: bool  # one that has none needs no rows
    grounder: Grounder

    def notice_completion(self) -> None:
        self.grounder.count_down()


@native
class Grounder(Extension):
    """The tables of rules in one search."""

    program: GroundProgram  # shared with the other searches of the store
    tables: Tables
    whole: dict[Definition, Rows]  # those of the calls whose arguments are all unbound
    # By program, what can rule its models out and has no table yet, with the reason to give it one.
    included: dict[object, list[tuple[Definition, str]]]
    solvers: list[Solver]  # that list models for this search
    # By the programs that a query's branch has met, the literals that it is about to assume.
    expected: dict[tuple[int, ...], dict[object, Iterable[int]]]
    asked: set[Rows]  # the feeds whose atoms have been among those
    open_tables: int
    barrier: Supplier | None  # whose feed completes when no table is open

    def __init__(self, program: GroundProgram, tables: Tables) -> None:
        self.program = program
        self.tables = tables
        self.expected = {}
        self.asked = set()
        self.whole = {}
        self.included = {}
        self.solvers = []
        self.open_tables = 0
        self.barrier = None

    def feed(self, machine: Machine, definition: Definition, terms: Row) -> Rows:
        machine.steps += 1
        machine.store.fuel -= 20
        key = (definition, variant_key(machine.store, terms))
        feed = self.tables.feeds.get(key)
        if feed is not None:
            return feed
        table = RuleTable()
        table.definition = definition
        table.is_choice = is_choice(definition)
        table.has_readers = True
        table.grounder = self
        table.scopes[None] = None  # needed even if nobody reads it
        self.open_tables += 1
        body = procedure_for(definition, search_of(machine).dialect.plain)
        self.tables.begin(machine, table, key, body, terms, DERIVE)
        if len({walk(term) for term in terms if type(walk(term)) is Ref}) == len(terms):
            self.whole[definition] = table.feed
        return table.feed

    def complete_feed(self, definition: Definition) -> Rows | None:
        """All of a definition's atoms, if it has been grounded whole."""
        feed: Rows | None = self.whole.get(definition)
        return feed if feed is not None and feed.is_complete else None

    def ground_whole(self, machine: Machine, definition: Definition, why: str) -> None:
        store = machine.store
        terms = [new_variable(store) for _ in range(definition.arity)]
        WHY_UNBOUND.set(
            store,
            f" {definition.name} is grounded whole, with no argument given, because {why}. So it "
            "must find all its values itself, which a source with needs cannot do. If you need no "
            "choice and no cycle through ~, write @relation(tabled=True) with ~ in place of a "
            "rule: that solves only the calls that a query makes.",
        )
        feed = self.feed(machine, definition, row_of(terms))
        WHY_UNBOUND.set(store, None)
        table: RuleTable | None = self.tables.open.get(feed)  # type: ignore[assignment]
        if table is not None:
            table.has_readers = getattr(definition, "has_readers", True)

    def release(self) -> bool:
        while self.solvers and not self.solvers[-1].release():
            self.solvers.pop()
        return bool(self.solvers)

    def count_down(self) -> None:
        self.open_tables -= 1
        barrier = self.barrier
        if self.open_tables == 0 and barrier is not None:
            self.barrier = None
            self.tables.is_awaited = False
            barrier.feed.is_complete = True
            del self.tables.suppliers[barrier.feed]
            barrier.wake_readers(self.tables.strategy)

    def wait(self, machine: Machine) -> bool:
        """Ends a step. The branch returns once all grounding has ended."""
        if self.open_tables == 0:
            return proceed(machine)
        if self.barrier is None:
            self.barrier = Barrier(Rows())
            self.tables.suppliers[self.barrier.feed] = self.barrier
            self.tables.is_awaited = True
        return read(machine, row_of([]), self.barrier.feed)


@native
class Barrier(Supplier):
    def wake_readers(self, strategy: Strategy) -> None:
        self.feed.items.append(row_of([]))
        Supplier.wake_readers(self, strategy)


def lengthened(terms: Row, last: object) -> Row:
    row = blank_row(len(terms) + 1)
    for place in range(len(terms)):
        fill(row, place, terms[place])
    fill(row, len(terms), last)
    return row


def has_literals(store: Store) -> bool:
    return LITERALS.get(store) is not None


def literals_of(store: Store) -> list[int]:
    return items_of(LITERALS.get(store) or NIL)


def add_literal(store: Store, literal: int) -> None:
    LITERALS.set(store, Cell(literal, LITERALS.get(store) or NIL, LIST, True, 0))


@native
class Derive(Procedure):
    """The last call of a rule's branches. It takes the call's terms and the feed."""

    def step(self, machine: Machine) -> bool:
        tables: Tables = tables_of(machine)
        table: RuleTable = tables.open[machine.args[1]]  # type: ignore[assignment]
        terms = ground_row(machine.args[0])
        if terms is None:
            raise InstantiationError(
                f"{table.name}({show(machine.args[0])}) holds a variable that nothing binds, and a "
                "model has only ground atoms. Add a goal to its body that gives the values."
                f"{WHY_UNBOUND.get(machine.store) or ''}"
            )
        if UNDECIDED.get(machine.store):
            raise undecided_error(machine.store, f"{table.name}({show(terms)})")
        machine.store.fuel -= 20
        program: GroundProgram = table.grounder.program
        atom = program.atom(table.definition, terms, table.is_choice)
        literals = literals_of(machine.store)
        program.add(atom, tuple(sorted(set(literals)) if len(literals) > 1 else literals))
        if table.has_readers and atom not in table.general_keys:
            table.general_keys.add(atom)
            table.feed.items.append(tuple(lengthened(terms, atom)))
            table.wake_readers(tables.strategy)
        return False


DERIVE: Final = Derive("a rule")
