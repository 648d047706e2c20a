"""Settings for all tests. `--hypothesis-profile=thorough` searches longer, from a new seed."""

import os

import pytest
from hypothesis import HealthCheck, settings

from support.postgres import find_programs, running_server

settings.register_profile(
    "quick",
    max_examples=100,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.register_profile(
    "thorough", settings.get_profile("quick"), max_examples=3000, derandomize=False
)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def postgres_server():
    if not find_programs() and not os.environ.get("CI"):
        pytest.skip("PostgreSQL is not installed")
    with running_server() as server:
        yield server


@pytest.fixture
def postgres(postgres_server):
    """The URL of an empty database."""
    return postgres_server.new_database()
