"""The queue on which the nondeterministic parts of a converted function take turns."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from aiokanren.errors import UsageError
from aiokanren.transform.runtime.values import decode, encode

Then = Callable[..., None]  # takes the outputs of one answer
Generators = Mapping[str, Callable[[], Iterable[Any]] | None]


class Agenda(deque[tuple[Then, tuple[Any, ...]]]):
    """Calls yet to be made. Each ends, and the oldest goes first, so every answer arrives."""

    def __init__(self, generators: Generators | None = None) -> None:
        self.generators = generators or {}
        self.streams: dict[tuple[object, ...], _Stream] = {}

    def answers(self, function: Then, *inputs: Any) -> Iterator[tuple[object, ...]]:
        """The outputs of each answer, as Python values."""
        found: list[tuple[object, ...]] = []
        function(self, lambda *outputs: found.append(outputs), *map(encode, inputs))
        take = self.popleft
        try:
            while self:
                task, arguments = take()
                task(*arguments)
                if found:
                    yield tuple(map(decode, found.pop()))
        finally:
            self.clear()
            self.streams.clear()

    def draw(self, name: str, then: Then) -> None:
        """Passes on the values of a generator, one in each turn."""
        generator = self.generators.get(name)
        if generator is None:
            raise UsageError(f"{name} needs a generator. Pass generators={{{name!r}: function}}.")
        self._pull(iter(generator()), then)

    def _pull(self, values: Iterator[object], then: Then) -> None:
        for value in values:
            self.append((then, (encode(value),)))
            self.append((self._pull, (values, then)))
            break

    def share(self, function: Then, then: Then, *inputs: Any) -> None:
        """Makes a call that may never end once, for all who ask with these very inputs."""
        key = function, *map(id, inputs)
        stream = self.streams.get(key)
        if stream is None:
            stream = self.streams[key] = _Stream(self, inputs)
            self.append((function, (self, stream.add, *inputs)))
        self.append((stream.read, (then, 0)))


class _Stream:
    """The answers of one call so far, and the readers that have had them all."""

    __slots__ = ("agenda", "answers", "inputs", "waiting")

    def __init__(self, agenda: Agenda, inputs: tuple[Any, ...]) -> None:
        self.agenda = agenda
        self.inputs = inputs  # keeps their ids in use
        self.answers: list[tuple[object, ...]] = []
        self.waiting: list[tuple[Then, tuple[object, ...]]] = []

    def add(self, *outputs: Any) -> None:
        self.answers.append(outputs)
        self.agenda.extend(self.waiting)
        self.waiting.clear()

    def read(self, then: Then, place: int) -> None:
        if place < len(self.answers):
            then(*self.answers[place])
            self.agenda.append((self.read, (then, place + 1)))
        else:
            self.waiting.append((self.read, (then, place)))
