"""From goals to blocks."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import Final, NamedTuple, TypeVar

from aiokanren.compiler.assembling import assemble
from aiokanren.compiler.blocks import Block, Item
from aiokanren.compiler.inline_tests import with_tests_inlined
from aiokanren.compiler.items import Check, Invocation, Local, Pattern
from aiokanren.goals.atomic import Eq
from aiokanren.goals.core import Conj, Disj, Fresh, Goal, succeed
from aiokanren.goals.owners import VariableOwner
from aiokanren.goals.relation import Definition
from aiokanren.kernel.clauses import Clauses
from aiokanren.kernel.index import MOST_CLAUSES
from aiokanren.kernel.machine import Procedure
from aiokanren.kernel.watches import Checker
from aiokanren.native import native
from aiokanren.recursion import Recursive, evaluate
from aiokanren.terms.cells import LIST, NIL, Cell, chain
from aiokanren.terms.loans import Loan, lend
from aiokanren.terms.values import Term, Variable

_Value = TypeVar("_Value")
PATTERN_DEPTH: Final = 32


class ClauseOrigin(NamedTuple):
    """What a procedure was compiled from, so that a waiting call of it can be shown as a goal."""

    definition: Loan[Definition] | None  # a loan
    goals: Sequence[Goal]  # one for each clause
    serials: list[Hashable]  # of the variables that its arguments stand for


@native
class Dialect:
    """One way to compile. Each relation is compiled once for each dialect that calls it."""

    keeps_nesting: bool  # it decides the order of answers under the named strategies
    is_balanced: bool
    inlines_tests: bool  # whether a `where` or a `compute` is a check in its clause
    is_constraining: bool
    delays: bool  # whether each `fresh` and disjunction is a procedure that is marked as delayed
    plain: Dialect  # for tables and sub-searches, which are not to be treated specially

    def __init__(self, keeps_nesting: bool, is_balanced: bool, inlines_tests: bool) -> None:
        self.inlines_tests = inlines_tests
        self.keeps_nesting = keeps_nesting
        self.is_balanced = is_balanced
        self.is_constraining = self.delays = False
        self.plain = self

    def lower(self, lowering: Lowering, goal: Goal, items: list[Item]) -> Recursive[None] | None:
        """Like `Goal._lower`, for any goal but `&`, `|`, `fresh` and `eq`."""
        raise NotImplementedError

    def arrange(self, items: list[Item]) -> list[Item]:
        """May change a clause's items, and their order."""
        return with_tests_inlined(items) if self.inlines_tests else items

    def order_clauses(self, lowering: Lowering, clauses: list[list[Item]]) -> list[list[Item]]:
        """May change the order of a disjunction's clauses."""
        return clauses

    def join_calls(self, lowering: Lowering, calls: list[Item]) -> list[Item]:
        """May make one item of a clause's several calls."""
        return calls

    def new_procedure(self, name: str, compile: Callable[[Clauses], None] | None) -> Clauses:
        return Clauses(name, compile)


