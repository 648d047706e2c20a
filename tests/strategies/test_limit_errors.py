"""What a `SearchLimitError` tells the user."""

import pytest

from aiokanren import Facts, SearchLimitError, relation, run, run_sync, var, variables
from support.probes import Silence
from support.relations import appendo, nevero
from support.strategies import every_strategy

x, y = variables(2)


def complaint(*goals, **options):
    with pytest.raises(SearchLimitError) as raised:
        run_sync(None, x, *goals, max_steps=100, **options)
    return str(raised.value)


@every_strategy
def test_it_names_the_running_relation_and_suggests_reordering(strategy):
    message = complaint(appendo(x, y, var()), appendo(x, y, [1]), strategy=strategy)
    assert "appendo" in message
    assert "reorder=True" in message


@every_strategy
def test_it_leaves_out_a_relation_that_has_ended(strategy):
    message = complaint(appendo([], [1], x), nevero(), strategy=strategy)
    assert "nevero" in message
    assert "appendo" not in message


def test_it_does_not_suggest_reordering_twice():
    message = complaint(nevero(), reorder=True)
    assert "nevero" in message
    assert "reorder=True" not in message


def test_it_suggests_tabling_for_a_walk_round_a_cycle():
    edge = Facts([(0, 1), (1, 0)])

    @relation
    def patho(start, end):
        middle = var()
        return edge(start, end) | (edge(start, middle) & patho(middle, end))

    message = complaint(patho(0, x))
    assert "patho" in message
    assert "tabled=True" in message


def test_it_does_not_suggest_tabling_what_is_tabled():
    @relation(tabled=True)
    def deepo(term):
        return deepo([term])

    message = complaint(deepo(0))
    assert "deepo" in message
    assert "tabled=True" not in message


async def test_it_names_a_source_that_has_not_answered_and_blames_no_order():
    with pytest.raises(SearchLimitError, match="silent") as raised:
        await run(None, x, Silence().silent(x), timeout=0.02)
    assert "reorder=True" not in str(raised.value)
