"""Python's order on the values of answers, with the best first."""

from typing import Protocol, Self, cast

from aiokanren.errors import UsageError


class Rank(Protocol):
    def __lt__(self, other: Self, /) -> bool: ...


class _Reversed:
    __slots__ = ("value",)

    def __init__(self, value: Rank) -> None:
        self.value = value

    def __lt__(self, other: Self) -> bool:
        return other.value < self.value

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Reversed) and self.value == other.value


def rank_of(value: object, is_descending: bool) -> Rank:
    """It is less for a better value."""
    pending = [value]
    while pending:
        part = pending.pop()
        if isinstance(part, tuple | list):
            pending += part
        elif part is None or isinstance(part, set | frozenset | dict) or part != part:
            raise UsageError(
                f"{part!r} has no place in an order, so no answer is the best. Leave such answers "
                "out, or rank by a value that is made with compute(rank, function, value)."
            )
    return _Reversed(cast(Rank, value)) if is_descending else cast(Rank, value)


def ranked_value(rank: Rank) -> object:
    return rank.value if isinstance(rank, _Reversed) else rank
