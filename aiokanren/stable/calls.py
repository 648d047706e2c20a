"""What a call of a rule does, in the body of another and in a query."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any, Final

from aiokanren.compiler.blocks import Item
from aiokanren.compiler.bodies import call_terms
from aiokanren.compiler.lowering import Lowering
from aiokanren.errors import UsageError
from aiokanren.goals.analysis import Closure, reachable
from aiokanren.goals.atomic import Atomic
from aiokanren.goals.core import Effects, Not
from aiokanren.goals.relation import Definition
from aiokanren.kernel.branch_locals import BranchLocal
from aiokanren.kernel.delays import WhenGround
from aiokanren.kernel.keeping import keep_beyond_branch
from aiokanren.kernel.machine import NO_ARGUMENTS, Machine, Procedure, call, proceed, push, row_of
from aiokanren.kernel.store import new_variable
from aiokanren.native import Row, native
from aiokanren.scheduler.feeds import NOT_READY, fitting_rows, pause, read
from aiokanren.scheduler.search import search_of
from aiokanren.scheduler.subsearch import FAIL, ask_for_all
from aiokanren.scheduler.tasks import start_task
from aiokanren.stable.ground import GroundProgram
from aiokanren.stable.grounding import (
    Grounder,
    RuleTable,
    add_literal,
    has_literals,
    lengthened,
    literals_of,
)
from aiokanren.stable.strata import is_choice, is_stratified
from aiokanren.stable.theory import Theory
from aiokanren.tabling.calling import tables_of
from aiokanren.terms.cells import walk
from aiokanren.terms.copying import row_key
from aiokanren.terms.printing import show
from aiokanren.terms.rows import WIDEST_MASK, Rows, ground_columns, ground_row, resolved_row
from aiokanren.terms.values import Term

PROGRAMS: Final = BranchLocal(follows_into_tables=True)  # the ids of those that it has met
BEGUN_AT_ONCE: Final = 32  # tables


class RuleCall(Atomic):
    __slots__ = ("definition",)
    _effects = (
        Effects.SYNCHRONOUS | Effects.CLOSED | Effects.CONSTRAINS
    )  # to be refused there by name
    _why_it_stays = "is solved in a table, which workers cannot share"
    _governs = True

    def __init__(self, definition: Any, values: Sequence[Term]) -> None:
        Atomic.__init__(self, definition.name, values)
        self.definition = definition

    def _lower(self, lowering: Lowering, items: list[Item]) -> None:
        self._lower_around(lowering, self, items)

    def _lower_around(self, lowering: Lowering, goal: Any, items: list[Item]) -> None:
        """Lowers this call, or a negation or a tabled call that leads to it."""
        if lowering.dialect.is_constraining:
            raise misplaced(repr(self))
        is_negated = type(goal) is Not
        called = goal.goal if is_negated else goal
        if is_negated and type(called) is not RuleCall:
            called = goal.derived("test", closure_of).call()
        rules = [each for each in reachable(goal) or [self] if type(each) is RuleCall]
        programs = list(dict.fromkeys([each.definition.relation._program for each in rules]))
        lowering.borrowed += [goal, called.definition]
        definition = lowering.borrow(called.definition)
        programs = [lowering.borrow(each) for each in programs]
        terms = called.terms if type(called) is RuleCall else call_terms(lowering, called)
        if is_negated:
            deny = DenyRule(definition, programs)
            deny.is_choice = is_choice(called.definition)
            deny.is_stratified = is_stratified(called.definition)
            lowering.invoke(WhenGround(deny, range(len(called.terms))), terms, items)
        else:
            lowering.invoke(CallRule(definition, programs), terms, items)


def closure_of(goal: Any) -> Closure:
    closure = Closure("~", goal)
    closure.is_nested = False  # its arguments are an atom's, and so must be ground
    return closure


def misplaced(what: str) -> UsageError:
    return UsageError(
        f"{what} is true in some models and false in others, so it cannot be decided under a "
        "committed choice, aggregate or constrain, or hidden in a project or @goal under ~ or a "
        "table. Write the cases with ~, as in (rule(x) & a) | (~rule(x) & b)."
    )


def grounder_of(machine: Machine) -> Grounder:
    search = search_of(machine)
    keep_beyond_branch(machine)
    grounder: Grounder | None = search.extension(Grounder)
    if grounder is None:
        program = machine.store.shared.setdefault(GroundProgram, GroundProgram())
        program.kept.append(machine.kept)
        grounder = Grounder(program, tables_of(machine))
        search.extend(grounder)
    return grounder


def is_in_body(machine: Machine) -> bool:
    return machine.scope is not None and machine.scope.table is not None


@native
class RuleProcedure(Procedure):
    definition: Any  # a loan, as are the programs
    programs: list[Any]

    def __init__(self, definition: Any, programs: list[Any]) -> None:
        Procedure.__init__(self, definition().name)
        self.definition = definition
        self.programs = programs

    def prepare(self, machine: Machine) -> Grounder | None:
        """None if the call must be made again, after a pause."""
        grounder, scope = grounder_of(machine), machine.scope
        if scope is not None and scope.table is not None:
            is_allowed = (
                type(grounder.tables.open[scope.table]) is RuleTable and not scope.is_subsearch
            )
        else:
            is_outermost = scope is None or scope.is_root
            is_allowed = is_outermost and machine.store.overlay.watch is None
        if not is_allowed:
            raise misplaced(self.describe(machine.args))
        if not is_in_body(machine):
            for program in self.programs:
                if not take_in(machine, grounder, program()):
                    return None
        return grounder


def meet(machine: Machine, grounder: Grounder, program: Any) -> None:
    """Has the branch answer only for models of the program."""
    included = PROGRAMS.get(machine.store) or ()
    if id(program) not in grounder.program.outlines:
        grounder.program.outlines[id(program)] = program._outline()
    if id(program) not in included:
        PROGRAMS.set(machine.store, (*included, id(program)))


def take_in(machine: Machine, grounder: Grounder, program: Any) -> bool:
    """Meets the program, and grounds what can rule its models out. False if it has only begun."""
    if id(program) not in grounder.program.outlines and not program._analyse_some():
        return False
    meet(machine, grounder, program)
    if program not in grounder.included:
        grounder.included[program] = grounder.program.outlines[id(program)].ruling_out()[::-1]
    pending = grounder.included[program]
    for _ in range(min(len(pending), BEGUN_AT_ONCE)):
        definition, why = pending.pop()
        grounder.ground_whole(machine, definition, why)
    return not pending


def expect(machine: Machine, grounder: Grounder, key: object, literals: Iterable[int]) -> None:
    grounder.expected.setdefault(PROGRAMS.get(machine.store), {}).setdefault(key, literals)


def atoms_in(feed: Rows) -> Iterator[int]:
    for row in feed.items:
        yield row[len(row) - 1]


@native
class CallRule(RuleProcedure):
    def describe(self, args: Row) -> str:
        return f"{self.name}({show(args)})"

    def step(self, machine: Machine) -> bool:
        grounder: Grounder | None = self.prepare(machine)
        if grounder is None:
            return pause(machine)
        definition, terms = self.definition(), resolved_row(machine.args)
        feed = grounder.complete_feed(definition) if len(terms) < WIDEST_MASK else None
        if feed is None:
            feed = grounder.feed(machine, definition, terms)
        elif mask := ground_columns(terms):
            machine.store.fuel -= 10
            if mask + 1 == 1 << len(terms) and is_in_body(machine):
                return assume_if_possible(machine, grounder.program, definition, terms)
            feed = fitting_rows(feed, terms, mask)
            if feed is NOT_READY:
                return pause(machine)
        assert feed is not None
        atom = new_variable(machine.store)
        push(machine, ASSUME, row_of([atom]))
        read(machine, lengthened(terms, atom), feed)
        if is_in_body(machine):
            return True
        if feed not in grounder.asked:
            grounder.asked.add(feed)
            expect(machine, grounder, feed, atoms_in(feed))
        push(machine, machine.procedure, machine.args)  # type: ignore[arg-type]
        return grounder.wait(machine)


def assume_if_possible(
    machine: Machine, program: GroundProgram, definition: Definition, terms: Row
) -> bool:
    machine.steps += 1
    atom: int = program.atoms_of(definition).get(row_key(terms), 0)
    return program.bodies[atom] is not None and assume(machine, atom)


@native
class DenyRule(RuleProcedure):
    is_choice: bool
    is_stratified: bool  # then its table cannot wait for the caller, who can thus wait for it

    def describe(self, args: Row) -> str:
        definition = self.definition()
        return (
            f"~{definition.body().goal!r}"
            if definition.is_transparent
            else f"~{self.name}({show(args)})"
        )

    def step(self, machine: Machine) -> bool:
        grounder: Grounder | None = self.prepare(machine)
        if grounder is None:
            return pause(machine)
        definition = self.definition()
        terms = ground_row(machine.args)
        if terms is None:
            raise misplaced(self.describe(machine.args))
        atom: int = grounder.program.atom(definition, terms, self.is_choice)
        if not is_in_body(machine):
            if definition not in grounder.whole:
                grounder.feed(machine, definition, terms)
            expect(machine, grounder, -atom, [-atom])
            push(machine, ASSUME, row_of([-atom]))
            return grounder.wait(machine)
        feed: Rows | None = grounder.whole.get(definition)
        if feed is None or (self.is_stratified and not feed.is_complete):
            feed = grounder.feed(machine, definition, terms)
        if feed.is_complete:
            return deny_grounded(machine, atom)
        if not self.is_stratified:
            return assume(machine, -atom)
        call(machine, DENY_GROUNDED, row_of([atom]))
        ask_for_all(machine, FAIL, NO_ARGUMENTS)
        return read(machine, lengthened(terms, atom), feed)


@native
class DenyGrounded(Procedure):
    def step(self, machine: Machine) -> bool:
        return deny_grounded(machine, machine.args[0])


DENY_GROUNDED: Final = DenyGrounded("a rule")


def deny_grounded(machine: Machine, atom: int) -> bool:
    """In a body, for an atom whose table is complete."""
    program: GroundProgram = machine.store.shared[GroundProgram]
    return proceed(machine) if program.bodies[atom] is None else assume(machine, -atom)


@native
class Assume(Procedure):
    def step(self, machine: Machine) -> bool:
        return assume(machine, walk(machine.args[0]))


ASSUME: Final = Assume("a rule")


def assume(machine: Machine, literal: int) -> bool:
    """Adds a literal to the branch. In a query, some model must then have all of its literals."""
    store = machine.store
    if is_in_body(machine):
        program: GroundProgram = store.shared[GroundProgram]
        if program.is_fact(abs(literal)):
            return literal > 0 and proceed(machine)
        add_literal(store, literal)
        return proceed(machine)
    theory = theory_of(machine)
    store.fuel -= 20
    if theory.is_always_true(literal) and (theory.is_alone or not has_literals(store)):
        return proceed(machine)
    add_literal(store, literal)
    literals = literals_of(store)
    if theory.is_known_to_allow(literals):
        return proceed(machine)
    grounder = grounder_of(machine)
    if grounder.open_tables == 0:  # otherwise the expected atoms may lack some of their bodies
        expected = grounder.expected.pop(PROGRAMS.get(store), None)
        if expected:
            theory.loads.append(theory.expect(chain.from_iterable(expected.values())))
    return start_task(machine, theory.allows(literals))


def theory_of(machine: Machine) -> Theory:
    """For the programs that the branch has met."""
    grounder = grounder_of(machine)
    key = PROGRAMS.get(machine.store)
    theories = grounder.program.theories
    if key not in theories:
        outlines = [grounder.program.outlines[each] for each in key]
        theories[key] = Theory(grounder.program, outlines, len(key) == 1)
    theory: Theory = theories[key]
    return theory