@native
class Lowering:
    """The compilation of one goal."""

    name: str
    dialect: Dialect
    scope: dict[Hashable, Term]  # by serial: a `Local`, or the constant that an inlined call passes
    owner: VariableOwner | None  # of the relation's body; None for any other goal
    definition: Loan[Definition] | None  # a loan of that relation's, or None
    origins: dict[int, Goal]  # the goal of each clause, by the id of its list
    context: Term  # the enclosing bodies' variables, as a list of serials and values
    inlined_depth: int
    constraint_depth: int
    blocks: list[Block]  # inner ones first
    preamble: list[Item]
    borrowed: list[object]  # what the code has only loans of

    def __init__(self, name: str, dialect: Dialect) -> None:
        self.name = name
        self.dialect = dialect
        self.scope = {}
        self.owner = self.definition = None
        self.origins = {}
        self.inlined_depth = self.constraint_depth = 0
        self.context = NIL
        self.blocks = []
        self.preamble = []
        self.borrowed = []

    def borrow(self, value: _Value) -> Loan[_Value]:
        return lend(value, self.borrowed)

    def outer(self, variable: Variable) -> Term:
        """The template for a variable that the goal does not own."""
        raise NotImplementedError

    def compile(self, goal: Goal, procedure: Clauses, parameters: list[Local]) -> None:
        items: list[Item] = []
        if type(goal) is Conj or type(goal) is Disj or type(goal) is Fresh:
            evaluate(self.lower(goal, items, True))
        elif (inner := self.lower_other(goal, items)) is not None:
            evaluate(inner)
        is_one_block = len(items) == 1 and len(self.blocks) > 0 and items[0] is self.blocks[-1]
        is_one_block = is_one_block and self.blocks[-1].is_disjunction
        is_same = is_one_block and self.blocks[-1].procedure.is_delayed == procedure.is_delayed
        if is_same and not self.preamble:
            root: Block = self.blocks.pop()
        else:
            if is_one_block and procedure.is_delayed:
                self.blocks[-1].procedure.is_delayed = False  # the relation has suspended for it
            root = Block(procedure, [self.checks_first(self.preamble + items)], [goal])
        for block in self.blocks:
            block.find_shared()
            self.assemble(block, block.procedure, list(block.shared))
        self.assemble(root, procedure, parameters)
        while self.blocks:
            self.blocks.pop().clauses.clear()  # outermost first, so that freeing never recurses

    def assemble(self, block: Block, procedure: Clauses, parameters: list[Local]) -> None:
        if self.dialect.is_constraining:
            serials = [local.serial for local in parameters]
            procedure.origin = ClauseOrigin(self.definition, block.goals, serials)
        assemble(procedure, parameters, block.clauses)

    def lower(self, goal: Goal, items: list[Item], is_last: bool) -> Recursive[None]:
        if self.dialect.delays and (type(goal) is Fresh or (type(goal) is Disj and goal.goals)):
            yield from self.lower_delayed(goal, items)
        elif type(goal) is Conj:
            yield from self.lower_conj(goal.goals, items, is_last)
        elif type(goal) is Disj:
            yield from self.lower_disj(goal.goals, items, is_last)
        elif type(goal) is Fresh:
            yield from self.lower_fresh(goal, items, is_last)
        elif (inner := self.lower_other(goal, items)) is not None:
            yield inner

    def lower_delayed(self, goal: Fresh | Disj, items: list[Item]) -> Recursive[None]:
        clauses: list[list[Item]] = []
        for part in goal.goals if type(goal) is Disj else [goal]:
            clauses.append([])
            if type(goal) is Fresh:
                yield from self.lower_fresh(goal, clauses[-1], True)
            else:
                yield self.lower(part, clauses[-1], True)
        block = self.chained(clauses)
        block.procedure.is_delayed = True
        items.append(block)

    def lower_other(self, goal: Goal, items: list[Item]) -> Recursive[None] | None:
        if holders := goal._holders():
            self.borrowed.append(holders)
        if type(goal) is Eq:
            self.check(None, goal.terms[0], goal.terms[1], items)
            return None
        return self.dialect.lower(self, goal, items)

    def lower_conj(
        self, goals: Sequence[Goal], items: list[Item], is_last: bool
    ) -> Recursive[None]:
        is_nested = self.dialect.keeps_nesting and not is_last and len(goals) > 1
        inner = [] if is_nested else items
        for number, goal in enumerate(goals, 1):
            yield self.lower(goal, inner, number == len(goals) and (is_last or is_nested))
        if is_nested and sum([type(item) is not Check for item in inner]) > 1:
            items.append(self.block([inner]))
        elif is_nested:
            items += inner

    def lower_disj(
        self, goals: Sequence[Goal], items: list[Item], is_last: bool
    ) -> Recursive[None]:
        if len(goals) == 1:
            yield self.lower(goals[0], items, is_last)
            return
        clauses: list[list[Item]] = []
        pending = list(reversed(goals))
        while pending:
            goal = pending.pop()
            may_flatten = not (self.dialect.is_balanced or (self.dialect.keeps_nesting and pending))
            if type(goal) is Disj and may_flatten:
                pending += reversed(goal.goals)
            else:
                clauses.append([])
                self.origins[id(clauses[-1])] = goal
                yield self.lower(goal, clauses[-1], True)
        clauses = self.dialect.order_clauses(self, clauses)
        items.append(self.balanced(clauses) if self.dialect.is_balanced else self.chained(clauses))

    def lower_fresh(self, goal: Fresh, items: list[Item], is_last: bool) -> Recursive[None]:
        serials = [variable.serial for variable in goal.variables]
        hidden = {serial: self.scope[serial] for serial in serials if serial in self.scope}
        self.scope.update({serial: Local(0, serial) for serial in serials})
        yield self.lower(goal.body, items, is_last)
        for serial in serials:
            self.scope.pop(serial, None)
        self.scope.update(hidden)

    def chained(self, clauses: list[list[Item]]) -> Block:
        """Past the most that a procedure holds, the last clause calls a block of the rest."""
        while len(clauses) > MOST_CLAUSES:
            rest = self.block(clauses[-MOST_CLAUSES:])
            clauses[-MOST_CLAUSES:] = [[rest]]
            self.origins[id(clauses[-1])] = Disj(tuple(rest.goals))
        return self.block(clauses)

    def balanced(self, clauses: list[list[Item]]) -> Block:
        if len(clauses) <= 2:
            return self.block(clauses)
        halves = (clauses[0::2], clauses[1::2])
        return self.block([half[0] if len(half) == 1 else [self.balanced(half)] for half in halves])

    def block(self, clauses: list[list[Item]]) -> Block:
        goals = [self.origins.pop(id(items), succeed) for items in clauses]
        procedure = self.dialect.new_procedure(self.name, None)
        block = Block(procedure, [self.checks_first(items) for items in clauses], goals)
        self.blocks.append(block)
        return block

    def checks_first(self, items: list[Item]) -> list[Item]:
        """A clause runs its checks at once, so those written after a call become a call too."""
        shaped: list[Item] = []
        late: list[Item] = []
        for item in self.dialect.arrange(items):
            if type(item) is Check:
                (late if shaped and type(shaped[-1]) is not Check else shaped).append(item)
                continue
            if late:
                shaped.append(self.block([late]))
                late = []
            shaped.append(item)
        if late:
            shaped.append(self.block([late]))
        calls = [item for item in shaped if type(item) is not Check]
        if len(calls) > 1:
            shaped[-len(calls) :] = self.dialect.join_calls(self, calls)
        return shaped

    def check(self, checker: Checker | None, left: Term, right: Term, items: list[Item]) -> None:
        templates = self.templates([left, right], items)
        items.append(Check(checker, templates[0], templates[1]))

    def post(self, checker: Checker, terms: Sequence[Term], items: list[Item]) -> None:
        """For a checker that takes a list of terms."""
        self.check(checker, chain(list(terms), NIL, LIST), NIL, items)

    def invoke(self, procedure: Procedure, terms: Sequence[Term], items: list[Item]) -> Invocation:
        invocation = Invocation(procedure, self.templates(terms, items))
        items.append(invocation)
        return invocation

    def visible_variables(self) -> Term:
        """The context for code that may mention any variable that is in scope here."""
        return chain([part for pair in self.scope.items() for part in pair], self.context, LIST)

    def templates(self, terms: Sequence[Term], items: list[Item]) -> list[Term]:
        """Parts that are deep or shared get a variable, and an item that defines it."""
        seen: dict[Cell, Local | None] = {}
        named: list[tuple[Local, Cell]] = []
        templates = [self.template(term, PATTERN_DEPTH, seen, named) for term in terms]
        definitions = []
        for local, cell in named:
            definitions.append(Check(None, local, self.pattern(cell, PATTERN_DEPTH, seen, named)))
        items += reversed(definitions)
        return templates

    def template(
        self,
        term: Term,
        depth: int,
        seen: dict[Cell, Local | None],
        named: list[tuple[Local, Cell]],
    ) -> Term:
        if type(term) is Cell:
            cell: Cell = term
            if cell.ground:
                return cell
            if depth and cell not in seen:
                seen[cell] = None
                return self.pattern(cell, depth, seen, named)
            if seen.get(cell) is None:
                local = seen[cell] = Local(1, None)
                named.append((local, cell))
            term = seen[cell]
        elif isinstance(term, Variable):
            term = self.scope[term.serial] if term.serial in self.scope else self.outer(term)
        if type(term) is Local:
            term.uses += 1
        return term

    def pattern(
        self,
        cell: Cell,
        depth: int,
        seen: dict[Cell, Local | None],
        named: list[tuple[Local, Cell]],
    ) -> Pattern:
        head = self.template(cell.head, depth - 1, seen, named)
        return Pattern(head, self.template(cell.tail, depth - 1, seen, named), cell.kind)
