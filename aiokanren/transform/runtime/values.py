"""Ground values as converted functions hold them, so that a list's tail costs nothing to take.

A list is `NIL` or a tuple `(head, tail)`. A record is a list `[shape, *fields]`. An atom is
itself, and is never exactly a tuple or a list. Nothing here recurses.
"""

from collections.abc import Callable, Hashable, Sequence
from inspect import isawaitable, iscoroutine
from numbers import Number
from typing import Any
from weakref import WeakValueDictionary

from aiokanren.errors import UsageError
from aiokanren.terms.records import layout_of
from aiokanren.terms.sameness import nature_of, plain_form, same_values
from aiokanren.terms.values import Cons, NotATerm, Variable

NIL: object = object()
_SCALARS = frozenset([str, int, bool, float, bytes, type(None)])
_NO_ATOMS = (tuple, list)
_OPEN: object = object()  # stands for a value whose parts are being encoded


class Shape:
    """A class of record with a number of fields. Equal ones are one object."""

    def __init__(self, cls: type, build: Callable[[list[Any]], Any]) -> None:
        self.cls = cls
        self.build = build


def _key_text(key: object) -> str:
    """Equal for keys that are the same."""
    if type(key) is tuple:
        return f"({', '.join(map(_key_text, key))}{',' * (len(key) == 1)})"
    key = plain_form(key)
    family = nature_of(type(key)).family
    return repr(key) if family is None else f"{family}({hash(key)})"


class DictShape(Shape):
    """The keys of a dict. `order` has the place, as written, of each field's key."""

    def __init__(self, keys: Sequence[Hashable]) -> None:
        super().__init__(dict, self._build)
        self.keys = keys
        self.order = sorted(range(len(keys)), key=lambda place: _key_text(keys[place]))
        self._places = sorted(range(len(keys)), key=self.order.__getitem__)
        self._identity = encode([keys[place] for place in self.order])

    def _build(self, fields: list[object]) -> dict[Hashable, object]:
        return {key: fields[place] for key, place in zip(self.keys, self._places, strict=True)}

    def __eq__(self, other: object) -> bool:
        return type(other) is DictShape and same(self._identity, other._identity)


_TUPLE_SHAPES = [Shape(tuple, tuple) for _ in range(16)]
_shapes: WeakValueDictionary[tuple[type, int], Shape] = WeakValueDictionary()


def shape_of(cls: type, size: int) -> Shape:
    """What the records of this class with so many fields start with."""
    if cls is tuple and size < len(_TUPLE_SHAPES):
        return _TUPLE_SHAPES[size]
    layout = layout_of(cls)
    if layout is None:
        raise UsageError(f"{cls.__name__} is no record. Give it to register_term first.")
    return _shapes.setdefault((cls, size), Shape(cls, layout.build))


def dict_shape(*keys: Hashable) -> DictShape:
    """What the dicts with these keys start with."""
    return DictShape(keys)


def record(cls: type, *fields: object) -> object:
    """An instance built as answers are, so a dataclass without its `__init__`."""
    return shape_of(cls, len(fields)).build(list(fields))


def encode(value: Any) -> Any:
    """A snapshot of a ground Python value."""
    return value if type(value) in _SCALARS else _Encoder().encode(value)


class _Encoder:
    def __init__(self) -> None:
        self.done: dict[int, object] = {}
        self.originals: list[object] = []  # keeps those ids in use
        self.layouts: dict[type, Any] = {}
        self.shapes: dict[tuple[type, int], Shape] = {}

    def encode(self, whole: Any) -> Any:
        done = self.done
        stack: list[Any] = []
        identity, shape, remaining, parts = 0, None, iter([whole]), list[Any]()
        while True:
            for part in remaining:
                if type(part) in _SCALARS:
                    parts.append(part)
                elif id(part) in done:
                    parts.append(self.met_again(part))
                elif (opened := self.take_apart(part)) is None:
                    parts.append(part)
                else:
                    stack.append((identity, shape, remaining, parts))
                    self.originals.append(part)
                    identity, shape, remaining, parts = id(part), opened[0], iter(opened[1]), []
                    done[identity] = _OPEN
                    break
            else:
                if not stack:
                    return parts[0]
                made = done[identity] = [shape, *parts] if shape else _chain(parts)
                identity, shape, remaining, parts = stack.pop()
                parts.append(made)

    def met_again(self, value: Any) -> object:
        if self.done[id(value)] is _OPEN:
            raise UsageError(
                f"This {type(value).__name__} contains itself, and a term must be finite. "
                "Break the cycle: refer to the inner object by a name or a key."
            )
        return self.done[id(value)]

    def take_apart(self, value: Any) -> tuple[Any, Sequence[Any]] | None:
        """None for an atom. A list has no shape, and its last part is its tail."""
        cls = type(value)
        if cls is tuple:
            return shape_of(tuple, len(value)), value
        if cls is list:
            return None, [*value, NIL]
        if cls is Cons:
            return None, [*value.items, value.tail]
        if cls is dict:
            shape, values = DictShape(list(value)), list(value.values())
            return shape, [values[place] for place in shape.order]
        if cls not in self.layouts:
            _refuse_unless_ground(value)
            self.layouts[cls] = layout_of(cls)
        if self.layouts[cls] is None:
            return None
        fields = list(self.layouts[cls].take_apart(value))
        key = cls, len(fields)
        return self.shapes.get(key) or self.shapes.setdefault(key, shape_of(*key)), fields


