"""Constraints beside facts, sources, tables, committed choice, states and the event loop."""

from itertools import combinations, permutations

import anyio
import pytest

from aiokanren import (
    Facts,
    InstantiationError,
    SearchLimitError,
    State,
    booleano,
    conda,
    condu,
    conj,
    constrain,
    eq,
    goal,
    neq,
    onceo,
    one_of,
    presento,
    relation,
    run,
    var,
    variables,
    where,
)
from aiokanren.constraints.fd import all_different, domain, equal, label, less
from support.formulas import bag, listo, restated
from support.loops import on_every_loop, pass_turns
from support.probes import Graph, leaving_nothing
from support.relations import late_appendo, membero
from support.strategies import every_strategy

x, y, z = variables(3)
EDGES = [(1, 2), (1, 3), (2, 3), (3, 1)]


def pigeons(count, restrict=one_of):
    """One more of them than there are holes, which only a search shows."""
    terms = variables(count)
    apart = [neq(a, b) for a, b in combinations(terms, 2)]
    return conj(*(restrict(term, range(count - 1)) for term in terms), *apart)


async def test_facts_under_constrain_do_not_branch_and_bind_the_only_row_left():
    edge = Facts(EDGES)
    found = await run(None, (x, y), constrain(edge(x, y)))
    assert len(found) == 1
    choices = membero(x, [1, 2, 3]), membero(y, [1, 2, 3])
    assert sorted(await run(None, (x, y), restated((x, y), found), *choices)) == EDGES
    for ordered in permutations([constrain(edge(x, y)), constrain(edge(y, x)), neq(x, 3)]):
        assert await run(None, (x, y), *ordered) == [(1, 3)]


async def test_a_source_under_constrain_waits_until_it_is_ground():
    graph = Graph(EDGES)
    linked = constrain(graph.edge(1, x) | graph.edge(x, 3))
    with leaving_nothing(graph.generators):
        assert sorted(await run(None, x, linked, membero(x, [1, 2, 3, 4]))) == [1, 2, 3]
    with pytest.raises(InstantiationError, match="edge"):
        await run(None, x, constrain(graph.edge(1, x)))


async def test_a_table_under_constrain_waits_until_it_is_ground():
    edge = Facts(EDGES)

    @relation(tabled=True)
    def path(start, end):
        via = var()
        return edge(start, end) | (path(start, via) & edge(via, end))

    assert sorted(await run(None, x, constrain(path(2, x)), membero(x, [1, 2, 4]))) == [1, 2]


async def test_where_can_be_a_clause_of_a_constraint():
    small_or_nine = constrain(where(lambda n: n < 2, x) | eq(x, 9))
    assert sorted(await run(None, x, small_or_nine, membero(x, [1, 5, 9]))) == [1, 9]


RESTRICTIONS = {
    "one_of": lambda term: one_of(term, [1, 2]),
    "domain": lambda term: domain(term, [1, 2]),
    "comparisons": lambda term: less(0, term) & less(term, 3),
    "constrain": lambda term: constrain(eq(term, 1) | eq(term, 2)),
    "recursive": lambda term: constrain(membero(term, [1, 2])),
    "negation": lambda term: ~(neq(term, 1) & neq(term, 2)),
}
every_restriction = pytest.mark.parametrize("restrict", RESTRICTIONS.values(), ids=RESTRICTIONS)


@every_restriction
async def test_a_cyclic_table_gives_a_constrained_answer_once(restrict):
    @relation(tabled=True)
    def allowed(term):
        return allowed(term) | restrict(term) | restrict(term)

    assert len(await run(None, x, allowed(x), max_steps=10_000)) == 1
    assert sorted(await run(None, x, allowed(x), membero(x, [0, 1, 2, 3]))) == [1, 2]


@every_restriction
async def test_the_constraints_of_one_caller_do_not_leak_into_a_table(restrict):
    @relation(tabled=True)
    def digit(term):
        return membero(term, [1, 2, 3])

    found = await run(None, (x, y), restrict(x), digit(x), digit(y))
    assert sorted(found) == [(a, b) for a in (1, 2) for b in (1, 2, 3)]


async def test_a_tabled_answer_keeps_a_recursive_constraint_apart_for_each_call():
    @relation(tabled=True)
    def holds_a(items):
        return constrain(listo(items)) & presento("a", items)

    choices = membero(x, ["a", ["a"]]), membero(y, [["b"], ["b", "a"]])
    assert await run(None, (x, y), holds_a(x), holds_a(y), *choices) == [(["a"], ["b", "a"])]


