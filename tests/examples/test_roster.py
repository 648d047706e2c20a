"""The shift roster, against its rules in plain Python."""

from collections import Counter
from itertools import pairwise, product

from examples.roster import DAYS, LEAVE, SHIFTS, STAFF, plan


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
