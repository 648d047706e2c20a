"""A week's shift roster, from arithmetic, negation and a disjunction kept as a constraint.

There is a variable for each person, day and shift: 1 if that person works it, and 0 if not.
"""

import asyncio
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise, product

from aiokanren import Goal, Var, conj, constrain, disj, eq, run, var
from aiokanren.constraints.fd import domain, equal, label, less_equal

DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
SHIFTS = ("early", "late")

STAFF = ("Ada", "Bo", "Cy", "Di")
LEAVE = {("Ada", "Mon"), ("Ada", "Tue"), ("Bo", "Sat"), ("Cy", "Wed"), ("Di", "Sun")}

Duties = dict[tuple[str, str, str], Var[int]]
Roster = dict[tuple[str, str], str]


def cover(works: Duties, staff: Sequence[str]) -> Iterator[Goal]:
    """Each shift has one person, and nobody has two shifts more than another."""
    for day, shift in product(DAYS, SHIFTS):
        yield equal(sum(works[person, day, shift] for person in staff), 1)
    fewest = len(DAYS) * len(SHIFTS) // len(staff)
    for person in staff:
        load = sum(works[person, day, shift] for day, shift in product(DAYS, SHIFTS))
        yield less_equal(fewest, load) & less_equal(load, fewest + 1)


def is_off(works: Duties, person: str, day: str) -> Goal:
    return conj(*(eq(works[person, day, shift], 0) for shift in SHIFTS))


def rest(works: Duties, person: str) -> Iterator[Goal]:
    """One shift a day, no early shift after a late one, and two days off in a row."""
    for day in DAYS:
        yield less_equal(sum(works[person, day, shift] for shift in SHIFTS), 1)
    for day, morrow in pairwise(DAYS):
        yield ~(eq(works[person, day, "late"], 1) & eq(works[person, morrow, "early"], 1))
    breaks = [is_off(works, person, a) & is_off(works, person, b) for a, b in pairwise(DAYS)]
    # Without `constrain`, a roster would come once for each break that it has.
    yield constrain(disj(*breaks))


async def plan(
    staff: Sequence[str], leave: Collection[tuple[str, str]], count: int = 1
) -> list[Roster]:
    """At most `count` rosters, each a map from a day and a shift to a person."""
    works: Duties = {duty: var() for duty in product(staff, DAYS, SHIFTS)}
    bits = list(works.values())
    goals = [
        domain(bits, [0, 1]),
        *(is_off(works, person, day) for person, day in leave),
        *cover(works, staff),
        *(goal for person in staff for goal in rest(works, person)),
    ]
    return [
        {(day, shift): person for (person, day, shift), bit in answer.items() if bit}
        for answer in await run(count, works, *goals, label(bits))
    ]


async def main() -> None:
    [roster] = await plan(STAFF, sorted(LEAVE))
    print(" " * 5, *(f"{day:>4}" for day in DAYS))
    for shift in SHIFTS:
        print(f"{shift:5}", *(f"{roster[day, shift]:>4}" for day in DAYS))


if __name__ == "__main__":
    asyncio.run(main())