def _refuse_unless_ground(value: object) -> None:
    if isinstance(value, Variable | NotATerm):
        raise UsageError(
            f"A converted function takes plain values, and {value!r} is none. "
            "To leave an argument unknown, mark it o, or run the relation."
        )


def _chain(parts: list[Any]) -> object:
    cells = parts.pop()
    for head in reversed(parts):
        cells = head, cells
    return cells


def decode(whole: Any) -> Any:
    """The Python value. A part that is met twice becomes one value."""
    done: dict[int, object] = {}
    stack: list[Any] = []
    current: Any = None
    remaining, values = iter([whole]), list[Any]()
    while True:
        for part in remaining:
            cls = type(part)
            if cls is not list and cls is not tuple:
                values.append([] if part is NIL else part)
            elif id(part) in done:
                values.append(done[id(part)])
            else:
                stack.append((current, remaining, values))
                current, values = part, []
                remaining = iter(part[1:] if cls is list else _unchain(part))
                break
        else:
            if current is None:
                return values[0]
            made = current[0].build(values) if type(current) is list else _as_list(values)
            done[id(current)] = made
            current, remaining, values = stack.pop()
            values.append(made)


def _unchain(cells: Any) -> list[object]:
    """The items, and then the tail."""
    parts = []
    while type(cells) is tuple:
        head, cells = cells
        parts.append(head)
    parts.append(cells)
    return parts


def _as_list(parts: list[Any]) -> object:
    tail = parts.pop()
    return parts if type(tail) is list else Cons(parts, tail)


def same(left: Any, right: Any) -> bool:
    """Equality as `eq` has it: `1`, `1.0` and `True` differ, at any depth."""
    if left is right:
        return True
    cls = type(left)
    if cls is tuple or cls is list:
        return cls is type(right) and _same_parts(left, right)
    if cls is type(right) and cls in _SCALARS:
        return bool(left == right)
    return type(right) not in _NO_ATOMS and _same_atoms(left, right)


def _same_atoms(left: object, right: object) -> bool:
    if type(left) in _SCALARS and type(right) in _SCALARS:
        return type(left) is type(right) and left == right
    if isinstance(left, Shape) or left is NIL or right is NIL:
        return type(left) is type(right) and left == right
    return same_values(left, right)


def _same_parts(left: Any, right: Any) -> bool:
    pending = [(left, right)]
    seen: set[tuple[int, int]] = set()  # or shared parts would take exponential time
    while pending:
        left, right = pending.pop()
        if len(left) != len(right):
            return False
        is_fork = False
        for one, other in zip(left, right, strict=True):
            if one is other:
                continue
            cls = type(one)
            if cls is not tuple and cls is not list:
                if not same(one, other):
                    return False
            elif cls is not type(other):
                return False
            elif not is_fork:
                is_fork = True
                pending.append((one, other))
            elif (id(one), id(other)) not in seen:
                seen.add((id(one), id(other)))
                pending.append((one, other))
    return True


def occurs(needle: object, whole: Any) -> bool:
    """Whether the needle is the whole, or an element, a tail or a field anywhere in it."""
    pending, seen = [whole], set[int]()
    while pending:
        part = pending.pop()
        if id(part) not in seen:
            seen.add(id(part))
            if same(needle, part):
                return True
            pending += part if type(part) is tuple else part[1:] if type(part) is list else ()
    return False


def has_type(value: Any, cls: type) -> bool:
    """The test of `typeo`."""
    own = type(value)
    if own is list:
        own = value[0].cls
    elif own is tuple or value is NIL:
        own = list if _unchain(value)[-1] is NIL else Cons
    classes = [own] if own is not type(value) or own in _SCALARS else [own, type(plain_form(value))]
    return any(issubclass(each, cls) for each in classes) and not (
        cls is Number and bool in classes
    )


def is_among(value: Any, cells: Any) -> bool:
    """The test of `one_of`."""
    return any(same(value, item) for item in _unchain(cells)[:-1])


def apply(function: Callable[..., object], *values: object) -> object:
    """Calls the function of a `where` or a `compute`. An awaitable must not pass for true."""
    result = function(*values)
    if type(result) not in _SCALARS and isawaitable(result):
        if iscoroutine(result):
            result.close()
        raise UsageError(f"{function!r} awaits, and a converted function cannot. Run the relation.")
    return result
