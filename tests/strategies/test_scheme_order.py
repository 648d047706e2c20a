"""The strategy "scheme" against lazy streams that are written from its definition."""

import random

import pytest

from aiokanren import run_sync
from aiokanren.scheme import loads
from support.scheme_streams import random_program


@pytest.mark.parametrize("seed", range(60))
def test_answers_come_in_the_order_of_the_streams(seed):
    text, expected = random_program(random.Random(seed), 12)
    [query] = loads(f"{text} (run* (q) (r0 q '()))").queries
    found = run_sync(len(expected), query.term, query.goal, strategy="scheme", max_steps=10**6)
    assert found == expected
