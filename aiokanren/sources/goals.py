"""`@source`, and its calls."""

from __future__ import annotations

from collections.abc import AsyncGenerator, Callable, Iterable, Sequence
from functools import update_wrapper
from itertools import count
from typing import TYPE_CHECKING, Self, TypeVar, overload

from aiokanren.compiler.blocks import Item
from aiokanren.compiler.lowering import Lowering
from aiokanren.errors import UsageError
from aiokanren.goals.atomic import Atomic, with_any
from aiokanren.goals.core import Effects, Goal, Named, Spelling
from aiokanren.goals.rebinding import Rebindable
from aiokanren.goals.variables import Free
from aiokanren.kernel.delays import WhenGround
from aiokanren.kernel.machine import Procedure
from aiokanren.sources.batching import CallBatched
from aiokanren.sources.definition import RowGenerator, SourceDefinition
from aiokanren.sources.fetching import CallSource
from aiokanren.sources.loaders import Loader
from aiokanren.terms.values import NotATerm, Term

_Rows = TypeVar("_Rows", bound=RowGenerator)


class _GeneratorLoader(Loader):
    def __init__(self, definition: SourceDefinition) -> None:
        super().__init__(
            definition.name, definition.parameters, definition.needed_places, definition.batch or 1
        )
        self.definition = definition
        self.function = definition.function
        self.may_interrupt = definition.may_interrupt

    def open(self, keys: list[list[object]]) -> AsyncGenerator[object, None]:
        given = dict(zip(self.places, keys, strict=True))
        others = map(Free, count())
        values = [given[n] if n in given else next(others) for n in range(len(self.columns))]
        generator: AsyncGenerator[object, None] = self.function(*values)
        return generator


class Source(NotATerm, Rebindable):
    """A relation whose rows come from an async generator."""

    def __init__(self, definition: SourceDefinition) -> None:
        self._definition = definition
        self._loader = _GeneratorLoader(definition)
        self.__name__ = self._definition.name
        update_wrapper(self, definition.function, updated=())

    def __call__(self, /, *terms: Term, **named: Term) -> Goal:
        try:
            bound = self._definition.signature.bind(*terms, **named)
        except TypeError as error:
            usage = self._definition.usage()
            raise UsageError(f"Wrong arguments: {error}. Call it as {usage}.") from None
        bound.apply_defaults()
        return with_any(SourceCall, self, bound.args)

    def __get__(self, instance: object, owner: type | None = None) -> Self:
        """Binds nothing. `help` shows a signature only for an object that has this method."""
        return self

    def __repr__(self) -> str:
        return f"<source {self.__name__}>"

    def why_not_a_term(self) -> str:
        usage = self._definition.usage()
        return f"The source {self.__name__} is used as a term. Call it as {usage}."


if TYPE_CHECKING:
    from aiokanren.goals.arity import Counted, Function_co

    class CountedSource(Counted[Function_co], Source):
        """A `Source` whose function the checker knows."""


class SourceCall(Atomic):
    __slots__ = ("source",)
    _effects = Effects.PURE | Effects.CLOSED
    _why_it_stays = "is a source, whose connections stay in this process"

    def __init__(self, source: Source, values: Sequence[Term]) -> None:
        super().__init__(source.__name__, values)
        self.source = source

    def _lower(self, lowering: Lowering, items: list[Item]) -> None:
        definition = self.source._definition
        fetch: Procedure = (
            CallSource(lowering.borrow(definition))
            if definition.batch is None
            else CallBatched(lowering.borrow(self.source._loader))
        )
        lowering.invoke(WhenGround(fetch, definition.needed_places), self.terms, items)

    def _spelling(self) -> Spelling:
        return Spelling(Named(self.source), self.terms)


@overload
def source(function: _Rows, /) -> CountedSource[_Rows]: ...
@overload
def source(
    *,
    needs: Iterable[str] = (),
    limit: int | None = None,
    interrupt: bool = True,
    batch: int | None = None,
) -> Callable[[_Rows], CountedSource[_Rows]]: ...
def source(
    function: RowGenerator | None = None,
    /,
    *,
    needs: Iterable[str] = (),
    limit: int | None = None,
    interrupt: bool = True,
    batch: int | None = None,
) -> Source | Callable[[_Rows], Source]:
    """Makes a relation of an async generator that yields one tuple per row.

    It waits until the parameters in `needs` are ground, and gets `Free` for those unbound. At most
    `limit` of its generators are open at once on an event loop. With `interrupt=False`, an await
    that is under way runs on to the next row even if no branch wants that any more. With `batch`,
    one call serves up to that many keys, and gets a list for each parameter in `needs`.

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
        return lambda function: Source(SourceDefinition(function, needs, limit, interrupt, batch))
    return Source(SourceDefinition(function, needs, limit, interrupt, batch))
