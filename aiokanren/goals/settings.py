"""The keyword-only values of a call, which choose a body and must not change under it."""

from copy import copy
from functools import partial
from typing import Any

from aiokanren.goals.rebinding import Rebindable
from aiokanren.terms.values import Variable

_MOST_DEPTH = 40  # deeper parts, and those of a cycle, are known by their identity


def _field_names(value: object) -> list[str] | None:
    """None unless it is a dataclass that compares by value."""
    cls: Any = type(value)
    if not hasattr(cls, "__dataclass_fields__") or cls.__eq__ is object.__eq__:
        return None
    return [name for name in cls.__dataclass_fields__ if hasattr(value, name)]


def setting_key(value: Any, within: tuple[int, ...] = ()) -> object:
    """Equal for values that give the same body. Ids are safe: the definition holds the values."""
    if type(value) is str or type(value) is int:
        return value
    if isinstance(value, Variable):
        return Variable, value.serial
    if id(value) in within or len(within) > _MOST_DEPTH or isinstance(value, Rebindable):
        return id, id(value)
    key = partial(setting_key, within=(*within, id(value)))
    if type(value) in (tuple, list):
        return type(value), *map(key, value)
    if type(value) in (set, frozenset):
        return type(value), frozenset(map(key, value))
    if type(value) is dict:
        return dict, *map(key, value.items())
    if (names := _field_names(value)) is not None:
        return type(value), *[key(getattr(value, name)) for name in names]
    try:
        hash(value)
    except TypeError:
        return id, id(value)
    return type(value), value


def copy_setting(value: Any, within: tuple[int, ...] = ()) -> Any:
    """A body runs later than the call, and must see the value as it was."""
    if id(value) in within or len(within) > _MOST_DEPTH + 1:
        return value
    inner = partial(copy_setting, within=(*within, id(value)))
    if type(value) in (tuple, list):
        return type(value)(map(inner, value))
    if type(value) is dict:
        return {key: inner(each) for key, each in value.items()}
    if type(value) is set:
        return set(value)
    if (names := _field_names(value)) is None:
        return value
    made = copy(value)
    for name in names:
        if (part := inner(getattr(value, name))) is not getattr(value, name):
            object.__setattr__(made, name, part)
    return made
