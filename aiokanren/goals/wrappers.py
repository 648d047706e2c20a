"""The goals that change what another goal means: `constrain`, and the one behind `~`."""

from aiokanren.goals.core import Goal, Junction, Not, Wrapper, as_goal, describe_all


class Constrain(Wrapper):
    __slots__ = ()

    def _describe(self, depth: int) -> str:
        return f"constrain({unbracketed(describe_all([self.goal], depth), self.goal)})"


def unbracketed(text: str, goal: Goal) -> str:
    is_joined = isinstance(goal, Junction) and len(goal.goals) > 1 and text.startswith("(")
    return text[1:-1] if is_joined else text


def constrain(goal: Goal) -> Goal:
    """Keeps a pure goal as a constraint, instead of branching on it.

    >>> from aiokanren import eq, neq, run_sync, var
    >>> x = var()
    >>> run_sync(None, x, constrain(eq(x, 1) | eq(x, [2])), neq(x, 1))
    [[2]]
    """
    return Constrain(as_goal(goal, "The argument of constrain"))


def noto(goal: Goal) -> Goal:
    """The goal does not hold. The same as `~goal`.

    >>> from aiokanren import eq, run_sync, var
    >>> x = var()
    >>> run_sync(None, x, noto(eq(x, 1)), eq(x, 1) | eq(x, 2))
    [2]
    """
    return Not(as_goal(goal, "The argument of noto"))
