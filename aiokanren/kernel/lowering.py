"""From goals to blocks."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, Final, NamedTuple

from aiokanren.goals.atomic import Eq
from aiokanren.goals.connectives import Fresh
from aiokanren.goals.core import Conj, Disj, Goal
from aiokanren.kernel.blocks import Block, Local, assemble
from aiokanren.kernel.clauses import Clauses, Invocation, Test
from aiokanren.kernel.index import MOST_CLAUSES
from aiokanren.kernel.machine import Procedure
from aiokanren.kernel.patterns import Pattern
from aiokanren.kernel.watches import Rule
from aiokanren.native import native
from aiokanren.recursion import Recursive, evaluate
from aiokanren.terms.cells import LIST, NIL, Cell, chain
from aiokanren.terms.loans import lend
from aiokanren.terms.values import Term, Variable

PATTERN_DEPTH: Final = 32


class Origin(NamedTuple):
    """What a procedure was compiled from, so that a waiting call of it can be shown as a goal."""

    definition: Any  # a loan
    goals: list[Any]  # one for each clause
    serials: list[Any]  # of the variables that its arguments stand for


@native
class Dialect:
    """One way to compile. Each relation is compiled once for each dialect that calls it."""

    # For each other kind of goal, `lower(lowering, goal, items)` adds its items to the list.
    # If the goal has goals inside, that function is a `Recursive` generator. A goal of a kind
    # that is not here goes to the entry for `Goal`, or has a method `_lower(lowering, items)`.
    lowerers: Mapping[type, Callable[..., Any]]
    keeps_nesting: bool  # it decides the order of answers under the named strategies
    is_balanced: bool
    join_calls: Any  # if set, makes one item of a clause's several calls
    arrange: Any  # if set, may change the order of a clause's items
    procedure_class: Any
    constraining: Dialect  # for the goals under `constrain`
    plain: Dialect  # for the parts of a goal that are not to be treated specially

    def __init__(
        self, lowerers: Mapping[type, Callable[..., Any]], keeps_nesting: bool, is_balanced: bool
    ) -> None:
        self.lowerers = lowerers
        self.keeps_nesting = keeps_nesting
        self.is_balanced = is_balanced
        self.join_calls = self.arrange = None
        self.procedure_class = Clauses
        self.plain = self.constraining = self

    def is_constraining(self) -> bool:
        return self is self.constraining

    def reorders(self) -> bool:
        return self.join_calls is not None


@native
class Lowering:
    """The compilation of one goal."""

    name: str
    dialect: Dialect
    scope: dict[Any, Any]  # by serial: a `Local`, or the constant that an inlined call passes
    home: Any  # of the relation's body; None for any other goal
    definition: Any  # a loan of that relation's, or None
    origins: dict[int, Any]  # the goal of each clause, by the id of its list
    context: Any  # the enclosing bodies' variables, as a list of serials and values
    inlined_depth: int
    constraint_depth: int
    blocks: list[Block]  # inner ones first
    preamble: list[Any]
    borrowed: list[Any]  # what the code has only loans of

    def __init__(self, name: str, dialect: Dialect) -> None:
        self.name = name
        self.dialect = dialect
        self.scope = {}
        self.home = self.definition = None
        self.origins = {}
        self.inlined_depth = self.constraint_depth = 0
        self.context = NIL
        self.blocks = []
        self.preamble = []
        self.borrowed = []

    def borrow(self, value: Any) -> Any:
        return lend(value, self.borrowed)

    def outer(self, variable: Any) -> Any:
        """The template for a variable that the goal does not own."""
        raise NotImplementedError

    def compile(self, goal: Any, procedure: Clauses, parameters: list[Local]) -> None:
        items: list[Any] = []
        if type(goal) is Conj or type(goal) is Disj or type(goal) is Fresh:
            evaluate(self.lower(goal, items, True))
        elif (inner := self.lower_other(goal, items)) is not None:
            evaluate(inner)
        if not self.preamble and len(items) == 1 and self.blocks and items[0] is self.blocks[-1]:
            root: Block = self.blocks.pop()
        else:
            root = Block(procedure, [self.tests_first(self.preamble + items)], [goal])
        for block in self.blocks:
            block.find_shared()
            self.assemble(block, block.procedure, list(block.shared))
        self.assemble(root, procedure, parameters)
        while self.blocks:
            self.blocks.pop().clauses.clear()  # outermost first, so that freeing never recurses

    def assemble(self, block: Block, procedure: Clauses, parameters: list[Local]) -> None:
        if self.dialect.is_constraining():
            serials = [local.serial for local in parameters]
            procedure.origin = Origin(self.definition, block.goals, serials)
        assemble(procedure, parameters, block.clauses)

    def lower(self, goal: Any, items: list[Any], is_last: bool) -> Recursive[None]:
        if type(goal) is Conj:
            yield from self.lower_conj(goal.goals, items, is_last)
        elif type(goal) is Disj:
            yield from self.lower_disj(goal.goals, items, is_last)
        elif type(goal) is Fresh:
            yield from self.lower_fresh(goal, items, is_last)
        elif (inner := self.lower_other(goal, items)) is not None:
            yield inner

    def lower_other(self, goal: Any, items: list[Any]) -> Any:
        if goal.kept:
            self.borrowed.append(goal.kept)
        if type(goal) is Eq:
            self.test(None, goal.terms[0], goal.terms[1], items)
            return None
        lower = self.dialect.lowerers.get(type(goal)) or self.dialect.lowerers.get(Goal)
        return goal._lower(self, items) if lower is None else lower(self, goal, items)

    def lower_conj(self, goals: Any, items: list[Any], is_last: bool) -> Recursive[None]:
        is_nested = self.dialect.keeps_nesting and not is_last and len(goals) > 1
        inner = [] if is_nested else items
        for number, goal in enumerate(goals, 1):
            yield self.lower(goal, inner, number == len(goals) and (is_last or is_nested))
        if is_nested and sum([type(item) is not Test for item in inner]) > 1:
            items.append(self.block([inner]))
        elif is_nested:
            items += inner

    def lower_disj(self, goals: Any, items: list[Any], is_last: bool) -> Recursive[None]:
        if len(goals) == 1:
            yield self.lower(goals[0], items, is_last)
            return
        clauses: list[list[Any]] = []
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
        items.append(self.balanced(clauses) if self.dialect.is_balanced else self.chained(clauses))

    def lower_fresh(self, goal: Any, items: list[Any], is_last: bool) -> Recursive[None]:
        serials = [variable.serial for variable in goal.variables]
        hidden = {serial: self.scope[serial] for serial in serials if serial in self.scope}
        self.scope.update({serial: Local(0, serial) for serial in serials})
        yield self.lower(goal.body, items, is_last)
        for serial in serials:
            self.scope.pop(serial, None)
        self.scope.update(hidden)

    def chained(self, clauses: list[list[Any]]) -> Block:
        """Past the most that a procedure holds, the last clause calls a block of the rest."""
        while len(clauses) > MOST_CLAUSES:
            rest = self.block(clauses[-MOST_CLAUSES:])
            clauses[-MOST_CLAUSES:] = [[rest]]
            self.origins[id(clauses[-1])] = Disj(tuple(rest.goals))
        return self.block(clauses)

    def balanced(self, clauses: list[list[Any]]) -> Block:
        if len(clauses) <= 2:
            return self.block(clauses)
        halves = (clauses[0::2], clauses[1::2])
        return self.block([half[0] if len(half) == 1 else [self.balanced(half)] for half in halves])

    def block(self, clauses: list[list[Any]]) -> Block:
        goals = [self.origins.pop(id(items), None) for items in clauses]
        procedure = self.dialect.procedure_class(self.name, None)
        block = Block(procedure, [self.tests_first(items) for items in clauses], goals)
        self.blocks.append(block)
        return block

    def tests_first(self, items: list[Any]) -> list[Any]:
        """A clause runs its tests at once, so those written after a call become a call too."""
        shaped: list[Any] = []
        late: list[Any] = []
        for item in items if self.dialect.arrange is None else self.dialect.arrange(items):
            if type(item) is Test:
                (late if shaped and type(shaped[-1]) is not Test else shaped).append(item)
                continue
            if late:
                shaped.append(self.block([late]))
                late = []
            shaped.append(item)
        if late:
            shaped.append(self.block([late]))
        if self.dialect.join_calls is not None:
            calls = [item for item in shaped if type(item) is not Test]
            if len(calls) > 1:
                shaped[-len(calls) :] = [self.dialect.join_calls(self, calls)]
        return shaped

    def test(self, rule: Rule | None, left: Term, right: Term, items: list[Any]) -> None:
        templates = self.templates([left, right], items)
        items.append(Test(rule, templates[0], templates[1]))

    def post(self, rule: Rule, terms: Any, items: list[Any]) -> None:
        """For a rule that takes a list of terms."""
        self.test(rule, chain(list(terms), NIL, LIST), NIL, items)

    def invoke(self, procedure: Procedure, terms: Any, items: list[Any]) -> None:
        templates = self.templates(terms, items)
        items.append(Invocation(procedure, templates))

    def visible_variables(self) -> Term:
        """The context for code that may mention any variable that is in scope here."""
        return chain([part for pair in self.scope.items() for part in pair], self.context, LIST)

    def templates(self, terms: Any, items: list[Any]) -> list[Any]:
        """Parts that are deep or shared get a variable, and an item that defines it."""
        seen: dict[Cell, Any] = {}
        named: list[Any] = []
        templates = [self.template(term, PATTERN_DEPTH, seen, named) for term in terms]
        definitions = []
        for local, cell in named:
            definitions.append(Test(None, local, self.pattern(cell, PATTERN_DEPTH, seen, named)))
        items += reversed(definitions)
        return templates

    def template(self, term: Term, depth: int, seen: dict[Cell, Any], named: list[Any]) -> Any:
        if type(term) is Cell:
            cell: Cell = term
            if cell.ground:
                return cell
            if depth and cell not in seen:
                seen[cell] = None
                return self.pattern(cell, depth, seen, named)
            if seen.get(cell) is None:
                seen[cell] = Local(1, None)
                named.append((seen[cell], cell))
            term = seen[cell]
        elif isinstance(term, Variable):
            term = self.scope[term.serial] if term.serial in self.scope else self.outer(term)
        if type(term) is Local:
            term.uses += 1
        return term

    def pattern(self, cell: Cell, depth: int, seen: dict[Cell, Any], named: list[Any]) -> Pattern:
        head = self.template(cell.head, depth - 1, seen, named)
        return Pattern(head, self.template(cell.tail, depth - 1, seen, named), cell.kind)
