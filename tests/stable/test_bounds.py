"""`require` and `best`: what they count, and how misuse is reported."""

import anyio
import pytest

from aiokanren import ANY, Facts, SearchLimitError, UsageError, eq, fail, item_of, run, var
from aiokanren.stable import Program
from support.probes import leaving_nothing
from support.rules import holds, on_both_solvers, subsets_of, values_by_model


@on_both_solvers
async def test_a_tuple_counts_once_however_it_is_derived(solver):
    program, chosen = subsets_of("ab", solver)
    program.require(len, lambda n: eq(n, 7) & (chosen(ANY) | chosen("a")), at_least=1, at_most=1)
    assert await values_by_model(program, chosen) == [["a"], ["a", "b"], ["b"]]


@on_both_solvers
async def test_a_group_with_no_member_counts_as_zero_where_its_condition_holds(solver):
    (program, chosen), x = subsets_of("ab", solver), var()
    program.require(len, lambda n: eq(x, "a") & eq(n, 0), at_least=1, when=chosen(x))
    assert await values_by_model(program, chosen) == [[], ["a"]]


@on_both_solvers
async def test_a_bound_on_many_atoms_is_not_expanded(solver):
    program, chosen = subsets_of(range(400), solver)
    program.require(len, lambda n: chosen(n), at_least=200, at_most=200)
    async with program.models(max_steps=10_000) as models:
        assert len((await anext(models))[chosen]) == 200


@on_both_solvers
async def test_best_gives_none_without_a_model_and_any_model_without_members(solver):
    program, _ = subsets_of(range(50), solver)
    assert (await program.best(len, lambda n: fail))[0] == 0
    program.require(len, lambda n: fail, at_least=1)
    assert await program.best(len, lambda n: fail) is None


@on_both_solvers
async def test_best_may_rank_by_the_rules_of_another_program(solver):
    other, chosen = subsets_of([1, 2, 3], solver)
    other.forbid(chosen(3))
    assert (await Program(solver=solver).best(sum, lambda n: chosen(n), maximize=True))[0] == 3


def crowded(solver):
    """Seating 14 of 15 is easy, and proving that no more fit is not."""
    program, x = Program(solver=solver), var()
    sits = program.choice(lambda guest, seat: item_of(guest, range(15)) & item_of(seat, range(14)))
    program.require(len, lambda seat: sits(x, seat), at_most=1, when=item_of(x, range(15)))
    program.require(len, lambda guest: sits(guest, x), at_most=1, when=item_of(x, range(14)))
    return program, sits


async def test_at_a_limit_best_reports_the_best_so_far():
    program, sits = crowded("builtin")
    with pytest.raises(SearchLimitError) as caught:
        await program.best(len, lambda guest: sits(guest, ANY), maximize=True, max_steps=1800)
    [(value, model)] = caught.value.answers
    assert value == len(model[sits]) > 0


@on_both_solvers
async def test_best_can_be_cancelled(solver):
    program, sits = crowded(solver)
    with leaving_nothing(), anyio.move_on_after(0.1) as scope:
        await program.best(len, lambda guest: sits(guest, ANY), maximize=True)
    assert scope.cancelled_caught


@pytest.mark.parametrize(
    ("function", "body", "options", "repair"),
    [
        (max, lambda n: eq(n, 1), {"at_most": 1}, "len or sum"),
        (len, eq(1, 1), {"at_most": 1}, "lambda"),
        (len, lambda: eq(1, 1), {"at_most": 1}, "at least one parameter"),
        (len, lambda n: eq(n, 1), {}, "at_least, at_most or both"),
        (len, lambda n: eq(n, 1), {"at_most": 1.5}, "integer"),
        (len, lambda n: eq(n, 1), {"at_most": var()}, "once for each bound"),
        (len, lambda n: eq(n, 1), {"at_least": 2, "at_most": 1}, "Swap"),
        (len, lambda n: eq(n, 1), {"at_most": 1, "when": True}, "must be a goal"),
        (len, lambda n, outer=var(): eq(n, outer), {"at_most": 1}, "when="),  # noqa: B008
    ],
)
def test_a_wrong_argument_of_require_is_answered_with_the_repair(function, body, options, repair):
    with pytest.raises(UsageError, match=repair):
        Program().require(function, body, **options)


@on_both_solvers
@pytest.mark.parametrize("weight", [1.5, "a", True, 2**70])
async def test_a_weight_must_be_an_integer_that_the_solver_can_hold(weight, solver):
    program, chosen = subsets_of([weight], solver)
    with pytest.raises(UsageError, match="unit"):
        await program.best(sum, lambda n: chosen(n))


@on_both_solvers
async def test_large_weights_are_exact(solver):
    program, chosen = subsets_of([2**28, 2**28 + 1, -(2**27)], solver)
    program.require(sum, lambda n: chosen(n), at_least=2**28 + 1, at_most=2**28 + 1)
    assert await values_by_model(program, chosen) == [[2**28 + 1]]


@on_both_solvers
async def test_a_bound_may_be_of_any_size(solver):
    program, value = Program(solver=solver), Facts([(10**30,)])
    chosen, x = program.choice(lambda n: eq(n, 1)), var()
    program.require(sum, lambda n: value(n) | chosen(n), at_least=-(10**40), at_most=10**30)
    assert await run(None, x, chosen(x)) == []
    assert await holds(~chosen(1))
