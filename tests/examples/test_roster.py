"""The shift roster, against its rules in plain Python."""

from collections import Counter
from itertools import pairwise, permutations, product

import pytest

from examples.roster import DAYS, LEAVE, SHIFTS, STAFF, burden, plan


def check_rules(roster):
    assert set(roster) == set(product(DAYS, SHIFTS))
    at_work = {(person, day) for (day, _), person in roster.items()}
    assert len(at_work) == len(roster)
    assert not at_work & LEAVE
    assert sorted(Counter(roster.values()).values()) == [3, 3, 4, 4]
    assert all(roster[a, "late"] != roster[b, "early"] for a, b in pairwise(DAYS))
    for person in STAFF:
        assert any(not {(person, a), (person, b)} & at_work for a, b in pairwise(DAYS))


async def test_rosters_keep_the_rules_and_come_once_each():
    rosters = await plan(STAFF, sorted(LEAVE), 10)
    assert len({frozenset(roster.items()) for roster in rosters}) == 10
    for roster in rosters:
        check_rules(roster)


async def test_there_is_no_roster_if_only_one_person_is_left_on_a_day():
    assert await plan(STAFF, [(person, "Fri") for person in STAFF[1:]]) == []


def heaviest(roster):
    return max(sum(burden(*slot) for slot in roster if roster[slot] == who) for who in STAFF)


def all_rosters(days, leave):
    crews = [permutations([who for who in STAFF if (who, day) not in leave], 2) for day in days]
    for week in product(*crews):
        people = [who for crew in week for who in crew]
        if (
            all(people.count(who) == len(people) // len(STAFF) for who in STAFF)
            and all(today[1] != morrow[0] for today, morrow in pairwise(week))
            and all(any(who not in a + b for a, b in pairwise(week)) for who in STAFF)
        ):
            yield dict(zip(product(days, SHIFTS), people, strict=True))


@pytest.mark.parametrize("leave", [[], [("Bo", "Sat")], [("Ada", "Thu"), ("Cy", "Sun")]])
async def test_the_rosters_are_the_fairest_that_brute_force_finds(leave):
    possible = list(all_rosters(DAYS[3:], leave))
    rosters = await plan(STAFF, leave, 5, DAYS[3:])
    assert rosters
    assert all(roster in possible for roster in rosters)
    assert [*map(heaviest, rosters)] == sorted(map(heaviest, possible))[:5]
