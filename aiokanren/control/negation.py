"""`~`: a constraint where one can be made, and otherwise a test that waits until it is ground."""

from aiokanren.compiler.blocks import Item
from aiokanren.compiler.lowering import Lowering
from aiokanren.constraints.complement import complement
from aiokanren.constraints.constrain import lower_as_constraint
from aiokanren.constraints.ground_tests import lower_ground_test
from aiokanren.errors import UsageError
from aiokanren.goals.analysis import Closure, first_governor, reachable
from aiokanren.goals.core import Fresh, Goal, Not, as_goal
from aiokanren.goals.rewriting import substitute
from aiokanren.recursion import Recursive


def lower_negation(lowering: Lowering, goal: Not, items: list[Item]) -> Recursive[None]:
    written = goal
    while type(goal.goal) is Not and type(goal.goal.goal) is Not:
        goal = goal.goal.goal  # three negations are one
    lowering.borrowed.append(written)
    if any(each is written for each in reachable(goal.goal, through_tables=False) or ()):
        raise UsageError(
            f"{lowering.name} calls itself through {goal!r}, so it may have no one meaning. "
            "If the data has no cycle there, write @relation(tabled=True). Otherwise write it as "
            "a rule of an aiokanren.stable.Program."
        )
    if (governor := first_governor(goal)) is not None:
        governor._lower_around(lowering, goal, items)
        return
    own, inner = (
        (goal.goal.variables, goal.goal.body) if type(goal.goal) is Fresh else ((), goal.goal)
    )
    if inner._lower_absence(lowering, own, items):
        return
    opposite = goal.derived("complement", complement)
    if opposite is None:
        lower_ground_test(lowering, goal.derived("test", _negated_closure), False, items)
    else:
        yield from lower_as_constraint(lowering, goal, opposite, items)


def _negated_closure(goal: Goal) -> Closure:
    return Closure("~", substitute(goal, {}, is_constraint=True))


Not.lowerer = lower_negation


def noto(goal: Goal) -> Goal:
    """The goal does not hold. The same as `~goal`.

    >>> from aiokanren import eq, run_sync, var
    >>> x = var()
    >>> run_sync(None, x, noto(eq(x, 1)), eq(x, 1) | eq(x, 2))
    [2]
    """
    return Not(as_goal(goal, "The argument of noto"))
