"""Relations: functions whose body runs once, and whose calls are goals."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Hashable, Sequence
from functools import update_wrapper
from inspect import (
    Parameter,
    Signature,
    isasyncgenfunction,
    iscoroutinefunction,
    isgeneratorfunction,
    signature,
)
from threading import RLock
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

from aiokanren.errors import UsageError
from aiokanren.goals.atomic import Atomic, with_any
from aiokanren.goals.core import Effects, Goal, as_goal
from aiokanren.goals.owners import VariableOwner, current_owner
from aiokanren.goals.rebinding import GlobalUse, Rebindable, globals_used_by
from aiokanren.goals.settings import copy_setting, setting_key
from aiokanren.goals.variables import placeholder
from aiokanren.terms.printing import show
from aiokanren.terms.values import NotATerm, Term, Variable, new_serial

_PLAIN_TYPES = (str, int, float, bool, bytes, type(None))
# How many bodies a relation keeps for keyword-only values that may come again.
_RECENT_PLAIN = 1024
_RECENT_OTHERS = 64
_LONGEST_WAIT = 1.0  # seconds, for a body that another thread is running


class SelfContained:
    """A keyword-only value that cannot lead to a variable of the body that passes it."""


class Body(NamedTuple):
    parameters: Sequence[Variable]
    owner: VariableOwner
    goal: Goal


class Traits(NamedTuple):
    is_recursive: bool
    captured: list[Variable]


class Definition:
    """A name and a body. It is compiled once for each dialect."""

    def __init__(self, name: str, arity: int, owner: VariableOwner | None) -> None:
        self.name = name
        self.arity = arity
        self.owner = owner  # of the body that it was made in
        self.is_nested = False  # whether its own body may mention the variables of that one
        self.negates: Definition | None = None  # the one whose constructive negation it is
        self.is_transparent = False  # whether it only stands for a goal that the user wrote
        self.is_logical: bool | None = None  # whether checks may pass its calls, once that is known
        self.traits: Traits | None = None  # what `traits_of` has found out
        self.settings: dict[str, object] = {}
        self.code: dict[object, Any] = {}
        self.borrowed: list[object] = []  # what that code has only loans of
        self.globals_used: Sequence[GlobalUse] = ()
        self.globals_reached: tuple[int, Sequence[GlobalUse]] = (-1, ())  # and as of when
        self.inspect_call: Callable[[Sequence[Term]], None] | None = None  # for calls from outside
        self._body: Body | None = None
        self._error: Exception | None = None
        self._lock = RLock()

    def body(self) -> Body:
        error, self._error = self._error, None
        if error is not None:
            raise error
        return self._body or self._first_body()

    def _first_body(self) -> Body:
        """Bodies run users' code, so their locks have no order. A long wait may be a deadlock."""
        is_locked = self._lock.acquire(timeout=_LONGEST_WAIT)
        try:
            body = self._body or self._run_body()
            self._body = self._body or body
            return self._body
        finally:
            if is_locked:
                self._lock.release()

    def define(self, body: Body) -> None:
        """For one whose body comes from elsewhere than a function."""
        self._body = body

    def body_if_sound(self) -> Body | None:
        """For looking ahead. An error is kept for the call that would have met it, if one comes."""
        try:
            return self.body()
        except Exception as error:
            self._error = error
            return None

    def describe_call(self, terms: str) -> str:
        settings = [f"{name}={value!r}" for name, value in self.settings.items()]
        return f"{self.name}({', '.join(filter(None, [terms, *settings]))})"

    def _run_body(self) -> Body:
        raise NotImplementedError


class RelationDefinition(Definition):
    """A relation with one choice of its keyword-only values, and so with one body."""

    def __init__(self, relation: Relation, arity: int, settings: dict[str, object]) -> None:
        super().__init__(relation.__name__, arity, current_owner() if settings else relation._owner)
        self.relation = relation
        self.settings = settings
        self.is_nested = relation._owner is not None or not all(map(_is_closed, settings.values()))

    def _run_body(self) -> Body:
        names = self.relation._parameters
        parameters = [placeholder(name) for name in names]
        parameters += [placeholder("") for _ in range(self.arity - len(names))]
        self.globals_used = globals_used_by(self.relation._function)
        with VariableOwner() as owner:
            goal = self.relation._function(*parameters, **self.settings)
        return Body(parameters, owner, as_goal(goal, f"What {self.relation.__name__} returns"))


class Call(Atomic):
    __slots__ = ("definition",)
    _effects = Effects.LOGICAL

    def __init__(self, definition: Definition, values: Sequence[Term]) -> None:
        super().__init__(definition.name, values)
        self.definition = definition

    def _describe(self, depth: int) -> str:
        return self.definition.describe_call(show(self.terms))


