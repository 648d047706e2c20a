"""The goal protocol, and the goals that the operators make."""

from __future__ import annotations

from collections.abc import AsyncGenerator, Callable, Hashable, Iterable, Sequence
from enum import Flag, auto
from inspect import isasyncgenfunction, signature
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, NoReturn, Self, TypeVar, cast

from aiokanren.errors import UsageError
from aiokanren.recursion import Recursive
from aiokanren.terms.cells import shape_atom
from aiokanren.terms.copying import Copier, key_of
from aiokanren.terms.printing import show
from aiokanren.terms.values import NotATerm, Term, Variable

if TYPE_CHECKING:
    from aiokanren.compiler.blocks import Item
    from aiokanren.compiler.lowering import Lowering

_Derived = TypeVar("_Derived")
_SHOWN_DEPTH = 12
_SHOWN_GOALS = 12


class Effects(Flag):
    """What a kind of goal promises, its parts and the relations that it calls aside.

    A goal that promises nothing is run only where it is written, and only in this process.
    """

    UNKNOWN = 0
    PURE = auto()  # its answers do not depend on when, or how often, it runs
    MONOTONE = auto()  # knowing more of its terms only cuts answers that a later check would cut
    SYNCHRONOUS = auto()  # it never awaits
    TRAVELS = auto()  # a worker can run a pickled copy of it
    CLOSED = auto()  # it reaches no variable but through its terms and parts
    CONSTRAINS = auto()  # what it is lowered to can be part of a constraint
    LOGICAL = PURE | MONOTONE | SYNCHRONOUS | TRAVELS | CLOSED | CONSTRAINS


ORDERED = Effects.LOGICAL & ~Effects.MONOTONE  # no check may be moved ahead of it


class Spelling(NamedTuple):
    """How Python source makes a goal: `function(*arguments)`, from a module.

    An argument is a term, a `Named` object, `Verbatim`, a goal, a `Lambda` or a `Spelling`.
    """

    function: str | Named
    arguments: Sequence[object]
    module: str = "aiokanren"


class Named(NamedTuple):
    value: object  # a class or a function that can be imported
    keyword: str = ""


class Verbatim(NamedTuple):
    write: Callable[[list[str]], str]  # takes the texts of the goal's terms


class Lambda(NamedTuple):
    parameters: Sequence[Variable]
    body: Goal