async def test_a_table_with_arithmetic_ends_on_a_cycle():
    edge = Facts(EDGES)

    @relation(tabled=True)
    def walk(end, length):
        via, shorter = variables(2)
        longer = walk(via, shorter) & edge(via, end) & equal(length, shorter + 1) & less(length, 5)
        return eq((end, length), (1, 0)) | longer

    assert sorted(await run(None, x, walk(1, x))) == [0, 2, 3, 4]


@every_strategy
@pytest.mark.parametrize("choose", [conda, condu])
@pytest.mark.parametrize("restrict", [one_of, domain])
async def test_a_test_whose_constraints_have_no_solution_does_not_commit(
    choose, restrict, strategy
):
    choice = choose([pigeons(3, restrict), eq(x, "first")], [eq(x, "second")])
    assert await run(None, x, choice, strategy=strategy) == ["second"]


@every_restriction
async def test_a_test_that_contradicts_earlier_constraints_does_not_commit(restrict):
    choice = conda([neq(x, y) & neq(y, z) & neq(x, z)], [eq((x, y, z), (1, 1, 1))])
    assert await run(None, x, *map(restrict, (x, y, z)), choice) == [1]


async def test_onceo_takes_one_labelling():
    assert len(await run(None, x, domain([x, y], range(9)), onceo(label([x, y])))) == 1


async def test_reordering_ends_a_divergent_search_and_keeps_its_constraints():
    goals = ~eq(x, []), presento(3, y), domain(z, [0, 1]), late_appendo(x, y, [1, 2, 3]), label([z])
    found = await run(None, (x, z), *goals, reorder=True, max_steps=200_000)
    assert bag(found) == bag((front, bit) for front in ([1], [1, 2]) for bit in (0, 1))


@every_restriction
async def test_unify_on_a_state_respects_its_constraints_and_leaves_it_as_it_was(restrict):
    [state] = [each async for each in restrict(x)(State())]
    assert [state.unify(x, value) is not None for value in (1, 3, 2, "a")] == [True, False] * 2


async def test_unify_on_a_state_propagates():
    store = domain([x, y], range(10)) & equal(x + y, 9) & constrain(eq((y, z), (5, 1)) | eq(z, 2))
    [state] = [each async for each in store(State())]
    assert state.unify(x, 3).resolve((y, z)) == (6, 2)


async def test_a_state_is_given_only_if_its_constraints_have_a_solution():
    assert [each async for each in pigeons(3)(State())] == []


async def test_a_handwritten_goal_wakes_constraints_and_negations():
    @goal
    async def digit(state, term):
        for value in range(4):
            if (unified := state.unify(term, value)) is not None:
                yield unified

    goals = [~Facts([(1,)])(x), less(x, 3), ~booleano(x), digit(x)]
    for ordered in permutations(goals):
        assert sorted(await run(None, x, *ordered)) == [0, 2], ordered


ENDLESS_STORES = {
    "a hard store": pigeons(16),
    "a hard store of domains": pigeons(16, domain),
    "a long propagation": domain([x, y], range(10**15)) & less(2 * x, 3 * y) & less(3 * y, 2 * x),
}
every_endless_store = pytest.mark.parametrize("store", ENDLESS_STORES.values(), ids=ENDLESS_STORES)


@every_endless_store
@on_every_loop
async def test_the_solver_lets_other_tasks_run_and_can_be_cancelled(store):
    finished = []

    async def solve():
        finished.append(await run(1, x, store))

    with leaving_nothing():
        async with anyio.create_task_group() as group:
            group.start_soon(solve)
            await pass_turns(10)
            group.cancel_scope.cancel()
    assert finished == []


@every_endless_store
async def test_the_solver_starves_no_sibling_and_counts_against_max_steps(store):
    assert await run(1, x, store | eq(x, "easy"), timeout=10) == ["easy"]
    with pytest.raises(SearchLimitError, match="steps"):
        await run(1, x, store, max_steps=2000, timeout=10)


async def test_all_different_and_neq_see_each_other():
    goals = [domain([x, y, z], [1, 2]), all_different([x, y]), neq(y, z), neq(x, z)]
    for ordered in permutations(goals):
        assert await run(None, x, *ordered) == []
