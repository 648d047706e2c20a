"""What a call of a rule does, in the body of another and in a query."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Final

from aiokanren.compiler.blocks import Item
from aiokanren.compiler.bodies import call_terms
from aiokanren.compiler.lowering import Lowering
from aiokanren.errors import UsageError
from aiokanren.goals.analysis import Closure, reachable
from aiokanren.goals.atomic import Atomic
from aiokanren.goals.core import Effects, Not
from aiokanren.goals.relation import definition_of
from aiokanren.kernel.branch_locals import BranchLocal
from aiokanren.kernel.delays import WhenGround
from aiokanren.kernel.keeping import keep_beyond_branch
from aiokanren.kernel.machine import Machine, Procedure, call, proceed, push, row_of
from aiokanren.native import Row, native
from aiokanren.scheduler.feeds import Outcome, read, unify_rows
from aiokanren.scheduler.search import search_of
from aiokanren.scheduler.tasks import start_task
from aiokanren.stable.ground import GroundProgram
from aiokanren.stable.grounding import Grounder, RuleTable, add_literal, has_literals, literals_of
from aiokanren.stable.theory import Theory
from aiokanren.tabling.calling import tables_of
from aiokanren.terms.printing import show
from aiokanren.terms.rows import ground_row
from aiokanren.terms.values import Term

PROGRAMS: Final = BranchLocal(follows_into_tables=True)  # the ids of those that it has met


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
        grounder = Grounder(program, tables_of(machine), PossibleAtom)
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

    def prepare(self, machine: Machine) -> Grounder:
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
                take_in(machine, grounder, program())
        return grounder


def take_in(machine: Machine, grounder: Grounder, program: Any) -> None:
    """Has the branch answer only for models of the program, and grounds what can rule those out."""
    store = machine.store
    included = PROGRAMS.get(store) or ()
    if program not in grounder.included:
        outline = grounder.program.outlines.setdefault(id(program), program._outline())
        grounder.included.add(program)
        for definition in [
            definition_of(rule) for rule in outline.on_odd_loops
        ] + outline.forbidden:
            grounder.whole_feed(machine, definition)
    if id(program) not in included:
        PROGRAMS.set(store, (*included, id(program)))


@native
class CallRule(RuleProcedure):
    def describe(self, args: Row) -> str:
        return f"{self.name}({show(args)})"

    def step(self, machine: Machine) -> bool:
        grounder = self.prepare(machine)
        read(machine, machine.args, grounder.feed(machine, self.definition(), machine.args))
        if is_in_body(machine):
            return True
        push(machine, machine.procedure, machine.args)  # type: ignore[arg-type]
        return grounder.wait(machine)


@native
class DenyRule(RuleProcedure):
    def describe(self, args: Row) -> str:
        definition = self.definition()
        return (
            f"~{definition.body().goal!r}"
            if definition.is_transparent
            else f"~{self.name}({show(args)})"
        )

    def step(self, machine: Machine) -> bool:
        grounder, definition = self.prepare(machine), self.definition()
        terms = ground_row(machine.args)
        if terms is None:
            raise misplaced(self.describe(machine.args))
        if definition not in grounder.whole:
            grounder.feed(machine, definition, terms)
        literal = -grounder.program.atom(definition, terms)
        if is_in_body(machine):
            return assume(machine, literal)
        push(machine, ASSUME, row_of([literal]))
        return grounder.wait(machine)


@native
class PossibleAtom(Outcome):
    terms: Row
    atom: int

    def __init__(self, terms: Row, atom: int) -> None:
        self.terms = terms
        self.atom = atom

    def apply(self, machine: Machine, terms: Row) -> bool:
        if not unify_rows(machine.store, terms, self.terms):
            return False
        return call(machine, ASSUME, row_of([self.atom]))


@native
class Assume(Procedure):
    def step(self, machine: Machine) -> bool:
        return assume(machine, machine.args[0])


ASSUME: Final = Assume("a rule")


def assume(machine: Machine, literal: int) -> bool:
    """Adds a literal to the branch. In a query, some model must then have all of its literals."""
    store = machine.store
    if is_in_body(machine):
        program: GroundProgram = store.shared[GroundProgram]
        if literal not in program.facts:
            add_literal(store, literal)
        return proceed(machine)
    theory = theory_of(machine)
    store.fuel -= 20
    if theory.is_always_true(literal) and (theory.is_alone or not has_literals(store)):
        return proceed(machine)
    add_literal(store, literal)
    return start_task(machine, theory.allows(literals_of(store)))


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