class Goal(NotATerm):
    """A statement that holds in any number of ways. Combine goals with `&` and `|`.

    >>> from aiokanren import eq, var
    >>> x = var("x")
    >>> eq(x, 1) | eq(x, [2])
    eq(x, 1) | eq(x, [2])
    """

    # The names with an underscore are the goal protocol: all that the engine knows of a kind of
    # goal. Each default either is the cautious one or refuses.
    __slots__ = ("__weakref__",)
    _effects: ClassVar[Effects] = Effects.UNKNOWN
    _why_it_stays = "does not say that it can travel"  # for one that lacks `Effects.TRAVELS`
    _is_in_proofs = True
    _never_forks = False
    _checks_its_values = False  # whether it reads rows, and can safely be asked for any value
    _governs = False  # whether `_lower_around` lowers each negation and table that leads to it

    # States and `@goal` stand above this module, and fill these in when they are imported.
    _solve: ClassVar[Callable[[Goal, Any], AsyncGenerator[Any, None]]]
    _of_generator: ClassVar[Callable[[Callable[..., object]], Goal]]

    def __call__(self, state: Any) -> AsyncGenerator[Any, None]:
        """The states in which this goal holds, starting from the given `State`."""
        return Goal._solve(self, state)

    def __and__(self, other: Goal) -> Goal:
        return Conj.extending(self, as_goal(other, "The right side of &"))

    def __or__(self, other: Goal) -> Goal:
        return Disj.extending(self, as_goal(other, "The right side of |"))

    def __invert__(self) -> Goal:
        return Not(self)

    def __rand__(self, other: Goal) -> Goal:
        return as_goal(other, "The left side of &") & self

    def __ror__(self, other: Goal) -> Goal:
        return as_goal(other, "The left side of |") | self

    def __bool__(self) -> NoReturn:
        raise UsageError(
            "A goal is neither true nor false until it runs, so `and`, `or`, `not` and `if` "
            "cannot test it. Write `a & b` for `a and b`, `a | b` for `a or b`, `~a` for `not a`, "
            "and `if await holds(goal):` to ask whether it holds."
        )

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __repr__(self) -> str:
        return self._describe(_SHOWN_DEPTH)

    def _has(self, effects: Effects) -> bool:
        return effects in self._effects

    def _terms(self) -> Sequence[Term]:
        self._refuse("_terms")

    def _parts(self) -> Sequence[Goal]:
        self._refuse("_parts")

    def _own_variables(self) -> Sequence[Variable]:
        """Those that are new in its parts each time that it runs."""
        return ()

    def _holders(self) -> Sequence[object]:
        """What must be kept for as long as its terms are."""
        return ()

    def _lower(self, lowering: Lowering, items: list[Item]) -> Recursive[None] | None:
        """Adds what runs it to a clause's items. One that lowers its parts is a generator."""
        self._refuse("_lower")

    def _lower_around(self, lowering: Lowering, goal: Goal, items: list[Item]) -> None:
        self._refuse("_lower_around")

    def _lower_absence(
        self, lowering: Lowering, own: Sequence[Variable], items: list[Item]
    ) -> bool:
        """May lower its `~`, to which `own` is local, to something quicker than a sub-search."""
        return False

    def _substituted(self, replace: Callable[[Term], Term], is_constraint: bool) -> Goal:
        """What it means once the variables in its own terms have values."""
        return self._refuse("_substituted") if self._terms() else self

    def _with_parts(self, parts: Sequence[Goal]) -> Goal:
        return self._refuse("_with_parts") if parts else self

    def _opposite(self, in_constraint: bool) -> Goal | None:
        """A constraint that holds just when it does not. Without one, `~` waits and tests."""
        return None

    def _meaning(self) -> object:
        """What tells it from others of its class, beside its terms and its parts."""
        return id(self)

    def _describe(self, depth: int) -> str:
        return f"{type(self).__name__}(...)"

    def _spelling(self) -> Spelling | None:
        """None if it cannot be printed as source."""
        return None

    def _refuse(self, method: str) -> NoReturn:
        raise UsageError(
            f"The goal class {type(self).__name__} does not define {method}, so it cannot be used "
            "here. Make goals with @relation, @source or @goal."
        )

    def why_not_a_term(self) -> str:
        return (
            f"The goal {self!r} is used as a term. A goal has no value: give it a variable for "
            "its result and join the two with &, as in `appendo(a, b, c) & eq(c, d)`."
        )


def as_goal(value: object, place: str) -> Goal:
    if isinstance(value, Goal):
        return value
    if isasyncgenfunction(value) and len(signature(value).parameters) == 1:
        return Goal._of_generator(value)
    if isinstance(value, bool):
        repair = "Write eq(a, b) for a == b, neq(a, b) for a != b, or `succeed` or `fail`."
    elif value is None:
        repair = "Is a `return` missing? Write `return eq(x, 1)`."
    elif isinstance(value, list | tuple):
        repair = "Join several goals with &, or with conj(*goals)."
    elif callable(value):
        repair = "Call it with its arguments to make one."
    else:
        repair = "Make one with eq(a, b), or by calling a relation."
    raise UsageError(f"{place} must be a goal, not {type(value).__name__}. {repair}")


def as_goals(values: Iterable[object], function: str) -> tuple[Goal, ...]:
    place = f"Each goal of {function}"
    return tuple([as_goal(value, place) for value in values])


def describe_all(goals: Sequence[Goal], depth: int, separator: str = ", ") -> str:
    if depth <= 0:
        return "..."
    texts = [goal._describe(depth - 1) for goal in goals[:_SHOWN_GOALS]]
    return separator.join(texts + ["..."] * (len(goals) > _SHOWN_GOALS))


class Compound(Goal):
    """A goal that is made of other goals alone."""

    __slots__ = ()
    _effects = Effects.LOGICAL

    def _terms(self) -> Sequence[Term]:
        return ()

    def _meaning(self) -> object:
        return None


