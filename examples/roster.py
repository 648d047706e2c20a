"""The fairest shift roster of a week, from arithmetic, choices and `minimize=`.

There is a variable for each person, day and shift: 1 if that person works it, and 0 if not.
"""

import asyncio
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise, product

from aiokanren import Goal, Var, constrain, disj, eq, run, var
from aiokanren.constraints.fd import domain, equal, label, less_equal, maximum

DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
SHIFTS = ("early", "late")

STAFF = ("Ada", "Bo", "Cy", "Di")
LEAVE = {("Ada", "Mon"), ("Ada", "Tue"), ("Bo", "Sat"), ("Cy", "Wed"), ("Di", "Sun")}

Duties = dict[tuple[str, str, str], Var[int]]
Roster = dict[tuple[str, str], str]


def burden(day: str, shift: str) -> int:
    """Late shifts and weekends weigh more."""
    return (3 if shift == "late" else 2) * (2 if day in ("Sat", "Sun") else 1)


def cover(works: Duties, staff: Sequence[str], days: Sequence[str]) -> Iterator[Goal]:
    """Each shift has one person, and nobody has two shifts more than another."""
    slots = list(product(days, SHIFTS))
    for day, shift in slots:
        yield equal(sum(works[person, day, shift] for person in staff), 1)
    fewest = len(slots) // len(staff)
    for person in staff:
        load = sum(works[person, day, shift] for day, shift in slots)
        yield less_equal(fewest, load) & less_equal(load, fewest + 1)


def rest(works: Duties, person: str, days: Sequence[str]) -> Iterator[Goal]:
    """One shift a day, no early shift after a late one, and two days off in a row."""
    daily = [sum(works[person, day, shift] for shift in SHIFTS) for day in days]
    for shifts in daily:
        yield less_equal(shifts, 1)
    for day, morrow in pairwise(days):
        yield less_equal(works[person, day, "late"] + works[person, morrow, "early"], 1)
    # Without `constrain`, a roster would come once for each break that it has.
    yield constrain(disj(*(equal(first + second, 0) for first, second in pairwise(daily))))


async def plan(
    staff: Sequence[str],
    leave: Collection[tuple[str, str]],
    count: int = 1,
    days: Sequence[str] = DAYS,
) -> list[Roster]:
    """The `count` rosters that ask least of whoever bears most. Each maps a slot to a person."""
    works: Duties = {duty: var() for duty in product(staff, days, SHIFTS)}
    bits = list(works.values())
    goals = [
        domain(bits, [0, 1]),
        *(eq(works[person, day, shift], 0) for person, day in leave for shift in SHIFTS),
        *cover(works, staff, days),
        *(goal for person in staff for goal in rest(works, person, days)),
    ]
    heaviest = maximum(
        sum(burden(day, shift) * works[person, day, shift] for day, shift in product(days, SHIFTS))
        for person in staff
    )
    return [
        {(day, shift): person for (person, day, shift), bit in answer.items() if bit}
        for answer in await run(count, works, *goals, label(bits), minimize=heaviest)
    ]


async def main() -> None:
    [roster] = await plan(STAFF, sorted(LEAVE))
    print(" " * 5, *(f"{day:>4}" for day in DAYS))
    for shift in SHIFTS:
        print(f"{shift:5}", *(f"{roster[day, shift]:>4}" for day in DAYS))


if __name__ == "__main__":
    asyncio.run(main())
