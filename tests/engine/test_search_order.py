"""What "auto" promises in place of an order."""

from collections import Counter

import pytest
from hypothesis import assume, given

from aiokanren import answers, disj, eq, relation, run, run_sync, var, variables
from support.processes import run_python
from support.random_programs import grammars, programs
from support.reference import solve
from support.relations import alwayso, nevero, repeato
from support.translation import from_answer, to_engine

# Far more steps than any search here needs, so that starvation fails a test and does not hang it.
PATIENCE = 2_000_000


def engine_answers(n, program, strategy):
    found = run_sync(n, *to_engine(program), strategy=strategy, max_steps=PATIENCE)
    return [from_answer(answer) for answer in found]


@pytest.mark.parametrize(
    ("kind", "recursive"), [(programs, False), (programs, True), (grammars, False)]
)
def test_auto_gives_the_same_multiset_wherever_the_search_is_finite(kind, recursive):
    @given(kind(recursive=recursive))
    def check(program):
        expected, finished = solve(program)
        assume(finished)
        assert Counter(engine_answers(None, program, "auto")) == Counter(expected)

    check()


async def reaches(wanted, query, goal):
    missing = list(wanted)
    async with answers(query, goal, max_steps=PATIENCE) as stream:
        async for answer in stream:
            if answer in missing:
                missing.remove(answer)
            if not missing:
                return True
    return False


@relation
def growo(term):
    return growo([term])


@relation
def forko():
    return forko() | forko()


@relation
def left_recursiveo(x):
    return left_recursiveo(x) | eq(x, "other")


@relation
def countdowno(steps, x):
    head, tail = variables(2)
    return (eq(steps, []) & eq(x, "found")) | (eq(steps, [head, *tail]) & countdowno(tail, x))


HOGS = {
    "a loop": lambda _: nevero(),
    "a growing term": lambda _: growo(0),
    "endless forks": lambda _: forko(),
    "left recursion": left_recursiveo,
    "endless answers": lambda x: eq(x, "other") & alwayso(),
    "endless failures": lambda x: alwayso() & countdowno("no list", x),
}


@pytest.mark.parametrize("hog", HOGS.values(), ids=HOGS)
@pytest.mark.parametrize("place", range(3))
async def test_auto_starves_no_clause(hog, place):
    x = var()
    clauses = [hog(x), hog(x)]
    clauses.insert(place, countdowno([0] * 20, x))
    assert await reaches(["found"], x, disj(*clauses))


async def test_auto_starves_no_answer_of_an_endless_first_conjunct():
    x, y = variables(2)
    goal = (repeato("a", x) | repeato("b", x)) & repeato(x, y)
    wanted = [[[letter] * inner] * outer for letter in "ab" for inner in (1, 2) for outer in (1, 2)]
    assert await reaches(wanted, y, goal)


async def test_auto_goes_on_with_a_conjunction_whose_first_answer_leads_nowhere():
    x = var()
    goal = (eq(x, 1) | eq(x, 2)) & ((eq(x, 1) & nevero()) | eq(x, 2))
    assert await run(1, x, goal, max_steps=PATIENCE) == [2]


def test_the_order_depends_on_neither_the_hash_seed_nor_compilation():
    script = ["-m", "support.print_answers"]
    first = run_python(*script, PYTHONHASHSEED="1").stdout
    assert "Constrained" in first
    assert run_python(*script, PYTHONHASHSEED="2").stdout == first
    assert run_python(*script, PYTHONHASHSEED="3", AIOKANREN_PURE="1").stdout == first
