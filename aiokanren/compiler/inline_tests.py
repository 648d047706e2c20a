"""Turns calls such as `where` into checks, which run inside their clause."""

from __future__ import annotations

from typing import Final

from aiokanren.compiler.blocks import Item
from aiokanren.compiler.items import Check, Invocation
from aiokanren.native import inline

MOST_TESTS: Final = 12  # in one step


def with_tests_inlined(items: list[Item]) -> list[Item]:
    """Arithmetic that is not quick is put off until after the clause's other checks.

    So those that follow such a check must not depend on the order.
    """
    backwards: list[Item] = []
    room: int = MOST_TESTS
    for item in reversed(items):
        check = (
            item.procedure.as_check(item.templates) if type(item) is Invocation and room else None
        )
        if isinstance(check, Check):
            item = check
            room -= 1
        elif type(item) is not Check:
            room = MOST_TESTS
        elif not is_movable(item):
            room = 0
        backwards.append(item)
    return backwards[::-1]


@inline
def is_movable(check: Check) -> bool:
    return check.checker is None or check.checker.is_logical()
