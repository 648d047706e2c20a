"""How a feature takes part in a search."""

from __future__ import annotations

from collections.abc import Iterable
from math import inf
from typing import Final

from aiokanren.kernel.machine import Scope
from aiokanren.native import native

HAS_WORKED: Final = -1
# What a search with no branch to run has to look forward to.
NOTHING: Final = 0
ROWS: Final = 1
BATCHES: Final = 2  # that are about to leave
HELD_BACK: Final = object()


@native
class Extension:
    """A feature's own state in one search. Only a query that uses the feature has one.

    It must not hold the search, so that a dropped search is freed without the collector.
    """

    def work(self, last_step: int) -> int:
        """Gives `HAS_WORKED`, or the step at which it wants the branches to stop."""
        return last_step

    def has_work(self, outlook: int) -> bool:
        """Asked when no branch can run."""
        return False

    def notice_standstill(self) -> bool:
        """Neither a branch nor an extension has work. Tells whether it has now made a job."""
        return False

    def seconds_to_idle(self) -> float:
        """How long the search may sleep before `notice_idleness` is due."""
        return inf

    def notice_idleness(self) -> None:
        return

    def notice_answer(self) -> None:
        return

    def screen(self, answer: object) -> object:
        """What the user is to get for an answer, or `HELD_BACK`."""
        return answer

    def held_answers(self, most: int) -> list[object]:
        """Gives up some of those that it has held back, as no more will be found."""
        return []

    def excuses(self, scopes: Iterable[Scope | None]) -> bool:
        """Whether the query can go on although the branches of these scopes have met an error."""
        return False

    def passed_limit(self) -> str | None:
        return None

    def unfinished_relations(self) -> list[str]:
        return []

    def advice(self) -> str | None:
        """For a search that has passed a limit, if raising that would not help."""
        return None

    def own_parts(self) -> list[object]:
        """What counts towards `max_memory`."""
        return []

    def release(self) -> bool:
        """The search and its jobs have ended. Frees a little, and tells whether more is left."""
        return False
