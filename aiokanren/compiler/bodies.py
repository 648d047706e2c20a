"""The two things that get compiled: a relation's body, once, and a goal that runs once."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import partial
from typing import Final

from aiokanren.compiler.blocks import Item
from aiokanren.compiler.items import Local
from aiokanren.compiler.lowering import Dialect, Lowering
from aiokanren.goals.core import Conj, Disj, Fresh, Goal
from aiokanren.goals.rebinding import GlobalUse
from aiokanren.goals.relation import Call, Definition
from aiokanren.kernel.clauses import Clauses
from aiokanren.kernel.handles import Capture, Namespace
from aiokanren.kernel.machine import Machine, Procedure
from aiokanren.native import native
from aiokanren.recursion import Recursive
from aiokanren.terms.loans import Loan, lend
from aiokanren.terms.values import Term, Variable

MOST_WATCHED: Final = 500
COMPILATIONS: Final = [0]  # of bodies, in this process; what is cached about them dates from one


@native
class BodyLowering(Lowering):
    captured: dict[Hashable, Local]

    def __init__(self, name: str, dialect: Dialect) -> None:
        Lowering.__init__(self, name, dialect)
        self.captured = {}

    def outer(self, variable: Variable) -> Term:
        if variable.serial not in self.captured:
            local = self.captured[variable.serial] = Local(0, variable.serial)
            self.check(Capture(variable), self.context, local, self.preamble)
        return self.captured[variable.serial]


@native
class GoalLowering(Lowering):
    namespace: Namespace

    def __init__(self, name: str, dialect: Dialect, namespace: Namespace) -> None:
        Lowering.__init__(self, name, dialect)
        self.namespace = namespace
        self.context = namespace.context

    def outer(self, variable: Variable) -> Term:
        return self.namespace.meaning(variable)


def procedure_for(definition: Definition, dialect: Dialect) -> Clauses:
    """The code of a definition. It has only a loan of it, as branches hide what they hold."""
    procedure: Clauses | None = definition.code.get(dialect)
    if procedure is None:
        compile = partial(compile_body, lend(definition, definition.borrowed), dialect)
        procedure = dialect.new_procedure(definition.name, compile)
        procedure = definition.code.setdefault(dialect, procedure)
    return procedure


def compile_body(lent_definition: Loan[Definition], dialect: Dialect, procedure: Clauses) -> None:
    definition = lent_definition()
    body = definition.body()
    lowering = BodyLowering(procedure.name, dialect)
    lowering.owner = None if definition.is_transparent else body.owner
    lowering.definition = lent_definition
    # A parameter counts as used once by the caller, so that every block sees it as shared.
    parameters = [Local(1, variable.serial) for variable in body.parameters]
    for variable, local in zip(body.parameters, parameters, strict=True):
        lowering.scope[variable.serial] = local
    for variable in body.owner.variables:
        lowering.scope[variable.serial] = Local(0, variable.serial)
    if definition.is_nested:
        lowering.context = Local(1, None)
        parameters.append(lowering.context)
    definition.borrowed.append(lowering.borrowed)
    lowering.compile(body.goal, procedure, parameters)
    COMPILATIONS[0] += 1


def compile_goal(goal: Goal, own: Iterable[Variable], lowering: GoalLowering) -> Clauses:
    """A procedure of no arguments, for one store. The variables in `own` are new in it.

    The caller must keep what the lowering has borrowed.
    """
    for variable in own:
        lowering.scope[variable.serial] = Local(0, variable.serial)
    procedure = Clauses(lowering.name, None)
    lowering.compile(goal, procedure, [])
    return procedure


def call_terms(lowering: Lowering, call: Call) -> Sequence[Term]:
    """A nested definition takes a context too, in which to find the variables it captured."""
    definition = call.definition
    lowering.borrowed.append(definition)
    if not definition.is_nested:
        return call.terms
    was_made_here = (
        lowering.owner is None or lowering.owner is definition.owner or definition.is_transparent
    )
    return (*call.terms, lowering.visible_variables() if was_made_here else lowering.context)


@native
class Inspected(Procedure):
    """The same step as its target's, after a look at the arguments."""

    target: Procedure
    inspect: Callable[[Sequence[Term]], None]

    def __init__(self, target: Procedure, inspect: Callable[[Sequence[Term]], None]) -> None:
        Procedure.__init__(self, target.name)
        self.is_relation = True
        self.target = target
        self.inspect = inspect

    def step(self, machine: Machine) -> bool:
        self.inspect(machine.args)
        target = machine.procedure = self.target
        return target.step(machine)


