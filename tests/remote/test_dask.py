"""A real Dask cluster: worker processes, over TCP on the loopback address."""

import logging
import os
from contextlib import suppress

import pytest
from distributed import Client, LocalCluster

from aiokanren import COMPILED, UsageError, eq, run_sync, var, where
from support.executors import orderings
from support.relations import alwayso

pytestmark = pytest.mark.skipif(not COMPILED, reason="slow to start, and the same either way")
x = var()


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        protocol="tcp://",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=tmp_path_factory.mktemp("dask"),
        silence_logs=logging.CRITICAL,
    )
    with cluster, Client(cluster) as client:
        yield client


def test_a_cluster_gives_every_answer_once(client):
    query, goal, expected = orderings(7)
    assert sorted(run_sync(None, query, goal, executor=client.get_executor())) == expected


def test_an_endless_search_ends_with_enough_answers_or_an_error(client):
    executor = client.get_executor()
    assert run_sync(3, x, alwayso(), eq(x, 1), executor=executor) == [1, 1, 1]
    with pytest.raises(ZeroDivisionError):
        run_sync(None, x, alwayso() | where(divmod, 1, 0), executor=executor)


def test_a_client_in_place_of_its_executor_shows_the_repair(client):
    with pytest.raises(UsageError, match="get_executor"):
        run_sync(1, x, eq(x, 1), executor=client)


def test_a_worker_that_dies_in_mid_search_loses_and_repeats_no_answer(client, tmp_path):
    query, goal, expected = orderings(7)
    death, fatal = tmp_path / "death", expected[len(expected) // 2]

    def die_once(ordering):
        if ordering == fatal:
            with suppress(FileExistsError):
                death.touch(exist_ok=False)
                os._exit(1)
        return True

    found = run_sync(None, query, goal, where(die_once, query), executor=client.get_executor())
    assert death.exists()
    assert sorted(found) == expected