class Relation(NotATerm, Rebindable):
    """What `@relation` makes of a function. Calling it makes a goal.

    >>> from aiokanren import eq, relation
    >>> @relation
    ... def sameo(a, b):
    ...     return eq(a, b)
    >>> isinstance(sameo, Relation), sameo(1, [2])
    (True, sameo(1, [2]))
    """

    def __init__(self, name: str, function: Callable[..., Goal], accepted: Signature) -> None:
        self.__name__ = name
        self._function = function
        self._signature = accepted
        self._parameters = [
            each.name
            for each in accepted.parameters.values()
            if each.kind <= Parameter.POSITIONAL_OR_KEYWORD
        ]
        self._is_simple = len(self._parameters) == len(accepted.parameters)
        self._call_type: Callable[[Definition, Sequence[Term]], Goal] = Call
        self._owner = current_owner()
        self._definitions: WeakValueDictionary[Hashable, Definition] = WeakValueDictionary()
        self._recent_plain: deque[Definition] = deque(maxlen=_RECENT_PLAIN)
        self._recent_others: deque[Definition] = deque(maxlen=_RECENT_OTHERS)
        self._serial = new_serial()
        self._plain = RelationDefinition(self, len(self._parameters), {})

    def __call__(self, /, *terms: Term, **named: object) -> Goal:
        if self._is_simple and not named and len(terms) == len(self._parameters):
            return self._call(self._plain, terms)
        try:
            bound = self._signature.bind(*terms, **named)
        except TypeError as error:
            raise UsageError(
                f"Wrong arguments for {self.__name__}: {error}. Call it as {usage_of(self)}."
            ) from None
        bound.apply_defaults()
        return self._call(self._definition(len(bound.args), bound.kwargs), bound.args)

    def _call(self, definition: Definition, values: Sequence[Term]) -> Goal:
        return with_any(self._call_type, definition, values)

    def __repr__(self) -> str:
        return f"<relation {self.__name__}>"

    def why_not_a_term(self) -> str:
        return (
            f"The relation {self.__name__} is used as a term. To pass it to another relation, "
            "make that parameter keyword-only, as in `def twice(a, b, *, step)`."
        )

    def _definition(self, arity: int, settings: dict[str, object]) -> Definition:
        if not settings and arity == self._plain.arity:
            return self._plain
        key = (arity, *[(name, setting_key(settings[name])) for name in sorted(settings)])
        definition = self._definitions.get(key)
        if definition is None:
            made = RelationDefinition(self, arity, copy_setting(settings))
            definition = self._definitions.setdefault(key, made)
            self._keep(definition)
        return definition

    def _keep(self, definition: Definition) -> None:
        """Of two relations, the younger keeps the body, so that one made for a request can go."""
        others = [each for each in definition.settings.values() if type(each) not in _PLAIN_TYPES]
        relations = [each for each in others if isinstance(each, Relation)]
        if len(relations) == len(others):
            youngest = max([self, *relations], key=lambda each: hash(each._serial))
            youngest._recent_plain.append(definition)
        else:
            self._recent_others.append(definition)


def _is_closed(value: object) -> bool:
    if isinstance(value, Relation):
        return value._owner is None
    return type(value) in _PLAIN_TYPES or isinstance(value, SelfContained)


_LAZY_KINDS = (iscoroutinefunction, isasyncgenfunction, isgeneratorfunction)


def relation_of(function: Callable[..., Goal]) -> Relation:
    if not callable(function) or isinstance(function, Goal):
        raise UsageError("Write @relation above a function that returns a goal.")
    name = getattr(function, "__name__", "relation")
    if any(is_lazy(function) for is_lazy in _LAZY_KINDS):
        raise UsageError(
            f"{name} must be a plain `def` that returns a goal. "
            "For a function that awaits or yields rows, use @source."
        )
    made = Relation(name, function, signature(function))
    update_wrapper(made, function, updated=())
    return made


def define_relation(name: str, parameters: Sequence[str], body: Callable[..., Goal]) -> Relation:
    """A relation whose names need not be Python identifiers."""
    positions = [Parameter(f"arg{n}", Parameter.POSITIONAL_ONLY) for n in range(len(parameters))]
    made = Relation(name, body, Signature(positions))
    made._parameters = list(parameters)
    return made


def definition_of(relation: Relation) -> Definition:
    """That of a call with no further arguments than its named, positional ones."""
    return relation._plain


def parameter_names(relation: Relation) -> list[str]:
    return relation._parameters


def usage_of(relation: Relation) -> str:
    settings = [
        f"{name}=..."
        for name, each in relation._signature.parameters.items()
        if each.kind is Parameter.KEYWORD_ONLY
    ]
    return f"{relation.__name__}({', '.join(relation._parameters + settings)})"
