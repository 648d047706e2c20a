"""From Python values to terms."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from sys import maxsize
from typing import Any, Final

from aiokanren.errors import UsageError
from aiokanren.native import native
from aiokanren.terms.cells import (
    COLLECTABLE_TYPE,
    FIELD,
    LIST,
    NIL,
    RECORD,
    Atom,
    chain,
    embed,
    items_of,
    link,
    make_atom,
    shape_atom,
    unaliased,
    value_of,
)
from aiokanren.terms.loans import lend
from aiokanren.terms.records import TUPLE, DictLayout, layout_of, with_extras
from aiokanren.terms.sameness import nature_of
from aiokanren.terms.slips import warn_if_hiding_variable
from aiokanren.terms.values import Cons, NotATerm, Splice, Term, Variable, Wildcard, WildcardError

# Common shapes are made once, so that they compare by identity.
TUPLE_HOLDERS: Final = list[Any]()
TUPLE_SHAPES: Final = [shape_atom((id(tuple), n), lend(TUPLE, TUPLE_HOLDERS)) for n in range(16)]


@native
class Unfinished:
    """A compound value, of which the first parts have become terms."""

    value: Any
    shape: Atom | None  # None for a list, whose last part is its tail
    ground_shape: Atom | None  # takes its place if the record has no variable
    parts: list[Term]
    done: int

    def __init__(self, value: Any, shape: Atom | None, parts: list[Term]) -> None:
        self.value = value
        self.shape = shape
        self.parts = parts
        self.ground_shape = None
        self.done = 0

    def finish(self) -> Term:
        if self.shape is None:
            return chain(self.parts, self.parts.pop(), LIST)
        fields = chain(self.parts, NIL, FIELD)
        is_whole = self.ground_shape is not None and embed(fields)
        return link(self.ground_shape if is_whole else self.shape, fields, RECORD)


@native
class Snapshot:
    """Copies values into terms. A value that is met twice becomes one term."""

    kept: list[object]  # must outlive the terms
    rename: Callable[[Variable], Term] | None
    seen: dict[int, Term]  # by id: None while unfinished, then the term
    finished: list[object]  # keeps those ids in use
    layouts: dict[Any, Any]
    dict_shapes: dict[tuple[str, ...], tuple[Atom, list[int]]]  # with the order of the fields
    wildcards: list[Variable] | None  # what `ANY` has become, if it is allowed here
    is_written: bool  # whether the values stand in a goal, where a slip is worth looking for
    stack: list[Unfinished]
    result: Term

    def __init__(self, kept: list[object], rename: Callable[[Variable], Term] | None) -> None:
        self.kept = kept
        self.rename = rename
        self.seen = {}
        self.finished = []
        self.layouts = {}
        self.dict_shapes = {}
        self.wildcards = None
        self.is_written = False
        self.stack = []

    def term(self, value: Any) -> Term:
        self.start(value)
        self.work(maxsize)
        return self.result

    def start(self, value: Any) -> None:
        self.result = self.open(value)
        if type(self.result) is Unfinished:
            self.stack.append(self.result)

    def work(self, parts: int) -> bool:
        """Converts some parts, and tells whether `result` is ready."""
        stack = self.stack
        while stack and parts > 0:
            parts -= 1
            top: Unfinished = stack[-1]
            if top.done < len(top.parts):
                opened = self.open(top.parts[top.done])
                if type(opened) is Unfinished:
                    stack.append(opened)
                    continue
            else:
                opened = self.result = self.seen[id(top.value)] = top.finish()
                self.finished.append(top.value)
                if self.wildcards:
                    del self.seen[id(top.value)]  # each place gets variables of its own
                stack.pop()
                if not stack:
                    break
                top = stack[-1]
            top.parts[top.done] = opened
            top.done += 1
        return not stack

    def open(self, value: Any) -> Any:
        """The term for a value, or an `Unfinished` if its parts come first."""
        cls = type(value)
        if cls is str or cls is int or value is NIL:
            return value
        if isinstance(value, Variable):
            return value if self.rename is None else self.rename(value)
        if cls is list and not value:
            return NIL
        if cls is not list and cls is not dict and cls is not Cons and self.layout(cls) is None:
            if isinstance(value, Wildcard):
                return self.wildcard(value)
            if isinstance(value, NotATerm):
                raise UsageError(value.why_not_a_term())
            if self.is_written and cls.__flags__ & COLLECTABLE_TYPE:
                warn_if_hiding_variable(value)
            return make_atom(value, self.kept)
        identity = id(value)
        if identity not in self.seen:
            self.seen[identity] = None
            return self.take_apart(value)
        if self.seen[identity] is None:
            raise UsageError(
                f"This {cls.__name__} contains itself, and a term must be finite. "
                "Break the cycle: refer to the inner object by a name or a key."
            )
        return self.seen[identity]

    def wildcard(self, value: Wildcard) -> Variable:
        if self.wildcards is None:
            raise WildcardError(value.why_not_a_term())
        variable = value.new_variable()
        self.wildcards.append(variable)
        return variable

    def layout(self, cls: type) -> Any:
        if cls not in self.layouts:
            self.layouts[cls] = layout_of(cls)
        return self.layouts[cls]

    def take_apart(self, value: Any) -> Unfinished:
        if type(value) is list:
            items = [*value, NIL]  # a copy, since another thread may change the list
            if len(items) > 1 and type(items[-2]) is Splice:
                items[-2:] = [items[-2].variable]
            return Unfinished(value, None, items)
        if type(value) is Cons:
            return Unfinished(value, None, [*value.items, value.tail])
        if type(value) is dict:
            return self.take_dict_apart(value)
        layout = self.layout(type(value))
        parts = list(layout.take_apart(value))
        unfinished = Unfinished(value, self.shape(layout, len(parts)), parts)
        whole = None if layout is TUPLE else with_extras(layout, value, len(parts))
        if whole is not None:
            unfinished.ground_shape = shape_atom(
                (id(layout.cls), len(parts)), lend(whole, self.kept)
            )
        return unfinished

    def shape(self, layout: Any, size: int) -> Atom:
        if layout is TUPLE and size < len(TUPLE_SHAPES):
            return TUPLE_SHAPES[size]
        key = (id(layout.cls), size)
        if key not in self.layouts:
            self.layouts[key] = shape_atom(key, lend(layout, self.kept))
        shape: Atom = self.layouts[key]
        return shape

    def take_dict_apart(self, value: dict[Any, Any]) -> Unfinished:
        items = value.copy()
        keys, values = tuple(items), list(items.values())
        if not are_strings(keys):
            shape, order = self.dict_shape(keys)
        elif keys in self.dict_shapes:
            shape, order = self.dict_shapes[keys]
        else:
            shape, order = self.dict_shapes[keys] = self.dict_shape(keys)
        return Unfinished(value, shape, [values[index] for index in order])

    def dict_shape(self, keys: tuple[Hashable, ...]) -> tuple[Atom, list[int]]:
        tokens = [self.key_tokens(key) for key in keys]
        ranks = [[rank(token) for token in key] for key in tokens]
        order = sorted(range(len(keys)), key=ranks.__getitem__)
        layout = DictLayout(dict, keys, sorted(range(len(keys)), key=order.__getitem__))
        return shape_atom(tuple([tokens[index] for index in order]), lend(layout, self.kept)), order

    def key_tokens(self, key: Hashable) -> tuple[Term, ...]:
        """A key as a flat tuple of atoms, so that keys compare as terms do."""
        if type(key) is str:
            return (key,)
        pending = [Snapshot(self.kept, None).term(key)]
        if not embed(pending[0]):
            raise UsageError(
                f"The dict key {key!r} holds a variable. Keys must be known: "
                "use a list of (key, value) pairs instead."
            )
        if type(unaliased(pending[0])) is str:
            return (unaliased(pending[0]),)
        flat: list[Term] = []
        while pending:
            term = pending.pop()
            parts = items_of(term)
            flat += [len(parts)] if parts else [0, term]
            pending += parts
        return tuple(flat)


def are_strings(values: tuple[object, ...]) -> bool:
    for value in values:
        if type(value) is not str:
            return False
    return True


def rank(atom: Term) -> tuple[object, ...]:
    """Puts atoms in an order in which equal ones have the same place."""
    atom = unaliased(atom)
    if type(atom) is not Atom:
        return type(atom).__name__, atom
    value = atom.value if atom.is_shape else value_of(atom)
    family = nature_of(type(value)).family
    if family is not None:
        return family, hash(atom)
    return "other", id(type(value)), hash(atom), "" if atom.is_shape else repr(value)


def snapshot(values: Iterable[object], kept: list[object]) -> tuple[Term, ...]:
    return terms_of(values, kept, False)


def terms_of(values: Iterable[object], kept: list[object], is_written: bool) -> tuple[Term, ...]:
    """A tuple of the terms for some values, with the user's variables left in them."""
    copier: Snapshot | None = None
    terms = []
    for value in values:
        if type(value) is not str and type(value) is not int and not isinstance(value, Variable):
            copier = copier or Snapshot(kept, None)
            copier.is_written = is_written
            value = copier.term(value)
        terms.append(value)
    return tuple(terms)
