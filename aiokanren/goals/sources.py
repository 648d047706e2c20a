"""Relations whose rows come from the user's async generators."""

from collections.abc import AsyncIterator, Callable, Iterable, Sequence
from functools import update_wrapper
from inspect import Parameter, isasyncgenfunction, signature
from typing import Any, overload

from aiokanren.errors import UsageError
from aiokanren.goals.atomic import Atomic
from aiokanren.goals.core import Goal, name_of
from aiokanren.terms.values import NotATerm, Term

RowGenerator = Callable[..., AsyncIterator[Any]]


class SourceDefinition:
    """What the search needs to know of a source."""

    def __init__(
        self, function: RowGenerator, needs: Iterable[str], limit: int | None, interrupt: bool
    ) -> None:
        if not isasyncgenfunction(function):
            raise UsageError("Write @source above an `async def` that yields one tuple per row.")
        self.name = name_of(function)
        self.function: Callable[..., Any] = function
        self.signature = signature(function)
        self.parameters = list(self.signature.parameters)
        kinds = [each.kind for each in self.signature.parameters.values()]
        if any(kind > Parameter.POSITIONAL_OR_KEYWORD for kind in kinds):
            raise UsageError(
                f"Each parameter of the source {self.name} is a column, so it must be a plain "
                "positional one. Give it other values through a closure."
            )
        self.needed_places = self._places(needs)
        if limit is not None and (type(limit) is not int or limit < 1):
            raise UsageError(f"limit must be None or at least 1, not {limit!r}.")
        self.limit = limit
        if type(interrupt) is not bool:
            raise UsageError(f"interrupt must be True or False, not {interrupt!r}.")
        self.may_interrupt = interrupt

    def usage(self) -> str:
        return f"{self.name}({', '.join(self.parameters)})"

    def _places(self, needs: Iterable[str]) -> list[int]:
        names = [None] if isinstance(needs, str) else list(needs)
        if not all(name in self.parameters for name in names):
            raise UsageError(
                f"needs must be a list of parameters of {self.name}, as in "
                f"needs={self.parameters[:1]}, not {needs!r}. It has {self.parameters}."
            )
        return [place for place, name in enumerate(self.parameters) if name in names]


class Source(NotATerm):
    """A relation whose rows come from an async generator."""

    def __init__(self, definition: SourceDefinition) -> None:
        self._definition = definition
        self.__name__ = self._definition.name
        update_wrapper(self, definition.function, updated=())

    def __call__(self, /, *terms: Term, **named: Term) -> Goal:
        try:
            bound = self._definition.signature.bind(*terms, **named)
        except TypeError as error:
            usage = self._definition.usage()
            raise UsageError(f"Wrong arguments: {error}. Call it as {usage}.") from None
        bound.apply_defaults()
        return SourceCall(self, bound.args)

    def __repr__(self) -> str:
        return f"<source {self.__name__}>"

    def why_not_a_term(self) -> str:
        usage = self._definition.usage()
        return f"The source {self.__name__} is used as a term. Call it as {usage}."


class SourceCall(Atomic):
    __slots__ = ("source",)

    def __init__(self, source: Source, values: Sequence[Term]) -> None:
        super().__init__(source.__name__, values)
        self.source = source

    @property
    def fetches(self) -> SourceDefinition:
        return self.source._definition


@overload
def source(function: RowGenerator, /) -> Source: ...
@overload
def source(
    *, needs: Iterable[str] = (), limit: int | None = None, interrupt: bool = True
) -> Callable[[RowGenerator], Source]: ...
def source(
    function: RowGenerator | None = None,
    /,
    *,
    needs: Iterable[str] = (),
    limit: int | None = None,
    interrupt: bool = True,
) -> Source | Callable[[RowGenerator], Source]:
    """Makes a relation of an async generator that yields one tuple per row.

    It waits until the parameters in `needs` are ground, and gets `Free` for those unbound. At most
    `limit` of its generators are open at once on an event loop. With `interrupt=False`, an await
    that is under way runs on to the next row even if no branch wants that any more.

    >>> from aiokanren import run_sync, var
    >>> @source(needs=["word"])
    ... async def letter_of(word, letter):
    ...     for each in word:
    ...         yield word, each
    >>> x = var()
    >>> sorted(run_sync(None, x, letter_of("to", x)))
    ['o', 't']
    """
    if function is None:
        return lambda function: Source(SourceDefinition(function, needs, limit, interrupt))
    return Source(SourceDefinition(function, needs, limit, interrupt))
