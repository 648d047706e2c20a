"""What the default strategy may do to a goal, as the order of its answers is free."""

from __future__ import annotations

from typing import Any, Final

from aiokanren.goals.analysis import LOGICAL, reachable, subgoals
from aiokanren.goals.core import Disj
from aiokanren.goals.facts import FactsCall
from aiokanren.goals.relation import Call
from aiokanren.kernel.blocks import Block, Local
from aiokanren.kernel.clauses import Invocation, Test
from aiokanren.kernel.compiler import lower_call
from aiokanren.kernel.lowering import Lowering
from aiokanren.kernel.patterns import Pattern
from aiokanren.native import inline
from aiokanren.recursion import Recursive

MOST_INLINED_GOALS: Final = 12
MOST_INLINED_DEPTH: Final = 3
MOST_BLOCK_DEPTH: Final = 20


def lower_or_inline(lowering: Lowering, call: Any, items: list[Any]) -> Any:
    """A small relation that cannot fork becomes part of its caller, whose index then sees it."""
    definition = call.definition
    may_inline = lowering.inlined_depth < MOST_INLINED_DEPTH and not definition.is_nested
    body = definition.body_if_sound() if may_inline else None
    if body is not None and is_small_and_straight(body.goal, definition):
        return inlined(lowering, call, body, items)
    lower_call(lowering, call, items)
    items[-1].goal = call
    return None


def is_small_and_straight(goal: Any, definition: Any) -> bool:
    for count, each in enumerate(subgoals(goal)):
        if count == MOST_INLINED_GOALS or type(each) not in LOGICAL or type(each) is Disj:
            return False
        if type(each) is Call and each.definition is definition:
            return False
    return True


def inlined(lowering: Lowering, call: Any, body: Any, items: list[Any]) -> Recursive[None]:
    lowering.borrowed.append(call.definition)
    scope = {variable.serial: Local(0, None) for variable in body.home.variables}
    for parameter, template in zip(
        body.parameters, lowering.templates(call.terms, items), strict=True
    ):
        scope[parameter.serial] = named(template, items)
    outer_scope, outer_home = lowering.scope, lowering.home
    lowering.scope, lowering.home = scope, body.home
    lowering.inlined_depth += 1
    yield lowering.lower(body.goal, items, True)
    lowering.inlined_depth -= 1
    lowering.scope, lowering.home = outer_scope, outer_home


def named(template: Any, items: list[Any]) -> Any:
    if type(template) is Local:
        template.uses -= 1  # each use in the body counts instead
    if type(template) is not Pattern:
        return template
    local = Local(1, None)
    items.append(Test(None, local, template))
    return local


def with_tests_hoisted(items: list[Any]) -> list[Any]:
    """Moves each cheap test ahead of the calls before it, as far as those are purely logical."""
    done: list[Any] = []
    calls: list[Any] = []  # since the last item that nothing may pass
    checked: int = 0
    for item in items:
        if type(item) is not Test or (calls and not is_movable(item)):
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


@inline
def is_movable(test: Test) -> bool:
    return test.rule is None or test.rule.is_logical()


def is_logical(item: Any, depth: int) -> bool:
    if type(item) is Test:
        return is_movable(item)
    if type(item) is Block:
        return depth > 0 and all([is_logical(e, depth - 1) for each in item.clauses for e in each])
    if type(item) is not Invocation or item.goal is None:
        return False
    if type(item.goal) is FactsCall:
        return True
    definition = item.goal.definition
    if definition.is_logical is None:
        goals = reachable(item.goal)
        definition.is_logical = goals is not None and LOGICAL.issuperset(map(type, goals))
    return bool(definition.is_logical)
