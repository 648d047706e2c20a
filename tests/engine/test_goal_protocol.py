"""A kind of goal that is defined here alone works everywhere, and one that says less is refused."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from aiokanren import Goal, UsageError, constrain, eq, explain, relation, run, var
from aiokanren.goals.atomic import Atomic
from aiokanren.goals.core import ORDERED, Named, Spelling
from aiokanren.kernel.delays import WhenGround
from aiokanren.kernel.machine import Procedure, proceed
from aiokanren.relations import membero
from aiokanren.scheme import dumps
from aiokanren.terms.cells import walk
from aiokanren.transform import specialize, to_function, to_python
from support.strategies import every_strategy


class IsEven(Procedure):
    def step(self, machine):
        return walk(machine.args[0]) % 2 == 0 and proceed(machine)


class Vague(Atomic):
    """Says how it runs, and nothing else."""

    def _lower(self, lowering, items):
        lowering.invoke(WhenGround(IsEven("even"), [0]), self.terms, items)


class Even(Vague):
    _effects = ORDERED

    def _spelling(self):
        return Spelling(Named(even), self.terms)


def even(number):
    return Even("even", [number])


def vague(number):
    return Vague("even", [number])


x = var("x")
DIGITS = membero(x, [1, 2, 3, 4])
both = pytest.mark.parametrize("make", [even, vague])


@both
@every_strategy
async def test_it_runs_in_queries_negations_and_tables(make, strategy):
    tabled = relation(lambda number: membero(number, [1, 2, 2]) & make(number), tabled=True)
    assert sorted(await run(None, x, make(x), DIGITS, strategy=strategy)) == [2, 4]
    assert sorted(await run(None, x, ~make(x), DIGITS, strategy=strategy)) == [1, 3]
    assert await run(None, x, tabled(x), strategy=strategy) == [2]


@both
async def test_it_shows_in_proofs_and_survives_reordering_and_specialising(make):
    [(_, proof)] = await explain(None, x, eq(x, 2), make(x))
    assert repr(proof) == "even(2)"
    assert sorted(await run(None, x, DIGITS, make(x), reorder=True)) == [2, 4]
    special = specialize(lambda number: membero(number, [1, 2]) & make(number))
    assert await run(None, x, special(x)) == [2]


async def test_only_one_that_says_so_travels_or_is_part_of_a_constraint():
    with ThreadPoolExecutor(1) as pool:
        assert sorted(await run(None, x, DIGITS, even(x), executor=pool)) == [2, 4]
        with pytest.raises(UsageError, match="travel"):
            await run(None, x, DIGITS, vague(x), executor=pool)
    assert sorted(await run(None, x, constrain(even(x) | eq(x, 1)), DIGITS)) == [1, 2, 4]
    with pytest.raises(UsageError, match="impure"):
        await run(None, x, constrain(vague(x) | eq(x, 1)), DIGITS)


def test_only_one_that_can_be_spelled_is_printed():
    assert "return even(number)" in to_python(relation(lambda number: even(number)))
    for write in (to_python, dumps, lambda made: to_function(made, "i")):
        with pytest.raises(UsageError, match="cannot"):
            write(relation(lambda number: vague(number)))


class Silent(Goal):
    pass


@pytest.mark.parametrize("goal", [Silent(), ~Silent(), constrain(Silent()), Atomic("bare", [1])])
async def test_one_that_says_nothing_is_refused(goal):
    with pytest.raises(UsageError, match="does not define"):
        await run(None, x, goal)
