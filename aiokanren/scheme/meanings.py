"""What a name can stand for, beside data and goals, and where names are kept."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple
from weakref import WeakValueDictionary

from aiokanren.goals.relation import Relation
from aiokanren.scheme.steps import Step
from aiokanren.scheme.syntax import Datum, Pair

if TYPE_CHECKING:
    from aiokanren.scheme.evaluation import Evaluation


class Scope:
    """Local names. The outermost has None as its parent, which stands for the `World`."""

    __slots__ = ("names", "parent")

    def __init__(self, names: dict[str, object], parent: Scope | None) -> None:
        self.names = names
        self.parent = parent


class World:
    """The global names at one point of a program. A query keeps the one in which it was written."""

    def __init__(self, names: dict[str, object], local_names: set[str]) -> None:
        self.names = names
        self.local_names = local_names  # any other name needs no search through the scopes
        self.relations: WeakValueDictionary[Hashable, Relation] = WeakValueDictionary()
        self.names_read: set[str] = set()  # by the bodies of those relations

    def copy(self) -> World:
        return World(dict(self.names), self.local_names)

    def assign(self, name: str, value: object) -> None:
        self.names[name] = value
        if name in self.names_read:
            self.relations, self.names_read = WeakValueDictionary(), set()


class Lambda(NamedTuple):
    parameters: Sequence[str]
    rest: str | None  # takes any further arguments
    body: Sequence[Datum]


@dataclass(slots=True, eq=False)
class Closure:
    name: str
    cases: Sequence[Lambda]  # only `case-lambda` has several
    scope: Scope | None
    is_relation: bool = False  # from `defrel`, whose body is a conjunction
    inspected: set[int] = field(default_factory=set)  # the arguments that its code looks into


class Primitive(NamedTuple):
    """Each kind says what an argument must be. The last one repeats, up to `most`."""

    name: str
    kinds: Sequence[str]
    least: int
    most: int | None
    function: Callable[..., object]
    takes_evaluation: bool
    has_effect: bool


class Tail(NamedTuple):
    """What a form gives when its value is that of another expression."""

    expression: Datum
    scope: Scope | None


class Invocation(NamedTuple):
    """The same, for a call."""

    procedure: object
    arguments: list[object]


class Keyword(NamedTuple):
    """It gets the whole form, with nothing in it evaluated, and whether that is to be a goal."""

    evaluate: Callable[[Evaluation, Pair, Scope | None, bool], Step[object] | object]
    as_value: Primitive | None = None  # for one that other miniKanrens have as a procedure


class Unavailable(NamedTuple):
    """A name that is known but cannot be used here."""

    cause: str
