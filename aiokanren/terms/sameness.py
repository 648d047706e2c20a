"""When two Python values are the same atom. Every feature decides that by this module."""

from collections.abc import Callable, Hashable, Mapping, Set
from contextlib import suppress
from enum import Enum
from typing import Any, NamedTuple, TypeVar
from weakref import WeakKeyDictionary

from aiokanren.errors import UsageError, warn
from aiokanren.terms.records import attributes_of, layout_of
from aiokanren.terms.values import Cons, NotATerm, Variable

_Instance = TypeVar("_Instance")

# Classes are known by their names, so that none of their modules is imported.
_FAMILIES = {"uuid.UUID", "decimal.Decimal"}
_FAMILIES |= {f"datetime.{name}" for name in ("datetime", "date", "time", "timedelta")}
_KNOWN_TO_DIFFER = {"builtins.bool", "builtins.int", "builtins.float", "fractions.Fraction"}
_NUMPY_KINDS: dict[str, Callable[[Any], object]] = {
    "b": bool,
    "i": int,
    "u": int,
    "f": float,
    "U": str.__str__,
}
_MOST_CONVERSIONS = 20
_MOST_FINGERPRINT_DEPTH = 6


class Nature(NamedTuple):
    """What is known of all the instances of one class."""

    plain: Callable[[Any], object] | None = None  # gives the value that an instance stands for
    family: str | None = None  # equal members of one family are the same
    is_number: bool = False  # of a kind that is known to differ from the other such kinds
    is_meant_to_differ: bool = False


_registered: dict[type, Nature] = {}
_natures: WeakKeyDictionary[type, Nature] = WeakKeyDictionary()


def register_atom(cls: type[_Instance], plain: Callable[[_Instance], object] | None = None) -> None:
    """Makes each instance of the class the same atom as `plain(instance)`, from now on.

    Without `plain`, it says that instances are meant to differ from the values that they equal.

    >>> from aiokanren import eq, run_sync
    >>> class Email(str):
    ...     pass
    >>> register_atom(Email, str.lower)
    >>> run_sync(1, "same", eq(Email("Ada@example.org"), "ada@example.org"))
    ['same']
    """
    if not isinstance(cls, type) or not (plain is None or callable(plain)):
        raise UsageError("register_atom takes a class and a function: register_atom(Markup, str).")
    if cls in (object, str, int, bool, float, bytes, type(None)) or _is_compound(cls):
        raise UsageError(
            f"{cls.__name__} has its meaning as a term already. Register a class of your own that "
            "is no dataclass or tuple, or pass one of its fields instead."
        )
    _registered[cls] = Nature(plain, is_meant_to_differ=plain is None)
    _natures.clear()


def registered_atoms() -> dict[type, Callable[[Any], object] | None]:
    return {cls: nature.plain for cls, nature in _registered.items()}


def is_registered(cls: type) -> bool:
    return any(each in _registered for each in cls.__mro__)


def _is_compound(cls: type) -> bool:
    return cls in (list, dict, Cons) or layout_of(cls) is not None


def nature_of(cls: type) -> Nature:
    nature = _natures.get(cls)
    if nature is None:
        nature = _natures[cls] = _find_nature(cls)
    return nature


def _find_nature(cls: type) -> Nature:
    names = [f"{each.__module__}.{each.__qualname__}" for each in cls.__mro__]
    for each in cls.__mro__:
        if each in _registered:
            return _registered[each]
    if issubclass(cls, Enum) and issubclass(cls, str | int):
        return Nature(str.__str__ if issubclass(cls, str) else int.__int__)
    if "numpy.generic" in names:
        return Nature(_from_numpy)
    family = next((name for name in names if name in _FAMILIES), None)
    return Nature(None, family, names[0] in _KNOWN_TO_DIFFER or family == "decimal.Decimal")


def _from_numpy(scalar: Any) -> object:
    convert = _NUMPY_KINDS.get(scalar.dtype.kind)
    value = scalar if convert is None else convert(scalar)
    return value if scalar.dtype.kind != "f" or value == scalar else scalar


def plain_form(value: object) -> object:
    """The value that an atom stands for, which is usually itself."""
    for _ in range(_MOST_CONVERSIONS):
        convert = nature_of(type(value)).plain
        if convert is None:
            return value
        plain = convert(value)
        if type(plain) is type(value):
            return plain
        if _is_compound(type(plain)) or isinstance(plain, Variable | NotATerm):
            break
        value = plain
    raise UsageError(
        f"The function that register_atom has for {type(value).__name__} must give a plain atom, "
        "such as a str or an int. To unify a class by its parts, use register_term."
    )


def same_values(left: object, right: object) -> bool:
    """For atoms. It warns of two that differ only by their types."""
    if left is right:
        return True
    one, other = plain_form(left), plain_form(right)
    if type(one) is type(other):
        return one is other or bool(one == other)
    family = nature_of(type(one)).family
    if family is not None and family == nature_of(type(other)).family:
        return bool(one == other)
    first, second = nature_of(type(left)), nature_of(type(right))
    is_expected = first.is_meant_to_differ or second.is_meant_to_differ
    if not (is_expected or (first.is_number and second.is_number)) and _look_equal(left, right):
        names = sorted([type(left), type(right)], key=lambda cls: cls.__module__ == "builtins")
        odd, usual = (cls.__name__ for cls in names)
        warn(
            f"A value of type {odd} equals one of type {usual}, but they are different atoms and "
            f"do not unify. Convert one, or write register_atom({odd}, {usual}) to make them the "
            f"same, or register_atom({odd}) if they are meant to differ."
        )
    return False


def _look_equal(left: object, right: object) -> bool:
    with suppress(Exception):  # an array or an SQL expression has no one truth
        return plain_form(left == right) is True
    return False


def warn_if_container(value: object, cls: type) -> None:
    """For an atom that has met a list, a dict or a tuple, and so has not unified."""
    if cls not in (list, dict, tuple):
        return
    is_like = isinstance(value, Mapping if cls is dict else cls) or (
        cls is tuple and is_driver_record(value)
    )
    if is_like and not nature_of(type(value)).is_meant_to_differ:
        own, wanted = type(value).__name__, cls.__name__
        reader = "has_items" if cls is dict else "item_of"
        warn(
            f"A {own} is an atom, so it does not unify with a {wanted}, whatever it holds. Write "
            f"{wanted}(value), or read it with {reader}. If that is meant, register_atom({own})."
        )


def is_driver_record(value: object) -> bool:
    """A row of asyncpg, sqlite3 or SQLAlchemy: it has names, and iterates over its values."""
    cls = type(value)
    has_names = hasattr(cls, "keys") or hasattr(cls, "_mapping")
    return has_names and hasattr(cls, "__getitem__") and cls.__name__ in ("Record", "Row")


def fingerprint(value: object, depth: int = _MOST_FINGERPRINT_DEPTH) -> Hashable:
    """Equal for unhashable objects with equal contents. An `__eq__` may call others equal too."""
    with suppress(TypeError):
        return hash(value)
    if depth == 0:
        return 0
    if isinstance(value, Set | bytearray):
        return frozenset(value) if isinstance(value, Set) else bytes(value)
    if isinstance(value, list | tuple):
        return tuple([fingerprint(each, depth - 1) for each in value])
    items = value.items() if isinstance(value, Mapping) else attributes_of(value).items()
    return frozenset([(key, fingerprint(each, depth - 1)) for key, each in items])
