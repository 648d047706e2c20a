"""The goals that all others are made of: unification, and, or, and local variables."""

from __future__ import annotations

from collections.abc import AsyncGenerator, Callable, Iterable, Sequence
from inspect import isasyncgenfunction, signature
from reprlib import repr as brief_repr
from typing import Any, ClassVar, NoReturn, Self

from aiokanren.errors import UsageError
from aiokanren.terms.printing import show
from aiokanren.terms.reify import plain
from aiokanren.terms.snapshot import snapshot
from aiokanren.terms.values import NotATerm, Term, Variable

_SHOWN_DEPTH = 12
_SHOWN_GOALS = 12


class Goal(NotATerm):
    """A statement that holds in any number of ways. Combine goals with `&` and `|`.

    >>> from aiokanren import var
    >>> x = var("x")
    >>> eq(x, 1) | eq(x, [2])
    eq(x, 1) | eq(x, [2])
    """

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


class Atomic(Goal):
    """A goal that is a name applied to terms."""

    __slots__ = ("kept", "name", "terms")

    def __init__(self, name: str, values: Iterable[Term]) -> None:
        self.name = name
        kept: list[object] = []
        self.terms: tuple[Term, ...] = snapshot(values, kept)
        self.kept: Sequence[object] = kept or ()

    def _describe(self, depth: int) -> str:
        return f"{self.name}({show(self.terms)})"

    def _subject(self) -> dict[str, Any]:
        """A subclass's slots, which hold what it is about: a definition, a class, a function."""
        subclasses = type(self).__mro__[: -len(Atomic.__mro__)]
        return {name: getattr(self, name) for cls in subclasses for name in vars(cls)["__slots__"]}

    def _meaning(self) -> object:
        return self.name, len(self.terms), *map(id, self._subject().values())

    def _with_terms(self, terms: Sequence[Term]) -> Self:
        changed = _rebuilt(type(self), self.name, (), self._subject())
        changed.kept, changed.terms = self.kept, tuple(terms)
        return changed  # type: ignore[no-any-return]

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuilt, (type(self), self.name, [*map(plain, self.terms)], self._subject())


def _rebuilt(cls: type[Atomic], name: str, values: Iterable[Term], subject: dict[str, Any]) -> Any:
    goal = object.__new__(cls)
    Atomic.__init__(goal, name, values)
    for slot, value in subject.items():
        setattr(goal, slot, value)
    return goal


class Primitive(Atomic):
    """An atomic goal that can be part of an answer, and so compares by value."""

    __slots__ = ()

    def _lower(self, lowering: Any, items: list[Any]) -> None:
        lowering.post(self._rule(), self.terms, items)

    def _as_several(self) -> Goal:
        """A conjunction, if it is short for one."""
        return self

    def _rule(self) -> Any:
        raise NotImplementedError

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        return self._compared() == other._compared()

    def __hash__(self) -> int:
        return hash(self.name)

    def _compared(self) -> object:
        # The text tells 1 from True, and lets a placeholder meet only other variables.
        return repr(self), [plain(term) for term in self.terms]


class Eq(Primitive):
    __slots__ = ()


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


class Fresh(Goal):
    """A goal in which some variables are new each time that it runs."""

    __slots__ = ("body", "variables")

    def __init__(self, variables: tuple[Variable, ...], body: Goal) -> None:
        self.variables = variables
        self.body = body

    def _parts(self) -> Sequence[Goal]:
        return [self.body]

    def _meaning(self) -> object:
        return len(self.variables)

    def _with_parts(self, parts: Sequence[Goal]) -> Goal:
        return Fresh(self.variables, parts[0])

    def _describe(self, depth: int) -> str:
        return f"fresh(lambda {show(self.variables)}: {describe_all([self.body], depth)})"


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


def eq(a: Term, b: Term) -> Goal:
    """The two terms are equal.

    >>> from aiokanren import run_sync, variables
    >>> head, tail = variables(2)
    >>> run_sync(1, (head, tail), eq([head, *tail], [1, 2, 3]))
    [(1, [2, 3])]
    """
    return Eq("eq", (a, b))


def conj(*goals: Goal) -> Goal:
    """All the goals hold.

    >>> from aiokanren import run_sync, variables
    >>> x, y = variables(2)
    >>> run_sync(1, y, conj(eq(x, 1), eq(y, [x])))
    [[1]]
    """
    return Conj(as_goals(goals, "conj"))


def disj(*goals: Goal) -> Goal:
    """One of the goals holds.

    >>> from aiokanren import run_sync, var
    >>> x = var()
    >>> sorted(run_sync(None, x, disj(*(eq(x, n) for n in range(3)))))
    [0, 1, 2]
    """
    return Disj(as_goals(goals, "disj"))


def conde(*clauses: Sequence[Goal]) -> Goal:
    """All the goals of one of the clauses hold.

    >>> from aiokanren import run_sync, variables
    >>> x, y = variables(2)
    >>> sorted(run_sync(None, (x, y), conde([eq(x, 1), eq(y, 2)], [eq(x, 3), eq(y, x)])))
    [(1, 2), (3, 3)]
    """
    return Disj(tuple([Conj(as_clause(clause, "conde")) for clause in clauses]))


def as_clause(clause: object, function: str) -> tuple[Goal, ...]:
    if not isinstance(clause, list | tuple):
        raise UsageError(
            f"Each clause of {function} must be a list of goals, not {type(clause).__name__}. "
            f"Write {function}([a, b], [c])."
        )
    return as_goals(clause, function)