def is_library_body(lowering: Lowering) -> bool:
    relation = (
        None if lowering.definition is None else getattr(lowering.definition(), "relation", None)
    )
    return getattr(relation, "__module__", "").startswith("aiokanren.relations")


def warn_of_rebound_globals(kept: Iterable[object]) -> None:
    """Takes what a search keeps, in which are the definitions that it has called."""
    for borrowed in kept:
        for each in borrowed if type(borrowed) is list else [borrowed]:
            if isinstance(each, Definition):
                for use in globals_reached_from(each):
                    use.warn_if_rebound()


def globals_reached_from(root: Definition) -> Sequence[GlobalUse]:
    if root.globals_reached[0] != COMPILATIONS[0]:
        definitions, seen = [root], {root}
        for definition in definitions:
            for borrowed in definition.borrowed:
                for each in borrowed if type(borrowed) is list else []:
                    if (
                        isinstance(each, Definition)
                        and each not in seen
                        and len(seen) < MOST_WATCHED
                    ):
                        seen.add(each)
                        definitions.append(each)
        uses = {
            (use.user, use.name, id(use.value)): use for d in definitions for use in d.globals_used
        }
        root.globals_reached = COMPILATIONS[0], list(uses.values())
    return root.globals_reached[1]


def lower_call(lowering: Lowering, call: Call, items: list[Item]) -> None:
    procedure: Procedure = procedure_for(call.definition, lowering.dialect)
    inspect = call.definition.inspect_call
    if inspect is not None and not is_library_body(lowering):
        procedure = Inspected(procedure, inspect)
    lowering.invoke(procedure, call_terms(lowering, call), items).goal = call


@native
class AsWritten(Dialect):
    def lower(self, lowering: Lowering, goal: Goal, items: list[Item]) -> Recursive[None] | None:
        if type(goal) is not Call:
            return goal._lower(lowering, items)
        lower_call(lowering, goal, items)
        return None


@native
class Delaying(AsWritten):
    """Suspends where faster-minikanren does: before each `fresh` and `conde`, and at no call."""

    def __init__(self) -> None:
        AsWritten.__init__(self, True, False, True)
        self.delays = True

    def lower(self, lowering: Lowering, goal: Goal, items: list[Item]) -> Recursive[None] | None:
        if type(goal) is Call:
            procedure: Clauses = procedure_for(goal.definition, self)
            if procedure.compile is not None:
                procedure.is_delayed = is_delayed_as_a_whole(goal.definition)
        return AsWritten.lower(self, lowering, goal, items)


def is_delayed_as_a_whole(definition: Definition) -> bool:
    """A relation that calls itself with no suspension between would starve all else in Scheme."""
    body = definition.body_if_sound()
    if body is None or definition.is_nested:
        return False
    if type(body.goal) is Fresh or (type(body.goal) is Disj and body.goal.goals):
        return True
    pending = [body.goal]
    seen: set[Definition] = set()
    while pending and len(seen) < MOST_WATCHED:
        goal = pending.pop()
        if type(goal) is Conj:
            pending += goal.goals
        elif type(goal) is Call and goal.definition not in seen:
            seen.add(goal.definition)
            inner = goal.definition.body_if_sound()
            pending += [] if inner is None else [inner.goal]
    return definition in seen
