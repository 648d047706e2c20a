"""Notices that a global which a body has used now names another relation, source or table."""

from collections.abc import Callable
from types import CodeType
from typing import NamedTuple

from aiokanren.errors import warn


class Rebindable:
    """What a body calls by name."""


class GlobalUse(NamedTuple):
    namespace: dict[str, object]
    name: str
    value: Rebindable
    user: str

    def warn_if_rebound(self) -> None:
        if self.namespace.get(self.name, self.value) is not self.value:
            warn(
                f"{self.user} still uses an earlier {self.name}: a body runs once, and that name "
                f"has been bound again since. Define {self.user} again too, or change the rows of "
                "a Facts with add and discard."
            )


def globals_used_by(function: Callable[..., object]) -> list[GlobalUse]:
    namespace, code = getattr(function, "__globals__", {}), getattr(function, "__code__", None)
    if code is None or namespace.get("__name__", "").startswith("aiokanren."):
        return []
    codes = [code]
    for each in codes:
        codes += [inner for inner in each.co_consts if isinstance(inner, CodeType)]
    names = {name for each in codes for name in each.co_names if name in namespace}
    if not any(isinstance(namespace[name], Rebindable) for name in names):
        return []
    from dis import get_instructions  # `co_names` has the names of attributes too

    steps = (step for each in codes for step in get_instructions(each))
    loaded = dict.fromkeys(step.argval for step in steps if step.opname == "LOAD_GLOBAL")
    return [
        GlobalUse(namespace, name, namespace[name], function.__name__)
        for name in loaded
        if isinstance(namespace.get(name), Rebindable)
    ]
