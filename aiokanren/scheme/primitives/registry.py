"""How a Python function becomes a built-in procedure."""

from collections.abc import Callable
from typing import TypeVar

from aiokanren.scheme.forms import BUILT_INS
from aiokanren.scheme.meanings import Primitive

_Function = TypeVar("_Function", bound=Callable[..., object])


def primitive(
    names: str, kinds: str, *, evaluates: bool = False, has_effect: bool = False
) -> Callable[[_Function], _Function]:
    """A kind that ends in `?` may be left out, and one that ends in `*` may repeat.

    A function that `evaluates` gets the `Evaluation` first, and may be a generator of steps.
    """
    listed = kinds.split()
    least = len([kind for kind in listed if kind[-1].isalpha()])
    most = None if kinds.endswith("*") else len(listed)
    plain = [kind.rstrip("?*") for kind in listed]

    def register(function: _Function) -> _Function:
        for name in names.split():
            BUILT_INS[name] = Primitive(name, plain, least, most, function, evaluates, has_effect)
        return function

    return register
