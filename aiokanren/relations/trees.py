"""Rewriting of trees, which are nested lists."""

from collections.abc import Callable

from aiokanren.goals.atomic import eq
from aiokanren.goals.connectives import conde
from aiokanren.goals.core import Goal
from aiokanren.goals.variables import var, variables
from aiokanren.tabling.relations import relation
from aiokanren.terms.values import Term


def walko(rule: Callable[[Term, Term], Goal], before: Term, after: Term) -> Goal:
    """`after` is `before` with one or more subtrees, none inside another, rewritten by `rule`.

    The subtrees of a tree are itself and, if it is a list, those of each element.

    >>> from aiokanren import eq, run_sync, var
    >>> def shout(old, new):
    ...     return eq(old, "a") & eq(new, "A")
    >>> after = var()
    >>> sorted(run_sync(None, after, walko(shout, ["a", ["b", "a"]], after)))
    [['A', ['b', 'A']], ['A', ['b', 'a']], ['a', ['b', 'A']]]
    """

    @relation
    def anywhereo(old: Term, new: Term) -> Goal:
        return rule(old, new) | in_elementso(old, new)

    @relation
    def in_elementso(old: Term, new: Term) -> Goal:
        old_head, old_tail, new_head, new_tail = variables(4)
        in_tail = in_elementso(old_tail, new_tail)
        return (
            eq(old, [old_head, *old_tail])
            & eq(new, [new_head, *new_tail])
            & conde(
                [anywhereo(old_head, new_head), eq(old_tail, new_tail) | in_tail],
                [eq(old_head, new_head), in_tail],
            )
        )

    return anywhereo(before, after)


def reduceo(rule: Callable[[Term, Term], Goal], before: Term, after: Term) -> Goal:
    """`rule` leads from `before` to `after` in one or more steps: one answer for each way.

    >>> from aiokanren import eq, run_sync, var
    >>> def unwrap(old, new):
    ...     return eq(old, [new])
    >>> after = var()
    >>> run_sync(None, after, reduceo(unwrap, [[[0]]], after), strategy="interleave")
    [[[0]], [0], 0]
    """

    @relation
    def stepso(old: Term, new: Term) -> Goal:
        middle = var()
        return rule(old, middle) & (eq(middle, new) | stepso(middle, new))

    return stepso(before, after)
