"""`Goal`, and the goals that its operators make and take."""

from __future__ import annotations

from collections.abc import AsyncGenerator, Callable, Iterable, Sequence
from inspect import isasyncgenfunction, signature
from reprlib import repr as brief_repr
from typing import Any, ClassVar, NoReturn, Self

from aiokanren.errors import UsageError
from aiokanren.terms.reify import plain
from aiokanren.terms.snapshot import snapshot
from aiokanren.terms.values import NotATerm

_SHOWN_DEPTH = 12
_SHOWN_GOALS = 12


class Goal(NotATerm):
    """A statement that holds in any number of ways. Combine goals with `&` and `|`.

    >>> from aiokanren import eq, var
    >>> x = var("x")
    >>> eq(x, 1) | eq(x, [2])
    eq(x, 1) | eq(x, [2])
    """

    # Names with an underscore are the engine's protocol: hidden from users, but open to all layers.
    __slots__ = ("__weakref__",)
    _is_literal = False  # whether its truth depends on a stable model
    _needs_context = False  # whether it runs user code that may mention the body's variables

    # The scheduler stands above goals, and fills this in when it is imported.
    _solve: ClassVar[Callable[[Goal, Any], AsyncGenerator[Any, None]]]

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
            "and `if await run(1, x, goal):` to ask whether it holds."
        )

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __repr__(self) -> str:
        return self._describe(_SHOWN_DEPTH)

    def _describe(self, depth: int) -> str:
        raise NotImplementedError

    def _parts(self) -> Sequence[Goal]:
        return ()

    def _with_parts(self, parts: Sequence[Goal]) -> Goal:
        return self

    def _meaning(self) -> object:
        """What tells it from others of its class, beside its terms and its parts."""
        return None

    def why_not_a_term(self) -> str:
        return (
            f"The goal {self!r} is used as a term. A goal has no value: give it a variable for "
            "its result and join the two with &, as in `appendo(a, b, c) & eq(c, d)`."
        )


def as_goal(value: object, place: str) -> Goal:
    if isinstance(value, Goal):
        return value
    if isasyncgenfunction(value) and len(signature(value).parameters) == 1:
        return StateGoal(value, (), {})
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


class Junction(Goal):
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

    def __reduce__(self) -> tuple[Any, ...]:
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
    operator = " & "
    when_empty = "succeed"


class Disj(Junction):
    __slots__ = ()
    operator = " | "
    when_empty = "fail"


class Wrapper(Goal):
    """A goal that gives one other goal a new meaning."""

    __slots__ = ("_derived", "goal")
    kept = ()

    def __init__(self, goal: Goal) -> None:
        self.goal = goal
        self._derived: dict[str, Any] = {}

    def derived(self, name: str, derive: Callable[[Goal], Any]) -> Any:
        """Something made from the inner goal once, and kept for as long as this one is."""
        if name not in self._derived:
            self._derived.setdefault(name, derive(self.goal))
        return self._derived[name]

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.goal,)

    def __eq__(self, other: object) -> bool:
        return repr(self) == repr(other) if type(other) is type(self) else NotImplemented

    def __hash__(self) -> int:
        return hash(type(self))

    def _parts(self) -> Sequence[Goal]:
        return [self.goal]

    def _with_parts(self, parts: Sequence[Goal]) -> Goal:
        return type(self)(parts[0])


class Not(Wrapper):
    __slots__ = ()

    def _describe(self, depth: int) -> str:
        return f"~{describe_all([self.goal], depth)}"


class StateGoal(Goal):
    """A function from a state to an async generator of states, with its other arguments."""

    __slots__ = ("args", "function", "kept", "name", "named")
    _needs_context = True

    def __init__(
        self, function: Callable[..., Any], args: Sequence[Any], named: dict[str, Any]
    ) -> None:
        self.function = function
        self.name = name_of(function)
        self.kept = ()
        self.args = [_copied(value) for value in args]
        self.named = {name: _copied(value) for name, value in named.items()}

    def _meaning(self) -> object:
        return id(self)

    def open(self, state: Any) -> Any:
        return self.function(state, *self.args, **self.named)

    def _describe(self, depth: int) -> str:
        named = [f"{name}={brief_repr(value)}" for name, value in self.named.items()]
        return f"{self.name}({', '.join([*map(brief_repr, self.args), *named])})"


def _copied(value: Any) -> Any:
    """A snapshot of a term. Anything else, such as a goal, is passed on as it is."""
    kept: list[object] = []
    try:
        return plain(snapshot([value], kept)[0])
    except UsageError:
        return value


def name_of(function: object) -> str:
    return getattr(function, "__name__", None) or repr(function)


succeed: Goal = Conj(())
fail: Goal = Disj(())
