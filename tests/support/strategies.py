"""The names of the strategies, for tests that hold under each."""

import pytest

COMPLETE_STRATEGIES = ["auto", "interleave", "balanced", "fair", "breadth", "scheme"]
ALL_STRATEGIES = [*COMPLETE_STRATEGIES, "depth"]

# Far more steps than any search needs, so that starvation fails a test and does not hang it.
PATIENCE = 2_000_000

every_strategy = pytest.mark.parametrize("strategy", ALL_STRATEGIES)
every_complete_strategy = pytest.mark.parametrize("strategy", COMPLETE_STRATEGIES)
