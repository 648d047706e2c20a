"""The dependency resolver, against an index on a loopback socket."""

import asyncio
import random
import threading
from contextlib import asynccontextmanager
from itertools import product

import httpx
import pytest

from examples.dependency_resolver import SAMPLE_INDEX, resolve, serving_index

ANY = range(1, 10)


@asynccontextmanager
async def client_of(look_up):
    with serving_index(look_up) as url:
        # Plain HTTP needs no certificates, which are slow to load.
        async with httpx.AsyncClient(base_url=url, trust_env=False, verify=False) as client:
            yield client


def random_index(seed):
    rng, names = random.Random(seed), "abcd"

    def dependencies():
        others = rng.sample(names, rng.randint(0, 2))
        return {other: sorted(rng.choices([1, 2, 3], k=2)) for other in others}

    return {name: {version: dependencies() for version in (1, 2, 3)} for name in names}


def consistent_plans(index):
    """The oracle: tries each version of each package, and its absence."""
    for versions in product(*([None, *metadata] for metadata in index.values())):
        plan = {name: version for name, version in zip(index, versions, strict=True) if version}
        bounds = [bound for name in plan for bound in index[name][plan[name]].items()]
        if all(low <= plan.get(name, 0) <= high for name, (low, high) in bounds):
            yield plan


async def test_the_newest_release_is_passed_over_when_it_conflicts():
    async with client_of(SAMPLE_INDEX.get) as client:
        assert await resolve(client, [("web", ANY)]) == {"web": 3, "http": 3, "tls": 3}
        plan = await resolve(client, [("web", ANY), ("orm", ANY)])
    assert plan == dict.fromkeys(SAMPLE_INDEX, 2) | {"migrations": 1}


@pytest.mark.parametrize("wanted", [[("web", range(3, 4)), ("orm", ANY)], [("missing", ANY)]])
async def test_a_conflict_or_an_unknown_package_leaves_no_plan(wanted):
    async with client_of(SAMPLE_INDEX.get) as client:
        assert await resolve(client, wanted) is None


@pytest.mark.parametrize("seed", range(15))
async def test_the_plan_is_the_newest_that_brute_force_finds(seed):
    index = random_index(seed)
    plans = [plan for plan in consistent_plans(index) if "a" in plan and "b" in plan]
    async with client_of(index.get) as client:
        plan = await resolve(client, [("a", ANY), ("b", ANY)])
    if plans:
        assert plan in plans
        assert (plan["a"], plan["b"]) == max((other["a"], other["b"]) for other in plans)
    else:
        assert plan is None


def large_index(seed):
    """Each release needs three later packages, at versions near its own."""
    rng, names = random.Random(seed), [f"p{number}" for number in range(30)]

    def releases(later):
        others = later[:1] + rng.sample(later[1:], min(2, len(later[1:])))
        return {
            version: {
                other: (max(1, version - rng.randint(1, 4)), max(1, version + rng.randint(-1, 2)))
                for other in others
            }
            for version in range(1, 11)
        }

    return {name: releases(names[place + 1 :]) for place, name in enumerate(names)}


async def test_thirty_packages_of_ten_versions_get_a_plan_in_which_none_can_be_newer():
    index = large_index(0)

    def fits(plan):
        bounds = [bound for name in plan for bound in index[name][plan[name]].items()]
        return all(low <= plan[name] <= high for name, (low, high) in bounds)

    async with client_of(index.get) as client:
        plan = await resolve(client, [("p0", range(1, 11))])
    assert set(plan) == set(index)
    assert fits(plan)
    assert not any(fits(plan | {name: new}) for name in plan for new in range(plan[name] + 1, 11))


async def test_each_package_is_fetched_once_and_siblings_at_the_same_time():
    requested, siblings = [], threading.Barrier(3, timeout=10)

    def look_up(name):
        requested.append(name)
        if name in ("http", "driver", "templates"):
            siblings.wait()
        return SAMPLE_INDEX[name]

    async with client_of(look_up) as client:
        assert await resolve(client, [("web", ANY), ("orm", ANY)])
    assert sorted(requested) == sorted(SAMPLE_INDEX)


async def test_cancelling_the_resolver_ends_a_request_that_the_index_has_not_answered():
    asked, may_answer = threading.Event(), threading.Event()

    def look_up(name):
        asked.set()
        may_answer.wait(10)

    async with client_of(look_up) as client:
        before = asyncio.all_tasks()
        resolving = asyncio.create_task(resolve(client, [("web", ANY)]))
        await asyncio.to_thread(asked.wait, 10)
        resolving.cancel()
        with pytest.raises(asyncio.CancelledError):
            await resolving
        assert asyncio.all_tasks() == before
        may_answer.set()