class Junction(Compound):
    """Goals joined by one operator. A chain shares its start, so it is built in linear time."""

    __slots__ = ("_last", "_start")
    operator: ClassVar[str]
    when_empty: ClassVar[str]

    def __init__(self, goals: tuple[Goal, ...], start: Junction | None = None) -> None:
        self._last = goals
        self._start = start

    @classmethod
    def extending(cls, left: Goal, right: Goal) -> Self:
        return cls((right,), left) if type(left) is cls else cls((left, right))

    @property
    def goals(self) -> Sequence[Goal]:
        if self._start is None:
            return self._last
        backwards: list[Goal] = []
        link: Junction | None = self
        while link is not None:
            backwards += reversed(link._last)
            link = link._start
        return backwards[::-1]

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (tuple(self.goals),)

    def _parts(self) -> Sequence[Goal]:
        return self.goals

    def _with_parts(self, parts: Sequence[Goal]) -> Goal:
        return type(self)(tuple(parts))

    def _describe(self, depth: int) -> str:
        goals = self.goals
        if len(goals) < 2:
            return describe_all(goals, depth) if goals else self.when_empty
        text = describe_all(goals, depth, self.operator)
        return text if depth == _SHOWN_DEPTH else f"({text})"


class Conj(Junction):
    __slots__ = ()
    _never_forks = True
    operator = " & "
    when_empty = "succeed"


class Disj(Junction):
    __slots__ = ()
    operator = " | "
    when_empty = "fail"


class Wrapper(Compound):
    """A goal that gives one other goal a new meaning."""

    __slots__ = ("_derived", "goal")
    _effects = ORDERED

    def __init__(self, goal: Goal) -> None:
        self.goal = goal
        self._derived: dict[str, object] = {}

    def derived(self, name: str, derive: Callable[[Goal], _Derived]) -> _Derived:
        """Something made from the inner goal once, and kept for as long as this one is."""
        if name not in self._derived:
            self._derived.setdefault(name, derive(self.goal))
        return cast(_Derived, self._derived[name])

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.goal,)

    def __eq__(self, other: object) -> bool:
        return have_one_meaning(self, other) if type(other) is type(self) else NotImplemented

    def __hash__(self) -> int:
        return hash(type(self))

    def _parts(self) -> Sequence[Goal]:
        return [self.goal]

    def _with_parts(self, parts: Sequence[Goal]) -> Goal:
        return type(self)(parts[0])


class Not(Wrapper):
    """Constraints are written with it, so it is defined here. `control` says how it is lowered."""

    __slots__ = ()
    lowerer: ClassVar[Callable[[Lowering, Not, list[Item]], Recursive[None]]]

    def _lower(self, lowering: Lowering, items: list[Item]) -> Recursive[None]:
        return Not.lowerer(lowering, self, items)

    def _spelling(self) -> Spelling:
        return Spelling("noto", [self.goal])

    def _describe(self, depth: int) -> str:
        return f"~{describe_all([self.goal], depth)}"


def have_one_meaning(left: Goal, right: Goal) -> bool:
    """Whether they differ at most in the names of their own variables."""
    return _meaning_key(left) == _meaning_key(right)


def _meaning_key(goal: Goal) -> list[object]:
    own: dict[Hashable, int] = {}

    def rename(variable: Variable) -> Term:
        is_own = variable.serial in own
        return shape_atom((is_own, own[variable.serial] if is_own else variable), None)

    copier, pending = Copier(rename), [goal]
    key: list[object] = []
    while pending:
        goal = pending.pop()
        pending += goal._parts()
        for variable in goal._own_variables():
            own.setdefault(variable.serial, len(own))
        key += [type(goal), len(goal._parts()), goal._meaning()]
        key += [key_of(copier.copy(term)) for term in goal._terms()]
    return key


def name_of(function: object) -> str:
    return getattr(function, "__name__", None) or repr(function)


class Fresh(Compound):
    """A goal in which some variables are new each time that it runs."""

    __slots__ = ("body", "variables")

    def __init__(self, variables: tuple[Variable, ...], body: Goal) -> None:
        self.variables = variables
        self.body = body

    def _parts(self) -> Sequence[Goal]:
        return [self.body]

    def _own_variables(self) -> Sequence[Variable]:
        return self.variables

    def _meaning(self) -> object:
        return len(self.variables)

    def _with_parts(self, parts: Sequence[Goal]) -> Goal:
        return Fresh(self.variables, parts[0])

    def _describe(self, depth: int) -> str:
        if self.variables and all(each.name == "ANY" for each in self.variables):
            return self.body._describe(depth)
        return f"fresh(lambda {show(self.variables)}: {describe_all([self.body], depth)})"


succeed: Goal = Conj(())
fail: Goal = Disj(())
