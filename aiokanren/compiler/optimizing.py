"""What the default strategy may do to a goal, as the order of its answers is free."""

from __future__ import annotations

from typing import Final

from aiokanren.compiler.blocks import Block, Item
from aiokanren.compiler.bodies import is_library_body, lower_call
from aiokanren.compiler.clause_order import base_cases_first
from aiokanren.compiler.inline_tests import is_movable, with_tests_inlined
from aiokanren.compiler.items import Check, Invocation, Local, Pattern
from aiokanren.compiler.lowering import Dialect, Lowering
from aiokanren.goals.analysis import promises, subgoals
from aiokanren.goals.core import Disj, Effects, Goal
from aiokanren.goals.relation import Body, Call, Definition
from aiokanren.native import native
from aiokanren.recursion import Recursive
from aiokanren.terms.values import Term

MOST_INLINED_GOALS: Final = 12
MOST_INLINED_DEPTH: Final = 3
MOST_BLOCK_DEPTH: Final = 20
MOST_JOINED: Final = 24


@native
class Optimizing(Dialect):
    def lower(self, lowering: Lowering, goal: Goal, items: list[Item]) -> Recursive[None] | None:
        if type(goal) is Call:
            return lower_or_inline(lowering, goal, items)
        return goal._lower(lowering, items)

    def arrange(self, items: list[Item]) -> list[Item]:
        return with_checks_hoisted(with_tests_inlined(items))

    def order_clauses(self, lowering: Lowering, clauses: list[list[Item]]) -> list[list[Item]]:
        if lowering.definition is None or not any([makes_two_calls(each) for each in clauses]):
            return clauses
        goals = [lowering.origins[id(each)] for each in clauses]
        return [clauses[place] for place in base_cases_first(goals, lowering.definition())]

    def join_calls(self, lowering: Lowering, calls: list[Item]) -> list[Item]:
        runs: list[list[Item]] = []
        for item in calls:
            if runs and len(runs[-1]) < MOST_JOINED and are_alike(runs[-1][0], item):
                runs[-1].append(item)
            else:
                runs.append([item])
        return [item for run in runs for item in (run if len(run) == 1 else joined(run))]  # type: ignore[arg-type]


OPTIMIZING: Final = Optimizing(False, False, True)


def makes_two_calls(items: list[Item]) -> bool:
    return sum([type(item) is Invocation and type(item.goal) is Call for item in items]) > 1


def are_alike(one: Item, other: Item) -> bool:
    if type(one) is not Invocation or type(other) is not Invocation:
        return False
    return type(one.procedure) is type(other.procedure)


def joined(run: list[Invocation]) -> list[Invocation]:
    arities = [len(each.templates) for each in run]
    procedure = run[0].procedure.joined([each.procedure for each in run[1:]], arities)
    if procedure is None:
        return run
    whole = Invocation(procedure, [template for each in run for template in each.templates])
    whole.goal = run[0].goal
    return [whole]


def lower_or_inline(lowering: Lowering, call: Call, items: list[Item]) -> Recursive[None] | None:
    """A small relation that cannot fork becomes part of its caller, whose index then sees it."""
    definition = call.definition
    may_inline = lowering.inlined_depth < MOST_INLINED_DEPTH and not definition.is_nested
    may_inline = may_inline and (definition.inspect_call is None or is_library_body(lowering))
    body = definition.body_if_sound() if may_inline else None
    if body is not None and is_small_and_straight(body.goal, definition):
        return inlined(lowering, call, body, items)
    lower_call(lowering, call, items)
    return None


def is_small_and_straight(goal: Goal, definition: Definition) -> bool:
    for count, each in enumerate(subgoals(goal)):
        if count == MOST_INLINED_GOALS or not each._has(Effects.LOGICAL) or type(each) is Disj:
            return False
        if type(each) is Call and each.definition is definition:
            return False
    return True


def inlined(lowering: Lowering, call: Call, body: Body, items: list[Item]) -> Recursive[None]:
    lowering.borrowed.append(call.definition)
    scope = {variable.serial: Local(0, None) for variable in body.owner.variables}
    for parameter, template in zip(
        body.parameters, lowering.templates(call.terms, items), strict=True
    ):
        scope[parameter.serial] = named(template, items)
    outer_scope, outer_home = lowering.scope, lowering.owner
    lowering.scope, lowering.owner = scope, body.owner
    lowering.inlined_depth += 1
    yield lowering.lower(body.goal, items, True)
    lowering.inlined_depth -= 1
    lowering.scope, lowering.owner = outer_scope, outer_home


def named(template: Term, items: list[Item]) -> Term:
    if type(template) is Local:
        template.uses -= 1  # each use in the body counts instead
    if type(template) is not Pattern:
        return template
    local = Local(1, None)
    items.append(Check(None, local, template))
    return local


def with_checks_hoisted(items: list[Item]) -> list[Item]:
    """Moves each cheap check ahead of the calls before it, as far as those are purely logical."""
    done: list[Item] = []
    calls: list[Item] = []  # since the last item that nothing may pass
    checked: int = 0
    for item in items:
        if type(item) is not Check or (calls and not is_movable(item)):
            calls.append(item)
            continue
        for place in range(len(calls) - 1, checked - 1, -1):
            if not is_logical(calls[place], MOST_BLOCK_DEPTH):
                done += calls[: place + 1]
                del calls[: place + 1]
                break
        checked = len(calls)
        done.append(item)
    return done + calls


def is_logical(item: Item, depth: int) -> bool:
    if type(item) is Check:
        return is_movable(item)
    if type(item) is Block:
        if depth == 0 or not item.is_disjunction:
            return False
        return all([is_logical(e, depth - 1) for each in item.clauses for e in each])
    if type(item) is not Invocation or item.goal is None:
        return False
    if type(item.goal) is not Call:
        return promises(item.goal, Effects.LOGICAL)
    definition = item.goal.definition
    if definition.is_logical is None:
        definition.is_logical = promises(item.goal, Effects.LOGICAL)
    return bool(definition.is_logical)
