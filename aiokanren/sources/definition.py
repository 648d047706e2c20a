"""What the search needs to know of a source."""

from collections.abc import AsyncIterator, Callable, Iterable
from inspect import Parameter, isasyncgenfunction, signature
from typing import Any

from aiokanren.errors import UsageError
from aiokanren.goals.core import name_of

RowGenerator = Callable[..., AsyncIterator[Any]]


class SourceDefinition:
    def __init__(
        self,
        function: RowGenerator,
        needs: Iterable[str],
        limit: int | None,
        interrupt: bool,
        batch: int | None,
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
        if batch is not None and (type(batch) is not int or batch < 1):
            raise UsageError(f"batch must be None or at least 1, not {batch!r}.")
        if batch is not None and not self.needed_places:
            raise UsageError(
                f"A batch is made of keys, so {self.name} must say which parameters those are, as "
                f"in @source(needs={self.parameters[:1]}, batch={batch})."
            )
        self.batch = batch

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
