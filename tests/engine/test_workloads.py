"""Real miniKanren programs give their known numbers of answers."""

import pytest

from aiokanren import COMPILED, run, variables
from aiokanren.relations.binary import expo, logo, multo, number
from support.cases import load_query, read_json, read_text

SLOW_UNCOMPILED = {"expo", "factor", "quines100", "twines15", "thrines2"}

x, y = variables(2)
# The workloads that need arithmetic, spelled for the library's relations.
ARITHMETIC = {
    "expo": (1, x, expo(number(3), number(5), x)),
    "logo": (1, x, logo(number(243), number(3), x, number(0))),
    "factor": (None, (x, y), multo(x, y, number(720))),
}


def arguments_of_run(workload):
    if workload["needs"] == "binary arithmetic":
        return ARITHMETIC[workload["name"]]
    query = load_query(read_text(workload["needs"]), workload["query"])
    return query.count, query.term, query.goal


@pytest.mark.parametrize("workload", read_json("workloads.json"), ids=lambda each: each["name"])
async def test_a_workload_gives_its_count(workload):
    if not COMPILED and workload["name"] in SLOW_UNCOMPILED:
        pytest.skip("too slow without the compiled kernel")
    assert len(await run(*arguments_of_run(workload))) == workload["count"]
